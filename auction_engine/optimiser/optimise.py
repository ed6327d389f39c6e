"""Takes one route to the optimum after another, until one gives awards that pass the checks."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from auction_engine.optimiser.branching import methods as branching
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.merit_order import merit_order, minimums_first
from auction_engine.optimiser.milp.search import SolverFailedError
from auction_engine.optimiser.milp.second_opinion import second_opinion
from auction_engine.optimiser.model import Goal, Model, NoSolutionError
from auction_engine.optimiser.options import Claim, Options, ProofMethod, Solution
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.optimiser.presolve.reduction import Reduction
from auction_engine.optimiser.relaxation import row_prices
from auction_engine.optimiser.routes import Routes
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.errors import SolverError
from auction_engine.support.progress import no_progress

_LP_GRACE_S = 0.7
"""The LP may run this far past the deadline, because without its prices there are no good awards to stop at."""

_DIVE_GRACE_S = 0.3
_LAST_DIVE = 100_000


def optimise(model: Model, options: Options, goals: list[Goal] | None = None, start: Ints | None = None) -> Solution:
    """The awards of greatest welfare; of those, the ones with the greatest total; of those, the best by the goals.

    Raises `NoSolutionError`, or `OutOfTimeError` if time runs out before any awards are found.
    """
    nothing = np.zeros(len(model), dtype=np.int64)
    part = model.between(nothing, model.largest_awards())
    if not len(part.model):
        if not model.allows(nothing):
            raise NoSolutionError
        return Solution(nothing)
    options.progress("pricing the limits")
    lagrangian = Lagrangian(part.model, row_prices(part.model, options.deadline.extended(_LP_GRACE_S)))
    known = Reduction(lagrangian, options.most_gap, is_loose=not options.break_ties)
    if start is not None:
        known.consider(part.restrict(start))
    try:
        solution = _first_proven(Routes(known, goals and part.restrict_goals(goals), options), known, options)
    except OutOfTimeError:
        if known.best is None:
            with suppress(OutOfTimeError, OutOfWorkError, NoSolutionError):
                branching.improve(known, Work(options.deadline.extended(_DIVE_GRACE_S), _LAST_DIVE))
        solution = _best_so_far(known)
    return replace(solution, awards=part.whole(solution.awards))


def _first_proven(routes: Routes, known: Reduction, options: Options) -> Solution:
    """A route may give way, fail, or claim what the checks refute. Then the next one takes over."""
    for route in routes.in_turn():
        try:
            claim = route()
        except (OutOfWorkError, SolverFailedError):
            continue
        except NoSolutionError:
            if known.best is None:
                raise
            known.start_again()
            continue
        if claim and (solution := _checked(claim, known, options)):
            return solution
    if not options.is_patient:
        return _best_so_far(known)
    raise SolverError("No method gave awards that meet its own bound. Please report this, with the inputs.")


def _checked(claim: Claim, known: Reduction, options: Options) -> Solution | None:
    """The awards must keep every rule and meet the bound, and no awards that anything finds may exceed that bound."""
    if (welfare := known.consider(claim.awards)) is None or welfare < claim.bound - claim.allowance:
        return None
    if options.ask_highs:
        options.progress("asking HiGHS for better awards")
        with suppress(OutOfTimeError):
            if (other := second_opinion(known.root, claim.awards, welfare, options.deadline)) is not None:
                known.consider(other)
    if known.welfare > claim.bound:
        known.start_again()
        return None
    return Solution(claim.awards, True, claim.bound - welfare, claim.method, claim.ties_proven)


def _best_so_far(known: Reduction) -> Solution:
    known.consider(merit_order(known.root))
    for largest_first in (False, True):
        if known.best is None:
            known.consider(minimums_first(known.root, largest_first))
    if known.best is None:
        raise OutOfTimeError
    if known.bound < known.welfare:
        known.start_again()
    method: ProofMethod = "lagrangian_bound" if known.bound == known.root.bound else "branch_and_bound"
    method = "highs" if known.is_bound_by_highs else method
    return Solution(known.best, False, known.bound - known.welfare, method, ties_proven=False)


def relaxed_bound(model: Model, deadline: Deadline) -> Fraction:
    """The Lagrangian bound on welfare, which is far quicker than the optimum. It may raise `NoSolutionError`."""
    part = model.between(np.zeros(len(model), dtype=np.int64), model.largest_awards()).model
    if not part.can_keep_each_row:
        raise NoSolutionError
    return Lagrangian(part, row_prices(part, deadline)).bound if len(part) else part.welfare(part.offered)


def any_awards(model: Model, options: Options) -> Ints | None:
    """Awards that keep every row within its bounds, if there are any."""
    options.deadline.check()
    quietly = replace(options, break_ties=False, ask_highs=False, progress=no_progress)
    try:
        return optimise(model.without_money(), quietly).awards
    except NoSolutionError:
        return None


def relaxation_is_feasible(model: Model, deadline: Deadline) -> bool:
    """False only on a proof that the rows conflict even if every lamination could be divided."""
    deadline.check()
    free = model.without_money()
    free = free.between(np.zeros(len(model), dtype=np.int64), free.largest_awards()).model
    if not len(free) or not free.can_keep_each_row:
        return free.can_keep_each_row
    try:
        row_prices(compacted(Lagrangian(free, np.zeros_like(free.held))).model, deadline)
    except NoSolutionError:
        return False
    return True
