"""Tables for the terminal. Cells are plain text, so a name is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from auction_engine.cli.running import printable

if TYPE_CHECKING:
    from auction_engine.reports.page import Page

MOST_ROWS = 30


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)


def print_line(text: str = "", style: str = "") -> None:
    _console().print(Text(printable(text), style), soft_wrap=True)


def print_page(page: "Page") -> None:
    """All of a page but its charts."""
    # Pages bring in Jinja, which the summary of a clearing has no use for.
    from auction_engine.reports.page import Headline
    from auction_engine.reports.page import Table as PageTable
    from auction_engine.reports.page import Text as PageText

    print_line(": ".join(filter(None, (page.title, page.subtitle))), "bold")
    for block in (block for section in page.sections for block in section.blocks):
        if isinstance(block, Headline):
            for label, value, unit in block.figures:
                print_line(f"{label}: {value} {unit.strip()}".rstrip())
        elif isinstance(block, PageTable):
            print_line()
            print_line(block.title, "bold")
            print_table(block.headings, (list(map(str, row)) for row in block.rows), block.left)
        elif isinstance(block, PageText):
            print_line(block.text, "yellow" if block.warning else "dim")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """Shows the first rows, and counts the rest. The columns in `left` hold words, and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(Text(printable(heading)), justify="left" if position in left else "right", overflow="fold")
    rows = list(rows)
    for row in rows[:MOST_ROWS]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _console().print(table)
    if len(rows) > MOST_ROWS:
        print_line("... and more. --out has every row.", "dim")
