"""The pages of priority pricing, adequacy, the capacity demand curve and the aggregator's books."""

from collections.abc import Iterator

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

_TRAFFIC_LIGHTS = {"green": charts.GREEN, "yellow": "#d9b00d", "amber": "#e08a00", "red": "#c0392b"}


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
    # Tiers are often named after colours, and a tier called red must not be drawn in green.
    if all(trace["name"].casefold() in _TRAFFIC_LIGHTS for trace in bars):
        for trace in bars:
            trace["marker"] = {"color": _TRAFFIC_LIGHTS[trace["name"].casefold()]}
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
        yield frame_table("Effective load carrying capability", result.resources)


def curve_blocks(result: CapacityCurve) -> Iterator[Block]:
    unit = rate_unit(result.currency, "kW-year")
    standard = float(result.levels["firm_mw"].iloc[-1]) - result.demand_side_mw
    figures = [
        ("Method", result.method, result.zone or ""),
        (f"Price at {standard:,.0f} MW", number(result.price_at(max(standard, 0))), unit),
    ]
    figures += [("Blended VOLL", number(result.voll), rate_unit(result.currency, "MWh"))] if result.voll else []
    figures += [("DR on the demand side", number(result.demand_side_mw), "firm MW")] if result.demand_side_mw else []
    yield Headline(figures)
    curves = [
        ("This curve", result.points, charts.BLUE, "solid"),
        ("The operator's", result.operator_points, charts.ORANGE, "dash"),
    ]
    curves += (
        [("Before the auction", result.points_before_auction, charts.GREY, "dot")] if result.demand_side_mw else []
    )
    traces = [
        charts.line(name, np.array(points)[:, 0], np.array(points)[:, 1], colour, dash=dash)
        for name, points, colour, dash in curves
        if points
    ]
    start, end = result.points[1][0], result.points_before_auction[-1][0]
    margin = 0.08 * (end - start or end)
    frame = {"range": [max(start - margin, 0), max([end, *(mw for mw, _ in result.operator_points)]) + margin]}
    yield Chart(charts.figure(traces, "Firm capacity, MW", f"Price, {unit}", xaxis=frame), "The capacity demand curve")
    yield frame_table(
        "Reliability levels",
        result.levels,
        caption=f"A level's price ({unit}) is its VOLL ({rate_unit(result.currency, 'MWh')}) × LOLE / 1,000.",
    )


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
