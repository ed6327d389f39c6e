"""The pages of a priority-pricing menu, its subscriptions, and the aggregator's books."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.capacity.aggregator import TRANSFERS, AggregatorBooks
from auction_engine.capacity.menu import Menu
from auction_engine.capacity.subscriptions import Subscriptions
from auction_engine.reports import charts
from auction_engine.reports.formatting import money_text
from auction_engine.reports.frames import Column, frame_table, number, reliability_text
from auction_engine.reports.names import capitalised, words
from auction_engine.reports.page import Block, Chart, Headline, Text, with_unit
from auction_engine.support.messages import plain, rate_unit

_MOST_ZONES_DRAWN = 60


def menu_blocks(menu: Menu) -> Iterator[Block]:
    tiers, unit = menu.tiers, rate_unit(menu.currency, "MWh")
    yield Headline(
        [("Tiers", str(len(tiers)), ""), ("Incentive compatible", "yes" if menu.incentive_compatible else "no", "")]
    )
    yield Text("A menu is incentive compatible if each of its tiers is the best choice for some consumer.")
    prices = {
        "priority_charge": "Priority charge",
        "service_charge": "Service charge",
        "expected_charge": "Expected charge",
        "valuation": "Valuation",
        "valuation_low": "Lowest valuation",
        "valuation_high": "Highest valuation",
    }
    columns: dict[str, Column] = {"tier": "Tier", "reliability_pct": ("Reliability (%)", reliability_text)}
    columns |= {key: with_unit(name, unit) for key, name in prices.items()}
    caption = (
        "A tier's valuation is the least that a MWh must be worth to a consumer who chooses it. "
        "Rounded charges allow any valuation from the lowest to the highest."
    )
    yield frame_table("Tiers", tiers, columns, caption)
    valuations = charts.line("Valuation", tiers["reliability_pct"], tiers["valuation"], charts.BLUE) | {
        "mode": "lines+markers",
        "error_y": {"array": charts.numbers(tiers["valuation_high"] - tiers["valuation"]), "color": charts.GREY},
    }
    yield Chart(
        charts.figure([valuations], "Reliability, %", f"Valuation, {unit}"),
        "The least valuation at which each tier is chosen",
    )


def subscription_blocks(result: Subscriptions) -> Iterator[Block]:
    unit, bill = rate_unit(result.currency, "MWh"), f"{result.currency} over {plain(result.billing_hours)} hours"
    yield Headline(
        [
            ("Consumers", f"{result.consumer_count:,}", ""),
            ("Subscribed", number(result.total_kw), "kW"),
            ("Average VOLL", number(result.average_voll), unit),
        ]
    )
    columns: dict[str, Column] = {
        "tier": "Tier",
        "reliability_pct": ("Reliability (%)", reliability_text),
        "valuation": with_unit("VOLL", unit),
        "kw": "Subscribed kW",
        "share_pct": "Share (%)",
    }
    yield frame_table("By tier", result.by_tier, columns)
    zones = result.by_zone[result.by_zone["zone"].isin(result.by_zone["zone"].unique()[:_MOST_ZONES_DRAWN])]
    bars = [
        charts.bars(str(tier), rows["zone"], rows["kw"], at)
        for at, (tier, rows) in enumerate(zones.groupby("tier", sort=False))
    ]
    charts.colour_by_name(bars)
    figure = charts.figure(bars, "Zone", "Subscribed kW", barmode="stack", xaxis={"type": "category"})
    yield Chart(figure, "By zone and tier")
    columns = {
        "consumer": "Consumer",
        "kw": "Subscribed kW",
        "bill": with_unit("Bill", bill),
        "saving": with_unit("Saving", bill),
        "saving_pct": "Saving (%)",
        "average_voll": with_unit("Average VOLL", unit),
        "best_tier": "Best single tier",
    }
    caption = "The saving is measured against the bill for having all of the consumer's kW in the top tier."
    yield frame_table("Consumers", result.consumers, columns, caption)


def aggregator_blocks(books: AggregatorBooks) -> Iterator[Block]:
    unit = f"{books.currency} over {books.hours:,} hours".strip()
    amount = (with_unit("Amount", unit), money_text)
    yield Headline([("Revenue", money_text(books.revenue), unit), ("Profit", money_text(books.profit), unit)])
    statement = books.statement.assign(item=books.statement["item"].map(capitalised))
    drawn = statement[statement["amount"] != 0]
    steps = {
        "type": "waterfall",
        "x": [*(charts.wrapped(item, charts.CATEGORY_WIDTH) for item in drawn["item"]), "Profit"],
        "y": [*charts.numbers(drawn["amount"]), 0],
        "measure": ["relative"] * len(drawn) + ["total"],
        **{
            kind: {"marker": {"color": colour}}
            for kind, colour in (("increasing", charts.GREEN), ("decreasing", charts.ORANGE), ("totals", charts.BLUE))
        },
    }
    yield Chart(charts.figure([steps], "", with_unit("Amount", unit)), "From revenue to profit")
    yield frame_table("Revenues and costs", statement, {"item": "Item", "amount": amount})
    if len(books.reliability):
        columns: dict[str, Column] = {
            "tier": "Tier",
            "requested_mwh": "Requested MWh",
            "served_mwh": "Served MWh",
            "promised_pct": ("Promised (%)", reliability_text),
            "delivered_pct": ("Delivered (%)", reliability_text),
            "kept": "Promise kept",
        }
        yield frame_table("Reliability", books.reliability, columns)
    totals = books.settlement.drop(columns="hour").sum()
    rows = [
        (capitalised(words(name)).replace("Day ahead", "Day-ahead"), *map(capitalised, parties), totals[name])
        for name, parties in TRANSFERS.items()
    ]
    yield frame_table(
        "Settlement",
        pd.DataFrame(rows),
        dict(enumerate(("Transfer", "Paid by", "Paid to", amount))),
        "A negative amount is paid the other way.",
    )
    balances = [(capitalised(party), totals[f"{party}_net"]) for party in ("aggregator", "retailer", "operator")]
    caption = "In each hour, the three parties' amounts add up to zero."
    yield frame_table("Net receipts", pd.DataFrame(balances), {0: "Party", 1: amount}, caption)
