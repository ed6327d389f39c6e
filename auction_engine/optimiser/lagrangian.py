"""The Lagrangian bound on welfare, and reduced-cost fixing.

Give each row any price, and let each offer and each row do what is best for itself at those prices. The sum of their
gains is the Lagrangian bound. An offer's or a row's regret, which markets call its lost opportunity cost, is how far
it falls short of that best. For any awards,

    welfare = bound − Σ regrets,    and no regret is negative.

So in awards that lie within some gap of the bound, no single regret exceeds the gap. That fixes nearly every offer,
and leaves a few free ones. The prices come from an LP solver, but everything here is exact and holds for any prices.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from auction_engine.market.grid import Exact
from auction_engine.optimiser.model import Model, Part
from auction_engine.support.arrays import Bools, Ints, in_64_bits, sum_before, sum_runs, widened

UNLIMITED = 2**59
"""More than any sum of money that is held in 64 bits."""

_MANY_OFFERS = 5_000


@dataclass(frozen=True)
class Lagrangian:
    """A row's price is its entry in `row_prices` divided by `scale`.

    The arrays of money are multiplied by `scale` too, which keeps them whole. Single sums of money are not.
    """

    model: Model
    row_prices: Ints
    scale: int = 1

    @cached_property
    def cell_prices(self) -> Ints:
        coefficients = self.model.coefficients
        prices = widened(self.row_prices, coefficients.max(axis=0, initial=0))
        return np.asarray((prices[self.model.rows] * coefficients).sum(axis=1))

    @cached_property
    def reduced_cost(self) -> Ints:
        """The reduced cost of a step of each lamination: how far its cost lies above its price."""
        model = self.model
        return widened(self._scaled(model.cost) - self.cell_prices[model.cell][model.offer], model.size)

    @cached_property
    def whole_reduced_cost(self) -> Ints:
        """The reduced cost of all of each lamination."""
        return self.reduced_cost * self.model.size + self._scaled(self.model.extra)

    def _scaled(self, money: Ints) -> Ints:
        return money if self.scale == 1 else money.astype(object) * self.scale

    @cached_property
    def gains(self) -> Ints:
        """What each offer would gain at its best, if no other offer excluded it."""
        return sum_runs(np.maximum(-self.whole_reduced_cost, 0), self.model.offsets)

    @cached_property
    def _best_gain_in_set(self) -> Ints:
        """The greatest gain in each exclusive set."""
        best = np.zeros(int(self.model.exclusive.max(initial=0)) + 1, dtype=self.gains.dtype)
        np.maximum.at(best, self.model.exclusive[self.model.is_exclusive], self.gains[self.model.is_exclusive])
        return best

    @cached_property
    def is_outbid(self) -> Bools:
        """Marks all offers of each exclusive set but the first of those that gain the most."""
        model = self.model
        best = np.flatnonzero(model.is_exclusive & (self.gains == self._best_gain_in_set[model.exclusive]))
        is_outbid = model.is_exclusive.copy()
        is_outbid[best[np.unique(model.exclusive[best], return_index=True)[1]]] = False
        return is_outbid

    @cached_property
    def total_gain(self) -> int:
        if not self.model.is_exclusive.any():
            return int(self.gains.sum())
        return int(self.gains[~self.model.is_exclusive].sum() + self._best_gain_in_set.sum())

    @cached_property
    def best_awards(self) -> Ints:
        """The least award at which each offer has no regret, if no other offer excluded it."""
        return sum_runs(np.where(self.whole_reduced_cost < 0, self.model.size, 0), self.model.offsets)

    @cached_property
    def best_totals(self) -> Ints:
        """The greatest total at which each row has no regret."""
        low, high = self.model.reach
        best = np.where(self.row_prices > 0, low, high)
        for row, curve in self.model.curves.items():
            best[row] = curve.best_whole_quantity(self.price(row), int(low[row]), int(high[row]))
        return best

    def price(self, row: int) -> Exact:
        return int(self.row_prices[row]) if self.scale == 1 else Fraction(self.row_prices[row], self.scale)

    @cached_property
    def bound(self) -> Fraction:
        """No awards have more welfare than this."""
        model, totals = self.model, self.best_totals
        payments = sum(map(int.__mul__, self.row_prices.tolist(), (totals - model.held).tolist()))
        return model.value(totals) + Fraction(self.total_gain - payments, self.scale) - model.held_cost

    @cached_property
    def first_regret(self) -> Ints:
        """Each offer's regret after the smallest change to its best award."""
        model, reduced_cost = self.model, self.reduced_cost
        begins, ends = model.start, model.start + model.size
        best = self.best_awards[model.offer]
        regret = np.where(begins == best, reduced_cost * model.least + model.extra, UNLIMITED)
        regret = np.where(
            ends == best, np.where(model.least == model.size, -self.whole_reduced_cost, -reduced_cost), regret
        )
        return np.minimum.reduceat(regret, model.offsets[:-1])

    @cached_property
    def greatest(self) -> int:
        """A gap that rules nothing out."""
        low, high = self.model.reach
        rows = np.abs(self.row_prices).astype(object) @ np.maximum(high - low, 0)
        curves = sum(self.row_regret(row, int(end[row])) for row in self.model.curves for end in (low, high))
        return math.ceil(Fraction(int(np.abs(self.whole_reduced_cost).sum()) + rows, self.scale) + curves) + 1

    def of(self, awards: Ints) -> Fraction:
        """How far the awards fall short of the bound."""
        return self.bound - self.model.welfare(awards)

    def row_regret(self, row: int, total: int) -> Fraction:
        """How much less the row gains at this total than at its best one: its curve's area, less its price × total."""
        best, curve = int(self.best_totals[row]), self.model.curves.get(row)
        value_forgone = curve.area(best) - curve.area(total) if curve else Fraction(0)
        return value_forgone + self.price(row) * (total - best)

    def gap_freeing(self, count: int) -> int:
        """The least gap within which about `count` laminations could each move whole."""
        if count >= len(self.reduced_cost):
            return self.greatest
        regrets = np.abs(self.whole_reduced_cost)
        return int(regrets[np.argpartition(regrets.astype(np.float64), count)[count]]) // self.scale

    def award_range(self, gap: Exact) -> tuple[Ints, Ints]:
        """The least and the most that each offer can get with a regret of no more than `gap`."""
        model = self.model
        if len(model) < _MANY_OFFERS or self.scale > 1:
            return self._award_range(gap)
        # In a large book nearly every offer would regret even its smallest move too much, and needs no closer look.
        can_move = (self.first_regret <= min(math.floor(gap), UNLIMITED)) | model.is_exclusive
        low, high = self.best_awards.copy(), self.best_awards.copy()
        low[can_move], high[can_move] = Lagrangian(model.only(can_move), self.row_prices)._award_range(gap)
        return low, high

    def _award_range(self, gap: Exact) -> tuple[Ints, Ints]:
        """Walks outwards from each offer's best award, adding dear laminations or dropping cheap ones."""
        model, reduced_cost = self.model, self.reduced_cost
        allowed = math.floor(gap * self.scale)
        allowed = allowed if reduced_cost.dtype == object else min(allowed, UNLIMITED)
        dear, cheap = np.maximum(self.whole_reduced_cost, 0), np.maximum(-self.whole_reduced_cost, 0)
        may_add = np.maximum(allowed - sum_before(dear, model.offsets), 0)
        may_drop = np.maximum(allowed - (self.gains[model.offer] - sum_before(cheap, model.offsets) - cheap), 0)
        per_step, all_but_one = np.maximum(np.abs(reduced_cost), 1), model.size - 1
        added = np.where(dear <= may_add, model.size, in_64_bits(np.minimum(may_add // per_step, all_but_one)))
        dropped = np.where(cheap <= may_drop, model.size, in_64_bits(np.minimum(may_drop // per_step, all_but_one)))
        low = model.round_up(sum_runs(model.size - dropped, model.offsets))
        high = model.round_down(sum_runs(added, model.offsets))
        if model.is_exclusive.any():
            can_win = ~model.is_exclusive | (self._best_gain_in_set[model.exclusive] - self.gains <= allowed)
            contested = model.is_exclusive & (np.bincount(model.exclusive, can_win)[model.exclusive] > 1)
            low, high = np.where(can_win & ~contested, low, 0), np.where(can_win, high, 0)
        return low, high

    def total_range(self, gap: Exact) -> tuple[Ints, Ints]:
        """The least and the most that each row can hold with a regret of no more than `gap`."""
        low, high = self.model.reach
        per_step = np.maximum(np.abs(self.row_prices), 1).astype(object)
        leeway = in_64_bits(np.minimum(math.floor(gap * self.scale) // per_step, UNLIMITED))
        least = np.where(self.row_prices < 0, np.maximum(high - leeway, low), low)
        most = np.where(self.row_prices > 0, np.minimum(low + leeway, high), high)
        for row in self.model.curves:
            best = int(self.best_totals[row])
            least[row] = self._furthest(row, range(best, int(low[row]) - 1, -1), gap)
            most[row] = self._furthest(row, range(best, int(high[row]) + 1), gap)
        return least, most

    def _furthest(self, row: int, totals: range, gap: Exact) -> int:
        """The last of the totals, which run outwards from the row's best, whose regret is no more than `gap`."""
        curve, price = self.model.curves[row], self.price(row)
        least_gain = curve.area(totals[0]) - price * totals[0] - gap

        def exceeds_gap(total: int) -> bool:
            return curve.area(total) < least_gain + price * total

        if not exceeds_gap(totals[-1]):
            return totals[-1]
        reach = 1
        while reach < len(totals) and not exceeds_gap(totals[reach]):
            reach *= 32
        return totals[bisect_left(totals, True, reach // 32, min(reach, len(totals)), key=exceeds_gap) - 1]

    def free_within(self, gap: Exact) -> Part:
        """What is left to decide among all awards within `gap` of the bound."""
        part = self.model.between(*self.award_range(gap))
        return Part(part.model.with_rows(*self.total_range(gap)), part.offers, part.low)
