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
    lamination: Ints
    size: Ints
    price: Ints
    limit: Ints

    def only(self, kept: Bools) -> "LastSteps":
        return LastSteps(*(column[kept] for column in vars(self).values()))


def next_steps(model: Model, awards: Ints, eligible: Ints, first_award: Ints) -> NextSteps:
    unfilled = np.flatnonzero((model.start + model.size > awards[model.offer]) & (awards < eligible)[model.offer])
    lamination = unfilled[run_starts(model.offer[unfilled])]
    offer = model.offer[lamination]
    size = np.where(awards[offer] > model.start[lamination], 1, model.least[lamination])
    size = np.where(awards[offer] > 0, size, first_award[offer])

    blocking = innermost_exceeded(model, offer, size, model.row_max - model.totals(awards))
    too_small = innermost_exceeded(model, offer, size, model.row_max)
    oversized = too_small != UNBLOCKED
    price = model.cost[lamination_at(model, offer, awards[offer] + size)]
    return NextSteps(offer, lamination, size, price, np.where(oversized, too_small, blocking), oversized)


def last_steps(model: Model, awards: Ints, first_award: Ints, supported_below: Ints) -> LastSteps:
    """A limit constrains an offer on if its total would fall under `supported_below` without the last step."""
    offer = np.flatnonzero(awards)
    lamination = lamination_at(model, offer, awards[offer])
    size = np.where(model.least[lamination] == model.size[lamination], model.size[lamination], 1)
    size = np.where(awards[offer] == first_award[offer], awards[offer], size)
    holding = np.full(len(offer), TOTAL)
    if supported_below.any():
        holding = np.maximum(innermost_exceeded(model, offer, size, model.totals(awards) - supported_below), TOTAL)
    return LastSteps(offer, lamination, size, model.cost[lamination], holding)


def exceeded(model: Model, offer: Ints, size: Ints, amounts: Ints) -> Ints:
    """For each step, a row of the limits in which it comes to more than their amounts, filled up with `UNBLOCKED`."""
    rows, coefficients = model.rows[model.cell[offer]], model.coefficients[model.cell[offer]]
    return np.where((coefficients > 0) & (coefficients * size[:, None] > amounts[rows]), rows, UNBLOCKED)


def innermost_exceeded(model: Model, offer: Ints, size: Ints, amounts: Ints) -> Ints:
    """The greatest of each row of `exceeded`, in the memory of one column."""
    found, cell = np.full(len(offer), UNBLOCKED), model.cell[offer]
    for rows, coefficients in zip(model.rows.T, model.coefficients.T, strict=True):
        row, needs = rows[cell], coefficients[cell] * size
        found = np.where((found == UNBLOCKED) & (needs > 0) & (needs > amounts[row]), row, found)
    return found


def lamination_at(model: Model, offers: Ints, awards: Ints) -> Ints:
    """The lamination that holds the last step of each award."""
    ends = np.cumsum(model.size)
    first = model.offsets[offers]
    return ends.searchsorted(ends[first] - model.size[first] + awards)
