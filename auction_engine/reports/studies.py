"""The page of a study."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.reports import study_charts
from auction_engine.reports.cost_curve import cost_curve_blocks
from auction_engine.reports.frames import frame_table, number
from auction_engine.reports.names import FAILURES, capitalised, name_of, words
from auction_engine.reports.page import Block, Chart, Headline, Notes, Table, Text, with_unit
from auction_engine.reports.study_analyses import analysis_tables
from auction_engine.reports.study_labels import Labels
from auction_engine.studies.result import Study

_MOST_FAILURES = 10


def study_blocks(result: Study) -> Iterator[Block]:
    rows, measures, labels = result.scenarios, list(result.measures), Labels(result)
    base = rows[measures].iloc[0]
    figures = [(labels.name(name), number(base[name]), labels.unit(name)) for name in measures if pd.notna(base[name])]
    yield Headline(
        [("Scenarios", f"{len(rows):,}", f"of which {result.failed:,} failed" if result.failed else ""), *figures]
    )
    if figures:
        yield Text("These figures are those of the base case.")
    if result.failed:
        yield Text("Failed scenarios are left out of every chart and mean.", warning=True)
        yield _failures(rows[rows["status"] != "ok"])
    yield from cost_curve_blocks(result.cost_curve, result.currency, labels)
    rows = rows[rows["status"] == "ok"]
    variants, draws = rows[rows["kind"] == "variant"], rows[rows["kind"] == "draw"]
    if len(variants) and figures:
        changes = variants[["scenario"]].join((variants[measures] - base).round(6))
        columns = {"scenario": "Variant"} | {name: labels.heading(name) for name in measures}
        yield frame_table("Differences from the base case", changes, columns, "Each is the variant less the base case.")
    drawn = {name: values for name in measures if len(values := draws[name].dropna()) > 1}
    if drawn:
        yield _monte_carlo(drawn, labels)
    unmoved = [name for name in measures if pd.notna(base[name]) and rows[name].round(6).nunique() == 1]
    unmoved *= len(unmoved) < len(measures)  # So that there is always a chart.
    for name in measures:
        if name in unmoved:
            yield Text(f"{labels.name(name)}: no scenario moves it from {number(base[name])} {labels.unit(name)}.")
        else:
            yield from _charts(rows[rows[name].notna()], result, name, base[name], labels)
    yield from analysis_tables(result)


def _failures(failed: pd.DataFrame) -> Notes:
    """Scenarios that fail for one cause share an entry."""
    causes = failed.groupby(["status", "cause"], sort=False)["scenario"].agg(["first", "size"]).reset_index()
    entries = [
        (f"{first}{f' and {count - 1:,} more' if count > 1 else ''} ({name_of(status, FAILURES)})", _cause(cause))
        for status, cause, first, count in causes.head(_MOST_FAILURES).itertuples(index=False)
    ]
    more = [("Others", "scenarios.csv has the cause of every failure.")] * (len(causes) > _MOST_FAILURES)
    return Notes("Failed scenarios", entries + more)


def _cause(cause: str) -> str:
    stage, _, message = cause.partition(": ")
    return f"The {words(stage)} stage failed. {capitalised(message)}"


def _charts(rows: pd.DataFrame, result: Study, measure: str, base: float, labels: Labels) -> list[Block]:
    """With nothing varied there is only the base case to draw."""
    draws = rows.loc[rows["kind"] == "draw", measure]
    blocks: list[Block] = [
        *study_charts.tornado(rows, result.settings, measure, base, labels),
        *study_charts.responses(rows, result.settings, measure, labels),
        *([study_charts.distribution(draws, measure, base, labels)] if draws.round(6).nunique() > 1 else []),
    ]
    if len(rows) and not any(isinstance(block, Chart) for block in blocks):
        blocks.append(study_charts.by_scenario(rows, measure, labels))
    return blocks


def _monte_carlo(drawn: dict[str, "pd.Series[float]"], labels: Labels) -> Table:
    rows = []
    for name, values in drawn.items():
        spread = study_charts.spread(values)
        interval = f"{number(spread['mean_from'])} to {number(spread['mean_to'])}"
        percentiles = (number(spread[key]) for key in ("5th_percentile", "median", "95th_percentile"))
        measure = with_unit(labels.name(name), labels.unit(name))
        rows.append((measure, f"{len(values):,}", number(spread["mean"]), interval, *percentiles))
    headings = ("Measure", "Draws", "Mean", "95% confidence interval of the mean")
    caption = "The interval shows how well the draws pin down the mean. Nine draws in ten lie between the percentiles."
    return Table("Monte Carlo", (*headings, "5th percentile", "Median", "95th percentile"), rows, caption=caption)
