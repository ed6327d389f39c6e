"""A table of text whose columns go by our names, and which knows where each cell came from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema
from auction_engine.support.arrays import Bools, Ints
from auction_engine.support.errors import Problem


@dataclass(frozen=True, eq=False)
class Column:
    """The cells under one heading.

    Attributes:
        typed: The texts that were numbers in a workbook or a DataFrame.
        above: The cell over the heading, which may be its unit, or the unit that its cells are formatted with.
        below: Its cell in a row of units under the header.
        letter: Its name in a workbook.
        uncalculated: The numbers of the rows in which it has a formula with no value to trust.
        merged: The numbers of the rows that have their value from a merged cell above them.
        parts: The columns that it is joined from, or that it is the sum of. `signs` has 1 or -1 for each of the latter.
        unfiltered: Its cells in all rows, if the row filter tests it.
        origins: Each row's own heading, where it is stacked from the numbered columns of a wide table.
    """

    heading: str
    cells: Labels
    typed: frozenset[str] = frozenset()
    above: str = ""
    below: str = ""
    letter: str = ""
    uncalculated: frozenset[int] = frozenset()
    merged: frozenset[int] = frozenset()
    parts: tuple["Column", ...] = ()
    signs: tuple[int, ...] = ()
    origins: Labels | None = None
    unfiltered: Labels | None = None

    def take(self, rows: Ints | Bools | slice) -> "Column":
        parts = tuple(part.take(rows) for part in self.parts)
        return replace(self, cells=self.cells.take(rows), parts=parts, origins=self.origins and self.origins.take(rows))

    def heading_at(self, row: int) -> str:
        return self.heading if self.origins is None else self.origins[row]


@dataclass(frozen=True)
class Sheet:
    """The cells below a header row, before any column has a meaning."""

    file: str
    header_row: int
    rows: Ints
    columns: tuple[Column, ...]
    widths: Ints | None = None  # The cells in each row, where rows may differ in length.
    delimiter: str | None = None
    titles: tuple[str, ...] = ()  # The texts above the header and under the data.
    workbook: str = ""  # The name of its file, where `file` names the sheet too.

    @property
    def path(self) -> PurePath:
        return PurePath(self.workbook or self.file)

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def take(self, rows: Ints | Bools | slice) -> "Sheet":
        columns = tuple(column.take(rows) for column in self.columns)
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, rows=self.rows[rows], columns=columns, widths=widths)


@dataclass
class Faults:
    """The problems found so far, each with the position of its row, so that all are reported at once.

    Once a cell is in `explained`, what else is wrong with it only follows from that, and is left out.
    """

    MOST = 100_000

    found: list[tuple[int, Problem]] = field(default_factory=list)
    unlisted: int = 0
    explained: set[tuple[int, str | None]] = field(default_factory=set)

    def admit(self, indices: Ints) -> list[int]:
        """The rows that there is room to describe. The rest are only counted."""
        room = max(self.MOST - len(self.found), 0)
        self.unlisted += max(len(indices) - room, 0)
        return list(indices[:room].tolist())

    def add(self, index: int, problem: Problem) -> None:
        if (index, problem.column) not in self.explained:
            self.found.append((index, problem))

    def explain_all(self) -> None:
        self.explained.update((index, problem.column) for index, problem in self.found)

    def problems(self) -> list[Problem]:
        """All of them, in the order of their rows."""
        problems = [problem for _, problem in sorted(self.found, key=lambda fault: fault[0])]
        if self.unlisted:
            problems.append(Problem(f"There are {self.unlisted:,} further problems.", "Mend those above first."))
        return list(dict.fromkeys(problems))


@dataclass(frozen=True)
class UnitsRead:
    """What reading a table's numbers found out, by the names of our columns.

    Attributes:
        are_energies: Whether a column's numbers are energies. It has both answers if only some are.
        converted: Marks the rows whose numbers were converted from another unit.
        currencies: The currency that a column names.
        unknown: The columns that were used as written, though they name another unit than their field's.
    """

    are_energies: dict[str, set[bool]] = field(default_factory=dict)
    converted: dict[str, Bools] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Table:
    """The columns of a sheet that a schema asked for, and the `others`.

    A wide sheet gives a row for each of its blocks, and then `sources` has the position in the sheet of each.
    """

    sheet: Sheet
    schema: Schema
    columns: Mapping[str, Column]
    others: tuple[Column, ...]
    options: TableOptions
    remarks: Remarks
    sources: Ints | None = None
    tested: tuple[Column, ...] = ()  # The columns that only the row filter reads.
    faults: Faults = field(default_factory=Faults)
    units: UnitsRead = field(default_factory=UnitsRead)

    @property
    def file(self) -> str:
        return self.sheet.file

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.remarks.notes)

    @cached_property
    def rows(self) -> Ints:
        """The number that each row has in its file."""
        return self.sheet.rows if self.sources is None else self.sheet.rows[self.sources]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def cells(self, name: str) -> Labels:
        return self.columns[name].cells

    def setting(self, key: str) -> str:
        """The full name of one of this table's settings, for a message."""
        return f"{self.schema.section}.{key}"

    def problem(self, column: str | Column, row: int | None, message: str, fix: str) -> Problem:
        """A problem in a column, at a row's position or else at the header."""
        found = self.columns.get(column, column) if isinstance(column, str) else column
        if row is None:
            heading = found if isinstance(found, str) else found.heading
            return Problem(message, fix, self.file, self.sheet.header_row or None, heading)
        heading = found if isinstance(found, str) else found.heading_at(row)
        return Problem(message, fix, self.file, int(self.rows[row]), heading)

    def report(self, column: str | Column, bad: Bools, describe: Callable[[int], tuple[str, str]]) -> None:
        """Records a problem at each bad row. `describe` gives the message and the fix for a row's position."""
        for index in self.faults.admit(np.flatnonzero(bad)):
            self.faults.add(index, self.problem(column, index, *describe(index)))
