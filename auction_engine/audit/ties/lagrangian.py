"""Finds the pieces that could change in any awards with no less welfare and a greater total.

Put any price on each limit's total, and a bonus ≥ 0 on the total of all. Welfare + bonus × total then falls into one
term for each limit and one for each piece. The gap is what all terms could gain, each taken alone, less the bonus on
one more firm step. No awards of equal welfare and a greater total can make a term lose more than the gap. HiGHS
suggests the prices, and the rest is exact, so the proof holds whatever it suggests.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from auction_engine.audit.coupled import CoupledPeriods
from auction_engine.audit.curves import Curve
from auction_engine.audit.ties.linear import PARTS_OF_A_TICK, Change, change_of, cheapest_changes, reduced_cost
from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.watching import watched
from auction_engine.market.grid import Exact

_BONUS = PARTS_OF_A_TICK // 16
"""In parts of a tick. It is too small to outweigh a difference in price."""

_MOVING_COST = 1 / 1024
"""In ticks. It keeps a suggested change small, and is too small to outweigh the bonus."""


class _LimitTerm(NamedTuple):
    """A limit's `total`, which may lie from `low` to `high`, and the curve that values it, with its day weight."""

    total: int
    low: int
    high: int
    curve: Curve | None
    day_weight: int

    def value(self, total: int) -> Exact:
        """What the curve gives a total, in ticks × firm steps × the day weight."""
        return self.curve.area(total) * self.day_weight if self.curve else 0

    def best_gain(self, price: int) -> Exact:
        """The most that value − price × total could rise, in parts of a tick. It is concave, so bisection finds it."""

        def surplus(total: int) -> Exact:
            return self.value(total) * PARTS_OF_A_TICK - price * total

        if self.curve is None:
            return max(surplus(self.low), surplus(self.high)) - surplus(self.total)
        low, high = self.low, self.high
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if surplus(middle + 1) > surplus(middle) else (low, middle)
        return surplus(low) - surplus(self.total)

    def changes(self, row: int) -> Iterator[Change]:
        """Level blocks of demand, which end at the curve's corners and are narrowest next to the total."""
        ends = {self.low, self.total, self.high}
        if self.curve:
            ends |= {rounded(quantity) for quantity, _ in self.curve.points for rounded in (math.floor, math.ceil)}
            ends |= {self.total + side * 2**power for power in range(self.high.bit_length()) for side in (-1, 1)}
        for left, right in pairwise(sorted(end for end in ends if self.low <= end <= self.high)):
            price, width = float(Fraction(self.value(right) - self.value(left), right - left)), right - left
            yield Change(-price, *((0, width) if left >= self.total else (-width, 0)), {row: -1.0})


class Lagrangian:
    """Narrows down the pieces with which awards of the same welfare could reach a greater total."""

    def __init__(self, coupled: CoupledPeriods, standing: Standing) -> None:
        self._standing, self._deadline = standing, coupled.deadline
        offered = [0] * len(standing.totals)
        for bidder in watched(standing.bidders, coupled.deadline):
            size = sum(piece.size for piece in bidder.pieces)
            for limit, coefficient in bidder.coefficients.items():
                offered[limit] += size * coefficient
        limits = [
            (limit, curves.get(at), day_weight)
            for limits, curves, day_weight in zip(coupled.limits, coupled.curves, coupled.day_weights, strict=True)
            for at, limit in enumerate(limits)
        ]
        self._terms = [
            _LimitTerm(total, limit.min_steps, min(limit.max_steps, most), curve, day_weight)
            for (limit, curve, day_weight), total, most in zip(limits, standing.totals, offered, strict=True)
        ]
        self._demand = [change for row, term in enumerate(self._terms) for change in term.changes(row)]

    def free_pieces(self) -> list[Piece]:
        """The pieces that might change, nearest the margin first. If there are none, no greater total ties."""
        pieces = [piece for bidder in watched(self._standing.bidders, self._deadline) for piece in bidder.pieces]
        if pieces:
            pieces = self._within_gap(pieces, bonus=0)
        if pieces:
            still_free = set(self._within_gap(pieces, _BONUS))
            pieces = [piece for piece in pieces if piece in still_free]
        return pieces

    def augmenting_pieces(self, pieces: Sequence[Piece], firm_steps: int) -> list[Piece]:
        """A few of these pieces by which the linear relaxation adds up to `firm_steps` at the least loss of welfare."""
        changes = []
        for change in self._changes(pieces, _BONUS):
            changes.append(change._replace(price=change.price + _MOVING_COST, low=0))
            changes.append(change._replace(price=change.price - _MOVING_COST, high=0))
        rows = [(0, 0)] * len(self._terms) + [(0, firm_steps)]
        amounts = cheapest_changes([*changes, *self._demand], rows, self._deadline).amounts
        return [piece for at, piece in enumerate(pieces) if abs(amounts[2 * at] + amounts[2 * at + 1]) > 0.01]

    def _changes(self, pieces: Sequence[Piece], bonus: int) -> Iterator[Change]:
        for piece in watched(pieces, self._deadline):
            taken = self._standing.taken(piece)
            change = change_of(self._standing, piece, -taken, piece.size - taken)
            yield change._replace(price=change.price - bonus / PARTS_OF_A_TICK)

    def _within_gap(self, pieces: Sequence[Piece], bonus: int) -> list[Piece]:
        """The pieces with a move whose regret is within the gap, while all pieces but these stay as they are."""
        standing, rows = self._standing, [(0.0, 0.0)] * len(self._terms) + [(-math.inf, math.inf)]
        prices = cheapest_changes([*self._changes(pieces, bonus), *self._demand], rows, self._deadline).prices
        prices[-1] = bonus
        gap = sum(term.best_gain(price) for term, price in zip(self._terms, prices, strict=False)) - bonus
        regrets: dict[Piece, Exact] = {}
        distances: dict[Piece, Exact] = {}
        for piece in watched(pieces, self._deadline):
            cost, taken = reduced_cost(standing, piece, prices), standing.taken(piece)
            gain = cost * taken - min(cost * piece.size, 0)
            sides = [side for side, end in ((-1, 0), (+1, piece.size)) if taken != end]
            regrets[piece] = gain + min(side * cost * standing.smallest_move(piece, side) for side in sides)
            distances[piece] = max(cost, -cost) // standing.bidders[piece.bidder].firm
            gap += gain
        return sorted((piece for piece in pieces if regrets[piece] <= gap), key=distances.__getitem__)
