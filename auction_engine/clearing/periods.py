"""Clears periods that belong together: awards first, then everything that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from auction_engine.clearing.awarding import Awarder, OtherSolver, award
from auction_engine.clearing.budget import prices_within_budget
from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.clearing.next_steps import NextSteps, next_steps
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.prices import Prices, with_prices_of
from auction_engine.clearing.reasons import Reasons, find_reasons
from auction_engine.clearing.settlement import Settlement, settle
from auction_engine.clearing.side_runs import (
    UNCONSTRAINED_RUN,
    SideRun,
    unconstrained,
    with_area_minimums,
    with_room_for_areas,
)
from auction_engine.offers.book import Period
from auction_engine.optimiser.options import Options, Solution
from auction_engine.support.arrays import Ints
from auction_engine.support.errors import InfeasibleError

_GAP_DECIMALS = 5


@dataclass(frozen=True)
class ClearedPeriod:
    """The gap of periods that clear together stands with the first of them."""

    problem: PeriodProblem
    solution: Solution
    steps: NextSteps
    prices: Prices
    settlement: Settlement
    reasons: Reasons
    side_runs: Sequence[SideRun]

    @property
    def period(self) -> Period:
        return self.problem.period


def clear_periods(
    periods: Sequence[Period], options: Options, other_solver: OtherSolver | None = None
) -> tuple[CoupledProblem, list[ClearedPeriod]]:
    return clear_periods_by(lambda _, some: award(some, options, other_solver), periods, options)


def clear_periods_by(
    awarder: Awarder, periods: Sequence[Period], options: Options
) -> tuple[CoupledProblem, list[ClearedPeriod]]:
    periods, side_runs = zip(*(with_area_minimums(period, options, awarder) for period in periods), strict=True)
    try:
        coupled, solution = awarder("", periods)
    except InfeasibleError:
        if not (with_room := with_room_for_areas(periods[0], side_runs[0])):
            raise
        coupled, solution = awarder("", [with_room])
    options.progress("finding prices and reasons")
    awards = priced_awards = coupled.split(solution.awards)
    steps, prices = _steps_and_prices(coupled, solution.awards)

    if without_minimums := unconstrained(periods):
        options.progress("clearing the unconstrained run")
        other, other_solution = awarder(UNCONSTRAINED_RUN, without_minimums)
        priced_awards = other.split(other_solution.awards)
        prices = list(map(with_prices_of, _steps_and_prices(other, other_solution.awards)[1], prices))
        for runs, awarded in zip(side_runs, priced_awards, strict=True):
            runs.append(SideRun(UNCONSTRAINED_RUN, np.arange(len(awarded)), awarded, other_solution))
    solution = _resting_on(solution, [run.solution for runs in side_runs for run in runs])

    cleared, shut_out = [], coupled.shut_out(solution.awards)
    for at, (problem, settlement) in enumerate(zip(coupled.problems, settle(coupled, awards, prices), strict=True)):
        in_period = replace(solution, awards=awards[at], gap=Fraction(0) if at else _published_gap(coupled, solution))
        reasons = find_reasons(problem, in_period, shut_out[at], steps[at], prices[at], priced_awards[at])
        cleared.append(ClearedPeriod(problem, in_period, steps[at], prices[at], settlement, reasons, side_runs[at]))
    return coupled, cleared


def _steps_and_prices(coupled: CoupledProblem, all_awards: Ints) -> tuple[list[NextSteps], list[Prices]]:
    awards, shut_out = coupled.split(all_awards), coupled.shut_out(all_awards)
    steps = [
        next_steps(problem.model, awarded, np.where(is_out, 0, problem.eligible), problem.first_award)
        for problem, awarded, is_out in zip(coupled.problems, awards, shut_out, strict=True)
    ]
    return steps, list(map(prices_within_budget, coupled.problems, awards, steps))


def _resting_on(solution: Solution, others: Sequence[Solution]) -> Solution:
    """A result is proven only as far as the runs that gave it its minimums or its prices."""
    return replace(
        solution,
        finished=all(each.finished for each in (solution, *others)),
        ties_proven=all(each.ties_proven for each in (solution, *others)),
    )


def _published_gap(coupled: CoupledProblem, solution: Solution) -> Fraction:
    """The gap in a result's unit. What is left of a closed one is given to five decimals, which hides LP rounding."""
    gap, grid = solution.gap / min(coupled.day_weights), coupled.problems[0].period.market.grid
    money = grid.money_unit
    return round(gap * money, _GAP_DECIMALS) / money if solution.finished else gap
