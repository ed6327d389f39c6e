"""A short search by HiGHS for awards that would refute an optimum."""

from fractions import Fraction

import numpy as np

from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.milp.formulation import LEAN, Milp
from auction_engine.optimiser.milp.pieces import Pieces
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.optimiser.presolve.dominance import fix_by_reduced_cost
from auction_engine.optimiser.presolve.neighbourhood import nearest
from auction_engine.optimiser.search import NEGLIGIBLE
from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import Deadline

_MOST_LAMINATIONS = 48
_BRIEF = LEAN | {"mip_max_nodes": 20, "presolve": "off", "mip_heuristic_run_root_reduced_cost": False}


def second_opinion(lagrangian: Lagrangian, awards: Ints, welfare: Fraction, deadline: Deadline) -> Ints | None:
    """The best awards that HiGHS finds in the reduced MILP, with no start, no target and no cut-off.

    Where the reduced MILP is large, HiGHS gets the laminations nearest their prices, and the others stay as awarded.
    """
    part, free = fix_by_reduced_cost(lagrangian, max(lagrangian.bound - welfare, Fraction(0)))
    if len(free.reduced_cost) > _MOST_LAMINATIONS:
        held = free.model.round_down(np.maximum(part.restrict(awards), 0))
        low, high = nearest(free, _MOST_LAMINATIONS // 2, with_all_ties=False)
        is_free = low < high
        inner = free.model.between(
            np.where(is_free, low.clip(max=held), held), np.where(is_free, high.clip(held), held)
        )
        part, free = part.then(inner), compacted(Lagrangian(inner.model, free.row_prices))
    if not len(free.model) or not free.model.can_keep_each_row:
        return part.low
    deadline.check()
    milp, is_small = Milp(Pieces(free.model), free, welfare, [], _BRIEF), len(free.reduced_cost) <= _MOST_LAMINATIONS
    answer = milp.solve(None if is_small else deadline, NEGLIGIBLE, cut_off=False)
    return None if answer.awards is None else part.whole(answer.awards)
