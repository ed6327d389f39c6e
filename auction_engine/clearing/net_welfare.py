"""Britain's rule. Laminations clear in merit order up to the demand curve, and none is skipped for a dearer one.

The lamination that crosses the curve clears if the area under the curve along it is no less than its cost.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.clearing.shares import price_levels
from auction_engine.optimiser.greedy import with_grants
from auction_engine.optimiser.model import TOTAL, Goal, Model, NoSolutionError
from auction_engine.optimiser.options import Solution
from auction_engine.support.arrays import Ints


def by_net_welfare(coupled: CoupledProblem, low: Ints) -> Solution:
    """The awards in `low` are granted first. The last lamination may reach past the curve's end."""
    market = coupled.problems[0].period.market
    part = coupled.model.with_most(market.stated_maximum).between(low, coupled.eligible)
    grants = grants_in_merit_order(part.model, math.floor(market.curve.end))
    awards = with_grants(np.zeros(len(part.model), dtype=np.int64), grants)
    if not part.model.allows(awards):
        raise NoSolutionError
    return Solution(part.whole(awards), method="merit_order")


def grants_in_merit_order(model: Model, end: int) -> list[Goal]:
    """Each minimum is met first, from the inside out, by the merit order of its own offers."""
    walk = _Walk(model)
    for row in np.flatnonzero(model.row_min > model.held)[::-1].tolist():
        walk.meet_minimum(row)
    walk.meet_curve(end)
    return walk.grants


class _Turn(NamedTuple):
    """A lamination whose turn it is. The limits inside the system let it take from `least` to `most` more."""

    lamination: int
    offer: int
    least: int
    most: int


class _Walk:
    def __init__(self, model: Model) -> None:
        self._model, self.grants = model, list[Goal]()
        self._order = np.lexsort((model.rank[model.offer], price_levels(model)))
        self._awards, self._totals = [0] * len(model), model.held.tolist()
        self._cell, self._firm, self._most = model.cell.tolist(), model.firm_per_step.tolist(), model.row_max.tolist()

    def meet_minimum(self, row: int) -> None:
        model = self._model
        for turn in self._turns(self._order[model.coefficients_in(row)[model.offer[self._order]] > 0]):
            if (missing := int(model.row_min[row]) - self._totals[row]) <= 0:
                return
            most = min(turn.most, self._room(TOTAL, turn.offer))
            if most >= turn.least:
                self._grant(turn.offer, min(max(-(-missing // self._firm[turn.offer]), turn.least), most))

    def meet_curve(self, end: int) -> None:
        model, curve = self._model, self._model.curves[TOTAL]
        costs, extras = model.cost.tolist(), model.extra.tolist()

        @cache
        def wanted_at(cost: int, firm: int) -> int:
            return curve.best_whole_quantity(Fraction(cost, firm), 0, end)

        for lamination, offer, least, most in self._turns(self._order):
            total, firm, room = self._totals[TOTAL], self._firm[offer], self._room(TOTAL, offer)
            if total >= end or least > room:
                return
            under_curve = (wanted_at(costs[lamination] + bool(extras[lamination]), firm) - total) // firm
            amount = min(max(under_curve, least), most, room)
            if amount > under_curve:
                worth = curve.area(total + amount * firm) - curve.area(total)
                if worth < amount * costs[lamination] + extras[lamination]:
                    return
            self._grant(offer, amount)
            if amount < most:
                return

    def _turns(self, laminations: Ints) -> Iterator[_Turn]:
        """A lamination misses its turn if a limit has no room for it, or an earlier one of its offer is not whole."""
        model = self._model
        columns = (column[laminations].tolist() for column in (model.offer, model.start, model.size, model.least))
        for lamination, offer, start, size, least in zip(laminations.tolist(), *columns, strict=True):
            taken = self._awards[offer] - start
            inner = (self._room(row, offer) for row, _ in model.chains[self._cell[offer]] if row != TOTAL)
            turn = _Turn(lamination, offer, 1 if taken else least, min([size - taken, *inner]))
            if taken >= 0 and turn.most >= turn.least:
                yield turn

    def _room(self, row: int, offer: int) -> int:
        return int((self._most[row] - self._totals[row]) // self._firm[offer])

    def _grant(self, offer: int, amount: int) -> None:
        self._awards[offer] += amount
        self.grants.append((offer, self._awards[offer]))
        for row, coefficient in self._model.chains[self._cell[offer]]:
            self._totals[row] += amount * coefficient
