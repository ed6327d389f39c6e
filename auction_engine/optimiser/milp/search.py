"""Lets HiGHS do the branching, where that is quicker than the exact methods.

Each pattern that HiGHS returns is worked out exactly and then cut off by a no-good cut, until HiGHS finds no other that
could be as good as the best. So a pattern that only its tolerances favour costs another solve, and never the answer.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction

import numpy as np

from auction_engine.optimiser.branching.node_lp import NodeLp
from auction_engine.optimiser.branching.nodes import BranchAndBound
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.milp.formulation import BLUR, LEAN, Answer, Milp
from auction_engine.optimiser.milp.pieces import Pieces
from auction_engine.optimiser.model import NoSolutionError
from auction_engine.optimiser.presolve.reduction import Optimum, Reduction
from auction_engine.optimiser.search import Box, Search
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Bools, Ints, sum_runs
from auction_engine.support.deadlines import OutOfTimeError

_ATTEMPTS: tuple[tuple[Mapping[str, object], int], ...] = (
    ({}, 3),
    ({"mip_feasibility_tolerance": 1e-9}, 30),
    ({"presolve": "off", "random_seed": 1}, 30),
)
"""Further options for HiGHS, each with the number of misleading patterns after which the next are tried."""

_FIRST_NEIGHBOURHOOD = 120
_WORTH_IMPROVING = 5
_GROWTH = 4
_WORK_TO_IMPROVE = 200_000
_WORK_A_PATTERN = 60_000
_WORK_A_SOLVE = 20_000
_WORK_A_NODE = 500
_MOST_NODES = 300_000
"""For one solve. HiGHS holds its open nodes in memory."""

_MOST_INTEGERS = 10_000
"""The memory that HiGHS needs can grow with the square of the binaries in a row, to 3 GB at 28,000 columns."""

_MOST_NEAR_TIES = 4
_RECENT_TOTALS = 3
_SALVAGE_S = 0.2


class SolverFailedError(Exception):
    """HiGHS gives no usable answer under any of the options that are tried."""


def prove_by_highs(
    reduction: Reduction, work: Work, loosely: bool, is_enough: Callable[[], bool], is_lean: bool
) -> Optimum | None:
    """Improves on the best awards near the prices first, since better ones leave less to search."""

    def improve(lagrangian: Lagrangian, search: Search, work: Work) -> bool:
        MilpSearch(lagrangian, search, work).run(until_better=True)
        return False

    def prove(lagrangian: Lagrangian, search: Search, work: Work) -> bool:
        if is_enough():
            return False
        highs = MilpSearch(lagrangian, search, work, is_lean)
        try:
            return highs.run(until_better=True)
        finally:
            reduction.lower_bound_to(max(highs.open_bound, search.bound), by_highs=True)

    count = _FIRST_NEIGHBOURHOOD
    while len(reduction.free_offers()[1].reduced_cost) > _WORTH_IMPROVING * count:
        with suppress(OutOfWorkError), work.share(_WORK_TO_IMPROVE) as allowance:
            reduction.search_near(count, improve, allowance, loosely=True)
        count *= _GROWTH
    try:
        return reduction.search_free_offers(prove, work, loosely)
    except NoSolutionError:
        # Only an exact method may call an auction infeasible.
        reduction.start_again()
        return None


class MilpSearch:
    """`open_bound` bounds the welfare of all that is not closed yet, for when time runs out."""

    def __init__(self, lagrangian: Lagrangian, search: Search, work: Work, is_lean: bool = True) -> None:
        self._options = LEAN if is_lean else {}
        self._lagrangian, self._model, self._search, self._work = lagrangian, lagrangian.model, search, work
        self._pieces, self._lp = Pieces(self._model), NodeLp(lagrangian, work.deadline)
        self._excluded: list[Ints] = []
        self._totals: list[Ints] = []
        self._attempt = self._times_misled = 0
        self.open_bound = lagrangian.bound

    def run(self, until_better: bool = False) -> bool:
        """Says whether it closed every region. It may stop at better awards, so that the model can be reduced again."""
        search = self._search
        if search.best is not None:
            self._is_worked_out(self._pieces.pattern(search.best), search.best)
        while not search.is_satisfied:
            known, answer = search.floor, self._solve()
            if answer.pattern is None or answer.awards is None:
                break
            if not self._is_worked_out(answer.pattern, answer.awards):
                continue
            if search.floor > known + search.most_gap:
                if until_better:
                    return False
            elif search.floor <= known + search.rounding and not search.is_satisfied and self._is_level(answer):
                search.close(max(answer.bound, search.floor), self._tied_box(answer.pattern))
                break
            elif answer.bound >= search.floor + search.most_gap:
                self._note_misleading_pattern()
        return True

    def _is_level(self, answer: Answer) -> bool:
        """Whether HiGHS's bound has come down to the best awards, as nearly as it can tell."""
        search = self._search
        blur = min((self._lagrangian.bound - search.floor) * Fraction(BLUR), search.most_gap)
        if not search.has_answer or answer.bound >= search.floor + max(search.tolerance, blur):
            return False
        search.allow_for_rounding(blur / 4)
        return True

    def _note_misleading_pattern(self) -> None:
        self._times_misled += 1
        if self._times_misled < _ATTEMPTS[self._attempt][1]:
            return
        if not self._pieces.counts_steps:
            self._times_misled = 0
            self._count_steps()
        else:
            self._attempt, self._times_misled = self._attempt + 1, 0

    def _solve(self, ignored: Bools | None = None) -> Answer:
        """The best pattern that is not excluded. If offers are ignored, it must differ from the best in another."""
        search = self._search
        if np.count_nonzero(self._pieces.is_integer) > _MOST_INTEGERS:
            raise OutOfWorkError
        while self._attempt < len(_ATTEMPTS):
            self._work.spend(_WORK_A_SOLVE)
            work_a_node = _WORK_A_NODE + 2 * len(self._pieces.size)
            most_nodes = int(min(self._work.left / work_a_node + 1, _MOST_NODES))
            options = {**self._options, **_ATTEMPTS[self._attempt][0], "mip_max_nodes": most_nodes}
            milp = Milp(self._pieces, self._lagrangian, search.floor, self._totals[-_RECENT_TOTALS:], options)
            for pattern in self._excluded:
                milp.exclude(pattern)
            if ignored is not None and search.best is not None:
                milp.exclude(self._pieces.pattern(search.best), ignored)
            answer = milp.solve(self._work.deadline, search.tolerance / 2)
            if answer.ending == "failed":
                self._attempt, self._times_misled = self._attempt + 1, 0
                continue
            if ignored is None:
                self.open_bound = min(self.open_bound, answer.bound)
            self._work.left = max(self._work.left - work_a_node * answer.nodes, 0)
            if answer.ending == "stopped":
                self._salvage(answer)
            return answer
        raise SolverFailedError

    def _salvage(self, answer: Answer) -> None:
        """Keeps what a solve found before its time or its nodes ran out, and gives way."""
        if answer.pattern is not None and answer.awards is not None:
            self._search.consider(answer.awards)
            last_moment = Work(self._work.deadline.extended(_SALVAGE_S), _WORK_TO_IMPROVE)
            with suppress(OutOfTimeError, OutOfWorkError):
                BranchAndBound(self._lp, self._search, last_moment).run(self._pieces.box(answer.pattern))
        self._work.deadline.check()
        raise OutOfWorkError

    def _is_worked_out(self, pattern: Ints, awards: Ints) -> bool:
        """Searches all awards of this pattern exactly, so that HiGHS need not look at it again.

        Where rounding linked offers to whole steps makes that hard, HiGHS is made to count the steps instead.
        """
        self._totals.append(self._model.totals(awards))
        if self._pieces.counts_steps:
            BranchAndBound(self._lp, self._search, self._work).run(self._pieces.box(pattern))
        else:
            try:
                with self._work.share(_WORK_A_PATTERN) as allowance:
                    BranchAndBound(self._lp, self._search, allowance).run(self._pieces.box(pattern))
            except OutOfWorkError:
                self._count_steps()
                return False
        self._excluded.append(pattern)
        return True

    def _count_steps(self) -> None:
        self._pieces, self._excluded = Pieces(self._model, counts_steps=True), []

    def _tied_box(self, pattern: Ints) -> Box:
        """A box around all awards as good as the best, once a second pattern has come level with it.

        It takes in the offers that differ, and those at the same prices, until HiGHS finds no tie in any other offer.
        """
        model, pieces = self._model, self._pieces
        assert self._search.best is not None
        best, levels = pieces.pattern(self._search.best), model.cost / model.firm_per_step[model.offer]
        tied = np.zeros(len(model), dtype=bool)
        with suppress(OutOfWorkError):
            for _ in range(_MOST_NEAR_TIES):
                differing = pieces.lamination[pattern != best]
                tied |= sum_runs(np.isin(levels, levels[differing]).astype(np.int64), model.offsets) > 0
                if tied.all() or (found := self._solve(tied).pattern) is None:
                    low, high = pieces.box(best)
                    return np.where(tied, 0, low), np.where(tied, model.offered, high)
                pattern = found
        return model.every_award
