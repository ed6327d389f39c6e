"""The pages of the two equilibrium models."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.equilibria.markets.result import Equilibrium
from auction_engine.equilibria.shedding.result import Shedding
from auction_engine.reports import charts
from auction_engine.reports.frames import frame_table, heading, number
from auction_engine.reports.page import Block, Chart, Headline, Text
from auction_engine.support.messages import rate_unit

_HOURS_SHOWN = 168
_MARKETS = {
    "no_dr": "no market",
    "energy": "the energy market",
    "energy_reserve": "the energy and reserve markets",
    "energy_capacity": "the energy and capacity markets",
    "all": "the energy, reserve and capacity markets",
}


def equilibrium_blocks(result: Equilibrium) -> Iterator[Block]:
    money, hourly = f"{result.currency} over {result.hours:,} hours", result.hourly
    yield Headline(
        [
            (
                "Capacity price",
                number(result.capacity_price),
                f"{rate_unit(result.currency, 'MW')} over {result.hours:,} hours",
            ),
            ("Capacity bought", number(result.capacity_mw), "firm MW" if result.sells_firm_mw else "MW"),
            ("Investment", number(result.investment_mw), "MW"),
            ("Exit", number(result.exit_mw), "MW"),
            ("Consumer cost", number(result.consumer_cost), money),
        ]
    )
    yield Text(
        f"The aggregator takes part in {_MARKETS[result.participation]}. " * bool(result.aggregator)
        + f"The largest scaled residual is {result.max_residual:.0e}."
    )
    yield from _yearly_cost(result)
    yield from _cases(result, money)
    has_aggregator = result.participation != "no_dr"
    peak = int((hourly["load_mw"] - hourly["wind_mw"]).argmax())
    first = max(min(peak - _HOURS_SHOWN // 2, len(hourly) - _HOURS_SHOWN), 0)
    for column, title, unit in (
        ("energy_price", "Energy price", rate_unit(result.currency, "MWh")),
        ("load_mw", "Load", "MW"),
    ):
        curves = [("Without DR", f"{column}_without_dr", charts.ORANGE), ("With DR", column, charts.BLUE)]
        curves = [curve for curve in curves if curve[1] in hourly] if has_aggregator else [(title, column, charts.BLUE)]
        traces = [charts.line(name, hourly["hour"], hourly[key], colour, width=1.5) for name, key, colour in curves]
        figure = charts.figure(
            traces, "Hour", unit, xaxis={"range": [first + 1, min(first + _HOURS_SHOWN, len(hourly))]}, showlegend=True
        )
        yield Chart(
            figure,
            title,
            "The week of the highest net load. Pan or zoom for the other hours." if len(hourly) > _HOURS_SHOWN else "",
        )
    stages = {"capacity_mw": "At the start", "final_mw_without_dr": "Without DR", "final_mw": "With DR"}
    stages = stages if has_aggregator else {"capacity_mw": "At the start", "final_mw": "In equilibrium"}
    mix = result.plants.groupby("technology", sort=False)[list(stages)].sum()
    bars = [charts.bars(str(name), stages.values(), sizes, at) for at, (name, sizes) in enumerate(mix.iterrows())]
    yield Chart(charts.figure(bars, "", "MW", barmode="stack"), "Capacity mix")
    yield frame_table(
        "Firms",
        result.firms[["firm", "capacity_mw", "investment_mw", "exit_mw", "energy_mwh", "capacity_revenue", "profit"]],
    )
    if result.aggregator:
        rows = [(heading(name), value) for name, value in result.aggregator.items() if value is not None]
        yield frame_table("The aggregator", pd.DataFrame(rows, columns=["figure", "value"]))


def _yearly_cost(result: Equilibrium) -> Iterator[Block]:
    parts = [(heading(name), cost) for name, cost in result.cost_a_year.items() if cost is not None]
    if parts:
        caption = f"{number(result.unserved_mwh_a_year)} MWh a year go unserved."
        table = pd.DataFrame(parts, columns=["Part", rate_unit(result.currency, "year")])
        yield frame_table("Cost to consumers a year", table, caption, as_named=True)


def _cases(result: Equilibrium, money: str) -> Iterator[Block]:
    """A case is a column, since there are at most five of them and many figures."""
    cases = result.cases.set_index("case")
    idle = [name for name in cases.columns if name.startswith(("aggregator", "dr_", "shed_")) and not cases[name].any()]
    table = cases.drop(columns=idle).rename(columns=heading).T.rename_axis("figure").reset_index()
    if not result.aggregator:  # "No DR" would be wrong beside auctioned DR.
        table = table.rename(columns={"no_dr": "value"})
    caption = f"Costs and profits are in {money}. Energy and reserve prices are for a MWh, and a MW for an hour."
    yield frame_table("Cases", table, caption)
    if len(cases) > 2:
        profits = result.case_profits.pivot_table("profit", "firm", "case", sort=False).reset_index()
        yield frame_table("Each firm's profit in each case", profits, f"In {money}.")


def shedding_blocks(result: Shedding) -> Iterator[Block]:
    policies = pd.DataFrame.from_dict(result.policies, orient="index").rename_axis("policy").reset_index()
    money = result.currency or "Currency"
    if result.information:
        whole = result.information["cost_under_uncertainty"] or 1
        values = [(key.upper(), result.information[key]) for key in ("evpi", "vss")]
        yield Headline(
            [
                (name, number(value), f"{result.currency}, {value / whole:.1%} of a roll's cost")
                for name, value in values
            ]
        )
    yield Text(
        f"Price-makers see the {result.price_slope} slope. The largest scaled residual is {result.max_residual:.0e}."
    )
    yield frame_table("Policies", policies)
    yield _by_policy("Expected consumer cost", policies, "expected_cost", money)
    shed = result.groups[~result.groups["kind"].isin(["contracted", "storage"])]
    yield _grouped("Expected load shed", shed, "group", "policy", "shed_mwh", "MWh", barmode="stack")
    traces = [
        charts.line(
            str(name),
            rows["hour"],
            rows["price"],
            charts.PALETTE[at % len(charts.PALETTE)],
            dash="dot" if name == "apu_to_market" else "solid",
        )
        for at, (name, rows) in enumerate(result.hourly.groupby("policy", sort=False))
    ]
    yield Chart(charts.figure(traces, "Hour", rate_unit(result.currency, "MWh")), "Expected price")
    pair = ["base", "no_market_power"]
    if set(pair) <= set(result.policies):
        both, generators = (
            policies[policies["policy"].isin(pair)],
            result.generators[result.generators["policy"].isin(pair)],
        )
        yield _by_policy("Consumer cost, with and without market power", both, "expected_cost", money)
        yield _by_policy("Load shed, with and without market power", both, "expected_shed_mwh", "MWh")
        yield _grouped("Expected profit", generators, "policy", "generator", "profit", money)
        yield _grouped(
            "Expected profit per MWh",
            generators,
            "policy",
            "generator",
            "profit_a_mwh",
            rate_unit(result.currency, "MWh"),
        )


def _by_policy(title: str, policies: pd.DataFrame, column: str, unit: str) -> Chart:
    bars = charts.bars(title, policies["policy"], policies[column])
    return Chart(charts.figure([bars], "", unit, xaxis={"type": "category"}), title)


def _grouped(
    title: str, rows: pd.DataFrame, series: str, category: str, value: str, unit: str, barmode: str = "group"
) -> Chart:
    bars = [
        charts.bars(str(name), part[category], part[value], at)
        for at, (name, part) in enumerate(rows.groupby(series, sort=False))
    ]
    charts.colour_by_name(bars)
    return Chart(charts.figure(bars, "", unit, barmode=barmode, xaxis={"type": "category"}), title)
