"""Answers the one question that breaking ties asks: does this box hold awards as good as the optimum?"""

from contextlib import suppress

import numpy as np

from auction_engine.optimiser.branching.batches import BatchSearch
from auction_engine.optimiser.branching.node_lp import PRICE_SCALE, NodeLp
from auction_engine.optimiser.branching.nodes import BranchAndBound, narrowed
from auction_engine.optimiser.branching.reachable import filled_row_by_row
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.milp.search import MilpSearch, SolverFailedError
from auction_engine.optimiser.model import Model, Part
from auction_engine.optimiser.search import Box, Search
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Ints, run_offsets, sum_before
from auction_engine.support.deadlines import Deadline

_NODES_BEFORE_SUMS = 3
_NODES_BEFORE_BATCHES = 30
_WORK_A_METHOD = 150_000


class TieSearch:
    """`refusal` holds the LP's prices for the last box that held no such awards."""

    def __init__(self, lagrangian: Lagrangian, deadline: Deadline) -> None:
        self._model, self._lp = lagrangian.model, NodeLp(lagrangian, deadline)
        self.refusal: Ints | None = None
        self._sums_refused_last = False

    def run(self, whole_box: Box, near: Ints, search: Search, work: Work) -> None:
        """Satisfies the search if the box can, keeping close to the awards `near`. Raises `OutOfWorkError`."""
        work.spend(300)
        if (tightened := self._model.tightened(*whole_box)) is None:
            return
        part = _without_spare_twins(self._model.between(*tightened))
        # Refusals come in runs of one kind, so the method that gave the last one goes first.
        is_sums_first = self._sums_refused_last
        if is_sums_first and self._is_decided_by_sums(part, near, search, work):
            return
        branching = BranchAndBound(self._lp, search, work)
        is_closed = branching.run((part.low, part.high), _NODES_BEFORE_SUMS)
        if not search.is_satisfied:
            self.refusal = branching.first_prices
        if is_closed or branching.first_prices is None:
            return
        part = self._model.between(
            *narrowed(self._model, (part.low, part.high), branching.first_prices, search.floor)[1]
        )
        if not is_sums_first and self._is_decided_by_sums(part, near, search, work):
            return
        if not branching.go_on(_NODES_BEFORE_BATCHES if self._model.resolution > 1 else _NODES_BEFORE_SUMS):
            inner = Search(part.model, search.floor, search.most_gap, wants="any")
            _search_to_the_end(Lagrangian(part.model, branching.first_prices, PRICE_SCALE), inner, work)
            if inner.best is not None:
                search.consider(part.whole(inner.best))

    def _is_decided_by_sums(self, part: Part, near: Ints, search: Search, work: Work) -> bool:
        self._sums_refused_last = False
        with suppress(OutOfWorkError), work.share(_WORK_A_METHOD) as allowance:
            awards = filled_row_by_row(part.model, part.model.round_down(np.maximum(part.restrict(near), 0)), allowance)
            self._sums_refused_last = awards is None
            if awards is not None:
                search.consider(part.whole(awards))
        return self._sums_refused_last or search.is_satisfied


def _without_spare_twins(part: Part) -> Part:
    """Of offers that differ only in size, the largest can stand in for the others, and only so many of them fit."""
    model: Model = part.model
    single = np.flatnonzero((np.diff(model.offsets) == 1) & ~model.is_exclusive)
    lamination = model.offsets[single]
    kind = model.cell[single], model.least[lamination], model.cost[lamination], model.extra[lamination]
    order = np.lexsort((-model.size[lamination], *kind))
    larger_twins = sum_before(np.ones_like(order), run_offsets(*(key[order] for key in kind)))
    high = model.offered.copy()
    high[single[order[larger_twins >= (model.room[single] // model.least[lamination])[order]]]] = 0
    return part.then(model.between(0 * high, high))


def _search_to_the_end(lagrangian: Lagrangian, search: Search, work: Work) -> None:
    if not len(lagrangian.model) or not lagrangian.model.can_keep_each_row:
        search.consider(0 * lagrangian.model.offered)
        return
    # HiGHS decides a question in whole steps at once. In increments, its tolerances mislead it too often.
    if lagrangian.model.resolution > 1:
        with suppress(OutOfWorkError), work.share(_WORK_A_METHOD) as allowance:
            BatchSearch(NodeLp(lagrangian, work.deadline), search, allowance).run()
            return
    with suppress(OutOfWorkError, SolverFailedError):
        MilpSearch(lagrangian, search, work).run()
        return
    BranchAndBound(NodeLp(lagrangian, work.deadline), search, work).run(lagrangian.model.every_award)
