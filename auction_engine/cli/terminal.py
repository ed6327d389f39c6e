"""Tables for the terminal. Cells are plain text, so a name is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, assert_never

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
    """Prints one line in a Rich style, such as "bold". Brackets in the text stay as they are.

    >>> print_line("[red]Acme", "bold")
    [red]Acme
    """
    _console().print(Text(printable(text), style), soft_wrap=True)


def print_page(page: "Page") -> None:
    """Prints a report's figures, texts and tables, so that a command's summary cannot differ from its HTML page.

    >>> from auction_engine.reports.page import Headline, Page, Section
    >>> print_page(Page("Adequacy", "Winter", [Section("", [Headline([("LOLE", "3", "hours")])])]))
    Adequacy: Winter
    LOLE: 3 hours
    """
    # Pages bring in Jinja, which the summary of a clearing has no use for.
    from auction_engine.reports.page import Chart, Headline, Notes, SearchTable
    from auction_engine.reports.page import Table as PageTable
    from auction_engine.reports.page import Text as PageText

    print_line(": ".join(filter(None, (page.title, page.subtitle))), "bold")
    for block in (block for section in page.sections for block in section.blocks):
        match block:
            case Headline():
                for label, value, unit in block.figures:
                    print_line(f"{label}: {value} {unit.strip()}".rstrip())
            case PageTable():
                print_line()
                print_line(block.title, "bold")
                print_table(block.headings, (list(map(str, row)) for row in block.rows), block.left)
            case PageText():
                print_line(block.text, "yellow" if block.warning else "dim")
            case Notes():
                for subject, sentence in block.entries:
                    print_line(f"{subject}: {sentence}")
            case Chart() | SearchTable():
                pass  # These need a browser, and --out writes the page that has them.
            case _:
                assert_never(block)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """Prints the first rows, and says if there are more. The columns in `left` hold words, and the others numbers.

    >>> print_table(["Zone", "MW"], [["East", "20.0"]])
    Zone     MW
    ───────────
    East   20.0
    """
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(Text(printable(heading)), justify="left" if position in left else "right", overflow="fold")
    rows = list(rows)
    for row in rows[:MOST_ROWS]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _console().print(table)
    if len(rows) > MOST_ROWS:
        print_line("... and more. --out has every row.", "dim")
