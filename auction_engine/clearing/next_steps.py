"""The least that each offer could add to its award or give up, and the limit that stands in the way of each."""

from dataclasses import dataclass

import numpy as np

from auction_engine.optimiser.model import TOTAL, Model
from auction_engine.support.arrays import Bools, Ints, run_starts

UNBLOCKED = -1


@dataclass(frozen=True)
class NextSteps:
    """One entry for each offer that has more to give. `price` is that of the dearest lamination in the step.

    `limit` is the innermost limit that blocks the step. For an `oversized` step, which prices ignore, it is the
    innermost one that is smaller than the step.
    """

    offer: Ints
    lamination: Ints
    size: Ints
    price: Ints
    limit: Ints
    oversized: Bools


@dataclass(frozen=True)
class LastSteps:
    """One entry for each offer with an award. `limit` is the innermost that constrains it on, or else the system."""

    offer: Ints
    price: Ints
    limit: Ints


def next_steps(model: Model, awards: Ints, eligible: Ints, first_award: Ints) -> NextSteps:
    unfilled = np.flatnonzero((model.start + model.size > awards[model.offer]) & (awards < eligible)[model.offer])
    lamination = unfilled[run_starts(model.offer[unfilled])]
    offer = model.offer[lamination]
    size = np.where(awards[offer] > model.start[lamination], 1, model.least[lamination])
    size = np.where(awards[offer] > 0, size, first_award[offer])

    room = model.row_max - model.totals(awards)
    blocking = too_small = np.full(len(offer), UNBLOCKED)
    for rows, coefficients in zip(model.rows.T, model.coefficients.T, strict=True):
        row, needs = rows[model.cell[offer]], coefficients[model.cell[offer]] * size
        blocking = np.where((blocking == UNBLOCKED) & (needs > room[row]), row, blocking)
        too_small = np.where((too_small == UNBLOCKED) & (needs > model.row_max[row]), row, too_small)
    oversized = too_small != UNBLOCKED
    price = model.cost[lamination_at(model, offer, awards[offer] + size)]
    return NextSteps(offer, lamination, size, price, np.where(oversized, too_small, blocking), oversized)


def last_steps(model: Model, awards: Ints, first_award: Ints, supported_below: Ints) -> LastSteps:
    """A limit constrains an offer on if its total would fall under `supported_below` without the last step."""
    offer = np.flatnonzero(awards)
    lamination = lamination_at(model, offer, awards[offer])
    size = np.where(model.least[lamination] == model.size[lamination], model.size[lamination], 1)
    size = np.where(awards[offer] == first_award[offer], awards[offer], size)
    spare, holding = model.totals(awards) - supported_below, np.full(len(offer), TOTAL)
    for rows, coefficients in zip(model.rows.T, model.coefficients.T, strict=True) if supported_below.any() else ():
        row, coefficient = rows[model.cell[offer]], coefficients[model.cell[offer]]
        holding = np.where((holding == TOTAL) & (coefficient > 0) & (coefficient * size > spare[row]), row, holding)
    return LastSteps(offer, model.cost[lamination], holding)


def lamination_at(model: Model, offers: Ints, awards: Ints) -> Ints:
    """The lamination that holds the last step of each award."""
    ends = np.cumsum(model.size)
    first = model.offsets[offers]
    return ends.searchsorted(ends[first] - model.size[first] + awards)
