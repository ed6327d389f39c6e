"""The linear programmes that choose one set of adders among those that fit the awards. All amounts are in ticks."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.highs import Highs
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import SolverError

_LARGEST_DENOMINATOR = 2000
"""The rows hold only ones, so each answer is a fraction with a small denominator, which the float is rounded to."""


class PriceRanges(NamedTuple):
    """Each limit's price may change from −`fall` to `rise`. The first limit is the system.

    The changes of the limits that cover a cell should add up to between its `least` and its `most`.
    """

    covers: Bools
    least: Floats
    most: Floats
    fall: Floats
    rise: Floats


def least_adders(ranges: PriceRanges, named: Ints) -> list[Fraction]:
    """The change of each of the named limits. These aims come in turn, each without loss to the earlier ones:

    1. The cells fall short of their `least` by as little as can be, in sum.
    2. They pass their `most` by as little as can be, in sum.
    3. The system's change is as small as can be.
    4. The largest change of a named limit is as small as can be, then the second largest, and so on.
    """
    lp = _Programme(ranges)
    for columns in (lp.shortfalls, lp.excesses, lp.changes[0]):
        lp.hold(columns, lp.least_sum(columns))
    found: dict[int, Fraction] = {}
    while undecided := [limit for limit in named.tolist() if limit not in found]:
        largest = lp.least_largest(lp.changes[undecided])
        for limit in undecided:
            lp.hold(lp.changes[limit], largest)
        sizes = {limit: lp.least_sum(lp.changes[limit]) if largest else largest for limit in undecided}
        # Those that cannot be smaller than the largest are decided. There always is one, short of rounding.
        for limit in undecided:
            if sizes[limit] == max(sizes.values()):
                rise, fall = lp.values[lp.changes[limit]]
                found[limit] = largest if rise >= fall else -largest
    return [found[limit] for limit in named.tolist()]


class _Programme:
    """`changes` has two columns for each limit: its rise and its fall."""

    def __init__(self, ranges: PriceRanges) -> None:
        amounts = np.abs([*ranges.least, *ranges.most])
        tolerance = max(1e-7, 1e-14 * amounts[np.isfinite(amounts)].max(initial=0))
        self._highs = Highs(1.0, presolve="off", solver="simplex", primal_feasibility_tolerance=tolerance)
        self.changes = np.column_stack([self._highs.add_columns(0, most) for most in (ranges.rise, ranges.fall)])
        self.shortfalls = self._add_cells(ranges.covers, ranges.least, +1)
        self.excesses = self._add_cells(ranges.covers, ranges.most, -1)
        self.values: Floats = np.zeros(0)

    def _add_cells(self, covers: Bools, bounds: Floats, side: int) -> Ints:
        """side × (Σ changes of a cell's limits − its bound) + its miss ≥ 0. Returns the columns of the misses."""
        covers, bounds = covers[np.isfinite(bounds)], bounds[np.isfinite(bounds)]
        misses = self._highs.add_columns(np.zeros(len(bounds)), np.inf)
        cell, limit = np.nonzero(covers)
        changes = (cell[:, None], self.changes[limit], np.array([side, -side]))
        self._highs.add_rows(side * bounds, np.inf, changes, (np.arange(len(bounds)), misses, 1))
        return misses

    def least_sum(self, columns: Ints) -> Fraction:
        if not len(columns):
            return Fraction(0)
        self._highs.set_costs(columns, np.ones(len(columns)))
        answer = self._highs.solve_lp()
        if answer.ending != "solved":
            raise SolverError("HiGHS could not price the overlapping limits. Please report this, with the inputs.")
        self._highs.set_costs(columns, np.zeros(len(columns)))
        self.values = answer.values
        return Fraction(float(self.values[columns].sum())).limit_denominator(_LARGEST_DENOMINATOR)

    def least_largest(self, changes: Ints) -> Fraction:
        largest, rows = self._highs.add_columns(0, np.inf), np.arange(len(changes))
        self._highs.add_rows(-np.inf, np.zeros(len(rows)), (rows[:, None], changes, 1), (rows, largest, -1))
        return self.least_sum(largest)

    def hold(self, columns: Ints, most: Fraction) -> None:
        if len(columns):
            self._highs.add_rows(-np.inf, float(most), (0, columns, 1))
