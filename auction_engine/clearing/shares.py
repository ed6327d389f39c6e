"""The tie-breaks that share MW among equal-priced laminations: `pro_rata` and `equal_share`.

Each price is taken in turn, with everything at other prices held. The rule gives each offer a share. The solver then
meets the shares in time-stamp order as far as the other rules allow, and hands out what is left in the same order.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from auction_engine.arrays import Bools, Floats, Ints, sum_runs
from auction_engine.clearing.next_steps import next_steps
from auction_engine.clearing.rivals import Rivals
from auction_engine.clearing.solver.model import TOTAL, Model
from auction_engine.clearing.solver.optimise import Options, Solution, optimise
from auction_engine.market.settings import TieBreak


class Shares(NamedTuple):
    """Each offer's share before and after rounding down to the step."""

    exact: Floats
    steps: Ints


Rule = Callable[[Model, Bools, int], Shares]


def share_ties(model: Model, solution: Solution, tie_break: TieBreak, options: Options) -> Solution:
    """Redistributes the time-stamp solution. Welfare and total MW stay as they are."""
    if tie_break == "timestamp" or not solution.finished:
        return solution
    prices = _contested_prices(model, solution.awards)
    contested = sum_runs(np.isin(model.cost, prices).astype(np.int64), model.bounds) > 0
    part = model.between(np.where(contested, 0, solution.awards), np.where(contested, model.offered, solution.awards))
    awards = part.own(solution.awards)
    for price in prices.tolist():
        shared = _share_at(part.model, awards, price, pro_rata if tie_break == "pro_rata" else equal_share, options)
        if not shared.finished:
            return Solution(part.whole(awards), finished=False)
        awards = shared.awards
    return Solution(part.whole(awards))


def pro_rata(tie: Model, members: Bools, amount: int) -> Shares:
    return _in_proportion(tie.offered * members, amount)


def equal_share(tie: Model, members: Bools, amount: int) -> Shares:
    equal = tie.round_down(members * (amount // int(members.sum())))
    unfilled = np.where((tie.least < tie.size) | (tie.size == 1), tie.size - tie.taken(equal), 0)
    rest = _in_proportion(sum_runs(unfilled, tie.bounds) * members, amount - int(equal.sum()))
    return Shares(equal + rest.exact, equal + rest.steps)


def _in_proportion(wanted: Ints, amount: int) -> Shares:
    total = max(int(wanted.sum()), amount, 1)
    return Shares(
        wanted.astype(np.float64) * (amount / total), (wanted.astype(object) * amount // total).astype(np.int64)
    )


def _contested_prices(model: Model, awards: Ints) -> Ints:
    """The prices at which some next step would fit, if the offers that hold MW at that price gave it up."""
    steps = next_steps(model, awards, model.offered)
    rivals, room = Rivals.at(steps.price, model, awards), model.row_max - model.totals(awards)
    fits = rivals.within(steps.price, np.full(len(steps.price), TOTAL))[0] >= steps.size
    for rows, weights in zip(
        model.rows[model.cell[steps.offer]].T, model.weights[model.cell[steps.offer]].T, strict=True
    ):
        fits &= weights * (steps.size - rivals.within(steps.price, rows)[0]) <= room[rows]
    return np.unique(steps.price[fits])


def _share_at(model: Model, awards: Ints, price: int, rule: Rule, options: Options) -> Solution:
    below = sum_runs(np.where(model.cost < price, model.size, 0), model.bounds)
    through = sum_runs(np.where(model.cost <= price, model.size, 0), model.bounds)
    is_open = (below <= awards) & (awards <= through)
    part = model.between(np.where(is_open, below, awards), np.where(is_open, through, awards))
    tie = part.model
    if len(tie) < 2:
        return Solution(awards)
    total = int(model.totals(awards)[TOTAL])
    tie = tie.with_rows(np.append(total, tie.row_min[1:]), np.append(total, tie.row_max[1:]))
    shares = tie.round_down(_shares(tie, rule))
    by_rank = tie.by_rank()
    solution = optimise(tie, options, [(offer, int(shares[offer])) for offer, _ in by_rank] + by_rank)
    return Solution(part.whole(solution.awards), solution.finished)


def _shares(tie: Model, rule: Rule) -> Ints:
    """An offer that cannot fit takes no part, nor does an all-or-nothing one that the total cannot do without."""
    amount, largest = int(tie.row_max[TOTAL] - tie.held[TOTAL]), tie.largest_awards()
    is_needed = (largest.sum() - largest < amount) & (tie.round_up(np.ones_like(largest)) == tie.offered)
    needed = np.where(is_needed, tie.offered, 0)
    room = (tie.row_max - tie.totals(needed)).astype(np.float64)
    return needed + _within_limits(tie, (largest > 0) & ~is_needed, amount - int(needed.sum()), room, rule).steps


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
