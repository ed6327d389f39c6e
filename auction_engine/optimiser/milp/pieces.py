"""The variables that stand for the laminations in a MILP."""

import numpy as np

from auction_engine.optimiser.model import Model
from auction_engine.optimiser.search import Box
from auction_engine.support.arrays import Bools, Ints, run_offsets, sum_before, sum_by, sum_runs

_MOST_COUNTED = 50_000


class Pieces:
    """Each lamination as a whole piece of its least size, then a divisible piece. Either may be absent.

    A piece's variable runs from 0 to `upper`, and each 1 of it is `steps` of the award. An exclusive offer always
    begins with a whole piece, which then says whether it wins. Divisible pieces are continuous, unless the MILP
    `counts_steps`, and then too if they are in increments or very long. A pattern is the values of the integer pieces.
    """

    def __init__(self, model: Model, counts_steps: bool = False) -> None:
        self.model, self.counts_steps = model, counts_steps
        is_first_of_exclusive = model.is_exclusive[model.offer] & (model.start == 0)
        whole = np.where((model.least > 1) | is_first_of_exclusive, model.least, 0)
        sizes = np.column_stack([whole, model.size - whole]).ravel()
        piece = np.flatnonzero(sizes)
        lamination, is_whole = piece // 2, piece % 2 == 0
        # Divisible neighbours at one cost become one piece, or the same awards could be written in several ways.
        runs = run_offsets(model.offer[lamination], model.cost[lamination], np.where(is_whole, piece, -1))
        self.lamination, self.is_whole = lamination[runs[:-1]], is_whole[runs[:-1]]
        self.size, self.offer = sum_runs(sizes[piece], runs), model.offer[self.lamination]
        self.start = sum_before(self.size, run_offsets(self.offer))
        self.steps = np.where(self.is_whole, self.size, 1)
        self.upper = self.size // self.steps
        divisible = sum_by(self.offer, self.size * ~self.is_whole, len(model))
        self._is_counted: Bools = (divisible <= _MOST_COUNTED) & ~model.is_fine & counts_steps
        self.is_integer: Bools = self.is_whole | self._is_counted[self.offer]

    def awards(self, values: Ints) -> Ints:
        return sum_by(self.offer, values * self.steps, len(self.model))

    def pattern(self, awards: Ints) -> Ints:
        return np.asarray(np.clip(awards[self.offer] - self.start, 0, self.size) // self.steps * self.is_integer)

    def box(self, pattern: Ints) -> Box:
        """The awards that have this pattern."""
        low, high = np.zeros(len(self.model), dtype=np.int64), self.model.offered.copy()
        is_taken, is_left = self.is_whole & (pattern > 0), self.is_whole & (pattern == 0)
        np.maximum.at(low, self.offer[is_taken], (self.start + self.size)[is_taken])
        np.minimum.at(high, self.offer[is_left], self.start[is_left])
        counted = self.awards(pattern)
        return np.where(self._is_counted, counted, low), np.where(self._is_counted, counted, high)
