"""The values of the terms that `columns.py` declares, on their way from the tables to a book."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, assert_never, cast

from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.table import Table
from auction_engine.offers.column_kinds import AnyColumn, Column, V, Values
from auction_engine.offers.columns import TERMS
from auction_engine.support.arrays import Bools, Floats, Ints

_Positions = Ints | Bools | slice


@dataclass(frozen=True)
class Terms:
    """Only the terms that some file has a column for are held, so that one which nobody uses costs nothing."""

    by_name: Mapping[str, Values]

    def get(self, column: Column[V], count: int) -> V:
        """A term's values, or `count` times its default if no file has it."""
        if column.name not in TERMS:
            # Its defaults would pass for an answer, whatever the files say.
            raise LookupError(f"{column.name} is not declared as a term in offers/columns.py.")
        if column.name not in self.by_name:
            return column.defaults(count)
        return cast(V, self.by_name[column.name])

    def stated(self) -> Iterator[tuple[Column[Any], Values]]:
        """Each term that some file has, with its values."""
        for name, values in self.by_name.items():
            yield TERMS[name], values

    def take(self, offers: _Positions, laminations: _Positions) -> "Terms":
        """The terms of some offers. Those that each lamination states are taken at `laminations`."""
        taken: dict[str, Values] = {}
        for column, values in self.stated():
            match column.per:
                case "offer":
                    positions = offers
                case "lamination":
                    positions = laminations
                case _:
                    assert_never(column.per)
            taken[column.name] = values.take(positions) if isinstance(values, Labels) else values[positions]
        return Terms(taken)


def read_terms(table: Table, numbers: Mapping[str, Floats], columns: Sequence[AnyColumn]) -> Terms:
    """One value a row for each of these terms that the table has. `numbers` holds its numeric columns, already read."""
    return Terms({column.name: column.read(table, numbers) for column in columns if column.name in table})


def join_terms(parts: Sequence[Terms], row_counts: Sequence[int]) -> Terms:
    """The terms of several tables, end to end. A table that lacks one of them has its default."""
    joined: dict[str, Values] = {}
    columns: Mapping[str, Column[Any]] = TERMS
    for name, column in columns.items():
        if any(name in part.by_name for part in parts):
            joined[name] = column.join([part.get(column, count) for part, count in zip(parts, row_counts, strict=True)])
    return Terms(joined)
