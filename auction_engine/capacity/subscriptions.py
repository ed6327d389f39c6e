"""Who has subscribed how many kW to which tier."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from auction_engine.capacity.menu import Menu, best_tiers
from auction_engine.capacity.settings import CapacityCase
from auction_engine.inputs.case import LARGEST, raise_faults, suggestion
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.schema import Field, Schema
from auction_engine.inputs.tables.table import Table
from auction_engine.results.model_result import ModelResult
from auction_engine.support.arrays import Floats
from auction_engine.support.messages import quoted

SUBSCRIPTION_SCHEMA = Schema(
    fields=(
        Field("consumer", ("consumer id", "customer", "customer id")),
        Field("zone", ("zone name",)),
        Field("tier", ("level", "reliability level")),
        Field("kw", ("subscribed", "subscribed kw", "quantity"), True, "kW", fallbacks=("mw",), adds_up=True),
    ),
    required=(("consumer",), ("tier",), ("kw",)),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Subscriptions(ModelResult):
    """`consumers` has each one's bill over the billing hours, and its saving against the top tier for all its kW."""

    KIND = "subscriptions"
    ONLY_AS_CSV = ("consumers",)

    consumer_count: int
    total_kw: float
    average_voll: float
    by_tier: pd.DataFrame
    by_zone: pd.DataFrame
    consumers: pd.DataFrame
    billing_hours: float = 720


def tier_positions(table: Table, menu: Menu) -> np.ndarray:
    """Each row's place in the menu. An unknown tier is a fault."""
    names, cells = list(menu.tiers["tier"]), table.cells("tier")
    known = {name.casefold(): position for position, name in enumerate(names)}
    positions = np.array([known.get(name.casefold(), -1) for name in cells.names], dtype=np.int64)[cells.codes]
    unknown = (positions < 0) & ~cells.equals("")
    table.report(
        "tier", unknown, lambda row: (f"The menu has no tier {quoted(cells[row])}.", suggestion(cells[row], names))
    )
    return positions


def read_subscriptions(case: CapacityCase, menu: Menu) -> Subscriptions:
    """Reads the subscriptions, and totals them by tier, by zone and by consumer."""
    if case.settings.subscriptions is None:
        raise case.error(("subscriptions",), "There are no subscriptions.", 'Add subscriptions = "subscriptions.csv".')
    table, numbers = case.whole_table(
        case.settings.subscriptions, ("subscriptions",), SUBSCRIPTION_SCHEMA, {"kw": (0, LARGEST)}
    )
    tier, kw, tiers = tier_positions(table, menu), numbers["kw"], menu.tiers
    raise_faults(table)
    zone = table.cells("zone").sorted() if "zone" in table else Labels.repeat("all", len(table))
    consumer = table.cells("consumer")

    def by_consumer(values: Floats | None) -> Floats:
        return np.bincount(consumer.codes, values, len(consumer.distinct)).astype(np.float64)

    mwh_a_kw, charge, valuation = (
        menu.billing_hours / 1000,
        tiers["expected_charge"].to_numpy(),
        tiers["valuation"].to_numpy(),
    )
    present = np.flatnonzero(by_consumer(None))
    consumer_kw, bill, value = (
        by_consumer(values)[present] for values in (kw, kw * charge[tier] * mwh_a_kw, kw * valuation[tier])
    )
    at_the_top, voll = consumer_kw * charge[-1] * mwh_a_kw, _ratio(value, consumer_kw)
    consumers = pd.DataFrame(
        {
            "consumer": Labels(present, consumer.distinct).series(),
            "kw": consumer_kw,
            "bill": bill,
            "saving": at_the_top - bill,
            "saving_pct": 100 * _ratio(at_the_top - bill, at_the_top),
            "average_voll": voll,
            "best_tier": Labels.of(["", *tiers["tier"]]).take(best_tiers(tiers, voll) + 1).series(),
        }
    )
    cells = np.bincount(zone.codes * len(tiers) + tier, kw, len(zone.distinct) * len(tiers)).reshape(-1, len(tiers))
    index = pd.MultiIndex.from_product([zone.names, tiers["tier"]], names=["zone", "tier"])
    by_zone = pd.DataFrame({"kw": cells.ravel()}, index).query("zone != ''").reset_index()
    in_tier, total = cells.sum(axis=0), float(kw.sum())
    by_tier = tiers[["tier", "reliability_pct", "valuation"]].assign(kw=in_tier, share_pct=100 * in_tier / (total or 1))
    return Subscriptions(
        **case.heading([*menu.notes, *table.notes]),
        billing_hours=menu.billing_hours,
        consumer_count=len(consumers),
        total_kw=round(total, 9),
        average_voll=float(in_tier @ valuation / (total or 1)),
        by_tier=by_tier.round(9),
        by_zone=by_zone.round(9),
        consumers=consumers.round(9),
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0))
