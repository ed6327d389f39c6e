"""The pages of a study and of a comparison."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.market.price_unit import welfare_label
from auction_engine.reports import charts
from auction_engine.reports.cost_curve import cost_curve_blocks
from auction_engine.reports.frames import frame_table, heading, number
from auction_engine.reports.page import Block, Chart, Headline, Text
from auction_engine.reports.study_charts import distribution, responses, spread, tornado
from auction_engine.studies.comparison import Comparison
from auction_engine.studies.result import Study

_ANALYSES = {
    "limit_values": ("The value of one more MW", "Welfare gained by easing the limit, per day and over the period."),
    "concentration": ("Concentration", "HHI runs from 0 to 10,000."),
    "market_power": ("Pivotal suppliers", "Below an index of 1, all others together offer less than is bought."),
    "best_responses": ("Best gain from deviating alone", "On the study's grid, with offers taken as true costs."),
    "price_rules": ("Cost under each price rule", "The offers are the same under each."),
    "vcg": ("VCG payments", "Offered cost, plus the welfare that would be lost without the participant."),
}


def study_blocks(result: Study) -> Iterator[Block]:
    rows, measures = result.scenarios, list(result.measures)
    base = rows[measures].iloc[0]
    figures = [(heading(name), number(base[name]), "in the base case") for name in measures]
    yield Headline([("Scenarios", f"{len(rows):,}", f"{result.failed:,} failed" if result.failed else ""), *figures])
    if result.failed:
        yield Text("Failed scenarios are left out of every chart and mean.", warning=True)
        yield frame_table("Failed scenarios", rows.loc[rows["status"] != "ok", ["scenario", "status", "cause"]])
    yield from cost_curve_blocks(result.cost_curve, result.currency)
    rows = rows[rows["status"] == "ok"]
    variants, draws = rows[rows["kind"] == "variant"], rows[rows["kind"] == "draw"]
    if len(variants):
        yield frame_table(
            "Differences from the base", variants[["scenario"]].join((variants[measures] - base).round(6))
        )
    drawn = {name: values for name in measures if len(values := draws[name].dropna()) > 1}
    if drawn:
        table = pd.DataFrame({"measure": heading(name), **spread(values)} for name, values in drawn.items())
        yield frame_table("Monte Carlo", table, "The mean lies from and to these with 95% confidence.")
    for name in measures:
        measured = rows[rows[name].notna()]
        if pd.notna(base[name]):
            yield from tornado(measured, result.settings, name, base[name])
        yield from responses(measured, result.settings, name)
        if name in drawn:
            yield distribution(drawn[name], name, base[name])
    for name, (title, caption) in _ANALYSES.items():
        if len(table := result.tables[name]):
            yield frame_table(title, table, caption)


def comparison_blocks(result: Comparison) -> Iterator[Block]:
    yield Headline(
        [
            ("Change in welfare", number(result.welfare_change), welfare_label(result.currency, result.price_unit)),
            ("Change in cost", number(result.cost_change), result.currency),
            ("Offers that differ", f"{len(result.offers):,}", ""),
        ]
    )
    yield frame_table("Periods", result.periods.filter(regex="^period$|_change$|^system_price"))
    moved = result.participants[result.participants["revenue_change"] != 0]
    if len(moved := moved.loc[moved["revenue_change"].abs().nlargest(30).index].sort_index()):
        bars = charts.bars("Revenue", moved["participant"], moved["revenue_change"])
        bars["marker"] = {"color": [charts.BLUE if change > 0 else charts.ORANGE for change in bars["y"]]}
        yield Chart(charts.figure([bars], "", result.currency, xaxis={"type": "category"}), "Change in revenue")
    yield frame_table("Participants", result.participants)
    yield frame_table("Zones", result.zones)
    if len(result.offers):
        yield frame_table("Offers that differ", result.offers)
