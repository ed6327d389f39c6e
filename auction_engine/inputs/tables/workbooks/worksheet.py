"""One sheet of a workbook, with what its values alone do not show."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from auction_engine.inputs.units.parsing import parse_unit

Cell = tuple[int, int]
"""A row and a column, each counted from 0."""


@dataclass
class Worksheet:
    """`rows` starts at cell A1, and all are equally long.

    Attributes:
        uncalculated: Formulas that have no value to trust.
        unchecked: Formulas that have a value, in a workbook that was saved without being calculated.
        shown_units: The unit that a cell's format shows beside its number. With "%", 0.05 reads 5%.
        merged: The first and the last cell of each merged range.
    """

    rows: list[list[Any]]
    uncalculated: set[Cell] = field(default_factory=set)
    unchecked: set[Cell] = field(default_factory=set)
    shown_units: dict[Cell, str] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)


class Workbook(ABC):
    names: list[str]

    @abstractmethod
    def head(self, name: str, count: int) -> list[list[Any]] | None:
        """A sheet's first rows, or None if it is too large to open."""

    @abstractmethod
    def sheet(self, name: str) -> Worksheet:
        """The whole of a sheet."""


def column_letters(column: int) -> str:
    """What a spreadsheet calls a column.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def unit_of_format(code: str) -> str:
    """The unit that a number format shows, or "%" if it multiplies by 100. A currency sign alone is only a habit.

    >>> unit_of_format("0.0%"), unit_of_format('#,##0 "kW"'), unit_of_format('"$"0.00')
    ('%', 'kW', '')
    """
    pieces = re.sub(r"\\(.)", r'"\1"', re.sub(r"_.", "", code.partition(";")[0])).split('"')
    if "%" in "".join(pieces[::2]):
        return "%"
    text = "".join(pieces[1::2]).strip()
    unit = parse_unit(text)
    return text if unit and unit.power_mw else ""
