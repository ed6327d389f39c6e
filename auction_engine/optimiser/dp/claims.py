"""Gets awards from the dynamic programme. Its tables cannot hold exclusive sets, so those are branched on."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from auction_engine.optimiser.dp.dynamic_programme import best_ranges
from auction_engine.optimiser.dp.table import TooWideError
from auction_engine.optimiser.dp.ties import break_ties
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import TOTAL, Goal, NoSolutionError, Part
from auction_engine.optimiser.options import Claim
from auction_engine.optimiser.presolve.dominance import fix_by_reduced_cost
from auction_engine.optimiser.presolve.reduction import Reduction
from auction_engine.optimiser.work import Work

_WORK_A_BRANCH = 3_000
_MOST_SETS = 8  # Each open exclusive set multiplies the branches, so more are left to branch and bound.


def tabulated(part: Part, lagrangian: Lagrangian, goals: list[Goal] | None, work: Work) -> Claim:
    """The best awards of a part without exclusive sets, with their ties broken."""
    bound, rounding, ranges, ties = best_ranges(lagrangian, work)
    goals_in_part = part.restrict_goals(goals) if goals else goals
    awards = break_ties(lagrangian.model, ranges, ties, goals_in_part, work)
    return Claim(part.whole(awards), bound, "dynamic_programme", Fraction(rounding))


def tabulated_free_offers(reduction: Reduction, goals: list[Goal] | None, work: Work) -> Claim:
    """The best awards over every choice of winners in the exclusive sets that reduced-cost fixing leaves open."""
    part, lagrangian = reduction.free_offers()
    if part.model.is_exclusive.any():
        # Each set's best offer nearly always wins, and the awards that follow rule most of the others out.
        with suppress(NoSolutionError):
            inner = part.model.between(0 * part.model.offered, np.where(lagrangian.is_outbid, 0, part.model.offered))
            reduction.consider(
                tabulated(part.then(inner), Lagrangian(inner.model, lagrangian.row_prices), goals, work).awards
            )
        part, lagrangian = reduction.free_offers()
    if len(np.unique(part.model.exclusive[part.model.is_exclusive])) > _MOST_SETS:
        raise TooWideError
    if not (claims := list(_branches(reduction, part, lagrangian, goals, work))):
        raise NoSolutionError
    model, in_order = reduction.model, goals or reduction.model.by_rank()

    def merit(claim: Claim) -> tuple[Fraction, int, list[int]]:
        met = [min(int(claim.awards[offer]), wanted) for offer, wanted in in_order]
        return model.welfare(claim.awards), int(model.totals(claim.awards)[TOTAL]), met

    best = max(claims, key=merit) if len(claims) > 1 else claims[0]
    return best._replace(bound=max(claim.bound for claim in claims), allowance=max(claim.allowance for claim in claims))


def _branches(
    reduction: Reduction, part: Part, lagrangian: Lagrangian, goals: list[Goal] | None, work: Work
) -> Iterator[Claim]:
    """The best awards of each choice of winners that could be as good as the best so far."""
    model = lagrangian.model
    if not model.is_exclusive.any():
        with suppress(NoSolutionError):
            claim = tabulated(part, lagrangian, goals, work)
            reduction.consider(claim.awards)
            yield claim
        return
    members = np.flatnonzero(model.exclusive == model.exclusive[model.is_exclusive][0])
    for winner in sorted(members.tolist(), key=lambda offer: -lagrangian.gains[offer]):
        work.spend(_WORK_A_BRANCH)
        high = model.offered.copy()
        high[members[members != winner]] = 0
        branch = model.between(0 * high, high)
        priced = Lagrangian(branch.model, lagrangian.row_prices)
        if branch.model.can_keep_each_row and priced.bound >= reduction.welfare:
            free, free_lagrangian = fix_by_reduced_cost(priced, priced.bound - reduction.welfare)
            yield from _branches(reduction, part.then(branch).then(free), free_lagrangian, goals, work)
