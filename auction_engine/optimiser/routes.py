"""The routes to an optimum, and the order in which they are tried.

No method is quickest on every model, so each gets a share of work before the next takes over. Work is counted and not
timed, which makes the result the same on every machine. The shares were tuned with `benchmarks.exactness`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np

from auction_engine.optimiser.branching import methods as branching
from auction_engine.optimiser.branching.decomposition import narrow_by_decomposition
from auction_engine.optimiser.dp.claims import tabulated, tabulated_free_offers
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.merit_order import without_regret
from auction_engine.optimiser.milp.search import SolverFailedError, prove_by_highs
from auction_engine.optimiser.model import Goal, Part
from auction_engine.optimiser.options import Claim, Options, ProofMethod
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.optimiser.presolve.reduction import Optimum, Reduction
from auction_engine.optimiser.ties.breaking import broken_ties, tied_part
from auction_engine.optimiser.work import OutOfWorkError, Work

Route: TypeAlias = Callable[[], Claim | None]

_BRIEF = 100_000
_THOROUGH = 1_000_000
_TABLES_A_LAMINATION = 1_000
_TIES_A_LAMINATION = 100
_MOST_FOR_A_LARGE_TIE = 30_000_000
_MOST_FOR_TABLES = 200_000_000

_MANY_TIED = 12
_FEW_PRICED_ROWS = 6
_FEW_OFFERS_TO_ENUMERATE = 26
_FEW_OFFERS_TO_TABULATE = 44


class Routes:
    """Each route starts from what the earlier ones have left in `known`."""

    def __init__(self, known: Reduction, goals: list[Goal] | None, options: Options) -> None:
        self._known, self._model, self._goals, self._options = known, known.model, goals, options
        self._is_fine = bool(known.model.is_fine.any())
        self._may_stop_short = self._is_fine and options.tie_work < math.inf
        """Whether a search may end with a gap that counts as closed, which leaves the ties unproven."""

    def in_turn(self) -> Iterator[Route]:
        if not self._options.is_patient:
            yield from self._quick_routes()
            return
        if self._options.dynamic_programme:
            yield from self._quick_routes()
            yield from self._patient_routes()
        yield from self._while_a_gap_is_left(partial(self._by_highs, math.inf))
        if self._is_within_a_cent:
            yield self._by_closed_gap
        yield partial(self._by_nodes, math.inf)

    def _quick_routes(self) -> Iterator[Route]:
        yield self._by_merit_order
        if not self._is_fine:
            yield self._by_tables
        yield self._by_nearest_offers
        free = self._known.free_offers()[0].model
        if (free.least == free.size).all():
            yield partial(self._by_tables_of_free_offers, _BRIEF / 2)
        yield from self._while_a_gap_is_left(partial(self._by_nodes, _BRIEF), self._by_beam)
        yield partial(self._by_tables_of_free_offers, 2 * _BRIEF if self._is_fine else 4 * _BRIEF)
        yield from self._while_a_gap_is_left(partial(self._by_decomposition, 1, _BRIEF / 4))
        lagrangian = self._known.free_offers()[1]
        is_hopeless = self._is_within_a_cent and len(lagrangian.model) > _FEW_OFFERS_TO_ENUMERATE
        if np.count_nonzero(lagrangian.row_prices) <= _FEW_PRICED_ROWS and not is_hopeless:
            yield partial(self._by_batches, _BRIEF)

    def _patient_routes(self) -> Iterator[Route]:
        yield from self._while_a_gap_is_left(
            partial(self._by_highs, 4 * _THOROUGH),
            partial(self._by_decomposition, 1, 2 * _BRIEF),
            partial(self._by_decomposition, 4, 2 * _BRIEF),
            partial(self._by_batches, 4 * _BRIEF),
            partial(self._by_batches, _THOROUGH),
            partial(self._by_tables_of_free_offers, 4 * _THOROUGH if self._is_fine else _MOST_FOR_TABLES),
        )

    def _while_a_gap_is_left(self, *routes: Route) -> Iterator[Route]:
        return (route for route in routes if not self._is_within_a_cent)

    @property
    def _is_within_a_cent(self) -> bool:
        """Among many tied offers on increments, the last fraction of a cent is a subset sum that may never end."""
        known = self._known
        if not self._may_stop_short or known.best is None or known.gap >= self._options.most_gap:
            return False
        free = known.free_offers()[1].model
        prices = (free.cost / free.firm_per_step[free.offer])[free.least > 1]
        return len(prices) - len(np.unique(prices)) >= _MANY_TIED or not self._options.break_ties

    def _work(self, amount: float) -> Work:
        return Work(self._options.deadline, amount)

    def _by_merit_order(self) -> Claim | None:
        root = self._known.root
        awards = without_regret(root, self._goals, any_total=not self._options.break_ties)
        return None if awards is None else Claim(awards, root.bound, "lagrangian_bound")

    def _by_tables(self) -> Claim:
        self._options.progress("adding up the tables")
        work = min(_BRIEF / 4 + _TABLES_A_LAMINATION * len(self._model.size), _MOST_FOR_TABLES)
        return tabulated(self._known.part, self._known.lagrangian, self._goals, self._work(work))

    def _by_tables_of_free_offers(self, work: float) -> Claim:
        self._options.progress("adding up the tables")
        return tabulated_free_offers(self._known, self._goals, self._work(work))

    def _by_nearest_offers(self) -> Claim | None:
        self._options.progress("branching")
        work = 3 * _BRIEF + 100 * len(self._model.size)
        return self._with_ties_broken(branching.improve(self._known, self._work(work)))

    def _by_beam(self) -> Claim | None:
        return self._with_ties_broken(branching.improve_by_beam(self._known, self._work(_BRIEF)))

    def _by_nodes(self, work: float) -> Claim | None:
        self._options.progress("branching")
        loosely = self._may_stop_short and work == math.inf
        return self._with_ties_broken(branching.prove_by_nodes(self._known, self._work(work), loosely))

    def _by_batches(self, work: float) -> Claim | None:
        return self._with_ties_broken(branching.prove_by_batches(self._known, self._work(work)))

    def _by_decomposition(self, most_rows: int, work_a_subproblem: float) -> Claim | None:
        """Decomposes again and again while that takes most of the gap away, and then branches on what is left."""
        self._options.progress("solving the inner limits apart")
        known, work = self._known, self._work(2 * _BRIEF + 4 * work_a_subproblem)
        first_gap = gap = known.gap
        while narrow_by_decomposition(known, most_rows, work, work_a_subproblem) and 0 < known.gap < gap / 4:
            gap = known.gap
        return self._by_nodes(_BRIEF / 2) if known.gap < first_gap / 2 else None

    def _by_closed_gap(self) -> Claim | None:
        if claim := self._by_last_fraction():
            return claim
        known, free = self._known, self._known.free_offers()[0]
        assert known.best is not None
        optimum = Optimum(known.best, known.bound, (free.low, free.high), is_exact=False)
        return self._with_ties_broken(optimum, "highs" if known.is_bound_by_highs else "branch_and_bound")

    def _by_last_fraction(self) -> Claim | None:
        """A brief try at the fraction of a cent that is left, since ties can be proven only among exact optima."""
        if not self._options.break_ties:
            return None
        with suppress(OutOfWorkError, SolverFailedError):
            optimum = prove_by_highs(self._known, self._work(4 * _BRIEF), False, lambda: False, is_lean=True)
            return self._with_ties_broken(optimum, "highs")
        return None

    def _by_highs(self, work: float) -> Claim | None:
        self._options.progress("solving the MILP")
        # Once lean searches have given way, HiGHS's own heuristics, restarts and cuts are worth their cost.
        is_lean = work < math.inf or not self._options.dynamic_programme
        optimum = prove_by_highs(
            self._known, self._work(work), self._may_stop_short, lambda: self._is_within_a_cent, is_lean
        )
        exactly = self._by_last_fraction() if optimum and not optimum.is_exact else None
        return exactly or self._with_ties_broken(optimum, "highs")

    def _with_ties_broken(self, optimum: Optimum | None, method: ProofMethod = "branch_and_bound") -> Claim | None:
        if optimum is None:
            return None
        options, welfare = self._options, self._model.welfare(optimum.awards)
        claim = Claim(optimum.awards, optimum.bound, method, min(optimum.bound - welfare, options.most_gap))
        if not options.break_ties or (optimum.ties[0] == optimum.ties[1]).all():
            return claim._replace(ties_proven=optimum.is_exact)
        options.progress("breaking ties")
        part, lagrangian = tied_part(self._known.root, optimum, welfare, options.deadline)
        work = self._work(self._tie_work(len(part.model.size), optimum.is_exact))
        goals = part.restrict_goals(self._goals)
        awards, is_proven = broken_ties(lagrangian, part.restrict(optimum.awards), goals, options.most_gap, work)
        is_all_or_nothing = (part.model.least == part.model.size).all()
        if not is_proven and is_all_or_nothing and optimum.is_exact and len(part.model) <= _FEW_OFFERS_TO_TABULATE:
            with suppress(OutOfWorkError):
                return claim._replace(awards=self._tabulated_ties(part, welfare).awards)
        return claim._replace(awards=part.whole(awards), ties_proven=is_proven and optimum.is_exact)

    def _tie_work(self, tied_laminations: int, is_exact: bool) -> float:
        """Both the number of questions and the cost of each grow with the size of the tie."""
        if not self._is_fine:
            return math.inf
        if not is_exact:
            return _BRIEF
        for_size = _TIES_A_LAMINATION * len(self._model.size) + min(2 * tied_laminations**2, _MOST_FOR_A_LARGE_TIE)
        return self._options.tie_work + for_size

    def _tabulated_ties(self, tied: Part, welfare: Fraction) -> Claim:
        """The tables meet in the middle, which suits a few dozen tied offers with sums too large for other ways."""
        part = self._model.between(tied.low, tied.high)
        wide = compacted(Lagrangian(part.model, self._known.root.row_prices))
        lagrangian = Lagrangian(wide.model.with_rows(*wide.total_range(wide.bound - welfare)), wide.row_prices)
        return tabulated(Part(lagrangian.model, part.offers, part.low), lagrangian, self._goals, self._work(2 * _BRIEF))
