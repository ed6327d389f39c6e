"""Turns an LP's solution into awards by moving steps among a cell's tied offers, which changes no row and no cost."""

from fractions import Fraction

import numpy as np

from auction_engine.optimiser.branching.node_lp import PRICE_SCALE, WHOLE
from auction_engine.optimiser.branching.reachable import awards_adding_up
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import Model
from auction_engine.optimiser.search import Box
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Floats, Ints, sum_by

_OF_EACH_KIND = 14
_TIED_WITHIN = Fraction(1, 2)


def repaired(model: Model, box: Box, relaxed: Floats, row_prices: Ints, work: Work) -> Ints | None:
    """Awards with the LP's total in every cell, if a few of each cell's tied offers can make it up."""
    cells = len(model.rows)
    totals = np.bincount(model.cell, relaxed, cells)
    if np.abs(totals - np.rint(totals)).max() > WHOLE:
        return None
    awards = np.clip(model.round_down(np.rint(relaxed).astype(np.int64)), *box)
    by_award = np.flatnonzero(model.is_exclusive)[np.argsort(-relaxed[model.is_exclusive], kind="stable")]
    is_outbid = model.is_exclusive.copy()
    is_outbid[by_award[np.unique(model.exclusive[by_award], return_index=True)[1]]] = False
    awards[is_outbid] = 0
    part = model.between(box[0], np.where(is_outbid, 0, box[1]))
    low, high = map(part.whole, Lagrangian(part.model, row_prices, PRICE_SCALE).award_range(_TIED_WITHIN))

    missing = np.rint(totals).astype(np.int64) - sum_by(model.cell, awards, cells)
    is_tied = (low < high) & (low <= awards) & (awards <= high)
    tied = np.bincount(model.cell[is_tied], minlength=cells)
    for cell in sorted(np.flatnonzero(missing).tolist(), key=tied.__getitem__):
        if tied[cell] < 2:
            return None
        moving = _pool(model, np.flatnonzero(is_tied & (model.cell == cell)), awards, (low, high))
        least, most = awards.copy(), awards.copy()
        least[moving], most[moving] = low[moving], high[moving]
        pool, wanted = model.between(least, most), int(missing[cell] + (awards - least).sum())
        if (
            taken := awards_adding_up(pool.model, np.ones(len(pool.model), dtype=np.int64), wanted, wanted, work)
        ) is None:
            return None
        awards = pool.whole(taken)
    return awards


def _pool(model: Model, offers: Ints, awards: Ints, tied: Box) -> Ints:
    """The most divisible of the offers, the latest that have something to give up, and the earliest that have room."""
    offers = offers[np.argsort(model.rank[offers])]
    divisible = sum_by(
        model.offer, np.maximum(model.taken(tied[1]) - np.maximum(model.taken(tied[0]), model.least), 0), len(model)
    )
    widest = offers[np.argsort(-divisible[offers], kind="stable")[:_OF_EACH_KIND]]
    holding, wanting = offers[awards[offers] > tied[0][offers]], offers[awards[offers] < tied[1][offers]]
    return np.unique(np.concatenate([widest[divisible[widest] > 0], holding[-_OF_EACH_KIND:], wanting[:_OF_EACH_KIND]]))
