"""The pages of the two equilibrium models."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.equilibria.markets.result import Equilibrium
from auction_engine.equilibria.shedding.result import Shedding
from auction_engine.reports import charts
from auction_engine.reports.frames import grid, heading, number
from auction_engine.reports.page import Block, Chart, Headline, Text

_HOURS_SHOWN = 168


def equilibrium_blocks(found: Equilibrium) -> Iterator[Block]:
    money, hourly = f"{found.currency} over {found.hours:,} hours", found.hourly
    yield Headline(
        [
            ("Capacity price", number(found.capacity_price), f"a MW, {money.strip()}"),
            ("Capacity bought", number(found.capacity_mw), "MW"),
            ("Investment", number(found.investment_mw), "MW"),
            ("Exit", number(found.exit_mw), "MW"),
            ("Consumer cost", number(found.consumer_cost), money),
        ]
    )
    yield Text(f"DR takes part in: {found.participation}. The largest scaled residual is {found.max_residual:.0e}.")
    yield grid("Cases", found.cases)
    peak = int(hourly["load_mw"].argmax())
    first = max(min(peak - _HOURS_SHOWN // 2, len(hourly) - _HOURS_SHOWN), 0)
    for column, title, unit in (("energy_price", "Energy price", f"{found.currency} a MWh"), ("load_mw", "Load", "MW")):
        curves = [("Without DR", f"{column}_without_dr", charts.ORANGE), ("With DR", column, charts.BLUE)]
        curves = [curve for curve in curves[: 1 + (found.participation != "no_dr")] if curve[1] in hourly]
        traces = [charts.line(name, hourly["hour"], hourly[key], colour, width=1.5) for name, key, colour in curves]
        figure = charts.figure(
            traces, "Hour", unit, xaxis={"range": [first + 1, min(first + _HOURS_SHOWN, len(hourly))]}, showlegend=True
        )
        yield Chart(
            figure,
            title,
            "The week of the peak. Pan or zoom for the other hours." if len(hourly) > _HOURS_SHOWN else "",
        )
    stages = {"capacity_mw": "At the start", "final_mw_without_dr": "Without DR", "final_mw": "With DR"}
    mix = found.plants.groupby("technology", sort=False)[list(stages)].sum()
    bars = [charts.bars(str(name), stages.values(), sizes, at) for at, (name, sizes) in enumerate(mix.iterrows())]
    yield Chart(charts.figure(bars, "", "MW", barmode="stack"), "Capacity mix")
    yield grid(
        "Firms",
        found.firms[["firm", "capacity_mw", "investment_mw", "exit_mw", "energy_mwh", "capacity_revenue", "profit"]],
    )
    if found.aggregator:
        rows = [(heading(name), value) for name, value in found.aggregator.items() if value is not None]
        yield grid("The aggregator", pd.DataFrame(rows, columns=["figure", "value"]))


def shedding_blocks(found: Shedding) -> Iterator[Block]:
    policies = pd.DataFrame.from_dict(found.policies, orient="index").rename_axis("policy").reset_index()
    money = found.currency or "Currency"
    if found.information:
        whole = found.information["cost_under_uncertainty"] or 1
        values = [(key.upper(), found.information[key]) for key in ("evpi", "vss")]
        yield Headline(
            [(name, number(value), f"{found.currency}, {value / whole:.1%} of a roll's cost") for name, value in values]
        )
    yield Text(
        f"Price-makers see the {found.price_slope} slope. The largest scaled residual is {found.max_residual:.0e}."
    )
    yield grid("Policies", policies)
    yield _by_policy("Expected consumer cost", policies, "expected_cost", money)
    shed = found.groups[found.groups["kind"] != "contracted"]
    yield _grouped("Expected load shed", shed, "group", "policy", "shed_mwh", "MWh", barmode="stack")
    traces = [
        charts.line(
            str(name),
            rows["hour"],
            rows["price"],
            charts.PALETTE[at % len(charts.PALETTE)],
            dash="dot" if name == "apu_to_market" else "solid",
        )
        for at, (name, rows) in enumerate(found.hourly.groupby("policy", sort=False))
    ]
    yield Chart(charts.figure(traces, "Hour", f"{money} a MWh"), "Expected price")
    pair = ["base", "no_market_power"]
    if set(pair) <= set(found.policies):
        both, generators = (
            policies[policies["policy"].isin(pair)],
            found.generators[found.generators["policy"].isin(pair)],
        )
        yield _by_policy("Consumer cost, with and without market power", both, "expected_cost", money)
        yield _by_policy("Load shed, with and without market power", both, "expected_shed_mwh", "MWh")
        yield _grouped("Expected profit", generators, "policy", "generator", "profit", money)
        yield _grouped("Expected profit a MWh", generators, "policy", "generator", "profit_a_mwh", f"{money} a MWh")


def _by_policy(title: str, policies: pd.DataFrame, column: str, unit: str) -> Chart:
    bars = charts.bars(title, policies["policy"], policies[column])
    return Chart(charts.figure([bars], "", unit, xaxis={"type": "category"}), title)


def _grouped(
    title: str, rows: pd.DataFrame, series: str, category: str, value: str, unit: str, barmode: str = "group"
) -> Chart:
    bars = [
        charts.bars(str(name), own[category], own[value], at)
        for at, (name, own) in enumerate(rows.groupby(series, sort=False))
    ]
    return Chart(charts.figure(bars, "", unit, barmode=barmode, xaxis={"type": "category"}), title)
