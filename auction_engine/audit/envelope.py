"""Cuts that hold a demand curve's area from above, written as level blocks of demand."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from auction_engine.audit.curves import Curve
from auction_engine.audit.watching import watched
from auction_engine.waiting import Deadline

_FIRST_CUTS_ON_A_SLOPE = 16
_SPREAD = 1.5


class Block(NamedTuple):
    """Demand for `width` firm steps at `price` ticks."""

    width: int
    price: Fraction


class _Cut(NamedTuple):
    """The line `height + slope × quantity`, which meets the area at `start` and at the next quantity."""

    start: int
    height: Fraction
    slope: Fraction

    def at(self, quantity: int) -> Fraction:
        return self.height + self.slope * quantity


class Envelope:
    """An upper bound on the area under a curve, at the totals that can clear: the multiples of `unit` firm steps.

    The area is concave, so the secant through two neighbouring totals is exact at both and too high at all others.
    The least of several secants is itself the area under a staircase. As blocks of that staircase, the cuts add only
    coefficients of 1 to a model's rows, whatever the prices.

    Cuts that lie `spacing` firm steps apart come within `tolerance` of the area, in ticks × firm steps.
    """

    def __init__(self, curve: Curve, unit: int, tolerance: Fraction, deadline: Deadline) -> None:
        self._curve, self._unit, self._tolerance, self._deadline = curve, unit, tolerance, deadline
        self._end = math.ceil(curve.points[-1][0] / unit) * unit
        self._slopes = [
            (left, right, (high - low) / (right - left))
            for (left, high), (right, low) in pairwise(curve.points)
            if left < right and high != low
        ]
        self.sloped_width = math.ceil(sum(right - left for left, right, _ in self._slopes))
        # Between cuts that lie d apart on a slope s, the bound is too high by at most s × d² / 8.
        steepest = max((slope for _, _, slope in self._slopes), default=Fraction(1))
        self.spacing = max(math.isqrt(int(4 * tolerance / steepest)) // unit, 1) * unit
        self._cuts: dict[int, _Cut] = {}
        self._blocks: list[Block] | None = None
        self._cut_at(corner + side * unit for corner, _ in curve.points for side in (-1, 0, 1))

    def cut_coarsely(self) -> None:
        """Draws a few cuts along each slope."""
        count = max(_FIRST_CUTS_ON_A_SLOPE // max(len(self._slopes) // 8, 1), 1)
        self._cut_at(left + (right - left) * part / count for left, right, _ in self._slopes for part in range(count))

    def cut_every(self, steps: int) -> None:
        """Draws a cut at each multiple of `steps` on a slope."""
        for left, right, _ in self._slopes:
            self._cut_at(range(math.floor(left / steps) * steps, math.ceil(right), steps))

    def tighten_at(self, total: float) -> bool:
        """Draws cuts around a total, ever further apart, unless the bound is close enough there. Says if it did."""
        nearest = round(total / self._unit) * self._unit
        if self._bound_at(nearest) - self._curve.area(nearest) <= self._tolerance:
            return False
        spacing = self.spacing
        centre, distances = nearest // spacing * spacing, [0]
        while distances[-1] * spacing < self._end:
            distances.append(max(distances[-1] + 1, int(distances[-1] * _SPREAD)))
        before = len(self._cuts)
        self._cut_at(centre + side * distance * spacing for distance in distances for side in (-1, 1))
        return len(self._cuts) > before

    def blocks(self) -> list[Block]:
        """The staircase, from its highest price down."""
        if self._blocks is None:
            self._blocks = self._staircase()
        return self._blocks

    def _staircase(self) -> list[Block]:
        cuts = [self._cuts[start] for start in sorted(self._cuts)]
        corners = {0: Fraction(0)}
        for earlier, later in watched(pairwise(cuts), self._deadline):
            if earlier.slope != later.slope:
                # A corner between two totals would draw a solver off the grid, so it moves to one, and up.
                crossing = (later.height - earlier.height) / (earlier.slope - later.slope)
                edge = round(crossing / self._unit) * self._unit
                corners[edge] = max(earlier.at(edge), later.at(edge), corners.get(edge, Fraction(0)))
        return [
            Block(right - left, (top - bottom) / (right - left))
            for (left, bottom), (right, top) in watched(pairwise(corners.items()), self._deadline)
        ]

    def _bound_at(self, total: int) -> Fraction:
        bound = Fraction(0)
        for width, price in watched(self.blocks(), self._deadline):
            if total <= 0:
                break
            bound, total = bound + min(width, total) * price, total - width
        return bound

    def _cut_at(self, quantities: Iterable[Fraction | int]) -> None:
        for quantity in watched(quantities, self._deadline):
            start = quantity // self._unit * self._unit
            if 0 <= start <= self._end and start not in self._cuts:
                area = self._curve.area(start)
                slope = (self._curve.area(start + self._unit) - area) / self._unit
                self._cuts[start] = _Cut(start, area - slope * start, slope)
                self._blocks = None
