"""The exact branching methods, as steps that improve on a reduction's awards or prove them the best."""

from auction_engine.optimiser.branching.batches import BatchSearch
from auction_engine.optimiser.branching.node_lp import NodeLp
from auction_engine.optimiser.branching.nodes import BranchAndBound
from auction_engine.optimiser.branching.subset_sums import fill_exactly
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.presolve.reduction import Optimum, Reduction
from auction_engine.optimiser.search import Search
from auction_engine.optimiser.work import Work

_FIRST_NEIGHBOURHOOD = 60
_LARGEST_NEIGHBOURHOOD = 1_000
_GROWTH = 4
_NODES_A_TURN = 20
_TURNS_FOR_ANY_AWARDS = 5
_NODES_BEFORE_BATCHES = 10
_WORTH_REDUCING = 200


def improve(reduction: Reduction, work: Work) -> Optimum | None:
    """Looks for good awards among the offers nearest their prices. For most models that already proves the optimum."""
    count = _FIRST_NEIGHBOURHOOD
    while True:
        optimum = reduction.search_near(count, _search_briefly, work)
        if reduction.best is not None or count >= min(
            len(reduction.lagrangian.reduced_cost) / 2, _LARGEST_NEIGHBOURHOOD
        ):
            return optimum
        count *= _GROWTH


def _search_briefly(lagrangian: Lagrangian, search: Search, work: Work) -> bool:
    branching = BranchAndBound(NodeLp(lagrangian, work.deadline), search, work)
    if branching.run(lagrangian.model.every_award, _NODES_A_TURN):
        return True
    if fill_exactly(lagrangian, search, work) and branching.go_on(1):
        return True
    return any(search.best is None and branching.go_on(_NODES_A_TURN) for _ in range(_TURNS_FOR_ANY_AWARDS))


def improve_by_beam(reduction: Reduction, work: Work) -> Optimum | None:
    """A narrow beam is better than a dive at combining small laminations to fill a limit."""

    def method(lagrangian: Lagrangian, search: Search, work: Work) -> bool:
        return BatchSearch(NodeLp(lagrangian, work.deadline), search, work).run_narrowly()

    return reduction.search_near(_FIRST_NEIGHBOURHOOD, method, work)


def prove_by_nodes(reduction: Reduction, work: Work, loosely: bool = False) -> Optimum | None:
    """Branches node by node on the free offers. Many are reduced again whenever the gap has halved."""

    def method(lagrangian: Lagrangian, search: Search, work: Work) -> bool:
        branching, gap = (
            BranchAndBound(NodeLp(lagrangian, work.deadline), search, work),
            lagrangian.bound - search.floor,
        )
        is_closed = branching.run(lagrangian.model.every_award, _NODES_A_TURN)
        while not is_closed and (
            len(lagrangian.reduced_cost) < _WORTH_REDUCING or lagrangian.bound - search.floor >= gap / 2
        ):
            is_closed = branching.go_on(_NODES_A_TURN)
        return is_closed

    return reduction.search_free_offers(method, work, loosely)


def prove_by_batches(reduction: Reduction, work: Work) -> Optimum | None:
    return reduction.search_free_offers(search_in_batches, work)


def search_in_batches(lagrangian: Lagrangian, search: Search, work: Work) -> bool:
    """Closes every region, or raises `OutOfWorkError`."""
    lp = NodeLp(lagrangian, work.deadline)
    if not BranchAndBound(lp, search, work).run(lp.model.every_award, _NODES_BEFORE_BATCHES):
        BatchSearch(lp, search, work).run()
    return True
