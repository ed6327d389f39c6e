"""From a multi-market case, a demand curve and an auction's result to the system that is solved."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from auction_engine.capacity.firm_shares import FirmShares
from auction_engine.capacity.risk import HOURS_A_YEAR
from auction_engine.equilibria.markets.contracts import called_response, contracted_mw_and_cost, rate_from
from auction_engine.equilibria.markets.curve_fit import doubt_about
from auction_engine.equilibria.markets.plants import plants_of_firms, plants_of_system
from auction_engine.equilibria.markets.settings import MarketsSettings
from auction_engine.equilibria.markets.system import System
from auction_engine.inputs.case import Case
from auction_engine.inputs.series.reading import Series, SeriesColumn, read_hours
from auction_engine.market.stored_curve import StoredCurve
from auction_engine.power_system.system import PowerSystem, read_system
from auction_engine.results.result import Result

MAX_PLANT_HOURS = 15_000_000

_NET_LOAD = SeriesColumn(("demand", "load", "mw"), may_be_negative=True)
_INSTEAD_OF_A_SYSTEM = ("demand", "wind", "technologies", "firms", "new_plant_pays_maintenance")


@dataclass(frozen=True)
class Built:
    """`auction_cost` is for a year, or None if unknown. `curve_rate` turns the curve's money into the case's."""

    system: System
    series: dict[str, Series]
    notes: list[str]
    contracted_mw: float
    auction_cost: float | None
    curve_rate: float
    firm_shares: FirmShares | None


def build_system(case: Case[MarketsSettings], curve: StoredCurve | None, auction: Result | None) -> Built:
    settings, aggregator, notes = case.settings, case.settings.aggregator, list[str]()
    _check_form(case)
    power = read_system(case) if settings.system else None
    series = _series(case, power)
    demand, hours = series["demand"].values, len(series["demand"].values)
    notes += [*(power.notes if power else ()), *(note for each in series.values() for note in each.notes)]

    is_firm = curve is not None or settings.capacity.firm
    firm_shares = FirmShares(case, power, notes) if power and is_firm else None
    plants = plants_of_system(case, power, firm_shares) if power else plants_of_firms(case, is_firm, notes)
    if len(plants) * hours > MAX_PLANT_HOURS:
        raise case.error(("hours",), f"Plants × hours must be at most {MAX_PLANT_HOURS:,}.", "Model fewer hours.")
    fixed_share = hours / HOURS_A_YEAR if settings.fixed_costs_per == "year" else 1
    plants[["maintenance_cost", "investment_cost"]] *= fixed_share
    profiles = [power.profiles[name] for name in plants["unit"] if name in power.profiles] if power else []

    rate = rate_from(case, curve.currency, "demand curve") if curve else 1.0
    contracted_mw, auction_cost = contracted_mw_and_cost(case, curve, auction, rate, notes)
    target = settings.capacity.target_mw
    target = settings.capacity.target_multiple * max(float(demand.max()), 0) if target is None else target
    response_mw = aggregator.max_mw if aggregator else 0.0
    counted = contracted_mw if aggregator and not aggregator.apart_from_auction else 0
    if counted and response_mw:
        notes.append(f"The auction bought {counted:,.1f} MW of DR, which the aggregator cannot bid again.")
    system = System(
        plants=plants,
        profiles=np.array([each[settings.skip_hours :][:hours] for each in profiles]).reshape(-1, hours),
        demand=demand,
        demand_slope=settings.demand_slope,
        wind=series["wind"].values,
        reserve=series["reserve"].values,
        reference=_reference(case, series, response_mw),
        response_mw=response_mw,
        window=np.arange(hours) // (aggregator.recovery_hours if aggregator else hours),
        conserves_energy=settings.balance == "conserving",
        target_mw=max(target - contracted_mw, 0),
        # A price per kW-year is earned over the same span as the fixed costs are paid.
        curve=curve.curve.in_units(Fraction(1), 1 / Fraction(1000 * fixed_share * rate)) if curve else None,
        most_bid_mw=max(response_mw - counted, 0),
        called=called_response(case, contracted_mw, hours, notes),
        voll=settings.voll or (settings.system.voll if settings.system else None) or np.inf,
        fixed_share=fixed_share,
    )
    if curve and (doubt := doubt_about(curve, system, power)):
        fix = "Build the curve from this system's own adequacy, and model hours that hold its peak."
        case.warn(("system",) if power else ("demand",), f"{doubt} It seems to be for another system.", fix)
    return Built(system, series, notes, contracted_mw, auction_cost, rate, firm_shares)


def _check_form(case: Case[MarketsSettings]) -> None:
    settings = case.settings
    if settings.system:
        fix = "Remove it, and say it in the system."
        given = [key for key in _INSTEAD_OF_A_SYSTEM if key in settings.model_fields_set]
        case.check(((key,), "The case has a system, which stands in place of this.", fix) for key in given)
        return
    lacking = [key for key in ("demand", "technologies", "firms") if getattr(settings, key) in (None, {})]
    case.check(((key,), "This is missing.", "Add it, or name a system.") for key in lacking)
    if settings.skip_hours:
        raise case.error(
            ("skip_hours",), "This is for a system's hours.", "Set it in each series, as demand.skip_hours."
        )


def _series(case: Case[MarketsSettings], power: PowerSystem | None) -> dict[str, Series]:
    settings, aggregator = case.settings, case.settings.aggregator
    if power:
        load = power.load.values[settings.skip_hours :][: settings.hours]
        if len(load) < (settings.hours or 1):
            message = f"The system's load has {len(power.load.values):,} hours."
            raise case.error(("hours",), message, "Lower hours or skip_hours.")
        start = power.load.start and str(np.datetime64(power.load.start) + np.timedelta64(settings.skip_hours, "h"))
        filled = (hour - settings.skip_hours for hour in power.load.filled_hours)
        demand = replace(
            power.load, values=load, start=start, filled_hours=tuple(h for h in filled if 0 < h <= len(load))
        )
    else:
        demand = read_hours(case, settings.demand, ("demand",), settings.hours, _NET_LOAD)
    others = {
        "wind": (settings.wind, ("wind",), ("wind", "mw")),
        "reserve": (settings.reserve_mw, ("reserve_mw",), ("reserve", "mw")),
        "reference": (
            aggregator.reference if aggregator else 0,
            ("aggregator", "reference"),
            ("reference", "heat", "mw"),
        ),
    }
    return {"demand": demand} | {
        name: read_hours(case, source, path, len(demand.values), SeriesColumn(headings))
        for name, (source, path, headings) in others.items()
    }


def _reference(case: Case[MarketsSettings], series: dict[str, Series], response_mw: float) -> np.ndarray:
    demand, reference = series["demand"].values, series["reference"].values
    for ceiling, what in ((response_mw, "aggregator.max_mw"), (np.maximum(demand, 0), "the demand that it is part of")):
        for hour in np.flatnonzero(reference > ceiling * (1 + 1e-12))[:1]:
            message = f"In hour {hour + 1} the reference load, {reference[hour]:,.1f} MW, is above {what}."
            raise case.error(("aggregator", "reference"), message, "Scale it with peak_mw.")
    return np.asarray(np.minimum(reference, response_mw))
