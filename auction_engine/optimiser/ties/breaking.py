"""Chooses among awards of equal welfare, by asking a search which further demands such awards can still meet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from auction_engine.optimiser.branching.node_lp import PRICE_SCALE, NodeLp
from auction_engine.optimiser.branching.nodes import BranchAndBound, narrowed
from auction_engine.optimiser.branching.reachable import unnested
from auction_engine.optimiser.greedy import Filler, longest_prefix, with_grants
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import TOTAL, Goal, Part
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.optimiser.presolve.reduction import Optimum
from auction_engine.optimiser.search import Search
from auction_engine.optimiser.ties.search import TieSearch
from auction_engine.optimiser.ties.swaps import nearer_to_goals
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import Deadline

_NODES_TO_REWARD = 20
_LEAST_WORK = 4_000
_WORK_KEPT_BACK = 80_000


def tied_part(
    lagrangian: Lagrangian, optimum: Optimum, welfare: Fraction, deadline: Deadline
) -> tuple[Part, Lagrangian]:
    """What is left to decide among the awards that are as good as the optimum's, with the prices of its own LP."""
    low, high = optimum.ties
    part = lagrangian.model.between(np.minimum(low, optimum.awards), np.maximum(high, optimum.awards))
    inner = compacted(Lagrangian(part.model, lagrangian.row_prices))
    relaxed = NodeLp(inner, deadline).solve_finely(*inner.model.every_award)
    repriced = Lagrangian(inner.model, relaxed.row_prices, PRICE_SCALE)
    part = part.then(repriced.free_within(repriced.bound - welfare))
    inner = compacted(Lagrangian(part.model, repriced.row_prices, PRICE_SCALE))
    return Part(inner.model, part.offers, part.low), inner


def broken_ties(
    lagrangian: Lagrangian, awards: Ints, goals: list[Goal], most_gap: Fraction, work: Work
) -> tuple[Ints, bool]:
    """Of the awards as good as these, those with the greatest total and then the best by the goals.

    It also says whether that is proven. If the work runs out, earlier goals have still been served first.
    """
    if not len(lagrangian.model):
        return awards, True
    ties = _TieBreak(lagrangian, awards, most_gap, work)
    with suppress(OutOfWorkError):
        ties.raise_total()
        ties.meet(goals)
        if ties.is_proven:
            return ties.witness, True
    return nearer_to_goals(lagrangian.model, ties.witness, goals), False


