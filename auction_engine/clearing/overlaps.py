"""Prices named limits together where they overlap another limit without nesting. docs/product.md states the rule.

The awards leave each limit a range for its price, and each cell of offers a range for the sum of its limits' prices.
`adder_lp` chooses within those ranges. For divisible offers, they are the conditions on the duals of the LP.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from auction_engine.clearing.adder_lp import NOISE, PriceRanges, least_adders
from auction_engine.clearing.margins import Margins, Priced
from auction_engine.clearing.next_steps import UNBLOCKED, exceeded
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.price_rules import SystemPrice
from auction_engine.market.grid import round_half_up
from auction_engine.optimiser.model import TOTAL
from auction_engine.support.arrays import Bools, Floats, Ints


class JointAdders(NamedTuple):
    """The adder of each named limit that has one, and the limits whose maximum or whose minimum is at work."""

    adders: Mapping[int, int]
    lowered: set[int]
    needing: set[int]
    priced: Priced


class _Leeway(NamedTuple):
    """For each row: what its curve adds, whether its price may fall below that, and how far it may rise above it."""

    added: Ints
    may_fall: Bools
    rise: Floats

    @property
    def needs_offers(self) -> Bools:
        return np.asarray((self.added > 0) | (self.rise > 0))


def joint_adders(problem: PeriodProblem, awards: Ints, margins: Margins, system: SystemPrice) -> JointAdders | None:
    """None if the limits that bear on prices nest, so that each can be priced in turn."""
    model, limits = problem.model, problem.limits
    is_named = np.array([limit.definition.price_role == "adder" and limit.sets_price for limit in limits])
    if not is_named.any():
        return None
    sets_price = np.array([limit.sets_price for limit in limits])
    steps, last = margins.next_steps, margins.last_steps
    # A step that belongs to a limit without a price says nothing of prices, nor does a whole lamination that fits.
    is_full = problem.period.book.full[steps.lamination]
    telling = ~steps.oversized & np.where(steps.limit == UNBLOCKED, ~is_full, sets_price[steps.limit])
    leeway = _leeway(problem, awards, margins, telling, sets_price[last.limit])
    rows = np.flatnonzero(sets_price & ((leeway.added != 0) | leeway.may_fall | (leeway.rise > 0)))
    rows = rows[rows != TOTAL]
    covers = (model.rows[:, :, None] == rows).any(axis=1)
    if not _overlap(problem, covers, is_named[rows], leeway, rows):
        return None

    cells, of_cell = np.unique(covers, axis=0, return_inverse=True)
    of_offer, start = of_cell.ravel()[model.cell], min(system.price, problem.period.market.price_cap)
    least, most = np.full(len(cells), -np.inf), np.full(len(cells), np.inf)
    np.maximum.at(least, of_offer[last.offer][sets_price[last.limit]], last.price[sets_price[last.limit]])
    np.minimum.at(most, of_offer[steps.offer][telling], steps.price[telling])
    cells, least, most = _with_own_curves(problem, margins, rows, cells, least, most)
    at_start = start + cells @ leeway.added[rows]
    low, high = _system_range(problem, margins, system, start, bool(leeway.may_fall[TOTAL]))
    ranges = PriceRanges(
        covers=np.column_stack([np.ones(len(cells), dtype=bool), cells]),
        least=least - at_start,
        most=most - at_start,
        fall=np.append(start - low, np.where(leeway.may_fall[rows], np.inf, 0)),
        rise=np.append(high - start, leeway.rise[rows]),
    )
    named = rows[is_named[rows]].tolist()
    changes = dict(zip(named, least_adders(ranges, np.flatnonzero(is_named[rows]) + 1).tolist(), strict=True))
    adders = {row: int(leeway.added[row]) + change for row, change in changes.items()}
    by_cell = np.array([_to_tick(sum(adders.get(row, 0) for row in cell)) for cell in model.rows.tolist()])
    lowered = {row for row, change in changes.items() if change < -NOISE}
    needing = {row for row in named if leeway.needs_offers[row]}
    rounded = {row: _to_tick(adder) for row, adder in adders.items()}
    return JointAdders(rounded, lowered, needing, Priced(is_named, by_cell[model.cell]))


def _to_tick(adder: float) -> int:
    """Halves go up, on whichever side of one the float has fallen."""
    return math.floor(adder + 0.5 + NOISE)


def _leeway(problem: PeriodProblem, awards: Ints, margins: Margins, telling: Bools, is_paid: Bools) -> _Leeway:
    """A maximum that blocks a step may lower prices. A minimum that needs one may raise them, and a curve a little."""
    model, steps, last = problem.model, margins.next_steps, margins.last_steps
    totals, rows = model.totals(awards), np.arange(len(model.held))
    may_fall = np.isin(rows, exceeded(model, steps.offer[telling], steps.size[telling], model.row_max - totals))
    is_needed = np.isin(rows, exceeded(model, last.offer[is_paid], last.size[is_paid], totals - model.row_min))
    added, rise = np.array([margin.added_value for margin in margins.limits]), np.where(is_needed, np.inf, 0)
    for row, limit in enumerate(problem.limits):
        if limit.own_curve and margins.limits[row].own_price is not None and totals[row] <= limit.min_steps:
            rise[row] = np.inf
        elif limit.value and limit.sets_price and not is_needed[row]:
            largest_step = int((model.coefficients_in(row)[last.offer] * last.size)[is_paid].max(initial=0))
            if largest_step:
                rise[row] = math.ceil(limit.value.price_at(int(totals[row]) - largest_step)) - added[row]
    return _Leeway(added, may_fall, rise)


def _overlap(problem: PeriodProblem, covers: Bools, is_named: Bools, leeway: _Leeway, rows: Ints) -> bool:
    """Whether a named limit shares offers with another that bears on prices, and does not simply lie inside it.

    Full laminations alone have no duals to find, so such limits go in turn, unless only their names could order them.
    """
    model, ranks = problem.model, [problem.limits[row].rank for row in rows.tolist()]
    has_partial = covers[np.unique(model.cell[model.offer[~problem.period.book.full]])].sum(axis=0) > 0
    for inner in np.flatnonzero(is_named).tolist():
        for outer in np.flatnonzero(covers[covers[:, inner], :inner].any(axis=0)).tolist():
            # Between two named limits, the outer adder would also be set by the offers that the inner one pays for.
            pulls_apart = leeway.needs_offers[rows[inner]] and (
                leeway.may_fall[rows[outer]] or leeway.added[rows[inner]] > 0
            )
            is_tangled = is_named[outer] and (pulls_apart or (covers[:, inner] == covers[:, outer]).all())
            crosses = not covers[covers[:, inner], outer].all()
            if has_partial[inner] and has_partial[outer] and (crosses or is_tangled):
                return True
            if is_named[outer] and ranks[inner] == ranks[outer]:
                return True
    return False


def _with_own_curves(
    problem: PeriodProblem, margins: Margins, rows: Ints, cells: Bools, least: Floats, most: Floats
) -> tuple[Bools, Floats, Floats]:
    """An area's own curve counts as an accepted offer that lies in the area and in nothing further in."""
    for row in rows.tolist():
        if (price := margins.limits[row].own_price) is not None:
            zones = problem.limits[row].zones
            around = [other <= row and zones <= problem.limits[other].zones for other in rows.tolist()]
            cells, least, most = np.vstack([cells, around]), np.append(least, price), np.append(most, np.inf)
    return cells, least, most


def _system_range(
    problem: PeriodProblem, margins: Margins, system: SystemPrice, start: int, may_fall: bool
) -> tuple[float, float]:
    """The system price may move to the curve, along any vertical drop of it, and below it under a full maximum."""
    if system.is_fixed:
        return start, start
    market = problem.period.market
    upper, lower = (
        round_half_up(price(margins.cleared)) for price in (market.curve.price_at, market.curve.price_after)
    )
    return -math.inf if may_fall else min(start, lower), min(max(start, upper), market.price_cap)
