"""Lays the keys of two tables out in one array, so that adding two positions adds their keys."""

from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.dp.table import HIGH_DIGIT, digits
from auction_engine.support.arrays import Ints


class Layout(NamedTuple):
    """The positions of both tables' keys, from 0. Their sums lie in an array of `span` positions.

    The array is read as lines of `width` positions. Moving along a line adds `stride` to the key, and moving to the
    next line adds `line_key`. Position 0 has the key `origin`. Keys of one digit need only one line.
    """

    positions: Ints
    other_positions: Ints
    origin: int
    stride: int = 1
    width: int = 0
    line_key: int = 0

    @property
    def span(self) -> int:
        return int(self.positions[-1] + self.other_positions[-1]) + 1

    def keys_at(self, positions: Ints) -> Ints:
        if not self.width:
            return self.origin + positions * self.stride
        line, along = np.divmod(positions, self.width)
        return np.asarray(self.origin + line * self.line_key + along)


def layout_of(keys: Ints, other_keys: Ints, look_for_stride: bool) -> Layout:
    """The smallest array that is easily found. Looking for a common stride is worth it only for large tables."""
    has_one_digit = (keys[-1] - keys[0]) + (other_keys[-1] - other_keys[0]) < HIGH_DIGIT // 2
    return _on_one_line(keys, other_keys, look_for_stride) if has_one_digit else _on_lines(keys, other_keys)


def _on_one_line(keys: Ints, other_keys: Ints, look_for_stride: bool) -> Layout:
    positions, other_positions = keys - keys[0], other_keys - other_keys[0]
    origin = int(keys[0] + other_keys[0])
    stride = int(np.gcd.reduce(other_positions)) if look_for_stride else 1
    if stride > 1:
        stride = int(np.gcd.reduce(positions, initial=stride))
    if stride <= 1:
        return Layout(positions, other_positions, origin)
    return Layout(positions // stride, other_positions // stride, origin, stride)


def _on_lines(keys: Ints, other_keys: Ints) -> Layout:
    """A line for each value of the high digit, wide enough that no sum of low digits spills into the next."""
    (low, high), (other_low, other_high) = digits(keys), digits(other_keys)
    line_key = HIGH_DIGIT
    # Under a binding row the two totals trade off one for one. Their sum then varies less, and makes shorter lines.
    if np.ptp(low + high) + np.ptp(other_low + other_high) < np.ptp(low) + np.ptp(other_low):
        low, other_low, line_key = low + high, other_low + other_high, HIGH_DIGIT - 1
    width = int(np.ptp(low) + np.ptp(other_low)) + 1
    return Layout(
        positions=(high - high[0]) * width + (low - low.min()),
        other_positions=(other_high - other_high[0]) * width + (other_low - other_low.min()),
        origin=int((high[0] + other_high[0]) * line_key + low.min() + other_low.min()),
        width=width,
        line_key=line_key,
    )
