"""Tables for the terminal. Cells are plain text, so a name is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, assert_never

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from auction_engine.cli.running import printable
from auction_engine.reports.names import heading_and_unit

if TYPE_CHECKING:
    from auction_engine.reports.page import Page

MOST_ROWS = 30

_GAP = 3
_WORDS_WIDTH = 20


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
    # Charts and searchable tables need a browser, and --out writes the page that has them.
    blocks = [block for block in page.blocks if not isinstance(block, Chart | SearchTable)]
    for before, block in zip([None, *blocks], blocks, strict=False):
        if isinstance(before, PageTable) or isinstance(block, PageTable) or (isinstance(block, Notes) and block.title):
            print_line()
        match block:
            case Headline():
                for label, value, unit in block.figures:
                    print_line(f"{label}: {value} {unit.strip()}".rstrip())
            case PageTable():
                print_line(block.title, "bold")
                print_table(block.headings, (list(map(str, row)) for row in block.rows), block.left)
                if block.caption:
                    print_line(block.caption, "dim")
            case PageText():
                print_line(block.text, "yellow" if block.warning else "dim")
            case Notes():
                if block.title:
                    print_line(block.title, "bold")
                for subject, sentence in block.entries:
                    print_line(f"{subject}: {sentence}")
            case _:
                assert_never(block)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """Prints the first rows, and says if there are more. The columns in `left` hold words, and the others numbers.

    >>> print_table(["Zone", "MW"], [["East", "20.0"]])
    Zone     MW
    ───────────
    East   20.0
    """
    rows, console = list(rows), _console()
    # A heading's unit goes on a line of its own.
    texts = [
        [
            "\n".join(filter(None, heading_and_unit(printable(heading)))),
            *(printable(row[at]) for row in rows[:MOST_ROWS]),
        ]
        for at, heading in enumerate(headings)
    ]
    widths = [_least_width(column, at in left) for at, column in enumerate(texts)]
    for number, part in enumerate(_parts_that_fit(widths, console.width)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for at, width in zip(part, _widened(part, widths, texts, console.width), strict=True):
            table.add_column(
                Text(texts[at][0]), justify="left" if at in left else "right", overflow="fold", width=width
            )
        for cells in zip(*(texts[at][1:] for at in part), strict=True):
            table.add_row(*map(Text, cells))
        if number:
            console.print()
        console.print(table)
    if len(rows) > MOST_ROWS:
        print_line("... and more. --out has every row.", "dim")


def _least_width(column: Sequence[str], holds_words: bool) -> int:
    """No figure is ever broken. Words may wrap, and a very long one may break."""
    heading = min(max(map(cell_len, column[0].split()), default=1), _WORDS_WIDTH)
    cells = max(map(cell_len, column[1:]), default=1)
    return max(heading, min(cells, _WORDS_WIDTH) if holds_words else cells)


def _parts_that_fit(widths: Sequence[int], room: int) -> list[list[int]]:
    """A table that is too wide is printed as several, which all begin with its first column."""
    parts = [[0]] if widths else []
    for at in range(1, len(widths)):
        if len(parts[-1]) > 1 and sum(widths[each] + _GAP for each in parts[-1]) + widths[at] > room:
            parts.append([0])
        parts[-1].append(at)
    return parts


def _widened(part: Sequence[int], widths: Sequence[int], texts: Sequence[Sequence[str]], room: int) -> list[int]:
    """The room that is left goes first to the columns that need the least of it to stay on one line."""
    chosen = {at: widths[at] for at in part}
    spare = max(room - sum(chosen.values()) - _GAP * (len(part) - 1), 0)
    wanted = {at: max(cell_len(line) for text in texts[at] for line in text.split("\n")) - widths[at] for at in part}
    for at in sorted(part, key=wanted.__getitem__):
        chosen[at] += (more := min(max(wanted[at], 0), spare))
        spare -= more
    return list(chosen.values())
