"""Clears periods that belong together: awards first, then everything that follows from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from auction_engine.clearing.coupled_problem import CoupledProblem, couple
from auction_engine.clearing.infeasibility import diagnose
from auction_engine.clearing.next_steps import NextSteps, next_steps
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.prices import Prices, find_prices
from auction_engine.clearing.reasons import Reasons, find_reasons
from auction_engine.clearing.settlement import Settlement, settle
from auction_engine.clearing.shares import share_ties
from auction_engine.offers.book import Period
from auction_engine.optimiser.model import NoSolutionError
from auction_engine.optimiser.optimise import optimise
from auction_engine.optimiser.options import Options, Solution
from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.errors import SolverError, TimeLimitError
from auction_engine.support.messages import listed

_GAP_DECIMALS = 5

OtherSolver: TypeAlias = Callable[[Sequence[Period], Deadline], tuple[list[list[int]] | None, bool, Fraction]]
"""Gives each period's awards (None if there are none), whether it finished, and its gap in ticks × steps."""


@dataclass(frozen=True)
class ClearedPeriod:
    """The gap of periods that clear together stands with the first of them."""

    problem: PeriodProblem
    solution: Solution
    steps: NextSteps
    prices: Prices
    settlement: Settlement
    reasons: Reasons

    @property
    def period(self) -> Period:
        return self.problem.period


def clear_periods(
    periods: Sequence[Period], options: Options, other_solver: OtherSolver | None = None
) -> tuple[CoupledProblem, list[ClearedPeriod]]:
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

    options.progress("finding prices and reasons")
    awards, shut_out = coupled.split(solution.awards), coupled.model.shut_out(solution.awards)
    steps = [
        next_steps(problem.model, awarded, np.where(shut_out[offers], 0, problem.eligible), problem.first_award)
        for problem, awarded, offers in zip(coupled.problems, awards, coupled.offers, strict=True)
    ]
    prices = list(map(find_prices, coupled.problems, awards, steps))
    cleared = []
    for at, settlement in enumerate(settle(coupled, awards, prices)):
        in_period = replace(solution, awards=awards[at], gap=Fraction(0) if at else _published_gap(coupled, solution))
        reasons = find_reasons(coupled.problems[at], in_period, shut_out[coupled.offers[at]], steps[at], prices[at])
        cleared.append(ClearedPeriod(coupled.problems[at], in_period, steps[at], prices[at], settlement, reasons))
    return coupled, cleared


def _published_gap(coupled: CoupledProblem, solution: Solution) -> Fraction:
    """The gap in a result's unit. What is left of a closed one is given to five decimals, which hides LP rounding."""
    gap, grid = solution.gap / min(coupled.day_weights), coupled.problems[0].period.market.grid
    money = grid.money_unit
    return round(gap * money, _GAP_DECIMALS) / money if solution.finished else gap


def _solve(coupled: CoupledProblem, options: Options) -> Solution:
    part, tie_break = coupled.within_caps(), coupled.problems[0].period.market.pricing.tie_break
    solution = share_ties(part.model, optimise(part.model, options), tie_break, options)
    return replace(solution, awards=part.whole(solution.awards))


def _solve_with(solver: OtherSolver, coupled: CoupledProblem, options: Options) -> Solution:
    """The other solver decides the welfare. It knows no tie rules, so ours then choose among awards of that welfare."""
    options.progress("solving the stepwise model")
    found, finished, gap = solver([problem.period for problem in coupled.problems], options.deadline)
    if found is None:
        raise NoSolutionError if finished else OutOfTimeError
    awards: Ints = coupled.merged(found)
    if not coupled.model.allows(awards):
        raise SolverError("The stepwise model's awards break a limit.")
    if not finished or not (with_ties := _solve(coupled, options)).finished:
        return Solution(awards, False, gap, "stepwise", ties_proven=False)
    difference = (coupled.model.welfare(with_ties.awards) - coupled.model.welfare(awards)) / max(coupled.day_weights)
    if abs(coupled.problems[0].period.market.grid.money(difference)) >= 0.01:
        raise SolverError("The stepwise model and the engine's own disagree on the optimum.")
    return replace(with_ties, method="stepwise")
