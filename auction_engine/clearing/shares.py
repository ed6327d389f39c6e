"""The tie-breaks that share MW among equal-priced laminations: `pro_rata` and `equal_share`.

Each price is taken in turn, with everything at other prices held. The rule gives each offer a share. The optimiser then
meets the shares in time-stamp order as far as the other rules allow, and hands out what is left in the same order.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, assert_never

import numpy as np
from numpy.typing import NDArray

from auction_engine.clearing.next_steps import next_steps
from auction_engine.clearing.tied_offers import TiedOffers
from auction_engine.market.settings import TieBreak
from auction_engine.optimiser.model import TOTAL, Model
from auction_engine.optimiser.optimise import optimise
from auction_engine.optimiser.options import Options, Solution
from auction_engine.support.arrays import Bools, Ints, in_64_bits, sum_by, sum_runs
from auction_engine.support.errors import SolverError

_BRIEF_TIE_WORK = 100_000

Fractions: TypeAlias = NDArray[Any]


class Shares(NamedTuple):
    """What the exact shares come to in each row, and each offer's share rounded down. Both count firm steps."""

    in_rows: Fractions
    steps: Ints


Rule = Callable[[Model, Bools, int], Shares]


def share_ties(
    model: Model, solution: Solution, tie_break: TieBreak, options: Options, allows: Callable[[Ints], bool]
) -> Solution:
    """Redistributes the time-stamp solution at each price at which a further rule `allows` the outcome.

    Welfare and total MW stay as they are.
    """
    if (rule := _rule_for(tie_break)) is None or not solution.finished:
        return solution
    levels = price_levels(model)
    prices = _contested_prices(replace(model, cost=levels), solution.awards)
    contested = sum_runs(np.isin(levels, prices).astype(np.int64), model.offsets) > 0
    part = model.between(np.where(contested, 0, solution.awards), np.where(contested, model.offered, solution.awards))
    awards, part_levels = part.restrict(solution.awards), levels[np.isin(model.offer, part.offers)]
    options = replace(options, ask_highs=False)
    for price in prices.tolist():
        if not solution.ties_proven:  # The proof is lost already, so a thorough search would gain little.
            options = replace(options, tie_work=_BRIEF_TIE_WORK)
        shared = _share_at(part.model, awards, part_levels - price, rule, options)
        if not shared.finished:
            return replace(solution, awards=part.whole(awards), finished=False, ties_proven=False)
        solution = replace(solution, ties_proven=solution.ties_proven and shared.ties_proven)
        if allows(part.whole(shared.awards)):
            awards = shared.awards
    awards = part.whole(awards)
    before, after = model.welfare(solution.awards), model.welfare_if_allowed(awards)
    if after is None or not before <= after <= before + solution.gap:
        raise SolverError("Sharing a tie changed the welfare. Please report this, with the inputs.")
    return replace(solution, awards=awards, gap=before + solution.gap - after)


def _rule_for(tie_break: TieBreak) -> Rule | None:
    """All that clearing knows of each tie rule. The optimiser's own order, by time stamp, needs no sharing."""
    match tie_break:
        case "timestamp":
            return None
        case "pro_rata":
            return pro_rata
        case "equal_share":
            return equal_share
        case _:
            assert_never(tie_break)


def pro_rata(tie: Model, members: Bools, amount: int) -> Shares:
    """Shares the firm steps in proportion to what each member offers at the price."""
    return _in_proportion(tie, tie.offered * tie.firm_per_step * members, amount)


