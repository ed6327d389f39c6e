"""The tie-breaks that share MW among equal-priced laminations: `pro_rata` and `equal_share`.

Each price is taken in turn, with everything at other prices held. The rule gives each offer a share. The solver then
meets the shares in time-stamp order as far as the other rules allow, and hands out what is left in the same order.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from auction_engine.arrays import Bools, Floats, Ints, sum_runs
from auction_engine.clearing.next_steps import next_steps
from auction_engine.clearing.rivals import Rivals
from auction_engine.clearing.solver.model import TOTAL, Model
from auction_engine.clearing.solver.optimise import Options, Solution, optimise
from auction_engine.market.settings import TieBreak


class Shares(NamedTuple):
    """Each offer's share, in firm steps, before and after rounding down to the step."""

    exact: Floats
    steps: Ints


Rule = Callable[[Model, Bools, int], Shares]


def share_ties(model: Model, solution: Solution, tie_break: TieBreak, options: Options) -> Solution:
    """Redistributes the time-stamp solution. Welfare and total MW stay as they are."""
    if tie_break == "timestamp" or not solution.finished:
        return solution
    levels = _price_levels(model)
    prices = _contested_prices(replace(model, cost=levels), solution.awards)
    contested = sum_runs(np.isin(levels, prices).astype(np.int64), model.bounds) > 0
    part = model.between(np.where(contested, 0, solution.awards), np.where(contested, model.offered, solution.awards))
    awards, own_levels = part.own(solution.awards), levels[np.isin(model.offer, part.offers)]
    for price in prices.tolist():
        rule = pro_rata if tie_break == "pro_rata" else equal_share
        shared = _share_at(part.model, awards, own_levels - price, rule, options)
        if not shared.finished:
            return Solution(part.whole(awards), finished=False)
        awards = shared.awards
    return Solution(part.whole(awards))


def pro_rata(tie: Model, members: Bools, amount: int) -> Shares:
    return _in_proportion(tie.offered * _weight(tie) * members, amount)


def equal_share(tie: Model, members: Bools, amount: int) -> Shares:
    weight = _weight(tie)
    equal = tie.round_down(members * (amount // int(members.sum())) // weight)
    unfilled = np.where((tie.least < tie.size) | (tie.size == 1), tie.size - tie.taken(equal), 0)
    rest = _in_proportion(sum_runs(unfilled, tie.bounds) * weight * members, amount - int(equal @ weight))
    return Shares(equal * weight + rest.exact, equal * weight + rest.steps)


def _in_proportion(wanted: Ints, amount: int) -> Shares:
    total = max(int(wanted.sum()), amount, 1)
    return Shares(
        wanted.astype(np.float64) * (amount / total), (wanted.astype(object) * amount // total).astype(np.int64)
    )


def _weight(model: Model) -> Ints:
    """The firm steps in a step of each offer."""
    return np.asarray(model.weights.max(axis=1, initial=0)[model.cell])


def _price_levels(model: Model) -> Ints:
    """Whole numbers that are equal, and ordered, as the laminations' prices for a firm step are."""
    weight = _weight(model)[model.offer]
    if (weight == 1).all() and not model.extra.any():
        return model.cost
    return np.unique((model.cost * model.size + model.extra) / (model.size * weight), return_inverse=True)[1]


def _contested_prices(model: Model, awards: Ints) -> Ints:
    """The prices at which some next step would fit, if the offers that hold MW at that price gave it up."""
    steps = next_steps(model, awards, model.offered, model.least[model.bounds[:-1]])
    rivals, room = Rivals.at(steps.price, model, awards), model.row_max - model.totals(awards)
    fits = rivals.within(steps.price, np.full(len(steps.price), TOTAL))[0] >= steps.size
    for rows, weights in zip(
        model.rows[model.cell[steps.offer]].T, model.weights[model.cell[steps.offer]].T, strict=True
    ):
        fits &= weights * steps.size <= room[rows] + rivals.within(steps.price, rows)[0]
    return np.unique(steps.price[fits])


def _share_at(model: Model, awards: Ints, above: Ints, rule: Rule, options: Options) -> Solution:
    """`above` is how far each lamination's price lies above the one that is shared."""
    below = sum_runs(np.where(above < 0, model.size, 0), model.bounds)
    through = sum_runs(np.where(above <= 0, model.size, 0), model.bounds)
    is_open = (below <= awards) & (awards <= through) & ~model.shut_out(awards)
    part = model.between(np.where(is_open, below, awards), np.where(is_open, through, awards))
    if len(part.model) < 2:
        return Solution(awards)
    tie = _keeping_value(part.model, model.totals(awards))
    shares = tie.round_down(_shares(tie, rule) // _weight(tie))
    by_rank = tie.by_rank()
    solution = optimise(tie, options, [(offer, int(shares[offer])) for offer, _ in by_rank] + by_rank)
    return Solution(part.whole(solution.awards), solution.finished)


def _keeping_value(tie: Model, totals: Ints) -> Model:
    """The total stays as it is, and so does what each curve values."""
    row_min, row_max = tie.row_min.copy(), tie.row_max.copy()
    row_min[TOTAL] = row_max[TOTAL] = totals[TOTAL]
    for row, curve in tie.curves.items():
        if curve.price_after(int(totals[row])):
            row_min[row] = row_max[row] = totals[row]
    return tie.with_rows(row_min, row_max)


def _shares(tie: Model, rule: Rule) -> Ints:
    """An offer that cannot fit takes no part, nor does an all-or-nothing one that the total cannot do without."""
    amount, largest = int(tie.row_max[TOTAL] - tie.held[TOTAL]), tie.largest_awards() * _weight(tie)
    is_needed = (
        (largest.sum() - largest < amount) & (tie.round_up(np.ones_like(largest)) == tie.offered) & (largest > 0)
    )
    needed = np.where(is_needed, tie.offered, 0)
    room, given = (tie.row_max - tie.totals(needed)).astype(np.float64), needed * _weight(tie)
    return given + _within_limits(tie, (largest > 0) & ~is_needed, amount - int(given.sum()), room, rule).steps


def _within_limits(tie: Model, members: Bools, amount: int, room: Floats, rule: Rule) -> Shares:
    """Where the shares would fill a limit, the offers inside share its room, and the others share what remains."""
    exact, steps = np.zeros(len(tie)), np.zeros(len(tie), dtype=np.int64)
    left = float(amount)
    while members.any():
        counts = _by_row(tie, members.astype(np.float64))
        shares = rule(tie, members, _whole(min(left, room[counts == members.sum()].min())))
        filled = _by_row(tie, shares.exact)
        fullness = np.where((counts > 0) & (counts < members.sum()), (filled + 1e-6) / np.maximum(room, 1e-9), 0)
        row = len(fullness) - 1 - int(np.argmax(fullness[::-1]))
        inside = members
        if fullness[row] >= 1:
            inside = members & ((tie.rows == row) & (tie.weights > 0)).any(axis=1)[tie.cell]
            shares = _within_limits(tie, inside, _whole(room[row]), room, rule)
        exact, steps, members = exact + shares.exact, steps + shares.steps, members & ~inside
        room, left = room - _by_row(tie, shares.exact), left - shares.exact.sum()
    return Shares(exact, steps)


def _by_row(tie: Model, values: Floats) -> Floats:
    in_cells = np.bincount(tie.cell, values, len(tie.rows))
    return np.bincount(tie.rows.ravel(), ((tie.weights > 0) * in_cells[:, None]).ravel(), len(tie.held)).astype(
        np.float64
    )


def _whole(steps: float) -> int:
    return max(int(steps + 1e-6), 0)
