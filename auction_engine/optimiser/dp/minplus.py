"""Tables of the least loss for each total, and the min-plus convolution that adds two of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from auction_engine.support.arrays import Bools, Ints, run_of_row, run_offsets, run_starts, running_total
from auction_engine.support.deadlines import Deadline

HIGH_DIGIT = 2**31
"""Under two limits that cross, a key holds two totals: one plus the other times this."""

MAX_TABLE = 12_000_000

_MOST_PAIRS_HELD = 5_000_000
_NONE = 2**61
_FEW_PAIRS = 30_000
_PAIRS_AT_ONCE = 2**16
_CALL_COST = 2_000  # Effort is counted in about a nanosecond each.
_PAIR_COST = 5
_SORT_COST = 100
_TRANSFORM_COST = 20
_MOST_EFFORT_AT_ONCE = 2e10


class TooWideError(Exception):
    """The tables would be too large for the dynamic programme to be the quicker way."""


class Table(NamedTuple):
    """Rising keys, and the least loss at which each can be reached."""

    key: Ints
    regret: Ints

    def where(self, kept: Bools) -> "Table":
        return Table(self.key[kept], self.regret[kept])

    def holds(self, other: "Table") -> Bools:
        """Marks the entries of `other` that this table has too, at the same loss."""
        if not len(self.key):
            return np.zeros(len(other.key), dtype=bool)
        at = np.minimum(self.key.searchsorted(other.key), len(self.key) - 1)
        return np.asarray((self.key[at] == other.key) & (self.regret[at] == other.regret))


@dataclass
class Effort:
    """Counts the work done, so that the search gives way in the same place on every machine."""

    deadline: Deadline
    left: float = math.inf

    def spend(self, work: float) -> None:
        self.left -= work
        if work > _MOST_EFFORT_AT_ONCE or self.left < 0:
            raise TooWideError
        self.deadline.check()


def digits(keys: Ints) -> tuple[Ints, Ints]:
    """The low and the high total in each key. Either may be negative."""
    high = high_digits(keys)
    return keys - (high << 31), high


def high_digits(keys: Ints) -> Ints:
    return (keys + HIGH_DIGIT // 2) >> 31


def least_by_key(keys: Ints, regret: Ints) -> Table:
    order = np.argsort(keys, kind="stable")  # The keys come in sorted runs, which a stable sort only has to merge.
    first = np.flatnonzero(run_starts(keys[order]))
    return Table(keys[order[first]], np.minimum.reduceat(regret[order], first))


def convolve(one: Table, other: Table, gap: int, effort: Effort) -> Table:
    """The least loss, up to `gap`, for each sum of a key of one table and a key of the other."""
    if len(one.key) < len(other.key):
        one, other = other, one
    if len(other.key) <= 1:
        shifted = Table(one.key + other.key[0], one.regret + other.regret[0]) if len(other.key) else other
        return shifted.where(shifted.regret <= gap)
    pairs = len(one.key) * len(other.key)
    places, other_places, span, key_at = _places(one.key, other.key, compact=pairs > _FEW_PAIRS)
    if span > min(MAX_TABLE, 20 * pairs + 2_000):
        effort.spend(_SORT_COST * len(one.key) + 10 * _CALL_COST)
        by_regret, counts = _partners(one, other, gap)
        effort.spend(_SORT_COST * counts.sum())
        if counts.sum() > _MOST_PAIRS_HELD:
            raise TooWideError
        offsets = running_total(counts)
        entry = run_of_row(offsets)
        others = np.arange(offsets[-1]) - offsets[entry]
        return least_by_key(other.key[entry] + by_regret.key[others], other.regret[entry] + by_regret.regret[others])
    effort.spend(_PAIR_COST * span)
    least = np.full(span, _NONE)
    _fill(least, Table(places, one.regret), Table(other_places, other.regret), gap, effort)
    reached = np.flatnonzero(least <= gap)
    return Table(key_at(reached), least[reached])


def _partners(one: Table, other: Table, gap: int) -> tuple[Table, Ints]:
    """`one` in order of loss, and how many of its entries each entry of `other` can afford."""
    order = np.argsort(one.regret)
    return Table(one.key[order], one.regret[order]), one.regret[order].searchsorted(gap - other.regret, "right")


def convolve_within(
    one: Table, other: Table, gap: int, counted: Callable[[Ints], Ints], window: tuple[int, int], effort: Effort
) -> Table:
    """The same for the sums whose `counted` total lies in the window, which may be far fewer to find."""
    if len(one.key) > len(other.key):
        one, other = other, one
    if len(one.key) * len(other.key) > _FEW_PAIRS:
        by_total, own_totals = np.argsort(counted(other.key), kind="stable"), counted(one.key)
        totals = counted(other.key[by_total])
        first, end = totals.searchsorted(window[0] - own_totals), totals.searchsorted(window[1] - own_totals, "right")
        offsets = running_total(end - first)
        if offsets[-1] < min(len(one.key) * len(other.key) // 8, _MOST_PAIRS_HELD):
            effort.spend(6 * _PAIR_COST * offsets[-1])
            entry = run_of_row(offsets)
            others = by_total[np.arange(offsets[-1]) - (offsets[:-1] - first)[entry]]
            every = Table(one.key[entry] + other.key[others], one.regret[entry] + other.regret[others])
            return least_by_key(*every.where(every.regret <= gap))
    every = convolve(one, other, gap, effort)
    totals = counted(every.key)
    return every.where((totals >= window[0]) & (totals <= window[1]))


def _places(keys: Ints, others: Ints, compact: bool) -> tuple[Ints, Ints, int, Callable[[Ints], Ints]]:
    """Positions from 0 that add as the keys do, how many positions their sums span, and the way back to keys."""
    origin = keys[0] + others[0]
    if keys[-1] + others[-1] - origin < HIGH_DIGIT // 2:
        places, other_places = keys - keys[0], others - others[0]
        stride = int(np.gcd.reduce(other_places)) if compact else 1
        if stride > 1 and (stride := int(np.gcd.reduce(places, initial=stride))) > 1:
            places, other_places = places // stride, other_places // stride
        return places, other_places, int(places[-1] + other_places[-1]) + 1, lambda sums: sums * stride + origin
    (low, high), (other_low, other_high) = digits(keys), digits(others)
    # Under a full limit the two totals trade off one for one, and then their sum is the narrower second axis.
    shear = int(np.ptp(low + high) + np.ptp(other_low + other_high) < np.ptp(low) + np.ptp(other_low))
    low, other_low, row_key = low + shear * high, other_low + shear * other_high, HIGH_DIGIT - shear
    origin = low.min() + other_low.min() + (high[0] + other_high[0]) * row_key
    width = int(np.ptp(low) + np.ptp(other_low)) + 1
    places = low - low.min() + (high - high[0]) * width
    other_places = other_low - other_low.min() + (other_high - other_high[0]) * width
    span = int(places[-1] + other_places[-1]) + 1
    return places, other_places, span, lambda sums: sums // width * (row_key - width) + sums + origin


def _fill(least: Ints, one: Table, other: Table, gap: int, effort: Effort) -> None:
    """Takes the cheapest way. Partial laminations make straight lines, and ties make level tables."""
    if len(one.key) * len(other.key) <= _FEW_PAIRS:
        effort.spend(_PAIR_COST * len(one.key) * len(other.key) + 10 * _CALL_COST)
        np.minimum.at(least, (other.key[:, None] + one.key).ravel(), (other.regret[:, None] + one.regret).ravel())
        return
    if not np.ptp(one.regret) and not np.ptp(other.regret):
        runs, other_runs = _runs(one.key), _runs(other.key)
        work = 3 * _PAIR_COST * runs.shape[1] * other_runs.shape[1]
        if work < 3 * _TRANSFORM_COST * len(least):
            effort.spend(work + _PAIR_COST * len(least))
            least[_covered(runs, other_runs, len(least))] = one.regret[0] + other.regret[0]
            return
    effort.spend(_SORT_COST * len(one.key) / 2)
    by_regret, counts = _partners(one, other, gap)
    ways: list[tuple[float, Callable[[], None]]] = [
        (_PAIR_COST * int(counts.sum()), partial(_fill_by_pairs, least, by_regret, other, counts, effort.deadline))
    ]
    for lined, dense in ((other, one), (one, other)):
        lines = _lines(lined)
        work = (1 + 2 * np.log2(np.diff(lines))).sum() * (dense.key[-1] + _CALL_COST)
        ways.append((work, partial(_fill_by_lines, least, lines, lined, dense)))
    if min(work for work, _ in ways) > 3 * _TRANSFORM_COST * len(least):
        levels, other_levels = np.unique(one.regret), np.unique(other.regret)
        work = ((len(levels) + 1) * (len(other_levels) + 1) - 1) * (_TRANSFORM_COST * len(least) + _CALL_COST)
        ways.append((work, partial(_fill_by_levels, least, (one, levels), (other, other_levels))))
    work, fill = min(ways, key=lambda way: way[0])
    effort.spend(work + 10 * _CALL_COST)
    fill()


def _runs(keys: Ints) -> Ints:
    """A row of the first key of each unbroken run, and a row of the last."""
    breaks = np.flatnonzero(np.diff(keys) > 1)
    return np.array([keys[np.append(0, breaks + 1)], keys[np.append(breaks, -1)]])


def _covered(runs: Ints, other_runs: Ints, span: int) -> Bools:
    """Two runs add up to a run. A sum is reached if more of those have begun by then than have ended."""
    begun = np.zeros(span + 1, dtype=np.int32)
    for some in np.array_split(runs, runs.shape[1] * other_runs.shape[1] // _PAIRS_AT_ONCE + 1, axis=1):
        np.add.at(begun, (some[0, :, None] + other_runs[0]).ravel(), np.int32(1))
        np.add.at(begun, (some[1, :, None] + 1 + other_runs[1]).ravel(), np.int32(-1))
    return np.cumsum(begun[:-1], dtype=np.int32) > 0


def _fill_by_pairs(least: Ints, by_regret: Table, other: Table, counts: Ints, deadline: Deadline) -> None:
    """Most entries lose nearly the whole budget, so they have few partners."""
    order, first = np.argsort(-counts), 0
    while first < len(order) and (count := int(counts[order[first]])):
        some = order[first : first + _PAIRS_AT_ONCE // count + 1]
        keys, regret = (
            other.key[some, None] + by_regret.key[:count],
            other.regret[some, None] + by_regret.regret[:count],
        )
        np.minimum.at(least, keys.ravel(), regret.ravel())
        first += len(some)
        deadline.check()


def _fill_by_levels(least: Ints, *tables: tuple[Table, Ints]) -> None:
    """Counts the ways to each sum by Fourier transform. Rounding errs by far less than the half that decides."""
    length = min(odd << ((len(least) - 1) // odd).bit_length() for odd in (1, 3, 5, 9, 15, 25))
    one, other = (
        [(level, np.fft.rfft(np.bincount(table.key[table.regret == level]), length)) for level in levels.tolist()]
        for table, levels in tables
    )
    for (level, spectrum), (other_level, other_spectrum) in product(one, other):
        reached = np.fft.irfft(spectrum * other_spectrum, length)[: len(least)] > 0.5
        np.minimum(least, level + other_level, out=least, where=reached)


def _lines(table: Table) -> Ints:
    """The bounds of the runs of entries that are evenly spaced in both key and loss."""
    offsets = run_offsets(np.diff(table.key), np.diff(table.regret)) + 1
    offsets[0] = 0
    return offsets


def _fill_by_lines(least: Ints, lines: Ints, lined: Table, dense: Table) -> None:
    spread_out = np.full(dense.key[-1] + 1, _NONE)
    spread_out[dense.key] = dense.regret
    for first, end in zip(lines[:-1].tolist(), lines[1:].tolist(), strict=True):
        swept = spread_out + lined.regret[first]
        if end - first > 1:
            stride, slope = (int(values[first + 1] - values[first]) for values in lined)
            swept = _swept(swept, end - first, stride, slope)
        target = least[lined.key[first] :][: len(swept)]
        np.minimum(target, swept, out=target)


def _swept(values: Ints, count: int, stride: int, slope: int) -> Ints:
    """The least of `count` copies, each moved on by `stride` and raised by `slope`. Doubling makes it quick."""
    swept = np.concatenate([values, np.full((count - 1) * stride, _NONE)])
    covered = 1
    while covered < count:
        step = min(covered, count - covered)
        np.minimum(swept[step * stride :], swept[: -step * stride] + step * slope, out=swept[step * stride :])
        covered += step
    return swept
