"""The least that each offer could add to its award, and the limit that stands in its way."""

from dataclasses import dataclass

import numpy as np

from auction_engine.arrays import Bools, Ints, run_starts
from auction_engine.clearing.solver.model import Model

UNBLOCKED = -1


@dataclass(frozen=True)
class NextSteps:
    """One entry for each offer that has more to give within its caps.

    `limit` is the innermost limit that blocks the step. For an `oversized` step, which prices ignore, it is the
    innermost one that is smaller than the step. `outermost` is the outermost one that blocks it.
    """

    offer: Ints
    lamination: Ints
    size: Ints
    price: Ints
    limit: Ints
    outermost: Ints
    oversized: Bools


def next_steps(model: Model, awards: Ints, eligible: Ints) -> NextSteps:
    taken = model.taken(awards)
    unfilled = np.flatnonzero((taken < model.size) & (model.start < eligible[model.offer]))
    lamination = unfilled[run_starts(model.offer[unfilled])]
    offer = model.offer[lamination]
    size = np.where(taken[lamination] > 0, 1, model.least[lamination])

    room = model.row_max - model.totals(awards)
    blocking = outermost = too_small = np.full(len(offer), UNBLOCKED)
    for rows, weights in zip(model.rows.T, model.weights.T, strict=True):
        row, needs = rows[model.cell[offer]], weights[model.cell[offer]] * size
        outermost = np.where(needs > room[row], row, outermost)
        blocking = np.where(blocking == UNBLOCKED, outermost, blocking)
        too_small = np.where((too_small == UNBLOCKED) & (needs > model.row_max[row]), row, too_small)
    oversized = too_small != UNBLOCKED
    limit = np.where(oversized, too_small, blocking)
    return NextSteps(offer, lamination, size, model.cost[lamination], limit, outermost, oversized)
