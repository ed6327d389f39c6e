"""Fixing by price.

Give each row any price, and let each offer and each row do what is best for itself at those prices. The sum of what
they gain is a bound on welfare, and the welfare of any awards is that bound less what each offer and each row loses
against its own best. No loss is negative. So in awards that fall short of the bound by no more than some budget, no
single offer or row loses more than the budget, and that pins nearly all of them.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from auction_engine.arrays import Ints, sum_before, sum_runs
from auction_engine.clearing.solver.model import Model, Part

UNLIMITED = 2**59
"""More than any awards can lose."""


@dataclass(frozen=True)
class Losses:
    model: Model
    row_prices: Ints

    @cached_property
    def cell_prices(self) -> Ints:
        return np.asarray((self.row_prices[self.model.rows] * self.model.weights).sum(axis=1))

    @cached_property
    def margin(self) -> Ints:
        """How far each lamination's cost lies above its price."""
        return self.model.cost - self.cell_prices[self.model.cell][self.model.offer]

    @cached_property
    def whole_margin(self) -> Ints:
        """The same for all of each lamination. It has the sign of `margin`, or is above 0 where that is 0."""
        return self.margin * self.model.size + self.model.extra

    @cached_property
    def gains(self) -> Ints:
        """What each offer would gain at its best, if it had no rivals."""
        return sum_runs(np.maximum(-self.whole_margin, 0), self.model.bounds)

    @cached_property
    def _best_rival_gains(self) -> Ints:
        """The greatest gain in each exclusive set."""
        best = np.zeros(int(self.model.exclusive.max(initial=0)) + 1, dtype=np.int64)
        np.maximum.at(best, self.model.exclusive[self.model.has_rival], self.gains[self.model.has_rival])
        return best

    @cached_property
    def total_gain(self) -> int:
        return int(self.gains[~self.model.has_rival].sum() + self._best_rival_gains.sum())

    @cached_property
    def best_awards(self) -> Ints:
        """The least award at which each offer loses nothing, if it had no rivals."""
        return sum_runs(np.where(self.margin < 0, self.model.size, 0), self.model.bounds)

    @cached_property
    def best_totals(self) -> Ints:
        """The greatest total at which each row loses nothing."""
        low, high = self.model.reach
        best = np.where(self.row_prices > 0, low, high)
        for row, curve in self.model.curves.items():
            price = int(self.row_prices[row])
            wanted = curve.quantity_at(price) if price > 0 else high[row]
            choices = (int(np.clip(total, low[row], high[row])) for total in (math.ceil(wanted), math.floor(wanted)))
            best[row] = max(choices, key=lambda total: curve.area(total) - price * total)
        return best

    @cached_property
    def bound(self) -> Fraction:
        """No awards have more welfare than this."""
        model, totals = self.model, self.best_totals
        value = sum((curve.area(int(totals[row])) for row, curve in model.curves.items()), Fraction(0))
        payments = sum(map(int.__mul__, self.row_prices.tolist(), (totals - model.held).tolist()))
        return value - payments + self.total_gain - model.held_cost

    @cached_property
    def first_loss(self) -> Ints:
        """What each offer loses by the smallest change to its best award."""
        model, margin = self.model, self.margin
        begins, ends = model.start, model.start + model.size
        best = self.best_awards[model.offer]
        loss = np.where(begins == best, margin * model.least + model.extra, UNLIMITED)
        loss = np.where(ends == best, np.where(model.least == model.size, -self.whole_margin, -margin), loss)
        return np.minimum.reduceat(loss, model.bounds[:-1])

    @cached_property
    def greatest(self) -> int:
        """A budget that rules nothing out."""
        low, high = self.model.reach
        rows = np.abs(self.row_prices).astype(np.float64) @ (high - low)
        curves = sum(self.row_loss(row, int(end[row])) for row in self.model.curves for end in (low, high))
        return min(int(np.abs(self.whole_margin).sum()) + math.ceil(rows + curves) + 1, UNLIMITED)

    def of(self, awards: Ints) -> Fraction:
        """How far the awards fall short of the bound."""
        return self.bound - self.model.welfare(awards)

    def row_loss(self, row: int, total: int) -> Fraction:
        best, curve = int(self.best_totals[row]), self.model.curves.get(row)
        lost_value = curve.area(best) - curve.area(total) if curve else Fraction(0)
        return lost_value + int(self.row_prices[row]) * (total - best)

    def budget_freeing(self, count: int) -> int:
        """The least budget within which about `count` laminations could each move whole."""
        if count >= len(self.margin):
            return self.greatest
        return int(np.partition(np.abs(self.whole_margin), count)[count])

    def award_range(self, budget: int) -> tuple[Ints, Ints]:
        """The least and the most that each offer can get and lose no more than `budget`."""
        model, margin = self.model, self.margin
        per_step = np.maximum(np.abs(margin), 1)
        dear, cheap = np.maximum(self.whole_margin, 0), np.maximum(-self.whole_margin, 0)
        may_add = budget - sum_before(dear, model.bounds)
        may_drop = budget - (self.gains[model.offer] - sum_before(cheap, model.bounds) - cheap)
        most = np.where(dear <= np.maximum(may_add, 0), model.size, np.clip(may_add // per_step, 0, model.size - 1))
        dropped = np.where(
            cheap <= np.maximum(may_drop, 0), model.size, np.clip(may_drop // per_step, 0, model.size - 1)
        )
        low = model.round_up(sum_runs(model.size - dropped, model.bounds))
        high = model.round_down(sum_runs(most, model.bounds))
        if model.has_rival.any():
            can_win = ~model.has_rival | (self._best_rival_gains[model.exclusive] - self.gains <= budget)
            contested = model.has_rival & (np.bincount(model.exclusive, can_win)[model.exclusive] > 1)
            low, high = np.where(can_win & ~contested, low, 0), np.where(can_win, high, 0)
        return low, high

    def total_range(self, budget: int) -> tuple[Ints, Ints]:
        """The least and the most that each row can hold and lose no more than `budget`."""
        low, high = self.model.reach
        leeway = budget // np.maximum(np.abs(self.row_prices), 1)
        least = np.where(self.row_prices < 0, np.maximum(high - leeway, low), low)
        most = np.where(self.row_prices > 0, np.minimum(low + leeway, high), high)
        for row in self.model.curves:
            best = int(self.best_totals[row])
            least[row] = self._furthest(row, range(best, int(low[row]) - 1, -1), budget)
            most[row] = self._furthest(row, range(best, int(high[row]) + 1), budget)
        return least, most

    def _furthest(self, row: int, totals: range, budget: int) -> int:
        return totals[bisect_left(totals, True, key=lambda total: self.row_loss(row, total) > budget) - 1]

    def core(self, budget: int) -> Part:
        """What is left to decide among all awards that lose no more than `budget`."""
        part = self.model.between(*self.award_range(budget))
        return Part(part.model.with_rows(*self.total_range(budget)), part.offers, part.low)
