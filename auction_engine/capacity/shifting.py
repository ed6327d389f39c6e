"""Takes demand response off a demand curve."""

import numpy as np

from auction_engine.support.arrays import Floats

Points = list[tuple[float, float]]


def without_response(points: Points, mw: Floats, above: Floats) -> Points:
    """The curve when each amount `mw[i]` leaves it wherever the price is higher than `above[i]`."""
    quantity, price = np.array([*points, (points[-1][0], 0.0)]).T
    order = np.argsort(above)
    gone, above = np.append(0, mw[order].cumsum()), above[order]
    shifted: Points = []
    for level in np.unique([*price, *above[(above > 0) & (above < price[0])]])[::-1].tolist():
        at_level = quantity[price == level]
        if len(at_level):
            first, last = at_level[0], at_level[-1]
        else:  # On a slope or a drop: between the two points that the level separates.
            before = int((price > level).sum()) - 1
            first = last = np.interp(-level, -price[before : before + 2], quantity[before : before + 2])
        just_above, just_below = gone[above.searchsorted(level, "right")], gone[above.searchsorted(level, "left")]
        shifted += [(float(first - just_above), level), (float(last - just_below), level)]
    return tidy(_from_zero(shifted))


def _from_zero(points: Points) -> Points:
    """Cuts off what lies left of 0 MW."""
    inside = next((at for at, (mw, _) in enumerate(points) if mw > 0), None)
    if inside is None:
        return []
    (left, high), (right, low) = points[inside - 1], points[inside]
    return [(0.0, high + (low - high) * -left / (right - left)), *points[inside:]]


def tidy(points: Points) -> Points:
    """Rounds away noise, and drops repeated points and those in the middle of a shelf or a drop."""
    kept: Points = []
    for point in dict.fromkeys((round(mw, 6) + 0.0, round(price, 9) + 0.0) for mw, price in points):
        if len(kept) > 1 and any(kept[-2][axis] == kept[-1][axis] == point[axis] for axis in (0, 1)):
            kept.pop()
        kept.append(point)
    return kept
