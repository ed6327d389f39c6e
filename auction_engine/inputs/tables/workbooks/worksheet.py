"""One sheet of a workbook, with what its values alone do not show."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

Cell = tuple[int, int]
"""A row and a column, each counted from 0."""


@dataclass
class Worksheet:
    """`rows` starts at cell A1, and all are equally long.

    Attributes:
        uncalculated: Formulas that have no value to trust.
        unchecked: Formulas that have a value, in a workbook that was saved without being calculated.
        percentages: Numbers that are shown as percentages, so that 0.05 reads 5%.
        merged: The first and the last cell of each merged range.
    """

    rows: list[list[Any]]
    uncalculated: set[Cell] = field(default_factory=set)
    unchecked: set[Cell] = field(default_factory=set)
    percentages: set[Cell] = field(default_factory=set)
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
    """
    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100. A percent sign in quotation marks, or after a backslash, does not."""
    unquoted = "".join(code.split('"')[::2])
    return "%" in unquoted.replace("\\%", "").replace("_%", "")
