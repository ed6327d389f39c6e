"""The consumer groups of a load-shedding case: its own, a system's load and storage, tiers, and contracted DR."""

from dataclasses import dataclass, replace

import numpy as np

from auction_engine.capacity.awards import contracted_response
from auction_engine.capacity.menu import build_menu
from auction_engine.capacity.settings import CapacitySettings
from auction_engine.capacity.subscriptions import read_subscriptions
from auction_engine.equilibria.shedding.settings import Auxiliary, Group, SheddingSettings
from auction_engine.inputs.case import Case, read_case
from auction_engine.inputs.series.reading import SeriesColumn, read_hours
from auction_engine.market.stored_curve import exchange_rate, needs_rate
from auction_engine.power_system.system import PowerSystem
from auction_engine.results.result import Result
from auction_engine.support.arrays import Floats
from auction_engine.support.messages import quoted, rate_unit

CONTRACTED = "contracted DR"
SYSTEM_LOAD = "other consumers"
SYSTEM_STORAGE = "storage"

_NO_AUXILIARY = Auxiliary(marginal_cost=0, capacity_mw=0, fuel_mwh=0)
_HOURLY = ("demand_mw", "max_shed_mw", "cost_intercept", "cost_slope")
_HOURS_BEFORE_THE_PEAK = 2


@dataclass(frozen=True)
class Consumers:
    """One group. `hourly` has four rows: its demand, the most it can shed, and its cost's intercept and slope."""

    hourly: Floats
    kind: str = "passive"
    auxiliary: Auxiliary = _NO_AUXILIARY

    @classmethod
    def flat(cls, demand: float, most: float, price: float, hours: int, kind: str = "passive") -> "Consumers":
        return cls(np.tile(np.array([[demand], [most], [price], [0.0]]), hours), kind)


def read_groups(
    case: Case[SheddingSettings], system: PowerSystem | None, result: Result | None, notes: list[str]
) -> dict[str, Consumers]:
    settings = case.settings
    hours = settings.rolls + settings.horizon_h - 1
    taken = (CONTRACTED, SYSTEM_LOAD, SYSTEM_STORAGE) if system else (CONTRACTED,)
    groups = {name: _stated(case, name, group, taken, hours, notes) for name, group in settings.groups.items()}
    if system:
        groups |= _of_system(case, system, groups, hours, notes)
    elif settings.first_hour:
        raise case.error(("first_hour",), "This is an hour of a system's load.", "Name a system, or remove it.")
    if settings.tiers:
        groups |= _tiers(case, groups, hours, notes)
    for group in groups.values():
        np.minimum(group.hourly[1], group.hourly[0], out=group.hourly[1])  # No group can shed more than its demand.
    if not groups:
        raise case.error(("groups",), "There are no consumers.", "Add [groups.NAME], [tiers] or a system.")
    if result:
        groups[CONTRACTED] = _contracted(case, result, hours, notes)
    return groups


def _stated(
    case: Case[SheddingSettings], name: str, group: Group, taken: tuple[str, ...], hours: int, notes: list[str]
) -> Consumers:
    """A short table is repeated."""
    if name in taken or not {"cost_intercept", "cost_slope"} & group.model_fields_set:
        message = "A group needs a name of its own, and a cost of shedding."
        raise case.error(
            ("groups", name), message, "Rename it." if name in taken else "Add cost_intercept or cost_slope."
        )
    rows = []
    for key in _HOURLY:
        source = group.demand_mw if getattr(group, key) is None else getattr(group, key)
        series = read_hours(case, source, ("groups", name, key), hours, SeriesColumn((key, name, "mw")), repeats=True)
        rows.append(series.values)
        notes += series.notes
    return Consumers(np.array(rows), "active" if group.auxiliary else "passive", group.auxiliary or _NO_AUXILIARY)


def _of_system(
    case: Case[SheddingSettings], system: PowerSystem, groups: dict[str, Consumers], hours: int, notes: list[str]
) -> dict[str, Consumers]:
    """The net load beyond the stated groups is shed at the VOLL. Storage is a generator with a store of free fuel."""
    settings, net_load = case.settings, system.net_load_mw
    voll = settings.system and settings.system.voll
    if not voll:
        raise case.error(("system", "voll"), "Load shedding needs the system's value of lost load.", "Add it.")
    first = settings.first_hour or max(int(net_load.argmax()) + 1 - _HOURS_BEFORE_THE_PEAK, 1)
    if first > len(net_load):
        raise case.error(("first_hour",), f"The system's load has {len(net_load):,} hours.", "Choose one of them.")
    notes.append(
        f"The outage starts in the system's hour {first:,}. Its net load peaks in hour {net_load.argmax() + 1:,}."
    )
    rest = net_load.take(np.arange(hours) + first - 1, mode="wrap") - sum(each.hourly[0] for each in groups.values())
    if groups and rest.min() < 0:
        notes.append("In some hours the groups' demand is above the system's net load. Their own demand counts there.")
    load = Consumers.flat(0, 0, voll, hours)
    load.hourly[:2] = np.maximum(rest, 0)
    storage = system.existing("storage")
    if storage.empty:
        return {SYSTEM_LOAD: load}
    mw, mwh = float(storage["capacity_mw"].sum()), float(storage["capacity_mw"] @ storage["duration_h"])
    notes.append(
        f"The system's storage is one store of {mw:,.1f} MW, which starts with {mwh:,.1f} MWh and is not recharged."
    )
    store = replace(
        Consumers.flat(0, 0, 0, hours, "storage"), auxiliary=Auxiliary(marginal_cost=0, capacity_mw=mw, fuel_mwh=mwh)
    )
    return {SYSTEM_LOAD: load, SYSTEM_STORAGE: store}


def _tiers(
    case: Case[SheddingSettings], groups: dict[str, Consumers], hours: int, notes: list[str]
) -> dict[str, Consumers]:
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
        if tiers.part_of not in groups or groups[tiers.part_of].hourly[0].min() < mw.sum():
            message = f"This must be a group whose demand is never under the {mw.sum():,.1f} MW of the tiers."
            raise case.error(("tiers", "part_of"), message, "Name another, or lower curve.subscription_scale.")
        groups[tiers.part_of].hourly[0] -= mw.sum()
    rows = zip(subscriptions.by_tier["tier"], mw, subscriptions.by_tier["valuation"], strict=True)
    made = {name: Consumers.flat(size, size, max(voll, 0) * rate, hours) for name, size, voll in rows}
    if tiers.part_of is None and case.settings.system:  # They are within its load, as far as the net load reaches.
        rest = groups[SYSTEM_LOAD].hourly[0]
        share = np.minimum(rest / max(mw.sum(), 1e-9), 1)
        rest -= share * mw.sum()
        for tier in made.values():
            tier.hourly[0] *= share
    return made


def _contracted(case: Case[SheddingSettings], result: Result, hours: int, notes: list[str]) -> Consumers:
    """An auction's awards as a group. Their load is in the other groups, so this one can shed but has no demand."""
    terms = case.settings.auction
    if terms.activation_price is None:
        raise case.error(
            ("auction",), "An auction's awards need a price for using them.", "Set auction.activation_price."
        )
    response = contracted_response(case, result, terms)
    mw, price = response.firm_mw, terms.activation_price
    unit = rate_unit(case.settings.currency, "MWh")
    notes.append(f"{mw:,.1f} MW{response.of_its_period} are contracted at {price:g} {unit}.")
    return Consumers.flat(0, mw, price, hours, "contracted")
