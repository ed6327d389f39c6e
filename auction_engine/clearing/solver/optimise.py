"""The stages of a solve, from the relaxation to the last tie."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from auction_engine.arrays import Ints
from auction_engine.clearing.solver import milp_ties, tree_ties
from auction_engine.clearing.solver.dominance import optimal_core
from auction_engine.clearing.solver.greedy import fill, with_grants
from auction_engine.clearing.solver.losses import Losses
from auction_engine.clearing.solver.milp import Milp
from auction_engine.clearing.solver.minplus import Effort, TooWideError
from auction_engine.clearing.solver.model import TOTAL, Goal, Model, NoSolutionError, Part
from auction_engine.clearing.solver.programme import best_ranges
from auction_engine.clearing.solver.relaxation import row_prices
from auction_engine.errors import SolverError
from auction_engine.waiting import Deadline, OutOfTimeError, Progress, no_progress

_FIRST_CORE = 100
_GROWTH = 4
_MERIT_ORDER_CORE = 5_000


@dataclass(frozen=True)
class Options:
    deadline: Deadline = field(default_factory=Deadline)
    dynamic_programme: bool = True
    progress: Progress = no_progress
    settle_ties: bool = True


@dataclass(frozen=True)
class Solution:
    """No awards have more welfare than these plus `gap`. Unless `finished`, ties may be unsettled too."""

    awards: Ints
    finished: bool = True
    gap: Fraction = Fraction(0)


def optimise(model: Model, options: Options, goals: list[Goal] | None = None) -> Solution:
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
    solve = _Solve(Losses(part.model, row_prices(part.model)), goals and part.own_goals(goals), options)
    try:
        solution = Solution(part.whole(solve.run()))
    except OutOfTimeError:
        awards = solve.best_so_far()
        solution = Solution(part.whole(awards), False, max(solve.bound - part.model.welfare(awards), Fraction(0)))
    if not model.allows(solution.awards):
        raise SolverError("The awards that were found break a limit.")
    return solution


def _has_greatest_total(model: Model, awards: Ints) -> bool:
    """It is enough that each offer with more to give lies in a full row, and that those rows do not overlap."""
    is_full = (model.totals(awards) == model.row_max).tolist()
    if is_full[TOTAL] or any(len({weight for _, weight in chain}) > 1 for chain in model.chains.values()):
        return bool(is_full[TOTAL] or (awards == model.offered).all())
    holding_back = set()
    for cell in np.unique(model.cell[awards < model.offered]).tolist():
        full_rows = [row for row, _ in model.chains[cell] if is_full[row]]
        if not full_rows:
            return False
        holding_back.add(full_rows[-1])
    return all(sum(row in holding_back for row, _ in chain) <= 1 for chain in model.chains.values())


def is_feasible(model: Model, deadline: Deadline, exactly: bool = True) -> bool:
    """Whether any awards keep every row within its bounds. Unless `exactly`, the LP relaxation answers."""
    nothing = np.zeros(len(model), dtype=np.int64)
    if model.allows(nothing):
        return True
    free = replace(model, cost=0 * model.cost, extra=0 * model.extra, curves={})
    free = free.between(nothing, free.largest_awards()).model
    try:
        if not len(free):
            return False
        losses = Losses(free, 0 * row_prices(free))
    except NoSolutionError:
        return False
    if not exactly or free.allows(with_grants(0 * free.offered, fill(free, free.by_rank()))):
        return True
    return Milp(losses, deadline).solve() is not None


class _Solve:
    def __init__(self, losses: Losses, goals: list[Goal] | None, options: Options) -> None:
        self._losses, self._model, self._goals, self._options = losses, losses.model, goals, options
        self._found: list[Ints] = []
        self.bound = losses.bound

    def run(self) -> Ints:
        if not self._options.dynamic_programme:
            return self._by_milp()
        if (awards := self._without_loss()) is not None:
            return awards
        try:
            return self._by_programme() if self._options.settle_ties else self._by_milp()
        except TooWideError:
            return self._by_milp()

    def _without_loss(self) -> Ints | None:
        """Often the goals can simply be granted in turn at the relaxation's prices, and that meets its bound."""
        core = self._losses.core(0)
        model = core.model
        awards = with_grants(np.zeros(len(model), dtype=np.int64), fill(model, core.own_goals(self._goals)))
        is_best = model.allows(awards) and model.welfare(awards) == self.bound
        is_best = is_best and (not self._options.settle_ties or _has_greatest_total(model, awards))
        return core.whole(awards) if is_best else None

    def _by_programme(self) -> Ints:
        """The dynamic programme gives HiGHS a start and a bound that meet, so HiGHS has only to accept the start."""
        self._options.progress("bounding the welfare")
        effort = Effort(self._options.deadline)
        ranges, ties = best_ranges(self._losses, effort)
        self._options.progress("breaking ties")
        awards = tree_ties.settle(self._model, ranges, ties, self._goals, effort)
        welfare = self._model.welfare(awards)
        core = optimal_core(self._losses, math.ceil(self._losses.bound - welfare))
        if len(core.model):
            self._options.progress("solving the MILP")
            milp = Milp(Losses(core.model, self._losses.row_prices), Deadline())
            confirmed = milp.most_welfare(core.own(awards), known_bound=welfare)
            if confirmed is None or core.model.welfare(confirmed) > welfare:
                raise SolverError("HiGHS and the dynamic programme disagree on the optimum.")
        return awards

    def _by_milp(self) -> Ints:
        """Solves for the offers nearest their prices, and frees more until those left out are proven not to matter."""
        losses = self._losses
        self._options.progress("solving the MILP")
        budget = losses.budget_freeing(_FIRST_CORE)
        while (best := self._best_within(budget)) is None:
            if budget >= losses.greatest:
                raise NoSolutionError
            self.bound = losses.bound - budget
            budget = min(_GROWTH * budget + 64, losses.greatest)
        # Now each solve looks for better awards, and failing that for others as good, so the last one proves both.
        while True:
            core = optimal_core(losses, math.ceil(losses.of(best)))
            start = core.own(best) if core.holds(best) else None
            other = self._solved(core, math.ceil(losses.of(best)), start)
            assert other is not None
            if start is not None and self._model.welfare(other) <= self._model.welfare(best):
                break
            best = other
        if (other == best).all() or not self._options.settle_ties:
            return best
        best = self._solved(core, math.ceil(losses.of(best)), start, nudged=False)
        assert best is not None
        self.bound = self._model.welfare(best)
        self._options.progress("breaking ties")
        core_losses, goals = Losses(core.model, losses.row_prices), core.own_goals(self._goals)
        return core.whole(milp_ties.settle(core_losses, core.own(best), goals, self._options.deadline))

    def _best_within(self, budget: int) -> Ints | None:
        return self._solved(optimal_core(self._losses, budget), budget, None)

    def _solved(self, core: Part, budget: int, start: Ints | None, nudged: bool = True) -> Ints | None:
        if (core.model.reach[0] > core.model.reach[1]).any():
            return None
        if not len(core.model):
            return core.low
        milp = Milp(Losses(core.model, self._losses.row_prices), self._options.deadline)
        try:
            if start is None or not nudged or not self._options.settle_ties:
                best = milp.most_welfare(start)
            else:
                best = milp.best_other_than(start, np.zeros(len(start), dtype=bool))
        finally:
            self._found += [] if milp.found is None else [core.whole(milp.found)]
            self.bound = min(self.bound, max(milp.bound, self._losses.bound - budget))
        return None if best is None else core.whole(best)

    def best_so_far(self) -> Ints:
        candidates = [awards for awards in (*self._found, self._merit_order()) if self._model.allows(awards)]
        if not candidates:
            raise OutOfTimeError
        return max(candidates, key=self._model.welfare)

    def _merit_order(self) -> Ints:
        """Takes laminations by their distance below their price, then dearer ones while a minimum needs them."""
        part = self._model.between(*self._losses.award_range(self._losses.budget_freeing(_MERIT_ORDER_CORE)))
        model = part.model
        margin = Losses(model, self._losses.row_prices).margin
        order = np.lexsort((model.rank[model.offer], margin))
        goals = list(zip(model.offer[order].tolist(), (model.start + model.size)[order].tolist(), strict=True))
        nothing = np.zeros(len(model), dtype=np.int64)
        wanted = model.row_max.copy()
        wanted[list(model.curves)] = self._losses.best_totals[list(model.curves)]
        worthwhile = int((margin <= 0).sum())
        awards = with_grants(nothing, fill(model.with_rows(model.row_min, wanted), goals[:worthwhile]))
        if not model.allows(awards):
            grants = fill(model, goals)
            enough = bisect_left(
                range(len(grants)), True, key=lambda count: model.allows(with_grants(nothing, grants[:count]))
            )
            awards = with_grants(nothing, grants[:enough])
        return part.whole(awards)
