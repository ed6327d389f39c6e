"""Reduced-cost fixing, strengthened by dominance among the laminations of a cell.

One step of a partial lamination has little regret, so reduced costs alone leave nearly every such offer free. But an
optimum never has a step that it could swap for a cheaper one in the same cell. So for a dear step to be in, every
cheaper open lamination of its cell must be filled or closed off, and their regrets soon add up to more than the gap.
The same is true the other way round for a cheap step to be out, and for all-or-nothing offers of the same size.
"""

import math

import numpy as np

from auction_engine.market.grid import Exact
from auction_engine.optimiser.lagrangian import UNLIMITED, Lagrangian
from auction_engine.optimiser.model import Part
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.support.arrays import Bools, Ints, run_offsets, sum_before


def fix_by_reduced_cost(lagrangian: Lagrangian, gap: Exact) -> tuple[Part, Lagrangian]:
    """What is left to decide among the optimal awards if they lie within `gap` of the bound, with its prices."""
    part = lagrangian.free_within(gap)
    inner = compacted(Lagrangian(part.model, lagrangian.row_prices))
    if len(part.model):
        part = part.then(inner.model.between(*_narrower(inner, math.floor(gap))))
        inner = compacted(Lagrangian(part.model, inner.row_prices))
    return Part(inner.model, part.offers, part.low), inner


def _narrower(lagrangian: Lagrangian, gap: int) -> tuple[Ints, Ints]:
    model, reduced_cost = lagrangian.model, lagrangian.reduced_cost
    start, end, best = model.start, model.start + model.size, lagrangian.best_awards[model.offer]
    dear, cheap = np.maximum(lagrangian.whole_reduced_cost, 0), np.maximum(-lagrangian.whole_reduced_cost, 0)
    is_lumpy, is_alone = model.least > 1, ~model.is_exclusive[model.offer]

    gap = gap if reduced_cost.dtype == object else min(gap, UNLIMITED)

    def least_of_offer(values: Ints, where: Bools) -> Ints:
        candidates = np.where(where, values, np.array(gap + 1, dtype=values.dtype))
        return np.asarray(np.minimum.reduceat(candidates, model.offsets[:-1])[model.offer])

    to_close = least_of_offer(
        lagrangian.gains[model.offer] - sum_before(cheap, model.offsets), is_lumpy & (reduced_cost < 0)
    )
    to_lock = least_of_offer(
        sum_before(dear, model.offsets) + reduced_cost * model.least, is_lumpy & (reduced_cost >= 0)
    )
    could_fill = is_alone & (start == best) & ~is_lumpy
    could_empty = is_alone & (end == best) & (~is_lumpy | (model.least < model.size))
    removable = np.where(is_lumpy, model.size - model.least, model.size)
    too_dear = is_alone & (reduced_cost > _limit(lagrangian, reduced_cost, np.minimum(dear, to_close), could_fill, gap))
    too_cheap = is_alone & (
        -reduced_cost
        > _limit(lagrangian, -reduced_cost, np.minimum(-reduced_cost * removable, to_lock), could_empty, gap)
    )

    highest = np.where(too_dear, np.where(is_lumpy, start + model.least, 0), end)
    lowest = np.where(too_cheap & ~is_lumpy, UNLIMITED, start)
    low = np.minimum(np.minimum.reduceat(lowest, model.offsets[:-1]), lagrangian.best_awards)
    high = np.maximum(np.maximum.reduceat(highest, model.offsets[:-1]), lagrangian.best_awards)
    is_fixed = _behind_twins(lagrangian, gap)
    return np.where(is_fixed, lagrangian.best_awards, low), np.where(is_fixed, lagrangian.best_awards, high)


def _behind_twins(lagrangian: Lagrangian, gap: int) -> Bools:
    """Marks each offer of one full lamination that cannot move, because those of its size and cell would move first."""
    model = lagrangian.model
    first = model.offsets[:-1]
    offers = np.flatnonzero((np.diff(model.offsets) == 1) & (model.least == model.size)[first] & ~model.is_exclusive)
    offers = offers[np.argsort(np.abs(lagrangian.whole_reduced_cost[first[offers]]), kind="stable")]
    kind = model.cell[offers], model.offered[offers], (lagrangian.best_awards[offers] > 0).astype(np.int64)
    order = np.lexsort(kind)
    offers, kinds = offers[order], [key[order] for key in kind]
    regret = np.abs(lagrangian.whole_reduced_cost[first[offers]])
    # Twins at the same price are in no order, so only those with strictly less regret count.
    of_nearer_twins = sum_before(regret, run_offsets(*kinds)) - sum_before(regret, run_offsets(*kinds, regret))
    is_fixed = np.zeros(len(model), dtype=bool)
    is_fixed[offers] = of_nearer_twins + regret > gap
    return is_fixed


def _limit(lagrangian: Lagrangian, distance: Ints, price_of_passing: Ints, witnesses: Bools, gap: int) -> Ints:
    """For each lamination, the distance from the price at which its cell's witnesses have used up the gap."""
    model = lagrangian.model
    at = np.flatnonzero(witnesses)
    at = at[np.argsort(distance[at], kind="stable")]
    at = at[np.argsort(model.cell[model.offer[at]], kind="stable")]
    cell = model.cell[model.offer[at]]
    beyond = sum_before(price_of_passing[at], run_offsets(cell)) + price_of_passing[at] > gap
    limits = np.full(len(model.rows), np.abs(distance).max(), dtype=distance.dtype)
    np.minimum.at(limits, cell[beyond], distance[at[beyond]])
    return limits[model.cell[model.offer]]
