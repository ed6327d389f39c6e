"""The page of a multi-market equilibrium."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.equilibria.markets.result import Equilibrium
from auction_engine.reports import charts
from auction_engine.reports.formatting import residual_sentence
from auction_engine.reports.frames import frame_table, number
from auction_engine.reports.measures import MEASURES
from auction_engine.reports.names import COST_PARTS
from auction_engine.reports.page import Block, Chart, Headline, Table, Text, with_unit
from auction_engine.results.case_names import MARKET_CASES
from auction_engine.studies.units import market_units
from auction_engine.support.messages import rate_unit

_HOURS_SHOWN = 168
_MARKETS = {
    "no_dr": "no market",
    "energy": "the energy market",
    "energy_reserve": "the energy and reserve markets",
    "energy_capacity": "the energy and capacity markets",
    "all": "the energy, reserve and capacity markets",
}
_OF_THE_AGGREGATOR = {
    "energy_cost": "Cost of its energy",
    "reserve_revenue": "Revenue from reserve",
    "capacity_revenue": "Revenue from capacity",
    "net_cost": "Net cost",
    "cost_without_dr": "Cost without DR",
    "bid_mw": "Capacity bid",
    "smallest_fixed_point_mw": "Smallest bid that is an equilibrium",
    "largest_fixed_point_mw": "Largest bid that is an equilibrium",
    "peak_reduction_mw": "Reduction of the peak",
    "elcc_mw": "ELCC",
}


def equilibrium_blocks(result: Equilibrium) -> Iterator[Block]:
    units = market_units(result.currency, result.hours, result.sells_firm_mw)
    money, per_year = units["consumer_cost"], rate_unit(result.currency, "kW-year")
    yield Headline(
        [
            (
                "Capacity price",
                number(result.capacity_price),
                f"{units['capacity_price']}, or {number(result.capacity_price_per_kw_year)} {per_year}",
            ),
            *(
                (MEASURES[key], number(getattr(result, key)), units[key])
                for key in ("capacity_mw", "investment_mw", "exit_mw", "consumer_cost")
            ),
        ]
    )
    taking_part = f"The aggregator takes part in {_MARKETS[result.participation]}. " * bool(result.aggregator)
    yield Text(taking_part + residual_sentence(result.max_residual))
    yield from _yearly_cost(result)
    yield _cases(result, units)
    if len(result.cases) > 2:
        profits = result.case_profits.pivot_table("profit", "firm", "case", sort=False).reset_index()
        columns = {"firm": "Firm", **MARKET_CASES}
        yield frame_table(with_unit("Each firm's profit in each case", money), profits, columns)
    yield from _hourly_charts(result)
    yield _capacity_mix(result)
    columns = {
        "firm": "Firm",
        "capacity_mw": "Capacity at the start (MW)",
        "investment_mw": "Investment (MW)",
        "exit_mw": "Exit (MW)",
        "energy_mwh": f"Energy (MWh over {result.hours:,} hours)",
        "capacity_revenue": with_unit("Capacity revenue", money),
        "profit": with_unit("Profit", money),
    }
    yield frame_table("Firms", result.firms, columns)
    if result.aggregator:
        rows = [
            (
                name,
                number(result.aggregator[key]),
                "MW" if key.endswith("_mw") else money if result.currency else f"money {money}",
            )
            for key, name in _OF_THE_AGGREGATOR.items()
            if result.aggregator[key] is not None
        ]
        yield Table("The aggregator", ("Figure", "Value", "Unit"), rows, (0, 2))


def _hourly_charts(result: Equilibrium) -> Iterator[Chart]:
    hourly = result.hourly
    peak = int((hourly["load_mw"] - hourly["wind_mw"]).argmax())
    first = max(min(peak - _HOURS_SHOWN // 2, len(hourly) - _HOURS_SHOWN), 0)
    week = {"range": [first + 1, min(first + _HOURS_SHOWN, len(hourly))]}
    caption = "This is the week of the highest net load. Pan or zoom for the other hours."
    for column, title, unit in (
        ("energy_price", "Energy price", rate_unit(result.currency, "MWh")),
        ("load_mw", "Load", "MW"),
    ):
        curves = [("Without DR", f"{column}_without_dr", charts.ORANGE), ("With DR", column, charts.BLUE)]
        if result.participation == "no_dr":
            curves = [(title, column, charts.BLUE)]
        traces = [
            charts.line(name, hourly["hour"], hourly[key], colour, width=1.5)
            for name, key, colour in curves
            if key in hourly
        ]
        figure = charts.figure(traces, "Hour", f"{title}, {unit}", xaxis=week, showlegend=True)
        yield Chart(figure, title, caption * (len(hourly) > _HOURS_SHOWN))


def _capacity_mix(result: Equilibrium) -> Chart:
    stages = {"capacity_mw": "At the start", "final_mw_without_dr": "Without DR", "final_mw": "With DR"}
    if result.participation == "no_dr":
        stages = {"capacity_mw": "At the start", "final_mw": "In equilibrium"}
    mix = result.plants.groupby("technology", sort=False)[list(stages)].sum()
    mix = mix[(mix.round(6) > 0).any(axis=1)]
    bars = [charts.bars(str(name), stages.values(), sizes, at) for at, (name, sizes) in enumerate(mix.iterrows())]
    return Chart(charts.figure(bars, "", "Capacity, MW", barmode="stack"), "Capacity mix")


def _yearly_cost(result: Equilibrium) -> Iterator[Block]:
    parts = [(COST_PARTS[name], cost) for name, cost in result.cost_a_year.items() if cost is not None]
    if parts:
        caption = f"The energy that is expected to go unserved is {number(result.unserved_mwh_a_year)} MWh/year."
        columns = {0: "Part", 1: with_unit("Cost", rate_unit(result.currency, "year"))}
        yield frame_table("Cost to consumers over a year", pd.DataFrame(parts), columns, caption)


def _cases(result: Equilibrium, units: dict[str, str]) -> Table:
    """A case is a column, since there are at most five of them and many figures."""
    cases = result.cases.set_index("case")
    idle = [name for name in cases.columns if name.startswith(("aggregator", "dr_", "shed_")) and not cases[name].any()]
    rows = [
        (with_unit(MEASURES[str(name)], units[str(name)]), *map(number, values))
        for name, values in cases.drop(columns=idle).items()
    ]
    # "Without DR" would be wrong beside auctioned DR.
    names = [MARKET_CASES[case] for case in cases.index] if result.aggregator else ["Value"]
    return Table("With and without DR" if len(names) > 1 else "The markets", ("Figure", *names), rows)
