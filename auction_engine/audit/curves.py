"""The audit's own reading of a demand curve: its prices and the area under it, in fractions."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate, pairwise

from auction_engine.audit.limits import SYSTEM, outside_in
from auction_engine.market.rules import Market


class Curve:
    """A falling line through points of (firm steps, ticks). Beyond the last point a step is worth nothing."""

    def __init__(self, points: tuple[tuple[Fraction, Fraction], ...]) -> None:
        self.points = points
        self._quantities = [quantity for quantity, _ in points]
        trapezia = ((right - left) * (high + low) / 2 for (left, high), (right, low) in pairwise(points))
        self._areas = list(accumulate(trapezia, initial=Fraction(0)))

    def area(self, steps: int) -> Fraction:
        """The value of the first `steps`."""
        corner = max(bisect_right(self._quantities, steps) - 1, 0)
        left, high = self.points[corner]
        if corner == len(self.points) - 1:
            return self._areas[corner]
        return self._areas[corner] + (steps - left) * (high + self._price_beyond(corner, steps)) / 2

    def prices(self, steps: int) -> tuple[Fraction, Fraction]:
        """The highest and the lowest price at a quantity. They differ only at a vertical drop."""
        first, after = bisect_left(self._quantities, steps), bisect_right(self._quantities, steps)
        prices = [price for _, price in self.points[first:after]]
        if after == len(self.points):
            prices.append(Fraction(0))
        elif not prices:
            prices.append(self._price_beyond(after - 1, steps))
        return max(prices), min(prices)

    def _price_beyond(self, corner: int, steps: int) -> Fraction:
        (left, high), (right, low) = self.points[corner : corner + 2]
        return high + (low - high) * (steps - left) / (right - left)


def curves_of(market: Market) -> dict[int, Curve]:
    """Every curve that adds to welfare, by the number of its limit."""
    zonal = {at: Curve(limit.value.points) for at, limit in enumerate(outside_in(market)) if limit.value}
    return {SYSTEM: Curve(market.curve.points)} | zonal
