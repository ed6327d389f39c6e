"""Gives each lamination the reason for what it got. docs/rules.md lists the reasons in the order that they apply."""

from dataclasses import dataclass

import numpy as np

from auction_engine.clearing.next_steps import UNBLOCKED, NextSteps, innermost_exceeded
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.prices import Prices
from auction_engine.clearing.tied_offers import TiedOffers
from auction_engine.optimiser.model import TOTAL
from auction_engine.optimiser.options import Solution
from auction_engine.results.reasons import Reason
from auction_engine.support.arrays import Bools, Floats, Ints, sum_runs

REASONS = list(Reason)


@dataclass(frozen=True)
class Reasons:
    """For each lamination: its place in `REASONS`, the limit that has a part in it, and any paradoxical rejection."""

    code: Ints
    limit: Ints
    rejected_below_price: Bools


def find_reasons(
    problem: PeriodProblem, solution: Solution, shut_out: Bools, steps: NextSteps, prices: Prices, priced_awards: Ints
) -> Reasons:
    """`priced_awards` are those of the run that gave the prices."""
    model = problem.model
    taken, price = model.taken(solution.awards), prices.offers[model.offer]
    code = _first_of(
        (taken == model.size, Reason.CLEARED),
        (model.start >= problem.eligible[model.offer], Reason.ABOVE_CAP),
        (shut_out[model.offer], Reason.EXCLUDED),
        (model.cost > price, Reason.ABOVE_PRICE),
        otherwise=Reason.BEHIND,
    )
    limit = np.full(len(code), UNBLOCKED)
    step_codes = _next_step_reasons(problem, solution, steps, prices, taken[steps.lamination] > 0)
    is_off = priced_awards[steps.offer] > solution.awards[steps.offer]
    step_codes[is_off] = REASONS.index(Reason.CONSTRAINED_OFF)
    code[steps.lamination] = step_codes
    limit[steps.lamination] = np.where(
        is_off | (step_codes == REASONS.index(Reason.ABOVE_PRICE)), UNBLOCKED, steps.limit
    )
    return Reasons(code, limit, (taken < model.size) & (model.cost < price))


def _next_step_reasons(
    problem: PeriodProblem, solution: Solution, steps: NextSteps, prices: Prices, begun: Bools
) -> Ints:
    """Why each offer's next step did not clear. Several reasons can be true at once, and the first that is counts."""
    market, book = problem.period.market, problem.period.book
    totals, price = problem.model.totals(solution.awards), prices.offers[steps.offer]
    joined = book.is_joined[steps.offer]
    blocked, by_system = steps.limit != UNBLOCKED, steps.limit == TOTAL
    sets_price = np.array([limit.sets_price for limit in problem.limits])[steps.limit]
    would_be_paid = blocked & ~by_system & _in_the_money_but_for_its_limit(problem, steps, prices)
    only_the_curve_ends = by_system & (totals[TOTAL] < market.system_limit.max_steps == int(market.curve.end))
    return _first_of(
        # A lamination that cleared in part is marginal, unless a limit stopped it below the price.
        (begun & blocked & (~sets_price | (steps.price < price)), Reason.BLOCKED),
        (begun, Reason.MARGINAL),
        # A step that would still add welfare is only there if the search was cut short.
        (
            ~blocked & ~joined & (not solution.finished and _adds_welfare(problem, totals, steps, steps.size)),
            Reason.UNFINISHED,
        ),
        (~joined & _lost_tie(problem, solution.awards, steps), Reason.LOST_TIE),
        *_kept_out_by_rule(problem, totals, steps),
        # A limit that lowers the price is the reason, and not that lower price.
        (would_be_paid & ~steps.oversized, Reason.BLOCKED),
        ((steps.price > price) & ~would_be_paid, Reason.ABOVE_PRICE),
        # The rest are priced to clear, and do not fit.
        ((book.bundle > 0)[steps.offer] & (steps.limit <= TOTAL) & ~steps.oversized, Reason.BUNDLED),
        (steps.oversized | only_the_curve_ends, Reason.TOO_LARGE),
        (blocked, Reason.BLOCKED),
        (joined, Reason.LINKED),
        ((steps.size == 1) | ~_adds_welfare(problem, totals, steps, np.ones_like(steps.size)), Reason.ABOVE_CURVE),
        otherwise=Reason.TOO_LARGE,
    )


def _kept_out_by_rule(problem: PeriodProblem, totals: Ints, steps: NextSteps) -> list[tuple[Bools, Reason]]:
    """Steps that fit and would add welfare are left only by a budget or by the net-welfare rule."""
    market, fits = problem.period.market, steps.limit == UNBLOCKED
    if market.pricing.net_welfare:
        room = problem.model.with_most(market.stated_maximum).row_max - totals
        fits = innermost_exceeded(problem.model, steps.offer, steps.size, room) == UNBLOCKED
    elif market.budget is None:
        return []
    adds = fits & _adds_welfare(problem, totals, steps, steps.size)
    if market.budget is not None:
        return [(adds, Reason.OVER_BUDGET)]
    crosses_the_curve = fits & _adds_welfare(problem, totals, steps, np.ones_like(steps.size))
    return [(adds, Reason.BEHIND_IN_MERIT_ORDER), (crosses_the_curve, Reason.TOO_LARGE)]


def _in_the_money_but_for_its_limit(problem: PeriodProblem, steps: NextSteps, prices: Prices) -> Bools:
    """Whether each blocked step costs no more than the price would be if its limit's maximum did not lower it."""
    is_place = np.array([limit.is_place for limit in problem.limits])[steps.limit]
    before_maximum = np.array([price.before_maximum for price in prices.limits])[steps.limit]
    discount = np.array([max(-(price.adder or 0), 0) for price in prices.limits])[steps.limit]
    return np.where(is_place, prices.net_steps <= before_maximum, steps.price <= prices.offers[steps.offer] + discount)


def _adds_welfare(problem: PeriodProblem, totals: Ints, steps: NextSteps, size: Ints) -> Bools:
    """Whether the curves value this much more of each next step's offer at no less than its price."""
    model, firm = problem.model, size * problem.period.book.firm_per_step[steps.offer]
    gain: Floats = firm.astype(np.float64) * -steps.price
    for row, curve in model.curves.items():
        inside = model.coefficients_in(row)[steps.offer] > 0
        gain += inside * curve.beyond(int(totals[row])).areas(firm)
    return np.asarray(gain >= 0)


def _lost_tie(problem: PeriodProblem, awards: Ints, steps: NextSteps) -> Bools:
    """Other offers hold MW at the step's price that the step would have fitted in, under the limit that blocks it."""
    model, firm_per_step = problem.model, problem.period.book.firm_per_step[steps.offer]
    held, smallest_move = TiedOffers.at(steps.price, model, awards).within(steps.price, np.maximum(steps.limit, TOTAL))
    next_price = np.zeros(len(model), dtype=np.int64)
    next_price[steps.offer] = steps.price
    held_by_itself = sum_runs(model.taken(awards) * (model.cost == next_price[model.offer]), model.offsets)[steps.offer]
    could_take = np.maximum(model.size[steps.lamination], steps.size) * firm_per_step
    return ~steps.oversized & (held >= (held_by_itself + steps.size) * firm_per_step) & (smallest_move <= could_take)


def _first_of(*cases: tuple[Bools, Reason], otherwise: Reason) -> Ints:
    return np.select(
        [holds for holds, _ in cases], [REASONS.index(reason) for _, reason in cases], REASONS.index(otherwise)
    )
