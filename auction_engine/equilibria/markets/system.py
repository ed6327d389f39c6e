"""A multi-market case as arrays. Fixed costs and capacity prices are for a MW over the modelled hours."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from auction_engine.capacity.risk import HOURS_A_YEAR
from auction_engine.equilibria.markets.settings import MarketsSettings, Participation
from auction_engine.inputs.case import Case, suggestion
from auction_engine.inputs.series.reading import Series, SeriesColumn, read_hours
from auction_engine.market.curve import DemandCurve
from auction_engine.market.stored_curve import StoredCurve, exchange_rate
from auction_engine.support.arrays import Floats, Ints
from auction_engine.support.messages import quoted

MAX_PLANT_HOURS = 3_000_000

_NET_LOAD = SeriesColumn(("demand", "load", "mw"), may_be_negative=True)


@dataclass(frozen=True)
class System:
    """`plants` has a row for each firm and technology. Where none can be built, `investment_cost` is infinite."""

    plants: pd.DataFrame
    demand: Floats
    demand_slope: float
    wind: Floats
    reserve: Floats
    reference: Floats
    response_mw: float
    window: Ints
    conserves_energy: bool
    target_mw: float
    curve: DemandCurve | None
    most_bid_mw: float

    @property
    def share_of_year(self) -> float:
        return len(self.demand) / HOURS_A_YEAR

    @property
    def least_wind(self) -> Floats:
        """A net load below zero is a surplus that can be spilt as wind is, which counts as wind below zero.

        There is room to spill it twice over, so that the energy price is 0 and not any number below.
        """
        return 2 * np.minimum(self.demand, 0)

    def column(self, name: str) -> Floats:
        return self.plants[name].to_numpy(np.float64)

    def fixed_load(self, participation: Participation) -> Floats:
        """The load before prices and shifting move it. The printed balance drops the aggregator's load."""
        return self.demand if self.conserves_energy or participation == "no_dr" else self.demand - self.reference


def build_system(case: Case[MarketsSettings], curve: StoredCurve | None) -> tuple[System, dict[str, Series]]:
    settings, aggregator = case.settings, case.settings.aggregator
    series = {"demand": read_hours(case, settings.demand, ("demand",), settings.hours, _NET_LOAD)}
    hours = len(series["demand"].values)
    series["wind"] = read_hours(case, settings.wind, ("wind",), hours, SeriesColumn(("wind", "mw")))
    series["reserve"] = read_hours(case, settings.reserve_mw, ("reserve_mw",), hours, SeriesColumn(("reserve", "mw")))
    path = ("aggregator", "reference")
    series["reference"] = read_hours(
        case, aggregator.reference if aggregator else 0, path, hours, SeriesColumn(("reference", "heat", "mw"))
    )
    demand, reference = series["demand"].values, series["reference"].values
    response_mw = aggregator.max_mw if aggregator else 0.0
    for ceiling, what in (
        (np.full(hours, response_mw), "aggregator.max_mw"),
        (np.maximum(demand, 0), "the demand that it is part of"),
    ):
        for hour in np.flatnonzero(reference > ceiling * (1 + 1e-12))[:1]:
            message = f"In hour {hour + 1} the reference load, {reference[hour]:,.1f} MW, is above {what}."
            raise case.error(path, message, "Scale it with peak_mw.")
    counted = curve.demand_side_mw if curve and aggregator and not aggregator.apart_from_auction else 0
    target = settings.capacity.target_mw
    system = System(
        plants=_plants(case, hours),
        demand=demand,
        demand_slope=settings.demand_slope,
        wind=series["wind"].values,
        reserve=series["reserve"].values,
        reference=np.minimum(reference, response_mw),
        response_mw=response_mw,
        window=np.arange(hours) // (aggregator.recovery_hours if aggregator else hours),
        conserves_energy=settings.balance == "conserving",
        target_mw=settings.capacity.target_multiple * max(float(demand.max()), 0) if target is None else target,
        curve=_for_modelled_hours(case, curve, hours) if curve else None,
        most_bid_mw=max(response_mw - counted, 0),
    )
    return system, series


def _plants(case: Case[MarketsSettings], hours: int) -> pd.DataFrame:
    settings = case.settings
    owned = [(firm, name, plant) for firm, plants in settings.firms.items() for name, plant in plants.items()]
    case.check(
        (("firms", firm, name), f"There is no technology {quoted(name)}.", suggestion(name, settings.technologies))
        for firm, name, _ in owned
        if name not in settings.technologies
    )
    if not 0 < len(owned) * hours <= MAX_PLANT_HOURS:
        raise case.error(("firms",), f"Plants × hours must be from 1 to {MAX_PLANT_HOURS:,}.", "Change one of the two.")
    plants = pd.DataFrame(
        {"firm": firm, "technology": name, **plant.model_dump(), **settings.technologies[name].model_dump()}
        for firm, name, plant in owned
    )
    share = hours / HOURS_A_YEAR if settings.fixed_costs_per == "year" else 1
    return plants.assign(
        maintenance_cost=plants["maintenance_cost"] * share,
        investment_cost=plants["investment_cost"].astype(float).fillna(np.inf) * share,
    )


def _for_modelled_hours(case: Case[MarketsSettings], stored: StoredCurve, hours: int) -> DemandCurve:
    """A price per kW-year is earned evenly through the year."""
    settings = case.settings
    rate = exchange_rate(stored.currency, settings.currency, settings.exchange_rates.get(stored.currency))
    if rate is None:
        message = f"The demand curve is in {quoted(stored.currency)}, and this case in {quoted(settings.currency)}."
        raise case.error(
            ("exchange_rates",), message, f"Set exchange_rates.{stored.currency} to the {settings.currency} for one."
        )
    return stored.curve.in_units(Fraction(1), Fraction(HOURS_A_YEAR, 1000 * hours) / Fraction(rate))
