"""Picks the laminations among which good awards are most likely to differ from the LP's."""

import numpy as np

from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.search import Box
from auction_engine.support.arrays import Bools, run_offsets, sum_before, sum_runs

_CANDIDATES_A_PICK = 50
_PICKS_A_ROW = 0.1


def nearest(lagrangian: Lagrangian, count: int, with_all_ties: bool = True) -> Box:
    """A box that frees about `count` laminations near their prices, and holds all others at their best."""
    model = lagrangian.model
    if len(model.size) <= 2 * count:
        return model.every_award
    is_free = _picked(lagrangian, count, with_all_ties)
    best, firsts = lagrangian.best_awards, model.offsets[:-1]
    low = np.minimum(np.minimum.reduceat(np.where(is_free, model.start, best[model.offer]), firsts), best)
    high = np.maximum(np.maximum.reduceat(np.where(is_free, model.start + model.size, 0), firsts), best)
    if model.is_exclusive.any():
        # In an exclusive set, the offers that gain nearly the most stay free, and the others get nothing.
        least, most = lagrangian.award_range(lagrangian.gap_freeing(count))
        if not with_all_ties:
            is_near = sum_runs(is_free.astype(np.int64), model.offsets) > 0
            is_held = ~np.isin(model.exclusive, model.exclusive[is_near])
            least, most = (np.where(is_held, best * ~lagrangian.is_outbid, end) for end in (least, most))
        low = np.where(model.is_exclusive, np.minimum(low, least), low)
        high = np.where(model.is_exclusive, np.where(most > 0, np.maximum(high, most), 0), high)
    return low, high


def _picked(lagrangian: Lagrangian, count: int, with_all_ties: bool) -> Bools:
    """Those of least reduced cost in all, those of least for each firm step, and the nearest few in each priced row."""
    model = lagrangian.model
    whole = np.abs(lagrangian.whole_reduced_cost).astype(np.float64)
    distance = whole / (model.size * model.firm_per_step[model.offer])
    near = _least(distance, _CANDIDATES_A_PICK * count)
    is_picked = np.asarray((distance == 0) & with_all_ties)
    is_picked[_least(whole, count // 2)] = is_picked[near[: count // 2]] = True

    cell = model.cell[model.offer[near]]
    place, slot = np.nonzero((model.coefficients[cell] > 0) & (lagrangian.row_prices[model.rows[cell]] != 0))
    row = model.rows[cell[place], slot]
    order = np.argsort(row, kind="stable")
    place_in_row = sum_before(np.ones_like(row), run_offsets(row[order]))
    by_row = np.sort(place[order[place_in_row < _PICKS_A_ROW * count]])
    is_picked[near[by_row if with_all_ties else by_row[:count]]] = True
    return is_picked


def _least(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the least values, in order. Equal values go by position, whatever the machine's sort does."""
    count = min(count, len(values))
    some = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
    return some[np.argsort(values[some], kind="stable")[:count]]
