"""The linear programmes that choose one set of adders among those that fit the awards. All amounts are in ticks."""

from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.highs import Highs
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import SolverError

NOISE = 1e-5
"""The rows hold only ones and whole ticks, so the answers are simple fractions, and HiGHS comes nearer than this."""

_LEAST_REDUCED_COST = 1e-7


class PriceRanges(NamedTuple):
    """Each limit's price may change from −`fall` to `rise`. The first limit is the system.

    The changes of the limits that cover a cell should add up to between its `least` and its `most`.
    """

    covers: Bools
    least: Floats
    most: Floats
    fall: Floats
    rise: Floats


def least_adders(ranges: PriceRanges, named: Ints) -> Floats:
    """The change of each of the named limits. These aims come in turn, each without loss to the earlier ones:

    1. The cells fall short of their `least` by as little as can be, in sum.
    2. They pass their `most` by as little as can be, in sum.
    3. The system's change is as small as can be.
    4. The largest change of a named limit is as small as can be, then the second largest, and so on.
    """
    lp = _Programme(ranges)
    for columns in (lp.shortfalls, lp.excesses, lp.changes[0]):
        lp.minimise(columns)
    undecided = named
    while len(undecided):
        undecided = undecided[lp.minimise_largest(lp.changes[undecided])]
    rise, fall = lp.values[lp.changes[named]].T
    return np.asarray(rise - fall)


class _Programme:
    """`changes` has two columns for each limit: its rise and its fall. Every row is an equation.

    An aim is kept by fixing each column that has a reduced cost. A row that held it at its best would be rounded.
    """

    def __init__(self, ranges: PriceRanges) -> None:
        amounts = np.abs([*ranges.least, *ranges.most])
        tolerance = max(1e-7, 1e-14 * amounts[np.isfinite(amounts)].max(initial=0))
        self._highs = Highs(1.0, presolve="off", solver="simplex", primal_feasibility_tolerance=tolerance)
        self.changes = np.column_stack([self._highs.add_columns(0, most) for most in (ranges.rise, ranges.fall)])
        self.shortfalls = self._add_cells(ranges.covers, ranges.least, +1)
        self.excesses = self._add_cells(ranges.covers, ranges.most, -1)
        self.values: Floats = np.zeros(0)

    def _add_cells(self, covers: Bools, bounds: Floats, side: int) -> Ints:
        """side × (Σ changes of a cell's limits − its bound) + miss − spare = 0. Returns the columns of the misses."""
        covers, bounds = covers[np.isfinite(bounds)], side * bounds[np.isfinite(bounds)]
        misses, spares = (self._highs.add_columns(np.zeros(len(bounds)), np.inf) for _ in range(2))
        (cell, limit), rows = np.nonzero(covers), np.arange(len(bounds))
        changes = (cell[:, None], self.changes[limit], np.array([side, -side]))
        self._highs.add_rows(bounds, bounds, changes, (rows, misses, 1), (rows, spares, -1))
        return misses

    def minimise(self, columns: Ints) -> Bools:
        """Leaves only the answers in which these columns have their least sum, and marks those that this fixes."""
        self._highs.set_costs(columns, np.ones(len(columns)))
        answer = self._highs.solve_lp()
        if answer.ending != "solved":  # A failure clears the basis, and a fresh start is often enough.
            answer = self._highs.solve_lp()
        if answer.ending != "solved":
            raise SolverError("HiGHS could not price the overlapping limits. Please report this, with the inputs.")
        self.values, is_fixed = answer.values, np.abs(self._highs.reduced_costs()) > _LEAST_REDUCED_COST
        bounds = self.values[is_fixed].round()
        self._highs.set_bounds(np.flatnonzero(is_fixed), bounds, bounds)
        self._highs.set_costs(columns, np.zeros(len(columns)))
        return np.asarray(is_fixed)

    def minimise_largest(self, changes: Ints) -> Bools:
        """largest − rise − fall − spare = 0 for each limit. Marks those that may still be smaller than the largest."""
        rows, largest = np.arange(len(changes)), self._highs.add_columns(0, np.inf)
        spares = self._highs.add_columns(np.zeros(len(rows)), np.inf)
        self._highs.add_rows(
            np.zeros(len(rows)), 0, (rows, largest, 1), (rows[:, None], changes, -1), (rows, spares, -1)
        )
        is_fixed = self.minimise(largest)
        return np.asarray(~is_fixed[spares] & ~is_fixed[largest])
