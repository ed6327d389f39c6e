"""Min-plus convolution into an array. No quick method is known in general, so this picks one by the tables' shapes.

Partial laminations make straight lines in a table, and ties make it level. Here a key is a position in the array.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.dp.table import Table, TooWideError, affordable_partners
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Bools, Ints, run_offsets
from auction_engine.support.deadlines import Deadline

FEW_PAIRS = 30_000

# The work of one call to NumPy, and that of each element in the other operations.
CALL_COST = 2
PAIR_COST = 0.005
SORT_COST = 0.1
_TRANSFORM_COST = 0.02
_SWEEP_COST = 0.001

_MOST_WORK_AT_ONCE = 20_000_000
_PAIRS_AT_ONCE = 2**16
_UNREACHED = 2**61


class _Method(NamedTuple):
    """`fill` lowers each entry of the array to its least regret, for about `cost` of work."""

    cost: float
    fill: Callable[[Ints], None]


def dense_convolution(one: Table, other: Table, gap: int, work: Work) -> Ints:
    """The least regret at each position. It is exact wherever it is within the gap, and above the gap elsewhere."""
    span = int(one.key[-1] + other.key[-1]) + 1
    method = _cheapest_method(one, other, gap, span, work)
    if method.cost > _MOST_WORK_AT_ONCE:
        raise TooWideError
    work.spend(method.cost + 10 * CALL_COST)
    least = np.full(span, _UNREACHED)
    method.fill(least)
    return least


def _cheapest_method(one: Table, other: Table, gap: int, span: int, work: Work) -> _Method:
    pairs, three_transforms = len(one.key) * len(other.key), 3 * _TRANSFORM_COST * span
    if pairs <= FEW_PAIRS:
        return _Method(PAIR_COST * pairs, partial(_by_all_pairs, one, other))
    if not np.ptp(one.regret) and not np.ptp(other.regret):
        runs, other_runs = _runs(one.key), _runs(other.key)
        cost = 3 * PAIR_COST * runs.shape[1] * other_runs.shape[1]
        if cost < three_transforms:
            regret = int(one.regret[0] + other.regret[0])
            return _Method(cost + PAIR_COST * span, partial(_by_runs, runs, other_runs, regret))

    work.spend(SORT_COST * len(one.key) / 2)
    by_regret, counts = affordable_partners(one, other, gap)
    methods = [
        _Method(PAIR_COST * counts.sum(), partial(_by_affordable_pairs, by_regret, other, counts, work.deadline))
    ]
    for lined, swept in ((other, one), (one, other)):
        lines = _lines(lined)
        sweeps = (1 + 2 * np.log2(np.diff(lines))).sum()
        cost = sweeps * (_SWEEP_COST * swept.key[-1] + CALL_COST)
        methods.append(_Method(cost, partial(_by_lines, lines, lined, swept)))
    if min(method.cost for method in methods) > three_transforms:
        levels, other_levels = np.unique(one.regret), np.unique(other.regret)
        transforms = len(levels) + len(other_levels) + len(levels) * len(other_levels)
        cost = transforms * (_TRANSFORM_COST * span + CALL_COST)
        methods.append(_Method(cost, partial(_by_levels, one, levels, other, other_levels)))
    return min(methods, key=lambda method: method.cost)


def _by_all_pairs(one: Table, other: Table, least: Ints) -> None:
    np.minimum.at(least, (other.key[:, None] + one.key).ravel(), (other.regret[:, None] + one.regret).ravel())


def _by_affordable_pairs(by_regret: Table, other: Table, counts: Ints, deadline: Deadline, least: Ints) -> None:
    """Most entries use up nearly the whole gap, so they have few partners. Those with like counts go together."""
    order, first = np.argsort(-counts), 0
    while first < len(order) and (count := int(counts[order[first]])):
        entries = order[first : first + _PAIRS_AT_ONCE // count + 1]
        partners = Table(by_regret.key[:count], by_regret.regret[:count])
        _by_all_pairs(partners, Table(other.key[entries], other.regret[entries]), least)
        first += len(entries)
        deadline.check()


def _runs(keys: Ints) -> Ints:
    """A row of the first key of each unbroken run, and a row of the last."""
    breaks = np.flatnonzero(np.diff(keys) > 1)
    return np.array([keys[np.append(0, breaks + 1)], keys[np.append(breaks, -1)]])


def _by_runs(runs: Ints, other_runs: Ints, regret: int, least: Ints) -> None:
    """For two level tables. Two runs add up to a run, and a sum is reached if more have begun by then than ended."""
    change = np.zeros(len(least) + 1, dtype=np.int32)
    other_firsts, other_lasts = other_runs
    batches = runs.shape[1] * other_runs.shape[1] // _PAIRS_AT_ONCE + 1
    for firsts, lasts in np.array_split(runs, batches, axis=1):
        np.add.at(change, (firsts[:, None] + other_firsts).ravel(), np.int32(1))
        np.add.at(change, (lasts[:, None] + other_lasts + 1).ravel(), np.int32(-1))
    is_reached: Bools = np.cumsum(change[:-1], dtype=np.int32) > 0
    least[is_reached] = regret


def _by_levels(one: Table, levels: Ints, other: Table, other_levels: Ints, least: Ints) -> None:
    """For tables with few distinct regrets: a fast Fourier transform counts the ways to each sum, level by level.

    The counts are whole numbers, and rounding errs by far less than the half that decides.
    """
    # Transforms are quickest at a length with only small prime factors.
    length = min(odd << ((len(least) - 1) // odd).bit_length() for odd in (1, 3, 5, 9, 15, 25))

    def spectra(table: Table, regrets: Ints) -> list[tuple[int, np.ndarray]]:
        return [(level, np.fft.rfft(np.bincount(table.key[table.regret == level]), length)) for level in regrets]

    for (level, spectrum), (other_level, other_spectrum) in product(spectra(one, levels), spectra(other, other_levels)):
        ways = np.fft.irfft(spectrum * other_spectrum, length)[: len(least)]
        np.minimum(least, level + other_level, out=least, where=ways > 0.5)


def _lines(table: Table) -> Ints:
    """The offsets of the runs of entries that are evenly spaced in both key and regret."""
    offsets = run_offsets(np.diff(table.key), np.diff(table.regret)) + 1
    offsets[0] = 0
    return offsets


def _by_lines(lines: Ints, lined: Table, swept: Table, least: Ints) -> None:
    """For a table of few straight lines: the whole of the other table is swept along each."""
    spread_out = np.full(swept.key[-1] + 1, _UNREACHED)
    spread_out[swept.key] = swept.regret
    for first, end in zip(lines[:-1].tolist(), lines[1:].tolist(), strict=True):
        sums = spread_out + lined.regret[first]
        if end - first > 1:
            stride = int(lined.key[first + 1] - lined.key[first])
            slope = int(lined.regret[first + 1] - lined.regret[first])
            sums = _least_of_copies(sums, end - first, stride, slope)
        target = least[lined.key[first] :][: len(sums)]
        np.minimum(target, sums, out=target)


def _least_of_copies(values: Ints, count: int, stride: int, slope: int) -> Ints:
    """The least of `count` copies, each moved on by `stride` and raised by `slope`. Each pass doubles the copies."""
    least = np.concatenate([values, np.full((count - 1) * stride, _UNREACHED)])
    covered = 1
    while covered < count:
        more = min(covered, count - covered)
        shift = more * stride
        np.minimum(least[shift:], least[:-shift] + more * slope, out=least[shift:])
        covered += more
    return least
