"""The demand curve, in exact arithmetic."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from auction_engine.market.grid import Exact
from auction_engine.support.arrays import Floats, Ints

Point = tuple[Fraction, Fraction]


class _UnitValues(NamedTuple):
    """Unit number q, from `first` to `last`, adds (constant − fall × q) / denominator to the area under a curve."""

    first: int
    last: int
    constant: int
    fall: int
    denominator: int

    def value(self, unit: int) -> int:
        return self.constant - self.fall * unit


@dataclass(frozen=True)
class DemandCurve:
    """A piecewise-linear line of (quantity, price) points from quantity 0. It never rises, and may drop vertically.

    Beyond its last point, a further unit is worth nothing, or the last price if that is below zero.

    >>> curve = DemandCurve.through([(0, 500), (40, 500), (90, 0)])
    >>> float(curve.price_at(60)), float(curve.area(60))
    (300.0, 28000.0)
    """

    points: tuple[Point, ...]

    @classmethod
    def through(cls, points: Iterable[tuple[Decimal | Exact, Decimal | Exact]]) -> "DemandCurve":
        return cls(tuple((Fraction(quantity), Fraction(price)) for quantity, price in points))

    @classmethod
    def from_target(cls, target: Fraction, reference: Fraction, cap_multiple: Fraction) -> "DemandCurve":
        """Flat at the cap up to target / multiple, then straight through (target, reference) to zero."""
        cap = cap_multiple * reference
        return cls.through([(0, cap), (target / cap_multiple, cap), (target + target / cap_multiple, 0)])

    @property
    def end(self) -> Fraction:
        return self.points[-1][0]

    @property
    def highest_price(self) -> Fraction:
        return self.points[0][1]

    @cached_property
    def final_price(self) -> Fraction:
        """What each unit beyond the last point is worth."""
        return min(self.points[-1][1], Fraction(0))

    @cached_property
    def zero_range(self) -> tuple[Fraction, Fraction | None]:
        """The quantity from which the price is no longer positive, and any from which it is negative."""
        reaching = (self._where_falling_to_zero(at) for at, (_, price) in enumerate(self.points) if price <= 0)
        passing = (self._where_falling_to_zero(at) for at, (_, price) in enumerate(self.points) if price < 0)
        return next(reaching, self.end), next(passing, None)

    def _where_falling_to_zero(self, point: int) -> Fraction:
        if not point:
            return Fraction(0)
        (start, high), (end, low) = self.points[point - 1 : point + 1]
        return start + (end - start) * high / (high - low)

    def in_units(self, quantity_unit: Fraction, price_unit: Fraction) -> "DemandCurve":
        return DemandCurve(tuple((quantity / quantity_unit, price / price_unit) for quantity, price in self.points))

    def in_blocks(self, count: int) -> "DemandCurve":
        """Cuts each sloped part into `count` level blocks, each at its mid price."""
        points: list[Point] = []
        for (start, high), (end, low) in pairwise(self.points):
            blocks = 0 if start == end else 1 if high == low else count
            for block in range(blocks):
                price = high + (low - high) * Fraction(2 * block + 1, 2 * blocks)
                points += [(start + (end - start) * Fraction(edge, blocks), price) for edge in (block, block + 1)]
        return DemandCurve(tuple(points))

    def plus(self, other: "DemandCurve") -> "DemandCurve":
        """The curve whose price at each quantity is the sum of the two."""
        points: list[Point] = []
        for quantity in sorted({*self._quantities, *other._quantities}):
            points.append((quantity, self.price_at(quantity) + other.price_at(quantity)))
            points.append((quantity, self.price_after(quantity) + other.price_after(quantity)))
        return DemandCurve(tuple(dict.fromkeys(points)))

    def beyond(self, quantity: Exact) -> "DemandCurve":
        """The rest of the curve, counted from this quantity. Its areas are small enough to hold in floating point."""
        rest = [(start - quantity, price) for start, price in self.points[bisect_right(self._quantities, quantity) :]]
        return DemandCurve(((Fraction(0), self.price_after(quantity)), *rest))

    def price_at(self, quantity: Exact) -> Fraction:
        """The price on reaching `quantity`: at a vertical drop, the upper one."""
        after = bisect_left(self._quantities, quantity)
        return self.highest_price if after == 0 else self._along(after, quantity)

    def price_after(self, quantity: Exact) -> Fraction:
        """The price on leaving `quantity`: at a vertical drop, the lower one."""
        return self._along(bisect_right(self._quantities, quantity), quantity)

    def area(self, quantity: Exact) -> Fraction:
        """What the first `quantity` units are worth."""
        starts = self._whole_quantities if isinstance(quantity, int) else self._quantities
        before = bisect_right(starts, quantity) - 1
        if before == len(self.points) - 1:
            return self._areas[-1] + (quantity - self.end) * self.final_price if self.final_price else self._areas[-1]
        constant, linear, square, denominator = self._polynomial(before)
        return Fraction(constant + quantity * (linear + quantity * square), denominator)

    def best_whole_quantity(self, price: Exact, low: int, high: int) -> int:
        """The greatest whole quantity from `low` to `high` at which the area less the price of it all is greatest."""
        if price <= self.final_price:
            return high
        numerator, denominator = price.numerator, price.denominator
        runs = self._unit_values
        # The value of a unit never rises, so the last unit that is worth the price lies in the last run to begin so.
        at = bisect_left(runs, True, key=lambda run: run.value(run.first) * denominator < numerator * run.denominator)
        if not at:
            return low
        run = runs[at - 1]
        last = run.last
        if run.fall:
            last = min(last, (run.constant * denominator - numerator * run.denominator) // (run.fall * denominator))
        return min(max(last, low), high)

    def areas(self, quantities: Ints) -> Floats:
        """`area` for many quantities at once, in floating point."""
        starts, prices, slopes, areas = self._in_floats
        before = np.searchsorted(starts, quantities, side="right") - 1
        along = quantities - starts[before]
        return np.asarray(areas[before] + along * (prices[before] + along * slopes[before] / 2))

    def mean_prices(self, edges: Ints) -> Floats:
        """The mean price between each two neighbours of some rising quantities, in floating point.

        A difference of two large areas would lose a narrow block's price, so it serves only across a corner.
        """
        starts, prices, slopes, _ = self._in_floats
        first = np.searchsorted(starts, edges[:-1], side="right") - 1
        means = prices[first] + ((edges[:-1] + edges[1:]) / 2 - starts[first]) * slopes[first]
        for block in np.flatnonzero(np.searchsorted(starts, edges[1:]) - 1 > first).tolist():
            start, end = int(edges[block]), int(edges[block + 1])
            means[block] = (self.area(end) - self.area(start)) / (end - start)
        return np.asarray(means)

    def corners(self, low: int, high: int, most: int) -> list[int]:
        """The whole quantities on both sides of up to `most` of the points from `low` to `high`."""
        inside = self._quantities[bisect_right(self._quantities, low) : bisect_left(self._quantities, high)]
        return [side(point) for point in inside[:: len(inside) // most + 1] for side in (math.floor, math.ceil)]

    def _polynomial(self, segment: int) -> tuple[int, int, int, int]:
        """Whole numbers a, b, c and d for which the area at q, along this segment, is (a + bq + cq²) / d."""
        if segment not in self._polynomials:
            (start, high), (end, low) = self.points[segment : segment + 2]
            square = (low - high) / (end - start) / 2
            terms = self._areas[segment] - start * (high - start * square), high - 2 * start * square, square
            denominator = math.lcm(*(term.denominator for term in terms))
            constant, linear, quadratic = (int(term * denominator) for term in terms)
            self._polynomials[segment] = constant, linear, quadratic, denominator
        return self._polynomials[segment]

    @cached_property
    def _unit_values(self) -> list[_UnitValues]:
        """A run for the whole units along each segment, and one for each unit that straddles a point."""
        runs: list[_UnitValues] = []
        for segment, (start, end) in enumerate(pairwise(self._quantities)):
            first, last = math.ceil(start) + 1, math.floor(end)
            if first <= last:
                _, linear, square, denominator = self._polynomial(segment)
                runs.append(_UnitValues(first, last, linear - square, -2 * square, denominator))
            if end != last and (not runs or runs[-1].last <= last):
                value = self.area(last + 1) - self.area(last)
                runs.append(_UnitValues(last + 1, last + 1, value.numerator, 0, value.denominator))
        return runs

    @cached_property
    def _polynomials(self) -> dict[int, tuple[int, int, int, int]]:
        return {}

    @cached_property
    def _whole_quantities(self) -> list[int]:
        return [math.ceil(quantity) for quantity in self._quantities]

    def _along(self, after: int, quantity: Exact) -> Fraction:
        if after == len(self.points):
            return self.final_price
        (start, high), (end, low) = self.points[after - 1], self.points[after]
        return high + (low - high) * (quantity - start) / (end - start)

    @cached_property
    def _quantities(self) -> list[Fraction]:
        return [quantity for quantity, _ in self.points]

    @cached_property
    def _areas(self) -> list[Fraction]:
        parts = ((end - start) * (high + low) / 2 for (start, high), (end, low) in pairwise(self.points))
        return list(accumulate(parts, initial=Fraction(0)))

    @cached_property
    def _in_floats(self) -> Floats:
        segments = [
            (start, high, (low - high) / (end - start), area)
            for ((start, high), (end, low)), area in zip(pairwise(self.points), self._areas, strict=False)
            if end > start
        ]
        return np.array([*segments, (self.end, self.final_price, 0, self._areas[-1])], dtype=np.float64).T