def equal_share(tie: Model, members: Bools, amount: int) -> Shares:
    """Gives each member what it can take of an equal share, and the rest in proportion to what is left divisible."""
    firm_per_step = tie.firm_per_step
    equal = tie.round_down(members * (amount // int(members.sum())) // firm_per_step)
    unfilled = np.where((tie.least < tie.size) | (tie.size == 1), tie.size - tie.taken(equal), 0)
    rest = _in_proportion(
        tie, sum_runs(unfilled, tie.offsets) * firm_per_step * members, amount - int(equal @ firm_per_step)
    )
    return Shares(_by_row(tie, equal * firm_per_step).astype(object) + rest.in_rows, equal * firm_per_step + rest.steps)


def _in_proportion(tie: Model, wanted: Ints, amount: int) -> Shares:
    total, in_rows = max(int(wanted.sum()), amount, 1), _by_row(tie, wanted).astype(object)
    in_rows[in_rows > 0] *= Fraction(amount, total)
    return Shares(in_rows, in_64_bits(wanted.astype(object) * amount // total))


def price_levels(model: Model) -> Ints:
    """Whole numbers that are equal, and ordered, as the laminations' prices for a firm step are."""
    firm_per_step = model.firm_per_step[model.offer]
    if (firm_per_step == 1).all() and not model.extra.any():
        return model.cost
    prices = (model.cost.astype(object) * model.size + model.extra) / (model.size * firm_per_step)
    return np.unique(prices.astype(np.float64), return_inverse=True)[1]


def _contested_prices(model: Model, awards: Ints) -> Ints:
    """The prices at which some next step would fit, if the offers that hold MW at that price gave it up."""
    steps = next_steps(model, awards, model.offered, model.least[model.offsets[:-1]])
    tied, room = TiedOffers.at(steps.price, model, awards), model.row_max - model.totals(awards)
    fits = tied.within(steps.price, np.full(len(steps.price), TOTAL))[0] >= steps.size
    for rows, weights in zip(
        model.rows[model.cell[steps.offer]].T, model.coefficients[model.cell[steps.offer]].T, strict=True
    ):
        fits &= weights * steps.size <= room[rows] + tied.within(steps.price, rows)[0]
    return np.unique(steps.price[fits])


def _share_at(model: Model, awards: Ints, above: Ints, rule: Rule, options: Options) -> Solution:
    """`above` is how far each lamination's price lies above the one that is shared."""
    below = sum_runs(np.where(above < 0, model.size, 0), model.offsets)
    through = sum_runs(np.where(above <= 0, model.size, 0), model.offsets)
    is_open = (below <= awards) & (awards <= through) & ~model.shut_out(awards)
    part = model.between(np.where(is_open, below, awards), np.where(is_open, through, awards))
    if len(part.model) < 2:
        return Solution(awards)
    tie = _keeping_value(part.model, model.totals(awards))
    shares = tie.round_down(_shares(tie, rule) // tie.firm_per_step)
    by_rank = tie.by_rank()
    goals = [(offer, int(shares[offer])) for offer, _ in by_rank] + by_rank
    solution = optimise(tie, options, goals, start=part.restrict(awards))
    return replace(solution, awards=part.whole(solution.awards))


def _keeping_value(tie: Model, totals: Ints) -> Model:
    """The total stays as it is, and so does what each curve values."""
    row_min, row_max = tie.row_min.copy(), tie.row_max.copy()
    row_min[TOTAL] = row_max[TOTAL] = totals[TOTAL]
    for row, curve in tie.curves.items():
        if curve.price_after(int(totals[row])):
            row_min[row] = row_max[row] = totals[row]
            continue
        worthless_from, negative_from = curve.zero_range
        row_min[row] = max(row_min[row], min(math.ceil(worthless_from), totals[row]))
        if negative_from is not None:
            row_max[row] = min(row_max[row], math.floor(negative_from))
    return tie.with_rows(row_min, row_max)


def _shares(tie: Model, rule: Rule) -> Ints:
    """An offer that cannot fit takes no part, nor does an all-or-nothing one that the total cannot do without."""
    amount, largest = int(tie.row_max[TOTAL] - tie.held[TOTAL]), tie.largest_awards() * tie.firm_per_step
    is_needed = (
        (largest.sum() - largest < amount) & (tie.round_up(np.ones_like(largest)) == tie.offered) & (largest > 0)
    )
    needed = np.where(is_needed, tie.offered, 0)
    members, given = (largest > 0) & ~is_needed, needed * tie.firm_per_step
    need, room = (_over_all_periods(tie, members, bound - tie.totals(needed)) for bound in (tie.row_min, tie.row_max))
    return given + _meeting_minimums(tie, members, amount - int(given.sum()), need, room, rule).steps


def _over_all_periods(tie: Model, members: Bools, room: Ints) -> Fractions:
    """A linked offer's share counts its firm steps in all its periods. So does a limit's room, if its offers agree."""
    ratios: dict[int, set[Fraction]] = defaultdict(set)
    for cell in np.unique(tie.cell[members]).tolist():
        in_all_periods = max(firm_per_step for _, firm_per_step in tie.chains[cell])
        for row, firm_per_step in tie.chains[cell]:
            ratios[row].add(Fraction(in_all_periods, firm_per_step))
    widened = room.astype(object)
    for row, (ratio, *others) in ratios.items():
        widened[row] *= 1 if others else ratio
    return widened


def _meeting_minimums(tie: Model, members: Bools, amount: int, need: Fractions, room: Fractions, rule: Rule) -> Shares:
    """Where the shares would leave a limit short, the offers inside share its need, and the others what remains."""
    in_rows, steps = np.zeros(len(room), dtype=object), np.zeros(len(tie), dtype=np.int64)
    while members.any():
        counts, lacking, left = _by_row(tie, members.astype(np.int64)), need - in_rows, room - in_rows
        shares = _within_limits(tie, members, max(math.floor(amount - in_rows[TOTAL]), 0), left, rule)
        inside, cutting = members, np.flatnonzero((counts > 0) & (counts < members.sum()))
        if short := cutting[shares.in_rows[cutting] < lacking[cutting]].tolist():
            row = _emptiest(short, shares.in_rows, lacking)
            inside = members & (tie.coefficients_in(row) > 0)
            shares = _meeting_minimums(tie, inside, math.ceil(lacking[row]), lacking, left, rule)
        in_rows, steps, members = in_rows + shares.in_rows, steps + shares.steps, members & ~inside
    return Shares(in_rows, steps)


def _emptiest(rows: list[int], filled: Fractions, need: Fractions) -> int:
    """The row whose need the shares meet least; of those the one that needs most, and then the outermost."""
    return min(rows, key=lambda row: (Fraction(filled.item(row), need.item(row)), -need.item(row), row))


def _within_limits(tie: Model, members: Bools, amount: int, room: Fractions, rule: Rule) -> Shares:
    """Where the shares would fill a limit, the offers inside share its room, and the others share what remains."""
    in_rows, steps = np.zeros(len(room), dtype=object), np.zeros(len(tie), dtype=np.int64)
    while members.any():
        counts = _by_row(tie, members.astype(np.int64))
        covers_all, left = counts == members.sum(), room - in_rows
        shares = rule(tie, members, max(math.floor(min(amount - in_rows[TOTAL], *left[covers_all])), 0))
        inside, cutting = members, np.flatnonzero((counts > 0) & ~covers_all)
        if full := cutting[shares.in_rows[cutting] >= left[cutting]].tolist():
            row = _fullest(full, shares.in_rows, left)
            inside = members & (tie.coefficients_in(row) > 0)
            shares = _within_limits(tie, inside, max(math.floor(left[row]), 0), left, rule)
        in_rows, steps, members = in_rows + shares.in_rows, steps + shares.steps, members & ~inside
    return Shares(in_rows, steps)


def _fullest(rows: list[int], filled: Fractions, room: Fractions) -> int:
    """The row that the shares overfill by the greatest ratio; of those the tightest, and then the innermost."""

    def fullness(row: int) -> tuple[bool, Fraction, Fraction, int]:
        return (
            room[row] <= 0,
            Fraction(filled[row], room[row] if room[row] > 0 else 1),
            -Fraction(max(room[row], 0)),
            row,
        )

    return max(rows, key=fullness)


def _by_row(tie: Model, values: Ints) -> Ints:
    in_cells = sum_by(tie.cell, values, len(tie.rows))
    return sum_by(tie.rows.ravel(), ((tie.coefficients > 0) * in_cells[:, None]).ravel(), len(tie.held))
