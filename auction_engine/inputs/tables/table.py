"""A table of text whose columns go by our names, and which knows where each cell came from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.support.arrays import Bools, Ints
from auction_engine.support.errors import Problem


@dataclass(frozen=True)
class Column:
    """The cells under one heading. `typed` holds the texts that were numbers in a workbook or a DataFrame."""

    heading: str
    cells: Labels
    typed: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Sheet:
    """The cells below a header row, before any column has a meaning."""

    file: str
    header_row: int
    rows: Ints
    columns: tuple[Column, ...]
    widths: Ints | None = None  # The cells in each row, where rows may differ in length.
    delimiter: str | None = None
    notes: tuple[str, ...] = ()


@dataclass
class Faults:
    """The problems found so far, each with the position of its row, so that all are reported at once."""

    MOST = 100_000

    found: list[tuple[int, Problem]] = field(default_factory=list)
    unlisted: int = 0

    def admit(self, indices: Ints) -> list[int]:
        """The rows that there is room to describe. The rest are only counted."""
        room = max(self.MOST - len(self.found), 0)
        self.unlisted += max(len(indices) - room, 0)
        return list(indices[:room].tolist())

    def add(self, index: int, problem: Problem) -> None:
        self.found.append((index, problem))

    def problems(self) -> list[Problem]:
        """All of them, in the order of their rows."""
        problems = [problem for _, problem in sorted(self.found, key=lambda fault: fault[0])]
        if self.unlisted:
            problems.append(Problem(f"There are {self.unlisted:,} further problems.", "Mend those above first."))
        return problems


@dataclass(frozen=True)
class Table:
    """The columns of a sheet that a schema asked for, and the `others`."""

    sheet: Sheet
    columns: Mapping[str, Column]
    others: tuple[Column, ...]
    options: TableOptions
    notes: tuple[str, ...]
    faults: Faults = field(default_factory=Faults)

    @property
    def file(self) -> str:
        return self.sheet.file

    @property
    def rows(self) -> Ints:
        """The number that each row has in its file."""
        return self.sheet.rows

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def cells(self, name: str) -> Labels:
        return self.columns[name].cells

    def report(self, name: str, bad: Bools, describe: Callable[[int], tuple[str, str]]) -> None:
        """Records a problem at each bad row. `describe` gives the message and the fix for a row's position."""
        heading = self.columns[name].heading if name in self.columns else name
        for index in self.faults.admit(np.flatnonzero(bad)):
            self.faults.add(index, Problem(*describe(index), self.file, int(self.rows[index]), heading))
