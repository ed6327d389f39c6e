"""A load-shedding case as arrays, by generator, by group, or by hour and group."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from auction_engine.equilibria.quadratic_programme import usual_size
from auction_engine.equilibria.shedding.fleet import StoredFleet, generators_and_system, outage_mw
from auction_engine.equilibria.shedding.groups import read_groups
from auction_engine.equilibria.shedding.settings import Outage, Policy, SheddingSettings
from auction_engine.inputs.case import Case
from auction_engine.results.result import Result
from auction_engine.support.arrays import Bools, Floats


@dataclass(frozen=True)
class System:
    """`price_slope` is how far the price falls for one more MW, as a price-maker sees it in each hour."""

    generators: list[str]
    marginal_cost: Floats
    capacity: Floats
    makes_price: Bools
    outage_mw: Floats
    outage_chances: Floats
    groups: list[str]
    kinds: list[str]
    demand: Floats
    max_shed: Floats
    intercept: Floats
    slope: Floats
    auxiliary_cost: Floats
    max_auxiliary: Floats
    fuel: Floats
    price_slope: Floats
    rolls: int
    horizon: int
    auxiliary_to_market: bool = False

    @cached_property
    def peak_mw(self) -> float:
        return max(float(self.demand.sum(axis=1).max()), 1)

    @cached_property
    def usual_price(self) -> float:
        return usual_size(np.append(self.marginal_cost, self.intercept[0]))

    @cached_property
    def may_export(self) -> Bools:
        """Marks the groups whose auxiliary generation is not bound by their own demand."""
        return np.asarray((np.array(self.kinds) == "storage") | self.auxiliary_to_market)

    def under(self, policy: Policy) -> "System":
        """The system with a policy's restrictions on shedding, auxiliary generation and market power."""
        max_shed, max_auxiliary = self.max_shed.copy(), self.max_auxiliary.copy()
        hour = np.arange(len(self.demand)) + 1
        for rule in policy.restrictions:
            first, last = rule.hours or (1, len(hour))
            applies = (hour >= first) & ((hour - first) % (rule.every or len(hour)) <= last - first)
            covered = (
                np.array(self.kinds) == rule.groups
                if isinstance(rule.groups, str)
                else np.isin(self.groups, rule.groups)
            )
            for limits, most in ((max_shed, rule.max_shed_mw), (max_auxiliary, rule.max_auxiliary_mw)):
                np.minimum(limits, np.inf if most is None else most, out=limits, where=applies[:, None] & covered)
        makes_price = self.makes_price & policy.market_power
        return replace(
            self,
            max_shed=max_shed,
            max_auxiliary=max_auxiliary,
            makes_price=makes_price,
            auxiliary_to_market=policy.auxiliary_to_market,
        )


def build_system(
    case: Case[SheddingSettings], result: Result | None, fleet: StoredFleet | None = None
) -> tuple[System, list[str]]:
    settings, notes = case.settings, list[str]()
    generators, power_system = generators_and_system(case, fleet, notes)
    groups = read_groups(case, power_system, result, notes)
    demand, max_shed, intercept, slope = np.stack([group.hourly for group in groups.values()], axis=2)
    auxiliary_cost, auxiliary_mw, fuel = (
        np.array([getattr(group.auxiliary, key) for group in groups.values()], dtype=np.float64)
        for key in ("marginal_cost", "capacity_mw", "fuel_mwh")
    )
    system = System(
        generators=generators["unit"].tolist(),
        marginal_cost=generators["marginal_cost"].to_numpy(np.float64),
        capacity=generators["capacity_mw"].to_numpy(np.float64),
        makes_price=generators["price_maker"].to_numpy(bool),
        outage_mw=outage_mw(case, generators, notes),
        outage_chances=_outage_chances(case, settings.outage, notes),
        groups=list(groups),
        kinds=[group.kind for group in groups.values()],
        demand=demand,
        max_shed=max_shed,
        intercept=intercept,
        slope=slope,
        auxiliary_cost=auxiliary_cost,
        max_auxiliary=np.tile(auxiliary_mw, (len(demand), 1)),
        fuel=fuel,
        price_slope=_price_slope(max_shed, intercept, slope) / (4 if settings.price_slope == "printed" else 1),
        rolls=settings.rolls,
        horizon=settings.horizon_h,
    )
    return system, notes


def _price_slope(max_shed: Floats, intercept: Floats, slope: Floats) -> Floats:
    """The slope of the inverse demand curve in each hour, which is what gives a price-maker its market power.

    A sloped group sheds 1 / (2 × slope) MW more for each unit of price, and the market's response is their sum.
    Groups with a flat cost count as one more, which rises evenly to all their MW at their highest price.
    """
    is_flat = (slope == 0) & (max_shed > 0)
    sloped_response = np.divide(0.5, slope, out=np.zeros_like(slope), where=slope > 0).sum(axis=1)
    flat_mw = (max_shed * is_flat).sum(axis=1)
    highest_flat_price = np.maximum((intercept * is_flat).max(axis=1), 1e-9)
    response = sloped_response + flat_mw / highest_flat_price
    return np.asarray(np.divide(1, response, out=np.zeros_like(response), where=response > 0))


def _outage_chances(case: Case[SheddingSettings], outage: Outage, notes: list[str]) -> Floats:
    if (outage.probabilities is None) == (outage.log_normal is None):
        raise case.error(("outage",), "The outage needs either probabilities or log_normal.", "Give one of the two.")
    if law := outage.log_normal:
        hours = np.arange(law.longest_h) + 1.0
        log_density = -((np.log(hours) - law.location) ** 2) / (2 * law.scale**2) - np.log(hours)
        chances = np.exp(log_density - log_density.max())
        return np.asarray(chances / chances.sum())
    chances = np.array(outage.probabilities)
    if abs(chances.sum() - 1) > 0.02:
        raise case.error(("outage", "probabilities"), f"These add up to {chances.sum():g}.", "Make them add up to 1.")
    if abs(chances.sum() - 1) > 1e-9:
        notes.append(f"The outage's probabilities add up to {chances.sum():g}, and were scaled to 1.")
    return np.asarray(chances / chances.sum())
