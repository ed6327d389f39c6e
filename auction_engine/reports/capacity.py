"""The pages of priority pricing, adequacy, the capacity demand curve and the aggregator's books."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from auction_engine.capacity.adequacy import Adequacy
from auction_engine.capacity.aggregator import TRANSFERS, AggregatorBooks
from auction_engine.capacity.demand_curve import CapacityCurve
from auction_engine.capacity.menu import Menu
from auction_engine.capacity.subscriptions import Subscriptions
from auction_engine.reports import charts
from auction_engine.reports.frames import frame_table, number
from auction_engine.reports.page import Block, Chart, Headline
from auction_engine.support.messages import rate_unit


def menu_blocks(menu: Menu) -> Iterator[Block]:
    tiers, unit = menu.tiers, rate_unit(menu.currency, "MWh")
    yield Headline(
        [("Tiers", str(len(tiers)), ""), ("Incentive compatible", "yes" if menu.incentive_compatible else "no", "")]
    )
    yield frame_table(
        f"Tiers, {unit}", tiers, caption="Low and high bound the valuations that the rounding of the charges allows."
    )
    valuations = charts.line("Valuation", tiers["reliability_pct"], tiers["valuation"], charts.BLUE) | {
        "mode": "lines+markers"
    }
    valuations["error_y"] = {
        "array": charts.numbers(tiers["valuation_high"] - tiers["valuation"]),
        "color": charts.GREY,
    }
    yield Chart(
        charts.figure([valuations], "Reliability, %", f"Valuation, {unit}"),
        "The least valuation that chooses each tier",
    )


def subscription_blocks(result: Subscriptions) -> Iterator[Block]:
    voll = ("Average VOLL", number(result.average_voll), rate_unit(result.currency, "MWh"))
    yield Headline(
        [("Consumers", f"{result.consumer_count:,}", ""), ("Subscribed", number(result.total_kw), "kW"), voll]
    )
    yield frame_table("By tier", result.by_tier)
    zones = result.by_zone[result.by_zone["zone"].isin(result.by_zone["zone"].unique()[:60])]
    bars = [
        charts.bars(str(tier), rows["zone"], rows["kw"], at)
        for at, (tier, rows) in enumerate(zones.groupby("tier", sort=False))
    ]
    charts.colour_by_name(bars)
    yield Chart(charts.figure(bars, "Zone", "kW", barmode="stack", xaxis={"type": "category"}), "By zone and tier")
    yield frame_table(
        "Consumers", result.consumers, caption="The saving is against the top tier for all of a consumer's kW."
    )


def adequacy_blocks(result: Adequacy) -> Iterator[Block]:
    figures = (
        ("The fleet's LOLE", result.lole_h, "hours/year"),
        ("The fleet's EEU", result.eeu_mwh, "MWh/year"),
        ("The fleet's firm capacity", result.firm_mw, "MW"),
        (f"Capacity for a LOLE of {result.standard_lole_h:g} hours/year", result.standard_capacity_mw, "MW"),
        ("Implied VOLL", result.implied_voll, rate_unit(result.currency, "MWh")),
        ("Net CONE = LOLE × VOLL at", result.economic_capacity_mw, "MW"),
    )
    yield Headline([(label, number(value), unit) for label, value, unit in figures if value is not None])
    for column, title in (("lole_h", "LOLE, hours/year"), ("eeu_mwh", "EEU, MWh/year")):
        trace = charts.line(title, result.risk["firm_mw"], result.risk[column], charts.BLUE)
        yield Chart(
            charts.figure([trace], "Firm capacity, MW", title, yaxis={"type": "log", "dtick": 1}),
            title.partition(",")[0],
        )
    if len(result.resources):
        caption = f"At a LOLE of {number(result.elcc_lole_h)} hours/year. Low and high are a 95% confidence interval."
        yield frame_table("Effective load carrying capability", result.resources, caption)
    if len(result.simulation):
        caption = "For a year. Low and high are a 95% confidence interval, and the exact figure is by convolution."
        yield frame_table("Simulated LOLE and EEU", result.simulation, caption)


def curve_blocks(result: CapacityCurve) -> Iterator[Block]:
    unit = rate_unit(result.currency, "kW-year")
    standard = float(result.standard_capacity_mw or result.levels["firm_mw"].iloc[-1]) - result.demand_side_mw
    figures = [
        ("Method", result.method, result.zone or ""),
        (f"Price at {standard:,.0f} MW", number(result.price_at(max(standard, 0))), unit),
    ]
    name = "Blended VOLL" if result.method == "blended" else "VOLL"
    figures += [(name, number(result.voll), rate_unit(result.currency, "MWh"))] if result.voll else []
    figures += [
        (f"Capacity at Net CONE, {key.replace('_', ' ')}", number(mw), "MW")
        for key, mw in result.at_net_cone_mw.items()
    ]
    figures += [("DR on the demand side", number(result.demand_side_mw), "firm MW")] if result.demand_side_mw else []
    yield Headline(figures)
    curves = [
        ("This curve", result.points, charts.BLUE, "solid"),
        ("The operator's", result.operator_points, charts.ORANGE, "dash"),
        ("Without priority pricing", result.points_without_contracts, charts.GREEN, "dash"),
    ]
    curves += (
        [("Before the auction", result.points_before_auction, charts.GREY, "dot")] if result.demand_side_mw else []
    )
    traces = [
        charts.line(name, np.array(points)[:, 0], np.array(points)[:, 1], colour, dash=dash)
        for name, points, colour, dash in curves
        if points
    ]
    yield Chart(
        charts.figure(traces, "Firm capacity, MW", f"Price, {unit}", **_frame_of_curve(result, max(standard, 0))),
        "The capacity demand curve",
        "The curve without priority pricing is from the operator's VOLL alone, before any auction."
        if result.points_without_contracts
        else "",
    )
    if len(result.levels):
        caption = f"A level's price ({unit}) is its VOLL ({rate_unit(result.currency, 'MWh')}) × LOLE / 1,000."
        yield frame_table("Reliability levels", result.levels, caption)


def _frame_of_curve(result: CapacityCurve, standard_mw: float) -> dict[str, Any]:
    """A curve from a LOLE rises a hundredfold to its left, which would flatten the part in which a market clears."""
    start, end = result.points[1][0], result.points_before_auction[-1][0]
    top = max((price for _, price in result.operator_points[:1]), default=0)
    if result.method in ("voll", "rationing"):
        top = max(top, 8 * result.price_at(standard_mw), 8 * _price_without_contracts(result))
        start = max((mw for mw, price in result.points if price >= top), default=start)
    else:
        top = max(top, result.points[0][1])
    margin = 0.08 * (end - start or end)
    right = max([end, *(mw for mw, _ in result.operator_points)]) + margin
    return {"xaxis": {"range": [max(start - margin, 0), right]}, "yaxis": {"range": [0, 1.05 * top]}}


def _price_without_contracts(result: CapacityCurve) -> float:
    """At the reliability standard."""
    if not result.points_without_contracts:
        return 0
    return float(np.interp(result.standard_capacity_mw or 0, *np.array(result.points_without_contracts).T))


def aggregator_blocks(books: AggregatorBooks) -> Iterator[Block]:
    period = f"{books.currency} in {books.hours:,} hours"
    yield Headline([("Revenue", number(books.revenue), period), ("Profit", number(books.profit), period)])
    steps = {
        "type": "waterfall",
        "x": [*books.statement["item"], "profit"],
        "y": [*charts.numbers(books.statement["amount"]), 0],
        "measure": ["relative"] * len(books.statement) + ["total"],
        **{
            kind: {"marker": {"color": colour}}
            for kind, colour in (("increasing", charts.GREEN), ("decreasing", charts.ORANGE), ("totals", charts.BLUE))
        },
    }
    yield Chart(charts.figure([steps], "", books.currency or "Currency"), "From revenue to profit")
    yield frame_table("Statement", books.statement)
    if len(books.reliability):
        yield frame_table("Reliability", books.reliability)
    totals = books.settlement.drop(columns="hour").sum()
    routes = [" to ".join(TRANSFERS[name]) if name in TRANSFERS else "" for name in totals.index]
    summary = totals.rename_axis("transfer").reset_index(name="amount").assign(paid_by=routes)
    summary["transfer"] = summary["transfer"].str.replace("_", " ")
    yield frame_table(
        "Settlement",
        summary[["transfer", "paid_by", "amount"]],
        caption="In each hour the three net amounts add up to zero.",
    )
