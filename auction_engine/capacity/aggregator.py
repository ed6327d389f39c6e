"""The aggregator's books: its hourly settlement, its stacked revenue, and the reliability that it delivered."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from auction_engine.capacity.menu import build_menu
from auction_engine.capacity.risk import HOURS_A_YEAR
from auction_engine.capacity.settings import AggregatorBooksSettings, CapacityCase
from auction_engine.capacity.statement_revenue import capacity_revenue
from auction_engine.capacity.subscriptions import tier_positions
from auction_engine.inputs.case import LARGEST, raise_faults
from auction_engine.inputs.series.time_cells import classified
from auction_engine.inputs.tables.schema import Field, Schema
from auction_engine.inputs.tables.table import Table
from auction_engine.results.model_result import ModelResult
from auction_engine.support.arrays import Floats
from auction_engine.support.errors import InputError

_PRICE = "currency per MWh"
HOUR_SCHEMA = Schema(
    fields=(
        Field("hour", ("time", "timestamp")),
        Field("programme_mwh", ("program", "baseline"), True, "MWh", ("MW",), adds_up=True),
        Field("metered_mwh", (), True, "MWh", ("MW",)),
        Field("sold_mwh", (), True, "MWh", ("MW",)),
        Field("reserve_mw", (), True, "MW", ("MWh",)),
        Field("day_ahead_price", (), True, _PRICE),
        Field("imbalance_price", (), True, _PRICE),
        Field("sale_price", (), True, _PRICE),
        Field("reserve_price", (), True, "currency per MW-hour"),
    ),
    required=(("programme_mwh",), ("metered_mwh",), ("day_ahead_price",), ("imbalance_price",)),
)
DELIVERY_SCHEMA = Schema(
    fields=(
        Field("tier"),
        Field("requested_mwh", (), True, "MWh", adds_up=True),
        Field("served_mwh", ("delivered",), True, "MWh"),
    ),
    required=(("tier",), ("requested_mwh",), ("served_mwh",)),
)

TRANSFERS = {
    "day_ahead_purchase": ("retailer", "operator"),
    "programme_transfer": ("aggregator", "retailer"),
    "energy_sale": ("operator", "aggregator"),
    "imbalance": ("operator", "aggregator"),
    "metered_transfer": ("retailer", "aggregator"),
    "reserve": ("operator", "aggregator"),
    "capacity": ("operator", "aggregator"),
}
"""Who pays whom. A negative amount goes the other way."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AggregatorBooks(ModelResult):
    """Amounts cover the hours that were given. `settlement` has each transfer, and each party's net receipt."""

    KIND = "aggregator"

    hours: int
    revenue: float
    profit: float
    statement: pd.DataFrame
    reliability: pd.DataFrame
    settlement: pd.DataFrame


def _refuse_parts_of_hours(table: Table) -> None:
    """Capacity, reserve and fixed costs are counted once for each row."""
    times = classified(table.columns["hour"])
    if times is None or times.kind == "count":
        return
    minutes = {match[0] for text in times.starts().cells.names if (match := re.search(r"(?<=\d:)\d\d", text))}
    if len(minutes) > 1:
        problem = table.problem("hour", None, "Its rows are shorter than an hour.", "Give one row for each hour.")
        raise InputError([problem])