class _TieBreak:
    """Narrows the bounds on the awards, one goal after another. `witness` is always as good as the first, within them.

    A demand that its share of the work cannot decide counts as refused, and then the ties are not `is_proven`.
    """

    def __init__(self, lagrangian: Lagrangian, witness: Ints, most_gap: Fraction, work: Work) -> None:
        self._most_gap, self._work = most_gap, work
        self.is_proven = True
        self._use(unnested(lagrangian))
        self.witness, self._welfare = witness, lagrangian.model.welfare(witness)
        self._low, self._high = np.zeros_like(witness), lagrangian.model.offered.copy()

    def _use(self, lagrangian: Lagrangian) -> None:
        self._lagrangian, self._model, self._oracle = (
            lagrangian,
            lagrangian.model,
            TieSearch(lagrangian, self._work.deadline),
        )

    def raise_total(self) -> None:
        """Holds the total at its greatest. It tries one step more, then the most, and then bisects."""
        whole, tries = self._lagrangian, 0
        least, most = (int(end[TOTAL]) for end in self._model.reach)
        if least == most:
            return
        while (total := int(self._model.totals(self.witness)[TOTAL])) < most:
            wanted = total + 1 if tries % 4 == 0 else most if tries == 1 else (total + most) // 2 + 1
            self._use(_with_total(whole, wanted, most))
            most, tries = most if self._is_met(self._low) else wanted - 1, tries + 1
        self._use(unnested(_with_total(whole, most, most)))

    def meet(self, goals: list[Goal]) -> None:
        """Grants goals greedily for as long as that is possible, finds what the next one can get, and goes on."""
        filler, honoured = Filler(self._model), 1
        while goals := [(offer, award) for offer, award in goals if self._low[offer] < min(award, self._high[offer])]:
            self._work.spend(5 * len(goals))
            grants = filler.grants(goals, self._low, self._high, *self._model.reach)
            # Refusals come in runs, so after one that came at once the next goal is tried alone.
            honoured = longest_prefix(grants[:1], self._low, self._possible) if not honoured else 1
            honoured = honoured and longest_prefix(grants, self._low, self._possible)
            self._low = with_grants(self._low, grants[:honoured])
            if honoured < len(goals):
                self._maximise(*grants[honoured])
            goals = goals[honoured + 1 :]

    def _possible(self, grants: Sequence[Goal]) -> bool:
        return self._is_met(with_grants(self._low, grants))

    def _maximise(self, offer: int, refused: int) -> None:
        """Fixes the offer at the most that it can get."""
        self._cap(offer, refused - 1)
        if self._model.round_up(self.witness + 1)[offer] < self._high[offer]:
            self._reward(offer)
        while self.witness[offer] < self._high[offer]:
            wanted = self._low.copy()
            wanted[offer] = (self.witness[offer] + self._high[offer]) // 2 + 1
            wanted = self._model.round_up(wanted)
            if not self._is_met(wanted):
                self._cap(offer, int(wanted[offer]) - 1)
        self._low[offer] = self.witness[offer]
        self._narrow()

    def _reward(self, offer: int) -> None:
        """Maximises welfare plus the offer's award. That bounds the award, and nearly always costs no welfare."""
        model = replace(self._model, cost=self._model.cost - (self._model.offer == offer))
        search = Search(model, None, min(self._most_gap, Fraction(1, 4)))
        search.consider(self.witness)
        search.tolerance = Fraction(1, 2)
        lp = NodeLp(Lagrangian(model, self._lagrangian.row_prices, self._lagrangian.scale), self._work.deadline)
        is_closed = BranchAndBound(lp, search, self._work).run((self._low, self._high), _NODES_TO_REWARD)
        if search.best is not None and self._model.welfare(search.best) >= self._welfare:
            self.witness = search.best
        if is_closed:
            self._cap(offer, int(search.bound - self._welfare))

    def _cap(self, offer: int, most: int) -> None:
        self._high[offer] = min(max(most, self.witness[offer]), self._high[offer])
        self._high = self._model.round_down(self._high)
        self._narrow()

    def _narrow(self) -> None:
        """Reduced-cost fixing at the prices of the last refusal, which spares asking about offers in the same bind."""
        box = self._model.tightened(self._low, self._high)
        if box is not None and self._oracle.refusal is not None:
            box = narrowed(self._model, box, self._oracle.refusal, self._welfare)[1]
        self._low, self._high = box or (self._low, self._high)

    def _is_met(self, low: Ints) -> bool:
        """Whether awards of at least these are as good as the witness. If so, they become the witness."""
        if (self.witness >= low).all() and self._model.allows(self.witness):
            return True
        search = Search(self._model, self._welfare, self._most_gap, wants="any")
        search.consider(low)
        if not search.is_satisfied:
            try:
                with self._work.share(max(self._work.left - _WORK_KEPT_BACK, 2 * _LEAST_WORK) / 2) as allowance:
                    self._oracle.run((low, self._high), self.witness, search, allowance)
            except OutOfWorkError:
                self.is_proven = False
        if search.best is None or not search.is_satisfied:
            return False
        self.witness = search.best
        return True


def _with_total(lagrangian: Lagrangian, least: int, most: int) -> Lagrangian:
    row_min, row_max = lagrangian.model.row_min.copy(), lagrangian.model.row_max.copy()
    row_min[TOTAL], row_max[TOTAL] = least, most
    return Lagrangian(lagrangian.model.with_rows(row_min, row_max), lagrangian.row_prices, lagrangian.scale)
