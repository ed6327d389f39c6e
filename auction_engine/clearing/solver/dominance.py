"""Fixing by rank.

One step of a partial lamination loses little, so fixing by price leaves nearly every such offer free. But an optimum
never holds a step that it could swap for a cheaper one in the same cell. So for a dear step to be in, every cheaper
open lamination of its cell must be filled or closed off, and together those soon lose more than the budget. The same
holds the other way round for a cheap step to be out.
"""

import numpy as np

from auction_engine.arrays import Bools, Ints, run_bounds, sum_before
from auction_engine.clearing.solver.losses import UNLIMITED, Losses
from auction_engine.clearing.solver.model import Part


def optimal_core(losses: Losses, budget: int) -> Part:
    """What is left to decide among the optimal awards, if they lose no more than `budget`."""
    wide = losses.core(budget)
    if not len(wide.model):
        return wide
    part = wide.model.between(*_narrower(Losses(wide.model, losses.row_prices), budget))
    return Part(part.model, wide.offers[part.offers], wide.whole(part.low))


def _narrower(losses: Losses, budget: int) -> tuple[Ints, Ints]:
    model, margin = losses.model, losses.margin
    start, end, best = model.start, model.start + model.size, losses.best_awards[model.offer]
    dear, cheap = np.maximum(losses.whole_margin, 0), np.maximum(-losses.whole_margin, 0)
    is_lumpy, is_alone = model.least > 1, ~model.has_rival[model.offer]

    def least_of_offer(values: Ints, where: Bools) -> Ints:
        return np.asarray(np.minimum.reduceat(np.where(where, values, UNLIMITED), model.bounds[:-1])[model.offer])

    to_close = least_of_offer(losses.gains[model.offer] - sum_before(cheap, model.bounds), is_lumpy & (margin < 0))
    to_lock = least_of_offer(sum_before(dear, model.bounds) + margin * model.least, is_lumpy & (margin >= 0))
    could_fill = is_alone & (start == best) & ~is_lumpy
    could_empty = is_alone & (end == best) & (~is_lumpy | (model.least < model.size))
    removable = np.where(is_lumpy, model.size - model.least, model.size)
    too_dear = is_alone & (margin > _limit(losses, margin, np.minimum(dear, to_close), could_fill, budget))
    too_cheap = is_alone & (
        -margin > _limit(losses, -margin, np.minimum(-margin * removable, to_lock), could_empty, budget)
    )

    highest = np.where(too_dear, np.where(is_lumpy, start + model.least, 0), end)
    lowest = np.where(too_cheap & ~is_lumpy, UNLIMITED, start)
    low = np.minimum(np.minimum.reduceat(lowest, model.bounds[:-1]), losses.best_awards)
    return low, np.maximum(np.maximum.reduceat(highest, model.bounds[:-1]), losses.best_awards)


def _limit(losses: Losses, distance: Ints, price_of_passing: Ints, witnesses: Bools, budget: int) -> Ints:
    """For each lamination, the distance from the price at which its cell's witnesses have used up the budget."""
    model = losses.model
    at = np.flatnonzero(witnesses)
    at = at[np.lexsort((distance[at], model.cell[model.offer[at]]))]
    cell = model.cell[model.offer[at]]
    beyond = sum_before(price_of_passing[at], run_bounds(cell)) + price_of_passing[at] > budget
    limits = np.full(len(model.rows), UNLIMITED)
    np.minimum.at(limits, cell[beyond], distance[at[beyond]])
    return limits[model.cell[model.offer]]
