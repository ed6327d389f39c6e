"""The kinds of column that an offer file can have: a number, a text, or a yes or no.

A kind knows how its cells are read, what stands for a blank one, and which values are refused. So a column only has
to be declared as one of them, which `columns.py` does.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeVar

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.schema import Field
from auction_engine.inputs.tables.table import Table
from auction_engine.offers.flags import read_yes_no
from auction_engine.support.arrays import Bools, Floats
from auction_engine.support.messages import listed, quoted

FLOAT_NOISE = 1e-14
"""The relative error that a decimal may pick up as a float. A value that is off by more was written that way."""

Values = Labels | Floats | Bools
V = TypeVar("V", bound=Values)


@dataclass(frozen=True, kw_only=True)
class Column(ABC, Generic[V]):
    """What every column declares. `V` is the type of its values in bulk.

    Attributes:
        name: Its heading in a file, its key in an HTTP row, and its name in `[input.columns]`.
        aliases: Other headings that it goes by. Letter case, spacing and units do not count.
        fallbacks: Headings that stand for it only where no name or alias does.
        block_aliases: If given, a wide file may repeat it under numbered headings, also with these stems.
        description: What the HTTP schema says of it.
        per: Whether an offer has one value, on which all its rows must agree, or one for each lamination.
        stands_for: The column that this one says in another way. The HTTP schema lists only that one.
        hashed_as: The attribute of `Book` through which `book_sha256` covers it already. Stored results hold that
            hash, so such a column must not be hashed a second time. A new column leaves this out.
    """

    name: str
    aliases: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    block_aliases: tuple[str, ...] | None = None
    description: str | None = None
    per: Literal["offer", "lamination"] = "offer"
    stands_for: str | None = None
    hashed_as: str | None = None

    @property
    def field(self) -> Field:
        """What the table reader needs in order to find the column among a file's headings."""
        return Field(self.name, self.aliases, fallbacks=self.fallbacks, block_aliases=self.block_aliases)

    @abstractmethod
    def read(self, table: Table, numbers: Mapping[str, Floats]) -> V:
        """The values in a table that has the column, with the default in blank cells.

        A table's `numbers` are read beforehand and together, since they share one decimal mark.
        """

    @abstractmethod
    def defaults(self, count: int) -> V:
        """The values of `count` rows that lack the column."""

    @abstractmethod
    def is_default(self, values: V) -> Bools:
        """Marks the values that say no more than a blank cell does."""

    @abstractmethod
    def join(self, parts: Sequence[V]) -> V:
        """The values of several tables, end to end."""

    def refused(self, values: V) -> Bools:
        """Marks the values that could be read and are not allowed."""
        return np.zeros(len(values), dtype=bool)

    def complaint(self, values: V, row: int) -> tuple[str, str]:
        """The message and the fix for a row whose value is refused."""
        return f"{quoted(values[row])} is not allowed.", "Change it."


@dataclass(frozen=True, kw_only=True)
class Number(Column[Floats]):
    """A number. Without a default, a blank cell is NaN.

    Attributes:
        unit: The unit that it is converted into, such as "MW", "min", "share" or "currency per MWh".
        adds_up: A total row would hold its sum.
        refusal: The message, with `{}` for the value, and the fix, where the usual ones would say too little.
        checked_on_grid: Its range only describes it, because it is checked where it is counted in steps or ticks.

    >>> share = Number(name="share", above=0, at_most=1, decimals=2)
    >>> share.refused(np.array([0, 0.5, 0.505, 1, np.nan])).tolist()
    [True, False, True, False, False]
    """

    unit: str = ""
    adds_up: bool = False
    default: float = math.nan
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    decimals: int | None = None
    refusal: tuple[str, str] | None = None
    checked_on_grid: bool = False

    @property
    def field(self) -> Field:
        return replace(super().field, numeric=True, unit=self.unit, adds_up=self.adds_up)

    def read(self, table: Table, numbers: Mapping[str, Floats]) -> Floats:
        values = numbers[self.name]
        return np.where(np.isnan(values), self.default, values)

    def defaults(self, count: int) -> Floats:
        # One number seen from every row takes no memory.
        return np.broadcast_to(np.float64(self.default), count)

    def is_default(self, values: Floats) -> Bools:
        return np.asarray(np.isnan(values) | (values == self.default))

    def join(self, parts: Sequence[Floats]) -> Floats:
        return np.concatenate(parts)

    def refused(self, values: Floats) -> Bools:
        refused = np.zeros(len(values), dtype=bool)
        if self.checked_on_grid:
            return refused
        if self.decimals is not None:
            with np.errstate(over="ignore", invalid="ignore"):
                scaled = values * 10**self.decimals
                whole = np.rint(scaled)
                refused |= np.abs(scaled - whole) > FLOAT_NOISE * np.abs(scaled)
            # A spreadsheet's 1.0000000000000002 is 1, and so is not above a maximum of 1.
            values = whole / 10**self.decimals
        if self.above is not None:
            refused |= values <= self.above
        if self.at_least is not None:
            refused |= values < self.at_least
        if self.at_most is not None:
            refused |= values > self.at_most
        return refused

    def complaint(self, values: Floats, row: int) -> tuple[str, str]:
        message, fix = self.refusal or ("{} is not allowed.", f"Write a number {self._allowed()}.")
        return message.format(f"{values[row]:.15g}"), fix

    def _allowed(self) -> str:
        rules = (
            ("above {:.15g}", self.above),
            ("of at least {:.15g}", self.at_least),
            ("up to {:.15g}", self.at_most),
            ("with at most {} decimals", self.decimals),
        )
        return " and ".join(words.format(number) for words, number in rules if number is not None)


@dataclass(frozen=True, kw_only=True)
class Text(Column[Labels]):
    """A name, or one of `choices` in any letter case."""

    default: str = ""
    choices: tuple[str, ...] = ()

    def read(self, table: Table, numbers: Mapping[str, Floats]) -> Labels:
        cells = table.cells(self.name)
        if not self.choices and not self.default:
            return cells
        spellings = {choice.casefold(): choice for choice in self.choices}
        spellings[""] = self.default
        return cells.mapped(lambda text: spellings.get(text.casefold(), text))

    def defaults(self, count: int) -> Labels:
        return Labels.repeat(self.default, count)

    def is_default(self, values: Labels) -> Bools:
        return values.equals(self.default)

    def join(self, parts: Sequence[Labels]) -> Labels:
        return Labels.concatenate(parts).sorted()

    def refused(self, values: Labels) -> Bools:
        if not self.choices:
            return super().refused(values)
        allowed = {*self.choices, self.default}
        is_unknown = np.array([text not in allowed for text in values.names], dtype=bool)
        return is_unknown[values.codes]

    def complaint(self, values: Labels, row: int) -> tuple[str, str]:
        fix = f"Write one of {listed(self.choices)}, or translate it in [input.values.{self.name}]."
        return f"{quoted(values[row])} is not known.", fix


@dataclass(frozen=True, kw_only=True)
class YesNo(Column[Bools]):
    """Yes or no, which may also be written 1 or 0, or true or false."""

    default: bool = False

    def read(self, table: Table, numbers: Mapping[str, Floats]) -> Bools:
        return read_yes_no(table, self.name, self.default)

    def defaults(self, count: int) -> Bools:
        return np.full(count, self.default)

    def is_default(self, values: Bools) -> Bools:
        return np.asarray(values == self.default)

    def join(self, parts: Sequence[Bools]) -> Bools:
        return np.concatenate(parts)


AnyColumn = Number | Text | YesNo
