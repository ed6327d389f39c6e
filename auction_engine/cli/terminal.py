"""Tables for the terminal. Cells are plain text, so a name is never read as markup."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from auction_engine.cli.running import printable

MOST_ROWS = 30


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)


def print_line(text: str = "", style: str = "") -> None:
    _console().print(Text(printable(text), style), soft_wrap=True)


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
        print_line(f"... and {len(rows) - MOST_ROWS:,} more; --out and --json have them all.", "dim")
