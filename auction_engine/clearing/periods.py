"""Clears periods that belong together: awards first, then everything that follows from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from auction_engine.clearing.coupled_problem import Joint, join
from auction_engine.clearing.infeasibility import diagnose
from auction_engine.clearing.next_steps import NextSteps, next_steps
from auction_engine.clearing.period_problem import Ledger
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

    ledger: Ledger
    solution: Solution
    steps: NextSteps
    prices: Prices
    settlement: Settlement
    reasons: Reasons

    @property
    def period(self) -> Period:
        return self.ledger.period


def clear_periods(
    periods: Sequence[Period], options: Options, other_solver: OtherSolver | None = None
) -> tuple[Joint, list[ClearedPeriod]]:
    joint = join([Ledger(period) for period in periods])
    options = replace(options, most_gap=joint.most_gap)
    try:
        try:
            solution = _solve_with(other_solver, joint, options) if other_solver else _solve(joint, options)
        except NoSolutionError:
            raise diagnose(joint, options) from None
    except OutOfTimeError:
        names = listed(period.name for period in periods)
        message = f"In period {names}, the time limit came before any awards that meet every limit."
        raise TimeLimitError(f"{message} Fix: raise solver.time_limit_s.") from None

    options.progress("finding prices and reasons")
    awards, shut_out = joint.split(solution.awards), joint.model.shut_out(solution.awards)
    steps = [
        next_steps(ledger.model, own, np.where(shut_out[offers], 0, ledger.eligible), ledger.first_award)
        for ledger, own, offers in zip(joint.ledgers, awards, joint.offers, strict=True)
    ]
    prices = list(map(find_prices, joint.ledgers, awards, steps))
    cleared = []
    for at, settlement in enumerate(settle(joint, awards, [own.offers for own in prices])):
        own = replace(solution, awards=awards[at], gap=Fraction(0) if at else _published_gap(joint, solution))
        reasons = find_reasons(joint.ledgers[at], own, shut_out[joint.offers[at]], steps[at], prices[at])
        cleared.append(ClearedPeriod(joint.ledgers[at], own, steps[at], prices[at], settlement, reasons))
    return joint, cleared


def _published_gap(joint: Joint, solution: Solution) -> Fraction:
    """The gap for one day. What is left of a closed gap is given to five decimals, which hides only LP rounding."""
    gap, grid = solution.gap / min(joint.weights), joint.ledgers[0].period.market.grid
    money = grid.tick * grid.step_mw
    return round(gap * money, _GAP_DECIMALS) / money if solution.finished else gap


def _solve(joint: Joint, options: Options) -> Solution:
    part, tie_break = joint.within_caps(), joint.ledgers[0].period.market.pricing.tie_break
    solution = share_ties(part.model, optimise(part.model, options), tie_break, options)
    return replace(solution, awards=part.whole(solution.awards))


def _solve_with(solver: OtherSolver, joint: Joint, options: Options) -> Solution:
    """The other solver decides the welfare. It knows no tie rules, so ours then choose among awards of that welfare."""
    options.progress("solving the stepwise model")
    found, finished, gap = solver([ledger.period for ledger in joint.ledgers], options.deadline)
    if found is None:
        raise NoSolutionError if finished else OutOfTimeError
    awards: Ints = joint.merged(found)
    if not joint.model.allows(awards):
        raise SolverError("The stepwise model's awards break a limit.")
    if not finished or not (settled := _solve(joint, options)).finished:
        return Solution(awards, False, gap, "stepwise", ties_settled=False)
    difference = (joint.model.welfare(settled.awards) - joint.model.welfare(awards)) / max(joint.weights)
    if abs(joint.ledgers[0].period.market.grid.money(difference)) >= 0.01:
        raise SolverError("The stepwise model and the engine's own disagree on the optimum.")
    return replace(settled, method="stepwise")
