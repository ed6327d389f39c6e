"""Chooses the awards of periods that clear together, by the rule that their settings name."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias, assert_never

import numpy as np

from auction_engine.clearing.branches import Rule, best_under
from auction_engine.clearing.budget import budget_rule
from auction_engine.clearing.coupled_problem import CoupledProblem, couple
from auction_engine.clearing.divisible_first import DivisibleFirst
from auction_engine.clearing.infeasibility import diagnose
from auction_engine.clearing.net_welfare import by_net_welfare
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.shares import share_ties
from auction_engine.offers.book import Period
from auction_engine.optimiser.model import TOTAL, NoSolutionError
from auction_engine.optimiser.optimise import optimise
from auction_engine.optimiser.options import Options, Solution
from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.errors import SolverError, TimeLimitError
from auction_engine.support.messages import listed

OtherSolver: TypeAlias = Callable[[Sequence[Period], Deadline], tuple[list[list[int]] | None, bool, Fraction]]
"""Gives each period's awards (None if there are none), whether it finished, and its gap in ticks × steps."""


Awarder: TypeAlias = Callable[[str, Sequence[Period]], tuple[CoupledProblem, Solution]]
"""Awards the periods of a run, as `award` does. The auction's own run has no name."""


def award(
    periods: Sequence[Period], options: Options, other_solver: OtherSolver | None = None
) -> tuple[CoupledProblem, Solution]:
    """The problem and its solution. Where a rule buys beyond the curve's end, the system's maximum is what it buys."""
    coupled = couple([PeriodProblem(period) for period in periods])
    options = replace(options, most_gap=coupled.most_gap)
    try:
        try:
            solution = _solve_with(other_solver, coupled, options) if other_solver else _solve(coupled, options)
        except NoSolutionError:
            raise diagnose(coupled, options) from None
    except OutOfTimeError:
        names = listed(period.name for period in periods)
        message = f"In period {names}, the time limit came before any awards that meet every limit."
        raise TimeLimitError(f"{message} Fix: raise solver.time_limit_s.") from None
    return problem_holding(coupled, solution.awards), solution


def problem_holding(coupled: CoupledProblem, awards: Ints) -> CoupledProblem:
    """The problem with the system's maximum raised to these awards, if they go beyond it."""
    total, first = int(awards @ coupled.model.firm_per_step), coupled.problems[0].period
    if total <= coupled.model.row_max[TOTAL] or len(coupled.problems) > 1:
        return coupled
    return couple([PeriodProblem(replace(first, market=first.market.with_maximum(total)))])


def best_awards(coupled: CoupledProblem, low: Ints, options: Options) -> Solution:
    """The best awards of at least `low` under the settings' rule, with ties by time stamp."""
    market = coupled.problems[0].period.market
    match rule := market.pricing.award_rule:
        case "net_welfare":
            return by_net_welfare(coupled, low)
        case "no_divisible_rejected":
            return _with_surplus_if_better(coupled, low, options)
        case "most_welfare" if market.budget is not None:
            return best_under(budget_rule(coupled, options), coupled, low, market.system_limit.max_steps, options)
        case "most_welfare":
            part = coupled.model.between(low, coupled.eligible)
            solution = optimise(part.model, options)
            return replace(solution, awards=part.whole(solution.awards))
        case _:
            assert_never(rule)


def _with_surplus_if_better(coupled: CoupledProblem, low: Ints, options: Options) -> Solution:
    """MW beyond the curve's end are worth nothing, so they are bought only for more welfare, and never to win a tie."""
    market, rule = coupled.problems[0].period.market, DivisibleFirst(coupled.problems[0])
    with_surplus = best_under(rule, coupled, low, market.stated_maximum, options)
    most = min(market.system_limit.max_steps, int(market.curve.end))
    if not with_surplus.finished or with_surplus.awards @ coupled.model.firm_per_step <= most:
        return with_surplus
    welfare = coupled.model.welfare(with_surplus.awards)
    try:
        return best_under(rule, coupled, low, most, options, least_welfare=welfare)
    except NoSolutionError:
        return with_surplus
    except OutOfTimeError:
        return replace(with_surplus, finished=False, ties_proven=False)


def _solve(coupled: CoupledProblem, options: Options) -> Solution:
    market = coupled.problems[0].period.market
    solution = best_awards(coupled, np.zeros_like(coupled.eligible), options)
    if market.pricing.tie_break == "timestamp":
        return solution
    part, rule = coupled.within_caps(), _further_rule(coupled, options)
    total = int(solution.awards @ coupled.model.firm_per_step)
    shared = share_ties(
        part.model.with_most(max(total, int(part.model.row_max[TOTAL]))),
        replace(solution, awards=part.restrict(solution.awards)),
        market.pricing.tie_break,
        options,
        lambda awards: rule is None or rule.allows(coupled.split(part.whole(awards))[0]),
    )
    return replace(shared, awards=part.whole(shared.awards))


def _further_rule(coupled: CoupledProblem, options: Options) -> Rule | None:
    """What awards must keep besides the limits."""
    problem = coupled.problems[0]
    if not problem.period.market.pricing.reject_divisible_below_price:
        return DivisibleFirst(problem)
    return None if problem.period.market.budget is None else budget_rule(coupled, options)


def _solve_with(solver: OtherSolver, coupled: CoupledProblem, options: Options) -> Solution:
    """The other solver decides the welfare. It knows no tie rules, so ours then choose among awards of that welfare."""
    options.progress("solving the stepwise model")
    found, finished, gap = solver([problem.period for problem in coupled.problems], options.deadline)
    if found is None:
        raise NoSolutionError if finished else OutOfTimeError
    awards, market = coupled.merged(found), coupled.problems[0].period.market
    may_pass_the_end = not market.pricing.reject_divisible_below_price
    if not (coupled.model.with_most(market.stated_maximum) if may_pass_the_end else coupled.model).allows(awards):
        raise SolverError("The stepwise model's awards break a limit.")
    if not finished or not (with_ties := _solve(coupled, options)).finished:
        return Solution(awards, False, gap, "stepwise", ties_proven=False)
    difference = (coupled.model.welfare(with_ties.awards) - coupled.model.welfare(awards)) / max(coupled.day_weights)
    if abs(market.grid.money(difference)) >= 0.01:
        raise SolverError("The stepwise model and the engine's own disagree on the optimum.")
    return replace(with_ties, method="stepwise")
