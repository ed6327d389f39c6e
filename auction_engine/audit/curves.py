"""The audit's own reading of a demand curve: its prices and the area under it, in fractions."""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate, pairwise

from auction_engine.audit.limits import SYSTEM, outside_in
from auction_engine.market.rules import Market


class Curve:
    """A falling line through points of (firm steps, ticks). Beyond the last point a step is worth `final_price`."""

    def __init__(self, points: tuple[tuple[Fraction, Fraction], ...]) -> None:
        self.points, self.final_price = points, min(points[-1][1], Fraction(0))
        self._quantities = [quantity for quantity, _ in points]
        trapezia = ((right - left) * (high + low) / 2 for (left, high), (right, low) in pairwise(points))
        self._areas = list(accumulate(trapezia, initial=Fraction(0)))

    def area(self, steps: int) -> Fraction:
        """The value of the first `steps`."""
        corner = max(bisect_right(self._quantities, steps) - 1, 0)
        left, high = self.points[corner]
        if corner == len(self.points) - 1:
            return self._areas[corner] + (steps - left) * self.final_price
        return self._areas[corner] + (steps - left) * (high + self._price_beyond(corner, steps)) / 2

    def prices(self, steps: int) -> tuple[Fraction, Fraction]:
        """The highest and the lowest price at a quantity. They differ only at a vertical drop."""
        first, after = bisect_left(self._quantities, steps), bisect_right(self._quantities, steps)
        prices = [price for _, price in self.points[first:after]]
        if after == len(self.points):
            prices.append(self.final_price)
        elif not prices:
            prices.append(self._price_beyond(after - 1, steps))
        return max(prices), min(prices)

    def worthless_range(self) -> tuple[Fraction, Fraction | None]:
        """Where the price stops being positive, and where it turns negative, if it does."""
        start: Fraction | None = Fraction(0) if self.points[0][1] <= 0 else None
        end: Fraction | None = Fraction(0) if self.points[0][1] < 0 else None
        for (left, high), (right, low) in pairwise(self.points):
            if high >= 0 >= low and high != low:
                crossing = left + (right - left) * high / (high - low)
                start, end = crossing if high else start, crossing if low else end
        return self.points[-1][0] if start is None else start, end

    def _price_beyond(self, corner: int, steps: int) -> Fraction:
        (left, high), (right, low) = self.points[corner : corner + 2]
        return high + (low - high) * (steps - left) / (right - left)


def curves_of(market: Market) -> dict[int, Curve]:
    """Every curve that adds to welfare, by the number of its limit."""
    zonal = {at: Curve(limit.value.points) for at, limit in enumerate(outside_in(market)) if limit.value}
    return {SYSTEM: Curve(market.curve.points)} | zonal


def to_tick(price: Fraction | int) -> int:
    """Rounds a price half up."""
    return math.floor(price + Fraction(1, 2))
