"""A load-shedding case as arrays, by generator, by group, or by hour and group."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from auction_engine.capacity.awards import cleared_response, inherited_warnings
from auction_engine.capacity.menu import build_menu
from auction_engine.capacity.settings import CapacitySettings
from auction_engine.capacity.subscriptions import read_subscriptions
from auction_engine.equilibria.shedding.settings import Auxiliary, Group, Outage, Policy, SheddingSettings
from auction_engine.inputs.case import Case, read_case, suggestion
from auction_engine.inputs.series.reading import SeriesColumn, read_hours
from auction_engine.market.stored_curve import exchange_rate, needs_rate
from auction_engine.results.result import Result
from auction_engine.support.arrays import Bools, Floats
from auction_engine.support.messages import quoted

CONTRACTED = "contracted DR"

_NO_AUXILIARY = Auxiliary(marginal_cost=0, capacity_mw=0, fuel_mwh=0)
_HOURLY = ("demand_mw", "max_shed_mw", "cost_intercept", "cost_slope")


@dataclass(frozen=True)
class System:
    """`price_slope` is how far the price falls for one more MW, as a price-maker sees it in each hour."""

    generators: list[str]
    marginal_cost: Floats
    capacity: Floats
    makes_price: Bools
    unreliable: int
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


def build_system(case: Case[SheddingSettings], result: Result | None) -> tuple[System, list[str]]:
    settings = case.settings
    hours, notes = settings.rolls + settings.horizon_h - 1, list[str]()
    if settings.outage.generator not in settings.generators:
        message = f"There is no generator {quoted(settings.outage.generator)}."
        raise case.error(("outage", "generator"), message, suggestion(settings.outage.generator, settings.generators))
    groups = {name: _hourly(case, name, group, hours, notes) for name, group in settings.groups.items()}
    kinds = {name: "active" if group.auxiliary else "passive" for name, group in settings.groups.items()}
    if settings.tiers:
        groups |= _tiers(case, groups, hours, notes)
    for group_demand, group_max_shed, _, _ in groups.values():
        np.minimum(group_max_shed, group_demand, out=group_max_shed)  # No group can shed more than its demand.
    if not groups:
        raise case.error(("groups",), "There are no consumers.", "Add [groups.NAME], or [tiers].")
    if result:
        groups[CONTRACTED], kinds[CONTRACTED] = _contracted(case, result, hours, notes), "contracted"
    demand, max_shed, intercept, slope = np.stack(list(groups.values()), axis=2)
    auxiliaries = [getattr(settings.groups.get(name), "auxiliary", None) or _NO_AUXILIARY for name in groups]

    def each(items: Any, key: str) -> Any:
        return np.array([getattr(item, key) for item in items])

    system = System(
        generators=list(settings.generators),
        marginal_cost=each(settings.generators.values(), "marginal_cost"),
        capacity=each(settings.generators.values(), "capacity_mw"),
        makes_price=each(settings.generators.values(), "price_maker"),
        unreliable=list(settings.generators).index(settings.outage.generator),
        outage_chances=_outage_chances(case, settings.outage, notes),
        groups=list(groups),
        kinds=[kinds.get(name, "passive") for name in groups],
        demand=demand,
        max_shed=max_shed,
        intercept=intercept,
        slope=slope,
        auxiliary_cost=each(auxiliaries, "marginal_cost"),
        max_auxiliary=np.tile(each(auxiliaries, "capacity_mw").astype(np.float64), (hours, 1)),
        fuel=each(auxiliaries, "fuel_mwh").astype(np.float64),
        price_slope=_price_slope(max_shed, intercept, slope) / (4 if settings.price_slope == "printed" else 1),
        rolls=settings.rolls,
        horizon=settings.horizon_h,
    )
    return system, notes


def _hourly(case: Case[SheddingSettings], name: str, group: Group, hours: int, notes: list[str]) -> Floats:
    """A group's demand, most shed, cost intercept and cost slope, as four rows. A short table is repeated."""
    if name == CONTRACTED or not {"cost_intercept", "cost_slope"} & group.model_fields_set:
        raise case.error(
            ("groups", name),
            "A group needs a name of its own, and a cost of shedding.",
            "Add cost_intercept or cost_slope.",
        )
    rows = []
    for key in _HOURLY:
        source = group.demand_mw if getattr(group, key) is None else getattr(group, key)
        series = read_hours(case, source, ("groups", name, key), hours, SeriesColumn((key, name, "mw")), repeats=True)
        rows.append(series.values)
        notes += series.notes
    return np.array(rows)


def _flat(demand: float, most: float, price: float, hours: int) -> Floats:
    return np.tile(np.array([[demand], [most], [price], [0.0]]), hours)


def _tiers(case: Case[SheddingSettings], groups: dict[str, Floats], hours: int, notes: list[str]) -> dict[str, Floats]:
    """Each tier is a passive group that can shed all of its subscribed MW at its VOLL."""
    tiers = case.settings.tiers
    assert tiers is not None
    other = read_case(
        CapacitySettings, case.document.other_case(tiers.case, ("tiers", "case")), (), case.document.files
    )
    rate = exchange_rate(other.settings.currency, case.settings.currency, tiers.exchange_rate)
    if rate is None:
        raise case.error(("tiers", "exchange_rate"), *needs_rate(other.settings.currency, case.settings.currency))
    subscriptions = read_subscriptions(other, build_menu(other))
    notes += subscriptions.notes
    case.adopt(other.warnings)
    mw = subscriptions.by_tier["kw"] * other.settings.curve.subscription_scale / 1000
    if clash := set(subscriptions.by_tier["tier"]) & {*groups, CONTRACTED}:
        raise case.error(("tiers",), f"{quoted(min(clash))} is both a tier and a group.", "Rename one.")
    if tiers.part_of is not None:
        if tiers.part_of not in groups or groups[tiers.part_of][0].min() < mw.sum():
            message = f"This must be a group whose demand is never under the {mw.sum():,.1f} MW of the tiers."
            raise case.error(("tiers", "part_of"), message, "Name another, or lower curve.subscription_scale.")
        groups[tiers.part_of][0] -= mw.sum()
    rows = zip(subscriptions.by_tier["tier"], mw, subscriptions.by_tier["valuation"], strict=True)
    return {name: _flat(size, size, max(voll, 0) * rate, hours) for name, size, voll in rows}


def _contracted(case: Case[SheddingSettings], result: Result, hours: int, notes: list[str]) -> Floats:
    """An auction's awards as a group. Their load is in the other groups, so this one can shed but has no demand."""
    terms = case.settings.auction
    if terms.activation_price is None:
        raise case.error(
            ("auction",), "An auction's awards need a price for using them.", "Set auction.activation_price."
        )
    response = cleared_response(
        result, terms.period, terms.participants, None, lambda key, *words: case.error(("auction", key), *words)
    )
    case.adopt(inherited_warnings(result))
    mw = response.firm_mw * terms.derating
    notes.append(
        f"{mw:,.1f} MW of the period {quoted(response.period)} are contracted at {terms.activation_price:g} a MWh."
    )
    return _flat(0, mw, terms.activation_price, hours)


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
