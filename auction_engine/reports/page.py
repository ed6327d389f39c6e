"""A self-contained HTML page, made of a few kinds of block. Every text in a block is escaped."""

import importlib.metadata
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeAlias

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from auction_engine.reports.names import heading_and_unit
from auction_engine.version import __version__

ASSETS = Path(__file__).parent / "assets"

Figure: TypeAlias = dict[str, Any]
"""A Plotly figure as plain data. Importing Plotly itself would take longer than clearing most auctions."""


@dataclass(frozen=True)
class Text:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Notes:
    """Sentences, each after the name of what it is about. Unlike a table's cells, they wrap on a narrow screen."""

    title: str
    entries: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Headline:
    """A row of large figures, each as (label, value, unit)."""

    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Chart:
    figure: Figure
    title: str
    caption: str = ""


@dataclass(frozen=True)
class Bar:
    """A table cell that draws `value` against any `marks`, all as shares of the cell's width."""

    value: float
    marks: Sequence[float] = ()
    binding: bool = False


@dataclass(frozen=True)
class Table:
    """A table. The columns in `left` hold words, and the others numbers. A heading ends with its unit, in brackets."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | Bar]]
    left: Sequence[int] = (0,)
    caption: str = ""
    key_to_bars: str = ""


@dataclass(frozen=True)
class SearchColumn:
    """Row `i` shows `texts[codes[i]]`."""

    heading: str
    texts: Sequence[str]
    codes: Sequence[int]
    numeric: bool = False


@dataclass(frozen=True)
class SearchTable:
    """A table too long to show at once, which the page filters and shows a screenful at a time."""

    title: str
    columns: Sequence[SearchColumn]
    caption: str = ""


Block: TypeAlias = Text | Notes | Headline | Chart | Table | SearchTable


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    folded: bool = False


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]
    small_print: Sequence[str] = ()

    def html(self) -> str:
        has_charts = any(isinstance(block, Chart) for block in self.blocks)
        has_search = any(isinstance(block, SearchTable) for block in self.blocks)
        return template("page.html").render(
            page=self,
            version=__version__,
            style=Markup(asset("report.css")),
            script=Markup(asset("report.js")),
            needs_script=has_charts or has_search,
            plotly=Markup(plotly_script() if has_charts else ""),
        )

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]


def with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit.strip()})" if unit.strip() else heading


@cache
def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


@cache
def plotly_script() -> str:
    package = importlib.metadata.distribution("plotly")
    return Path(str(package.locate_file("plotly/package_data/plotly.min.js"))).read_text(encoding="utf-8")


def _script_data(value: Mapping[str, Any] | Sequence[Any]) -> Markup:
    """JSON that cannot end the script element that holds it."""
    return Markup(json.dumps(value, separators=(",", ":"), default=vars, allow_nan=False).replace("<", "\\u003c"))


def _table_rows(table: Table) -> Markup:
    """A publication has a page for each of a thousand bidders, and a template's loop over their cells is slow."""
    kinds = ["words" if at in table.left else "number" for at in range(len(table.headings))]
    rows = (
        "".join(
            [
                f'<td class="{kind}">{_escaped(cell)}</td>' if isinstance(cell, str) else _bar_cell(cell)
                for kind, cell in zip(kinds, row, strict=True)
            ]
        )
        for row in table.rows
    )
    return Markup("\n".join(f"    <tr>{row}</tr>" for row in rows))


@lru_cache(maxsize=4096)
def _escaped(text: str) -> str:
    return str(escape(text))


@lru_cache(maxsize=4096)
def _heading(heading: str) -> Markup:
    name, unit = heading_and_unit(heading)
    return Markup('{} <span class="unit">{}</span>').format(name, unit) if unit else escape(name)


def _bar_cell(bar: Bar) -> str:
    fill = f'<span class="fill{" binding" * bar.binding}" style="width:{100 * bar.value:.1f}%"></span>'
    marks = "".join(f'<span class="tick" style="left:{100 * mark:.1f}%"></span>' for mark in bar.marks)
    return f'<td class="bar"><div class="track" aria-hidden="true">{fill}{marks}</div></td>'


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["script_data"] = _script_data
    environment.filters["table_rows"] = _table_rows
    environment.filters["heading"] = _heading
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(name)
