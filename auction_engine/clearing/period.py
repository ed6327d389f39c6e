"""Clears one period: awards first, then everything that follows from them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from auction_engine.arrays import Ints
from auction_engine.clearing.formulation import eligible_steps, formulate
from auction_engine.clearing.infeasibility import diagnose
from auction_engine.clearing.next_steps import NextSteps, next_steps
from auction_engine.clearing.prices import Prices, find_prices
from auction_engine.clearing.reasons import Reasons, find_reasons
from auction_engine.clearing.settlement import Settlement, settle
from auction_engine.clearing.shares import share_ties
from auction_engine.clearing.solver.model import Model, NoSolutionError
from auction_engine.clearing.solver.optimise import Options, Solution, optimise
from auction_engine.errors import SolverError, TimeLimitError, quoted
from auction_engine.offers.book import Period
from auction_engine.waiting import Deadline, OutOfTimeError

OtherSolver: TypeAlias = Callable[[Period, Deadline], tuple[list[int] | None, bool, Fraction]]
"""Gives each offer's award (None if there are none), whether it finished, and a bound on welfare."""


@dataclass(frozen=True)
class ClearedPeriod:
    period: Period
    model: Model
    eligible: Ints
    solution: Solution
    steps: NextSteps
    prices: Prices
    settlement: Settlement
    reasons: Reasons


def clear_period(period: Period, options: Options, other_solver: OtherSolver | None = None) -> ClearedPeriod:
    market, book = period.market, period.book
    model, eligible = formulate(period), eligible_steps(period)
    try:
        if other_solver:
            solution = _solve_with(other_solver, period, model, eligible, options)
        else:
            solution = _solve(period, model, eligible, options)
    except NoSolutionError:
        raise diagnose(period, model, eligible, options) from None
    except OutOfTimeError:
        message = f"In period {quoted(period.name)}, the time limit came before any awards that meet every limit."
        raise TimeLimitError(f"{message} Fix: raise solver.time_limit_s.") from None

    options.progress("finding prices and reasons")
    steps = next_steps(model, solution.awards, eligible)
    zones = sorted({*market.settings.zones, *book.zone.present()})
    prices = find_prices(market, zones, model, solution.awards, steps)
    zone_price = np.array([prices.zones.get(zone, 0) for zone in book.zone.names], dtype=np.int64)[book.zone.codes]
    settlement = settle(market.pricing.system, model, solution.awards, zone_price)
    reasons = find_reasons(market, model, solution, eligible, steps, prices, zone_price)
    return ClearedPeriod(period, model, eligible, solution, steps, prices, settlement, reasons)


def _solve(period: Period, model: Model, eligible: Ints, options: Options) -> Solution:
    part = model.between(np.zeros_like(eligible), eligible)
    solution = share_ties(part.model, optimise(part.model, options), period.market.pricing.tie_break, options)
    return Solution(part.whole(solution.awards), solution.finished, solution.gap)


def _solve_with(solver: OtherSolver, period: Period, model: Model, eligible: Ints, options: Options) -> Solution:
    """The other solver decides the welfare. It knows no tie rules, so ours then choose among awards of that welfare."""
    options.progress("solving the stepwise model")
    found, finished, bound = solver(period, options.deadline)
    if found is None:
        raise NoSolutionError if finished else OutOfTimeError
    awards = np.array(found, dtype=np.int64)
    if not model.allows(awards):
        raise SolverError("The stepwise model's awards break a limit.")
    if not finished:
        return Solution(awards, False, max(bound - model.welfare(awards), Fraction(0)))
    settled = _solve(period, model, eligible, Options(progress=options.progress))
    if abs(period.market.grid.money(model.welfare(settled.awards) - model.welfare(awards))) >= 0.01:
        raise SolverError("The stepwise model and the engine's own disagree on the optimum.")
    return settled
