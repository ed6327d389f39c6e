"""The dynamic programme's tables: the least regret at which each total can be reached."""

from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.work import OutOfWorkError
from auction_engine.support.arrays import Bools, Ints, run_starts

HIGH_DIGIT = 2**31
"""Under two rows that cross, a key holds two totals: the low digit, plus the high digit times this."""


class TooWideError(OutOfWorkError):
    """The tables would be too large, or cannot hold the model, so another method has to take over."""


class Table(NamedTuple):
    """Rising keys, and the least regret of each. A key is a change in total from the offers' best awards."""

    key: Ints
    regret: Ints

    def where(self, kept: Bools) -> "Table":
        return Table(self.key[kept], self.regret[kept])

    def holds(self, other: "Table") -> Bools:
        """Marks the entries of `other` that this table has too, at the same regret."""
        if not len(self.key):
            return np.zeros(len(other.key), dtype=bool)
        at = np.minimum(self.key.searchsorted(other.key), len(self.key) - 1)
        return np.asarray((self.key[at] == other.key) & (self.regret[at] == other.regret))


def digits(keys: Ints) -> tuple[Ints, Ints]:
    """The low and the high total in each key. Either may be negative."""
    high = high_digits(keys)
    return keys - (high << 31), high


def high_digits(keys: Ints) -> Ints:
    return (keys + HIGH_DIGIT // 2) >> 31


def least_by_key(keys: Ints, regret: Ints) -> Table:
    """A table of entries that may repeat a key."""
    order = np.argsort(keys, kind="stable")  # The keys come in sorted runs, which a stable sort only has to merge.
    first = np.flatnonzero(run_starts(keys[order]))
    return Table(keys[order[first]], np.minimum.reduceat(regret[order], first))


def affordable_partners(one: Table, other: Table, gap: int) -> tuple[Table, Ints]:
    """`one` in order of regret, and how many of its first entries each entry of `other` can afford within the gap."""
    order = np.argsort(one.regret)
    by_regret = Table(one.key[order], one.regret[order])
    return by_regret, by_regret.regret.searchsorted(gap - other.regret, "right")
