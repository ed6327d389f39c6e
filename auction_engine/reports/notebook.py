"""What a notebook shows of a result: a short display without scripts, and any of its charts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from auction_engine.reports import charts
from auction_engine.reports.auction import overview
from auction_engine.reports.formatting import DEFAULT_TITLE
from auction_engine.reports.page import Block, Chart, Headline, Notes, Section, Table, Text, template
from auction_engine.reports.pages import model_result_page
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import listed, quoted

_MOST_TABLES, _MOST_ROWS = 2, 15


def result_display(result: Result) -> str:
    return _display(result.title or DEFAULT_TITLE, overview(result), result.tables)


def model_result_display(result: ModelResult) -> str:
    page = model_result_page(result)
    return _display(": ".join(filter(None, (page.title, page.subtitle))), page.blocks, result.tables)


def _display(title: str, blocks: Sequence[Block], table_names: Iterable[str]) -> str:
    """Every figure, note and warning, and the start of the first tables."""
    tables = [block for block in blocks if isinstance(block, Table)][:_MOST_TABLES]
    shown = [
        _cut_short(block) if isinstance(block, Table) else block
        for block in blocks
        if isinstance(block, Text | Headline | Notes) or any(block is table for table in tables)
    ]
    hint = f".plot() draws it, .to_html() gives the whole report, and .tables has {', '.join(table_names)}."
    return template("notebook.html").render(title=title, section=Section("", shown), hint=hint)


def _cut_short(table: Table) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return replace(table, key_to_bars="")
    return replace(
        table, rows=table.rows[:_MOST_ROWS], caption=f"These are the first {_MOST_ROWS} rows.", key_to_bars=""
    )


def model_result_figure(result: ModelResult, chart: str | int) -> Any:
    drawn = [block for block in model_result_page(result).blocks if isinstance(block, Chart)]
    if not drawn:
        raise bad_input("This result has nothing to draw.", "Look at its notes and tables.")
    for number, each in enumerate(drawn):
        if chart == number or (isinstance(chart, str) and chart.casefold() == each.title.casefold()):
            return charts.in_notebook(charts.titled(each.figure, each.title))
    titles = listed((each.title for each in drawn), most=len(drawn))
    raise bad_input(
        f"There is no chart {quoted(chart)}.", f"Give a number from 0 to {len(drawn) - 1}, or one of {titles}."
    )
