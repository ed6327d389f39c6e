"""Settles ties with HiGHS alone."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from auction_engine.arrays import Bools, Ints
from auction_engine.clearing.solver.greedy import Filler, longest_prefix, with_grants
from auction_engine.clearing.solver.losses import Losses
from auction_engine.clearing.solver.milp import TOLERANCE, Milp
from auction_engine.clearing.solver.model import TOTAL, Goal, Model
from auction_engine.errors import SolverError
from auction_engine.waiting import Deadline


def settle(losses: Losses, best: Ints, goals: list[Goal], deadline: Deadline) -> Ints:
    """Of the awards that are as good as `best`, those with the greatest total, and then by the goals."""
    model = losses.model
    welfare = model.welfare(best)
    tied = _tied_offers(losses, best, deadline)
    if not tied.any():
        return best
    part = model.between(np.where(tied, 0, best), np.where(tied, model.offered, best))
    search = _Search(Losses(part.model, losses.row_prices), welfare, part.own(best), deadline)
    search.raise_total()
    settled = part.whole(search.meet(part.own_goals(goals)))
    if model.welfare(settled) < welfare - 2 * Fraction(TOLERANCE):
        raise SolverError("HiGHS lost welfare to its rounding while it settled a tie.")
    return settled


def _as_good_as(losses: Losses, welfare: Fraction, total: int, deadline: Deadline) -> Milp:
    milp = Milp(losses, deadline)
    milp.require_welfare(welfare)
    best_total = losses.best_totals[TOTAL]
    milp.highs.set_bounds(milp.changes[TOTAL], total - best_total, losses.model.reach[1][TOTAL] - best_total)
    return milp


def _tied_offers(losses: Losses, best: Ints, deadline: Deadline) -> Bools:
    """The offers that differ in some other awards as good as `best`."""
    model = losses.model
    welfare, total = model.welfare(best), int(model.totals(best)[TOTAL])
    tied, is_guarded = np.zeros(len(model), dtype=bool), False
    while not tied.all():
        # The row that holds welfare up slows HiGHS badly, so it comes in only once a near tie has got in the way.
        milp = _as_good_as(losses, welfare, total, deadline) if is_guarded else Milp(losses, deadline)
        other = milp.best_other_than(best, tied)
        if ((other == best) | tied).all():
            break
        if is_guarded or model.welfare(other) >= welfare - Fraction(TOLERANCE):
            tied |= other != best
        else:
            is_guarded = True
    return tied


class _Search:
    """Narrows the bounds on the awards. `witness` is always a best solution within them."""

    def __init__(self, losses: Losses, welfare: Fraction, witness: Ints, deadline: Deadline) -> None:
        self._model: Model = losses.model
        self._welfare, self._witness = welfare, witness
        self._milp = _as_good_as(losses, welfare, int(self._model.totals(witness)[TOTAL]), deadline)
        self._low, self._high = np.zeros_like(witness), self._model.offered.copy()
        self._row_min, self._row_max = (bound.copy() for bound in self._model.reach)

    def raise_total(self) -> None:
        column = self._milp.changes[TOTAL]
        if self._model.totals(self._witness)[TOTAL] < self._row_max[TOTAL]:
            self._maximise(column)
        total = self._row_min[TOTAL] = self._row_max[TOTAL] = self._model.totals(self._witness)[TOTAL]
        change = total - self._milp.losses.best_totals[TOTAL]
        self._milp.highs.set_bounds(column, change, change)

    def meet(self, goals: list[Goal]) -> Ints:
        """Grants goals greedily for as long as that is possible, finds what the next one can get, and goes on."""
        filler = Filler(self._model)
        while goals:
            grants = filler.grants(goals, self._low, self._high, self._row_min, self._row_max)
            honoured = longest_prefix(grants, self._low, self._possible)
            self._low = with_grants(self._low, grants[:honoured])
            if honoured < len(goals):
                offer, award = grants[honoured]
                self._high[offer] = award - 1
                self._milp.highs.set_bounds(self._milp.awards, self._low, self._high)
                self._maximise(self._milp.awards[offer])
                self._low[offer] = self._high[offer] = self._witness[offer]
            goals = goals[honoured + 1 :]
        return self._witness

    def _possible(self, grants: Sequence[Goal]) -> bool:
        floors = with_grants(self._low, grants)
        if (self._witness >= floors).all():
            return True
        if (self._model.totals(floors) > self._row_max).any():
            return False
        self._milp.highs.set_bounds(self._milp.awards, floors, self._high)
        found = self._milp.most_welfare(known_bound=self._welfare)
        self._witness = self._witness if found is None else found
        return found is not None

    def _maximise(self, column: int) -> None:
        self._milp.highs.set_options(objective_target=-np.inf)
        self._milp.highs.minimise([column], -1)
        found = self._milp.solve(self._witness)
        if found is None:
            raise SolverError("HiGHS rejected awards that it had found itself.")
        self._witness = found
