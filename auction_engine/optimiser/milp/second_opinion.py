"""A short search by HiGHS for awards that would refute an optimum."""

from fractions import Fraction

import numpy as np

from auction_engine.optimiser.lagrangian import Losses
from auction_engine.optimiser.milp.formulation import LEAN, Milp
from auction_engine.optimiser.milp.pieces import Pieces
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.optimiser.presolve.dominance import optimal_core
from auction_engine.optimiser.presolve.neighbourhood import nearest
from auction_engine.optimiser.search import NEGLIGIBLE
from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import Deadline

_MOST_LAMINATIONS = 48
_BRIEF = LEAN | {"mip_max_nodes": 20, "presolve": "off", "mip_heuristic_run_root_reduced_cost": False}


def second_opinion(losses: Losses, awards: Ints, welfare: Fraction, deadline: Deadline) -> Ints | None:
    """The best awards that HiGHS finds in the reduced MILP, with no start, no target and no cut-off.

    Where the reduced MILP is large, HiGHS gets the laminations nearest their prices, and the others stay as awarded.
    """
    part, core = optimal_core(losses, max(losses.bound - welfare, Fraction(0)))
    if len(core.margin) > _MOST_LAMINATIONS:
        held = core.model.round_down(np.maximum(part.own(awards), 0))
        low, high = nearest(core, _MOST_LAMINATIONS // 2, with_all_ties=False)
        is_free = low < high
        inner = core.model.between(
            np.where(is_free, low.clip(max=held), held), np.where(is_free, high.clip(held), held)
        )
        part, core = part.then(inner), compacted(Losses(inner.model, core.row_prices))
    if not len(core.model) or not core.model.can_keep_each_row:
        return part.low
    deadline.check()
    milp, is_small = Milp(Pieces(core.model), core, welfare, [], _BRIEF), len(core.margin) <= _MOST_LAMINATIONS
    answer = milp.solve(None if is_small else deadline, NEGLIGIBLE, cut_off=False)
    return None if answer.awards is None else part.whole(answer.awards)
