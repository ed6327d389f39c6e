"""The page of a load-shedding case."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.equilibria.shedding.result import Shedding
from auction_engine.reports import charts
from auction_engine.reports.formatting import residual_sentence
from auction_engine.reports.frames import frame_table, number
from auction_engine.reports.measures import MEASURES
from auction_engine.reports.page import Block, Chart, Headline, Notes, Text, with_unit
from auction_engine.results.case_names import policy_name
from auction_engine.studies.units import shedding_units
from auction_engine.support.messages import quoted, rate_unit

_SLOPES = {
    "derived": "A generator with market power expects the price to rise as the consumers' costs of shedding imply.",
    "printed": (
        "A generator with market power expects the price to rise as Devine and Bertsch print it, which is a quarter "
        "as fast as the consumers' costs of shedding imply."
    ),
}
_MEANINGS = {
    "textbook_vss": (
        "The value of the stochastic solution is the extra cost of supply that is expected if the first hour follows "
        "a plan for the mean outage. It is never negative, and is zero where no stored fuel ties one hour to the next."
    ),
    "evpi": (
        "The expected value of perfect information, as Devine and Bertsch measure it, is how much less consumers would "
        "expect to pay if everyone knew when the outage ends."
    ),
    "vss": (
        "This is how much more consumers expect to pay than a plan for the mean outage shows. It is negative where "
        "that plan overstates the cost. Devine and Bertsch call it the VSS."
    ),
}


def shedding_blocks(result: Shedding) -> Iterator[Block]:
    hours = int(result.hourly["hour"].max())
    units = shedding_units(result.currency, hours, result.horizon_h)
    policies, hourly, groups, generators = (
        result.tables[name].assign(policy=result.tables[name]["policy"].map(policy_name))
        for name in ("policies", "hourly", "groups", "generators")
    )
    first = policies.iloc[0]
    figures = ("expected_cost", "expected_shed_mwh")
    yield Headline([(f"{MEASURES[key]} ({first['policy']})", number(first[key]), units[key]) for key in figures])
    yield Text(f"{_SLOPES[result.price_slope]} {residual_sentence(result.max_residual)}")
    shown = [key for key in policies.columns[1:] if key in figures or policies[key].any()]
    columns = {"policy": "Policy"} | {key: with_unit(MEASURES[key], units[key]) for key in shown}
    yield frame_table(
        "Policies", policies, columns, "Each figure is a mean over all the lengths that the outage may have."
    )
    yield from _information(result, units)

    money, energy = with_unit("Cost", units["expected_cost"]), with_unit("Load shed", units["expected_shed_mwh"])
    if len(policies) > 1:
        yield _by_policy("Expected consumer cost", policies, "expected_cost", money)
    shed = groups[~groups["kind"].isin(["contracted", "storage"])]
    if shed["shed_mwh"].round(6).any():
        yield _grouped("Expected load shed", shed, "group", "policy", "shed_mwh", energy, barmode="stack")
    yield _prices(hourly, rate_unit(result.currency, "MWh"))
    pair = [policy_name(name) for name in ("base", "no_market_power") if name in result.policies]
    if len(pair) == 2:
        both, generators = policies[policies["policy"].isin(pair)], generators[generators["policy"].isin(pair)]
        yield _by_policy("Consumer cost, with and without market power", both, "expected_cost", money)
        yield _by_policy("Load shed, with and without market power", both, "expected_shed_mwh", energy)
        yield _grouped(
            "Expected profit",
            generators,
            "policy",
            "generator",
            "profit",
            with_unit("Profit", units["expected_profit"]),
        )
        unit = with_unit("Profit", units["mean_price"])
        yield _grouped("Expected profit per MWh", generators, "policy", "generator", "profit_a_mwh", unit)


def _information(result: Shedding, units: dict[str, str]) -> Iterator[Block]:
    keys = [key for key in _MEANINGS if key in result.information]
    if keys:
        whole = f"{number(result.information['cost_under_uncertainty'])} {units['cost_under_uncertainty']}"
        first = quoted(policy_name(next(iter(result.policies))))
        yield Text(f"Under the policy {first}, while the outage lasts, consumers expect to pay {whole}.")
        yield Headline([(MEASURES[key], number(result.information[key]), units[key]) for key in keys])
        yield Notes("What these figures mean", [(MEASURES[key], _MEANINGS[key]) for key in keys])


def _prices(hourly: pd.DataFrame, unit: str) -> Chart:
    """Selling auxiliary power often changes nothing, so that line is dotted to leave the one beneath it in sight."""
    traces = [
        charts.line(
            str(name),
            rows["hour"],
            rows["price"],
            charts.PALETTE[at % len(charts.PALETTE)],
            dash="dot" if name == policy_name("apu_to_market") else "solid",
        )
        for at, (name, rows) in enumerate(hourly.groupby("policy", sort=False))
    ]
    return Chart(charts.figure(traces, "Hour since the outage began", f"Price, {unit}"), "Expected price")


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
