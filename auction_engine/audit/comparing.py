"""Sets what a result states beside what is due."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import pandas as pd

from auction_engine.support.messages import listed

Row: TypeAlias = Mapping[str, Any]


def rows_of(table: pd.DataFrame) -> Iterator[Row]:
    """A table's rows one at a time, with None for an empty cell."""
    for start in range(0, len(table), 10_000):
        columns = {name: cells.tolist() for name, cells in table.iloc[start : start + 10_000].items()}
        for values in zip(*columns.values(), strict=True):
            yield {str(name): value if value == value else None for name, value in zip(columns, values, strict=True)}


def check_names(what: str, stated: Iterable[Any], expected: Iterable[Any]) -> list[str]:
    """Says which names a result lacks, and which it should not have."""
    counts, due = Counter(stated), Counter(expected)
    if counts.items() == due.items():
        return []
    found = {"lacks": due - counts, "has a stray or repeated entry for": counts - due}
    return [f"The result {fault} the {what} {listed(names)}." for fault, names in found.items() if names]


def compare(what: str, row: Row, expected: Row) -> Iterator[str]:
    """Says which cells of a row differ from those expected. `what` names the row."""
    for key, due in expected.items():
        stated = row.get(key)
        if stated != due and not (isinstance(due, float) and isinstance(stated, float | int) and agrees(stated, due)):
            yield f"{what} has {key} {stated!r}, and the rules give {_tidy(due)!r}."


def agrees(stated: float, due: float) -> bool:
    """Whether a number differs from the double nearest to the truth by no more than rounding.

    That is nine decimals, or fifteen digits while those hold a cent, or else four units in the last place.
    """
    return abs(stated - due) <= max(1e-9, min(1e-14 * abs(due), 0.004), 4 * math.ulp(due))


def times(count: int | Fraction, unit: Fraction) -> float:
    """The double nearest to a product, without the cost of making a fraction."""
    return count.numerator * unit.numerator / (count.denominator * unit.denominator)


def _tidy(value: Any) -> Any:
    """A value without the noise of binary arithmetic, so that a message shows 250.3."""
    return float(f"{value:.15g}") if isinstance(value, float) and abs(value) < 1e12 else value
