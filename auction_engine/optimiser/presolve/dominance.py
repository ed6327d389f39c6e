"""Fixing by rank.

One step of a partial lamination loses little, so fixing by price leaves nearly every such offer free. But an optimum
never holds a step that it could swap for a cheaper one in the same cell. So for a dear step to be in, every cheaper
open lamination of its cell must be filled or closed off, and together those soon lose more than the budget. The same
holds the other way round for a cheap step to be out, and for all-or-nothing offers of the same size.
"""

import math

import numpy as np

from auction_engine.market.grid import Exact
from auction_engine.optimiser.lagrangian import UNLIMITED, Losses
from auction_engine.optimiser.model import Part
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.support.arrays import Bools, Ints, run_bounds, sum_before


def optimal_core(losses: Losses, budget: Exact) -> tuple[Part, Losses]:
    """What is left to decide among the optimal awards if they lose no more than `budget`, and its rows' prices."""
    part = losses.core(budget)
    inner = compacted(Losses(part.model, losses.row_prices))
    if len(part.model):
        part = part.then(inner.model.between(*_narrower(inner, math.floor(budget))))
        inner = compacted(Losses(part.model, inner.row_prices))
    return Part(inner.model, part.offers, part.low), inner


def _narrower(losses: Losses, budget: int) -> tuple[Ints, Ints]:
    model, margin = losses.model, losses.margin
    start, end, best = model.start, model.start + model.size, losses.best_awards[model.offer]
    dear, cheap = np.maximum(losses.whole_margin, 0), np.maximum(-losses.whole_margin, 0)
    is_lumpy, is_alone = model.least > 1, ~model.has_rival[model.offer]

    budget = budget if margin.dtype == object else min(budget, UNLIMITED)

    def least_of_offer(values: Ints, where: Bools) -> Ints:
        candidates = np.where(where, values, np.array(budget + 1, dtype=values.dtype))
        return np.asarray(np.minimum.reduceat(candidates, model.bounds[:-1])[model.offer])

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
    high = np.maximum(np.maximum.reduceat(highest, model.bounds[:-1]), losses.best_awards)
    is_fixed = _behind_twins(losses, budget)
    return np.where(is_fixed, losses.best_awards, low), np.where(is_fixed, losses.best_awards, high)


def _behind_twins(losses: Losses, budget: int) -> Bools:
    """Marks each offer of one full lamination that cannot move, because those of its size and cell would move first."""
    model = losses.model
    first = model.bounds[:-1]
    offers = np.flatnonzero((np.diff(model.bounds) == 1) & (model.least == model.size)[first] & ~model.has_rival)
    offers = offers[np.argsort(np.abs(losses.whole_margin[first[offers]]), kind="stable")]
    kind = model.cell[offers], model.offered[offers], (losses.best_awards[offers] > 0).astype(np.int64)
    order = np.lexsort(kind)
    offers, kinds = offers[order], [key[order] for key in kind]
    loss = np.abs(losses.whole_margin[first[offers]])
    # Twins at the same price are in no order, so only those that lose strictly less count.
    of_nearer_twins = sum_before(loss, run_bounds(*kinds)) - sum_before(loss, run_bounds(*kinds, loss))
    is_fixed = np.zeros(len(model), dtype=bool)
    is_fixed[offers] = of_nearer_twins + loss > budget
    return is_fixed


def _limit(losses: Losses, distance: Ints, price_of_passing: Ints, witnesses: Bools, budget: int) -> Ints:
    """For each lamination, the distance from the price at which its cell's witnesses have used up the budget."""
    model = losses.model
    at = np.flatnonzero(witnesses)
    at = at[np.argsort(distance[at], kind="stable")]
    at = at[np.argsort(model.cell[model.offer[at]], kind="stable")]
    cell = model.cell[model.offer[at]]
    beyond = sum_before(price_of_passing[at], run_bounds(cell)) + price_of_passing[at] > budget
    limits = np.full(len(model.rows), np.abs(distance).max(), dtype=distance.dtype)
    np.minimum.at(limits, cell[beyond], distance[at[beyond]])
    return limits[model.cell[model.offer]]