def keep_books(case: CapacityCase) -> AggregatorBooks:
    """Settles each hour, and sums the aggregator's revenue from capacity, reserve and energy against its costs."""
    settings = case.settings.aggregator
    if settings is None:
        raise case.error(("aggregator",), "The case has no aggregator.", 'Add [aggregator] with hours = "hours.csv".')
    table, hourly = case.whole_table(settings.hours, ("aggregator", "hours"), HOUR_SCHEMA, {"reserve_mw": (0, LARGEST)})
    if "hour" in table:
        codes = table.cells("hour").codes
        table.report("hour", np.bincount(codes)[codes] > 1, lambda _: ("This hour has several rows.", "Keep one."))
        _refuse_parts_of_hours(table)
    raise_faults(table)
    if ("reserve_mw" in hourly) != ("reserve_price" in hourly):
        raise case.error(("aggregator", "hours"), "Reserve needs both reserve_mw and reserve_price.", "Add the other.")
    notes = list(table.notes)
    if settings.statement:
        hourly["capacity"], note = capacity_revenue(case, settings, len(table))
        notes.append(note)
    elif settings.statement_period or settings.statement_hours:
        raise case.error(
            ("aggregator",), "It describes a statement, and names none.", 'Add statement = "statement.json".'
        )
    settlement = _settlement(hourly, settings)
    settlement.insert(0, "hour", table.cells("hour").series() if "hour" in table else np.arange(1, len(table) + 1))

    reduced = float(np.maximum(hourly["programme_mwh"] - hourly["metered_mwh"], 0).sum())
    stack = {name: float(settlement[name].sum()) for name in ("capacity", "reserve")}
    stack["energy"] = float(settlement["aggregator_net"].sum()) - sum(stack.values())
    revenue = sum(stack.values())
    outgoings = {
        "fixed costs": settings.fixed_cost_a_year * len(table) / HOURS_A_YEAR,
        "activation costs": settings.activation_cost * reduced,
        "payments to consumers": settings.consumer_payment * reduced + settings.consumer_share * max(revenue, 0),
    }
    lines = [*stack.items(), *((name, -amount) for name, amount in outgoings.items())]
    reliability = _reliability(case, settings)
    missed = [
        f"The tier {row.tier!r} got less than its promised reliability."
        for row in reliability.itertuples()
        if not row.kept
    ]
    return AggregatorBooks(
        **case.heading([*notes, *missed]),
        hours=len(table),
        revenue=round(revenue, 6),
        profit=round(revenue - sum(outgoings.values()), 6),
        statement=pd.DataFrame(lines, columns=["item", "amount"]).round(6),
        reliability=reliability,
        settlement=settlement,
    )


def _settlement(hourly: dict[str, Floats], settings: AggregatorBooksSettings) -> pd.DataFrame:
    """Each hour's transfers between the aggregator, the retailer and the operator.

    The aggregator takes the retailer's day-ahead schedule over, answers for its imbalance, and hands back what was
    consumed.
    """
    price, scheduled, metered = hourly["day_ahead_price"], hourly["programme_mwh"], hourly["metered_mwh"]
    sold = hourly.get("sold_mwh", 0 * price)
    amounts = pd.DataFrame(
        {
            "day_ahead_purchase": scheduled * price,
            "programme_transfer": scheduled * price,
            "energy_sale": sold * hourly.get("sale_price", price),
            "imbalance": (scheduled - sold - metered) * hourly["imbalance_price"],
            "metered_transfer": metered * (price + settings.retailer_imbalance_fee),
            "reserve": hourly.get("reserve_mw", 0) * hourly.get("reserve_price", 0 * price),
            "capacity": hourly.get("capacity", settings.capacity_mw * 1000 * settings.capacity_price / HOURS_A_YEAR),
        }
    )
    cents = (amounts * 100).round()  # Whole cents, so that each hour's three balances cancel exactly.
    for party in ("aggregator", "retailer", "operator"):
        cents[f"{party}_net"] = sum(
            cents[name] * ((payee == party) - (payer == party)) for name, (payer, payee) in TRANSFERS.items()
        )
    return cents / 100 + 0.0


def _reliability(case: CapacityCase, settings: AggregatorBooksSettings) -> pd.DataFrame:
    if settings.deliveries is None:
        return pd.DataFrame(columns=["tier", "requested_mwh", "served_mwh", "promised_pct", "delivered_pct", "kept"])
    menu, ranges = build_menu(case), dict.fromkeys(("requested_mwh", "served_mwh"), (0.0, LARGEST))
    table, energy = case.whole_table(settings.deliveries, ("aggregator", "deliveries"), DELIVERY_SCHEMA, ranges)
    tier = tier_positions(table, menu)
    table.report(
        "served_mwh",
        energy["served_mwh"] > energy["requested_mwh"],
        lambda _: ("More was served than requested.", "Correct one of the two."),
    )
    raise_faults(table)
    totals = {name: np.bincount(tier, energy[name], len(menu.tiers)) for name in ranges}
    rows = menu.tiers[["tier"]].assign(**totals, promised_pct=menu.tiers["reliability_pct"]).query("requested_mwh > 0")
    rows["delivered_pct"] = 100 * rows["served_mwh"] / rows["requested_mwh"]
    rows = rows.round(9).reset_index(drop=True)
    return rows.assign(kept=rows["delivered_pct"] >= rows["promised_pct"])
