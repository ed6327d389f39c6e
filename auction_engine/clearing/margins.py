"""What lies at the margin of each limit: the prices that it turns away, and those that it accepts or constrains on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from auction_engine.clearing.next_steps import UNBLOCKED, LastSteps, NextSteps, innermost_exceeded, last_steps
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.market.grid import round_half_up
from auction_engine.market.limits import NO_MAXIMUM, Limit
from auction_engine.optimiser.model import TOTAL, Model
from auction_engine.support.arrays import Bools, Ints

_NO_PRICE = 2**62


@dataclass(frozen=True)
class LimitMargin:
    """What the price rules need to know of a limit, in ticks. A price is None where no offer has one.

    `added_value` is what one more MW inside is worth beyond the price outside, by a zonal demand curve or a shortfall.
    `own_price` is that of a curve which the price inside must reach.
    An offer is constrained on if the limit's minimum or curve needs its last step.
    """

    added_value: int
    own_price: int | None
    cheapest_blocked: int | None
    highest_accepted: int | None
    highest_constrained_on: int | None
    has_room: bool


@dataclass(frozen=True)
class Margins:
    """All that the price rules need to know of a period's awards. `limits` has an entry for each row.

    `net_prices` is the price of each next step, less the value that the limits inside its blocking limit add.
    `highest_unconstrained` is the highest accepted price of an offer that is neither linked nor constrained on.
    """

    cleared: int
    limits: list[LimitMargin]
    next_steps: NextSteps
    last_steps: LastSteps
    net_prices: Ints
    cheapest_unblocked: int | None
    highest_unconstrained: int | None


class Priced(NamedTuple):
    """Marks the limits that have their prices already, and gives what those add to each offer's price."""

    rows: Bools
    adders: Ints


def margins_of(problem: PeriodProblem, awards: Ints, steps: NextSteps, priced: Priced | None = None) -> Margins:
    """Limits that are `priced` count only through their adders, which are taken off the offers' prices."""
    model, limits = problem.model, problem.limits
    totals = model.totals(awards)
    added_values = [_added_value(limit, total) for limit, total in zip(limits, totals.tolist(), strict=True)]
    supported_below = problem.supported_below if priced is None else problem.supported_below * ~priced.rows
    last = last_steps(model, awards, problem.first_award, supported_below)
    if (bundle := problem.period.book.bundle).any():
        last = last.only(bundle[last.offer] == 0)
    if priced is not None:
        last = replace(last, price=last.price - priced.adders[last.offer])
        room = np.where(priced.rows, NO_MAXIMUM, model.row_max - totals)
        blocking = innermost_exceeded(model, steps.offer, steps.size, room)
        steps = replace(steps, price=steps.price - priced.adders[steps.offer], limit=blocking)
        added_values = (added_values * ~priced.rows).tolist()
    net_prices = _net_prices(model, steps, np.array(added_values))

    is_blocked = (steps.limit != UNBLOCKED) & ~steps.oversized
    by_limit = map(
        LimitMargin,
        added_values,
        map(_own_price, limits, totals.tolist()),
        _by_row(np.minimum, steps.limit[is_blocked], net_prices[is_blocked], len(limits)),
        _highest_accepted(model, last),
        _by_row(np.maximum, last.limit, last.price, len(limits)),
        (totals < model.row_max).tolist(),
    )
    is_unconstrained = (last.limit == TOTAL) & ~problem.period.book.linked[last.offer]
    return Margins(
        cleared=int(totals[TOTAL]),
        limits=list(by_limit),
        next_steps=steps,
        last_steps=last,
        net_prices=net_prices,
        cheapest_unblocked=least(net_prices[(steps.limit == UNBLOCKED) & ~steps.oversized]),
        highest_unconstrained=greatest(last.price[is_unconstrained]),
    )


def least(prices: Ints) -> int | None:
    return int(prices.min()) if len(prices) else None


def greatest(prices: Ints) -> int | None:
    return int(prices.max()) if len(prices) else None


def _added_value(limit: Limit, total: int) -> int:
    return round_half_up(limit.value.price_after(total)) if limit.value and limit.sets_price else 0


def _own_price(limit: Limit, total: int) -> int | None:
    """A curve that has run down to nothing holds no price up."""
    price = limit.own_curve.price_after(total) if limit.own_curve else 0
    return round_half_up(price) if price else None


def _net_prices(model: Model, steps: NextSteps, added_values: Ints) -> Ints:
    """Each next step's price, less what each of its limits adds that lies inside the one that blocks it."""
    net = steps.price
    if not added_values.any():
        return net
    cell = model.cell[steps.offer]
    for row_of_cell in model.rows.T:
        row = row_of_cell[cell]
        net = net - np.where(row > steps.limit, added_values[row], 0)
    return net


def _highest_accepted(model: Model, last: LastSteps) -> list[int | None]:
    """In each limit. An offer that a limit constrains on sets no price further out than that limit."""
    highest, cell = np.full(len(model.held), -_NO_PRICE), model.cell[last.offer]
    for row_of_cell, coefficient_of_cell in zip(model.rows.T, model.coefficients.T, strict=True):
        row = row_of_cell[cell]
        counts = (coefficient_of_cell[cell] > 0) & (row >= last.limit)
        np.maximum.at(highest, row[counts], last.price[counts])
    return _or_none(highest)


def _by_row(extreme: np.ufunc, rows: Ints, prices: Ints, row_count: int) -> list[int | None]:
    """The least or the greatest of the prices that belong to each row."""
    found = np.full(row_count, _NO_PRICE if extreme is np.minimum else -_NO_PRICE)
    extreme.at(found, rows, prices)
    return _or_none(found)


def _or_none(prices: Ints) -> list[int | None]:
    return [None if abs(price) == _NO_PRICE else price for price in prices.tolist()]
