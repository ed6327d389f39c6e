"""Demand curves that an auction's settings take from a stored capacity demand curve."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from auction_engine.inputs.document import Document, KeyPath
from auction_engine.market.price_unit import PriceUnit
from auction_engine.market.settings import LENGTH_KEYS, DemandSettings, MarketSettings, PeriodSettings, period_length
from auction_engine.market.stored_curve import (
    MAX_CURVE_BYTES,
    exchange_rate,
    needs_rate,
    read_stored_curve,
)
from auction_engine.support.errors import InputError


def with_curve_files(settings: PeriodSettings, document: Document) -> tuple[PeriodSettings, frozenset[tuple[str, str]]]:
    """The settings with each file turned into points in the price unit, and the offers that those curves count."""
    unit = PriceUnit.parse(settings.market.price_unit)
    counted: set[tuple[str, str]] = set()

    def resolved(demand: DemandSettings | None, path: KeyPath) -> DemandSettings | None:
        if demand is None or demand.file is None:
            return demand
        stored = read_stored_curve(document.open(demand.file, (*path, "file"), MAX_CURVE_BYTES))
        counted.update(stored.demand_side)
        rate = exchange_rate(stored.currency, settings.market.currency, float(demand.exchange_rate or 0) or None)
        if rate is None:
            raise InputError(
                [document.problem((*path, "file"), *needs_rate(stored.currency, settings.market.currency))]
            )
        factor = rate / unit.in_kw_year(float(_times_paid_a_year(demand, settings.market, unit)))
        points = [
            (Decimal(f"{float(mw):.15g}"), Decimal(f"{price * factor:.15g}")) for mw, price in stored.curve.points
        ]
        return DemandSettings.model_construct(points=points, steps=demand.steps)

    def places(section: str) -> dict[str, Any]:
        return {
            name: place.model_copy(update={"demand": resolved(place.demand, (section, name, "demand"))})
            if place.demand
            else place
            for name, place in getattr(settings, section).items()
        }

    changes = {"demand": resolved(settings.demand, ("demand",)), "zones": places("zones"), "groups": places("groups")}
    return settings.model_copy(update=changes), frozenset(counted)


def _times_paid_a_year(demand: DemandSettings, market: MarketSettings, unit: PriceUnit) -> Fraction:
    """Over how many of the price unit's hours, days, months or years the curve's yearly price is spread."""
    days = unit.days(Fraction(market.days_a_year))
    if demand.business_days:
        return Fraction(demand.business_days) / days
    has_length = not market.price_unit or LENGTH_KEYS & market.model_fields_set
    return (
        period_length(market) if has_length and not unit.calendar_times_a_year else Fraction(market.days_a_year) / days
    )
