"""Min-plus convolution, which adds two tables: sum[k] = the least of one[i] + other[j] over all i + j = k."""

from collections.abc import Callable

import numpy as np

from auction_engine.optimiser.dp.dense import CALL_COST, FEW_PAIRS, PAIR_COST, SORT_COST, dense_convolution
from auction_engine.optimiser.dp.layout import layout_of
from auction_engine.optimiser.dp.table import Table, TooWideError, affordable_partners, least_by_key
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Ints, run_of_row, running_total

MAX_TABLE = 12_000_000

_MOST_PAIRS_HELD = 5_000_000


def convolve(one: Table, other: Table, gap: int, work: Work) -> Table:
    """The least regret, up to `gap`, for each sum of a key of one table and a key of the other."""
    if len(one.key) < len(other.key):
        one, other = other, one
    if len(other.key) <= 1:
        shifted = Table(one.key + other.key[0], one.regret + other.regret[0]) if len(other.key) else other
        return shifted.where(shifted.regret <= gap)
    pairs = len(one.key) * len(other.key)
    layout = layout_of(one.key, other.key, look_for_stride=pairs > FEW_PAIRS)
    # An array over all keys pays unless it would be far longer than the list of all pairs.
    if layout.span > min(MAX_TABLE, 20 * pairs + 2_000):
        return _sparse_convolution(one, other, gap, work)
    work.spend(PAIR_COST * layout.span)
    laid_out = Table(layout.positions, one.regret), Table(layout.other_positions, other.regret)
    least = dense_convolution(*laid_out, gap, work)
    reached = np.flatnonzero(least <= gap)
    return Table(layout.keys_at(reached), least[reached])


def convolve_within(
    one: Table, other: Table, gap: int, counted: Callable[[Ints], Ints], window: tuple[int, int], work: Work
) -> Table:
    """The convolution for only those sums whose `counted` total lies in the window.

    Where few pairs fall in the window, a binary search finds each entry's partners. That is meeting in the middle.
    """
    if len(one.key) > len(other.key):
        one, other = other, one
    pairs = len(one.key) * len(other.key)
    if pairs > FEW_PAIRS:
        by_total = np.argsort(counted(other.key), kind="stable")
        partner_totals, totals = counted(other.key[by_total]), counted(one.key)
        first = partner_totals.searchsorted(window[0] - totals)
        counts = partner_totals.searchsorted(window[1] - totals, "right") - first
        # Listing a pair costs several times what it does inside the dense convolution.
        if counts.sum() < min(pairs // 8, _MOST_PAIRS_HELD):
            work.spend(6 * PAIR_COST * counts.sum())
            entry, nth = _listed_pairs(counts)
            partner = by_total[first[entry] + nth]
            sums = Table(one.key[entry] + other.key[partner], one.regret[entry] + other.regret[partner])
            return least_by_key(*sums.where(sums.regret <= gap))
    sums = convolve(one, other, gap, work)
    totals = counted(sums.key)
    return sums.where((totals >= window[0]) & (totals <= window[1]))


def _sparse_convolution(one: Table, other: Table, gap: int, work: Work) -> Table:
    """For keys too far apart for an array: lists every pair within the gap, and sorts their sums."""
    work.spend(SORT_COST * len(one.key) + 10 * CALL_COST)
    by_regret, counts = affordable_partners(one, other, gap)
    if counts.sum() > _MOST_PAIRS_HELD:
        raise TooWideError
    work.spend(SORT_COST * counts.sum())
    entry, partner = _listed_pairs(counts)
    return least_by_key(other.key[entry] + by_regret.key[partner], other.regret[entry] + by_regret.regret[partner])


def _listed_pairs(counts: Ints) -> tuple[Ints, Ints]:
    """Entry `i` has `counts[i]` partners. For every pair, this gives its entry, and its number among that entry's."""
    offsets = running_total(counts)
    entry = run_of_row(offsets)
    return entry, np.arange(offsets[-1]) - offsets[entry]
