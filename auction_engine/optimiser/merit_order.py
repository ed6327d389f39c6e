"""Awards that need no search: those of a merit order at the LP's prices."""

from bisect import bisect_left

import numpy as np

from auction_engine.optimiser.greedy import Filler, fill, with_grants
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import TOTAL, Goal, Model
from auction_engine.support.arrays import Ints

_MOST_MOVED = 5_000
_MOST_FILLED = 200_000
"""Laminations. More could not be gone through within a second of a time limit."""


def without_regret(lagrangian: Lagrangian, goals: list[Goal] | None, any_total: bool) -> Ints | None:
    """Often the goals can simply be granted in turn at the LP's prices, and that meets the Lagrangian bound."""
    free = lagrangian.free_within(0)
    model = free.model
    awards = with_grants(np.zeros(len(model), dtype=np.int64), fill(model, free.restrict_goals(goals)))
    is_best = model.welfare_if_allowed(awards) == lagrangian.bound
    return free.whole(awards) if is_best and (any_total or _has_greatest_total(model, awards)) else None


def _has_greatest_total(model: Model, awards: Ints) -> bool:
    """It is enough that each offer with more to give lies in a full row, and that those rows do not overlap."""
    is_full = (model.totals(awards) == model.row_max).tolist()
    if is_full[TOTAL] or any(len({coefficient for _, coefficient in chain}) > 1 for chain in model.chains.values()):
        return bool(is_full[TOTAL] or (awards == model.offered).all())
    holding_back = set()
    for cell in np.unique(model.cell[awards < model.offered]).tolist():
        full_rows = [row for row, _ in model.chains[cell] if is_full[row]]
        if not full_rows:
            return False
        holding_back.add(full_rows[-1])
    return all(sum(row in holding_back for row, _ in chain) <= 1 for chain in model.chains.values())


def merit_order(lagrangian: Lagrangian) -> Ints:
    """Takes laminations by their distance below their price, then dearer ones while a minimum needs them.

    For speed, it fixes all but a few thousand laminations at their best, so the awards may break a row.
    """
    part = lagrangian.model.between(*lagrangian.award_range(lagrangian.gap_freeing(_MOST_MOVED)))
    model = part.model
    reduced_cost = (
        Lagrangian(model, lagrangian.row_prices).reduced_cost.astype(np.float64) / model.firm_per_step[model.offer]
    )
    order = np.lexsort((model.rank[model.offer], reduced_cost))
    goals = list(zip(model.offer[order].tolist(), (model.start + model.size)[order].tolist(), strict=True))
    nothing = np.zeros(len(model), dtype=np.int64)
    wanted = model.row_max.copy()
    wanted[list(model.curves)] = lagrangian.best_totals[list(model.curves)]
    worthwhile = int((reduced_cost <= 0).sum())
    awards = with_grants(nothing, fill(model.with_rows(model.row_min, wanted), goals[:worthwhile]))
    if not model.allows(awards):
        grants = fill(model, goals)
        enough = bisect_left(
            range(len(grants)), True, key=lambda count: model.allows(with_grants(nothing, grants[:count]))
        )
        awards = with_grants(nothing, grants[:enough])
    return part.whole(awards)


def minimums_first(lagrangian: Lagrangian, largest_first: bool) -> Ints:
    """Fills each minimum from the inside out, and then takes whatever else is worth its price. No offer is fixed.

    The awards keep every maximum. Offers come in merit order, with the best of each exclusive set before the rest.
    With `largest_first`, minimums take the largest offers first instead, which costs more and fails less often.
    """
    model = lagrangian.model
    if len(model.size) > _MOST_FILLED:
        return np.zeros(len(model), dtype=np.int64)
    firm_per_step = model.firm_per_step[model.offer]
    reduced_cost = lagrangian.reduced_cost.astype(np.float64) / firm_per_step
    in_merit_order = np.lexsort((model.rank[model.offer], reduced_cost, lagrangian.is_outbid[model.offer]))
    by_size = np.argsort(-model.offered[model.offer] * firm_per_step, kind="stable")
    filler, ends = Filler(model), model.start + model.size

    def filled(awards: Ints, laminations: Ints, row_max: Ints) -> Ints:
        goals = zip(model.offer[laminations].tolist(), ends[laminations].tolist(), strict=True)
        return with_grants(awards, filler.grants(goals, awards, model.offered, model.held, row_max))

    awards, order = np.zeros(len(model), dtype=np.int64), by_size if largest_first else in_merit_order
    for row in np.flatnonzero(model.row_min > model.held)[::-1].tolist():
        coefficient = model.coefficients_in(row)[model.offer]
        inside = order[coefficient[order] > 0]
        largest_offer = int((ends * coefficient).max())
        # Stopping exactly at the minimum is cheapest, but can spend an exclusive set on a small offer.
        for overshoot in [largest_offer] if largest_first else [0, largest_offer]:
            if model.totals(awards)[row] < model.row_min[row]:
                row_max = model.row_max.copy()
                row_max[row] = min(row_max[row], model.row_min[row] + overshoot)
                awards = filled(awards, inside, row_max)
    wanted = model.row_max.copy()
    wanted[list(model.curves)] = lagrangian.best_totals[list(model.curves)]
    return filled(awards, in_merit_order[reduced_cost[in_merit_order] <= 0], wanted)
