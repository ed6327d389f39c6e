"""Cuts that hold a demand curve's area from above, written as level blocks of demand."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from auction_engine.audit.curves import Curve
from auction_engine.audit.watching import watched
from auction_engine.support.deadlines import Deadline

_FIRST_CUTS_ON_A_SLOPE = 16


class Block(NamedTuple):
    """Demand for `width` firm steps at `price` ticks."""

    width: Fraction
    price: Fraction


class _Cut(NamedTuple):
    """The line `height + slope × quantity`, which meets the area at two neighbouring totals."""

    height: Fraction
    slope: Fraction


class Envelope:
    """An upper bound on the area under a curve, at the totals that can clear: the multiples of `unit` firm steps.

    The area is concave, so the secant through two neighbouring totals is exact at both and too high at all others.
    The least of several secants is itself the area under a staircase. As blocks of that staircase, the cuts add only
    coefficients of 1 to a model's rows, whatever the prices.

    Cuts that lie `spacing` firm steps apart come within `tolerance` of the area, in ticks × firm steps.
    """

    def __init__(self, curve: Curve, unit: int, tolerance: Fraction, deadline: Deadline) -> None:
        self._curve, self._unit, self._tolerance, self._deadline = curve, unit, tolerance, deadline
        self.final_price = curve.final_price
        self._end = math.ceil(curve.points[-1][0] / unit) * unit
        self._slopes = [
            (left, right, (high - low) / (right - left))
            for (left, high), (right, low) in pairwise(curve.points)
            if left < right and high != low
        ]
        self.sloped_width = math.ceil(sum(right - left for left, right, _ in self._slopes))
        # Between cuts that lie d apart on a slope s, the bound is too high by at most s × d² / 8. If d is an odd
        # number of units, they cross at a total that can clear, and so do not draw a solver off the grid.
        steepest = max((slope for _, _, slope in self._slopes), default=Fraction(1))
        self.spacing = (max(math.isqrt(int(4 * tolerance / steepest)) // unit - 1, 0) | 1) * unit
        self._cuts: dict[int, _Cut] = {}
        self._blocks: list[Block] | None = None
        self._tightenings: list[int] = []
        self._latest_total: int | None = None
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
        """Draws cuts around a total, unless the bound is close enough there, and says whether it did."""
        self._latest_total = nearest = round(total / self._unit) * self._unit
        return self._bound_at(nearest) - self._curve.area(nearest) > self._tolerance and self._cut_around(nearest)

    def keep_latest(self) -> None:
        """Drops the cuts that were drawn around earlier totals, since every block slows the solver."""
        if self._tightenings and self._latest_total is not None:
            for start in self._tightenings:
                del self._cuts[start]
            self._tightenings, self._blocks = [], None
            self._cut_around(self._latest_total)

    def _cut_around(self, total: int) -> bool:
        """The cuts lie ever further apart, and none is drawn where another is nearly as good."""
        centre, starts = total // self.spacing * self.spacing, sorted(self._cuts)
        distances = [0, *(self.spacing << power for power in range((self._end // self.spacing).bit_length()))]
        wanted = {centre + side * distance: distance // 3 for distance in distances for side in (-1, 1)}
        new = [
            start
            for start, near in wanted.items()
            if bisect_left(starts, start - near) == bisect_right(starts, start + near)
            and any(left - self._unit < start < right for left, right, _ in self._slopes)
        ]
        self._cut_at(new)
        self._tightenings += [start for start in new if start in self._cuts]
        return bool(new)

    def blocks(self) -> list[Block]:
        """The staircase, from its highest price down. All further steps are worth `final_price`."""
        if self._blocks is None:
            self._blocks = self._staircase()
        return self._blocks

    def _staircase(self) -> list[Block]:
        """Each cut holds from where it crosses the one before, to where it crosses the next."""
        cuts = [self._cuts[start] for start in sorted(self._cuts)]
        blocks, left = [], Fraction(0)
        for earlier, later in watched(pairwise(cuts), self._deadline):
            if earlier.slope != later.slope:
                crossing = (later.height - earlier.height) / (earlier.slope - later.slope)
                blocks.append(Block(crossing - left, earlier.slope))
                left = crossing
        return blocks

    def _bound_at(self, total: int) -> Fraction:
        bound, left = Fraction(0), Fraction(total)
        for width, price in watched(self.blocks(), self._deadline):
            if left <= 0:
                break
            bound, left = bound + min(width, left) * price, left - width
        return bound + max(left, Fraction(0)) * self.final_price

    def _cut_at(self, quantities: Iterable[Fraction | int]) -> None:
        for quantity in watched(quantities, self._deadline):
            start = quantity // self._unit * self._unit
            if 0 <= start <= self._end and start not in self._cuts:
                area = self._curve.area(start)
                slope = (self._curve.area(start + self._unit) - area) / self._unit
                self._cuts[start] = _Cut(area - slope * start, slope)
                self._blocks = None
