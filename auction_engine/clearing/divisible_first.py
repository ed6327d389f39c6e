"""The FCR rule: no divisible lamination is passed over for a dearer one.

A partial lamination whose turn it is in its offer is passed over if a dearer lamination is the last that another offer
clears. Only two things excuse that: a maximum that has no room for the cheaper and does not cover the dearer, or a
minimum that needs the dearer and does not cover the cheaper.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from auction_engine.clearing.branches import Branch
from auction_engine.clearing.next_steps import UNBLOCKED, exceeded, last_steps, next_steps
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.support.arrays import Bools, Ints, sum_before, sum_runs


class _Breach(NamedTuple):
    """The lamination that is passed over with the size of its next step, and the dearer one with that of its last."""

    cheaper: int
    next_step: int
    dearer: int
    last_step: int


class DivisibleFirst:
    def __init__(self, problem: PeriodProblem) -> None:
        self._problem, self._book = problem, problem.period.book
        self._model = model = problem.model.with_most(problem.period.market.stated_maximum)
        self._first_need = problem.first_award * model.firm_per_step
        self._can_block = model.totals(problem.eligible) > model.row_max
        is_lumpy = self._book.full | (problem.first_award[model.offer] > model.start + model.size)
        # These can be rejected in no other way than by being passed over, as long as their limits have room.
        self._is_plain = (sum_before(is_lumpy.astype(np.int64), model.offsets) == 0) & ~is_lumpy
        self._is_plain &= (problem.first_award <= model.room)[model.offer]
        self._is_plain &= model.start < problem.eligible[model.offer]

    def allows(self, awards: Ints) -> bool:
        return self._breach(awards) is None

    def split(self, branch: Branch, awards: Ints) -> Iterator[Branch]:
        """The dearer offer moves, or an excuse comes to hold, or the cheaper laminations clear."""
        breach, model = self._breach(awards), self._model
        assert breach is not None
        offer = int(model.offer[breach.dearer])
        low, high = self._same_last_step(breach.dearer, int(awards[offer]))
        yield branch.with_award(offer, high=low - 1)
        yield branch.with_award(offer, low=high + 1)
        branch = branch.with_award(offer, low, high)

        totals, around = model.totals(awards), self._rows_of(offer)
        is_cheaper = self._is_plain & (model.cost < model.cost[breach.dearer])
        is_forced = np.ones(len(model), dtype=bool)
        for row in np.flatnonzero(around & (self._problem.supported_below > 0)).tolist():
            unneeded = int(self._problem.supported_below[row]) + breach.last_step * int(model.firm_per_step[offer])
            if totals[row] < unneeded:
                is_forced &= model.coefficients_in(row) > 0
            else:
                yield branch.with_total(row, high=unneeded - 1)
                branch = branch.with_total(row, low=unneeded)

        # The room that each offer at stake needs. Branching only at these amounts keeps the branches few.
        needs, passed_over = (
            self._first_need * (sum_runs(is_cheaper * 1, model.offsets) > 0),
            model.offer[breach.cheaper],
        )
        needs[passed_over] = breach.next_step * model.firm_per_step[passed_over]
        for row in np.flatnonzero(~around & self._can_block).tolist():
            inside = model.coefficients_in(row) > 0
            room = int(needs[inside & (needs <= model.row_max[row] - totals[row])].max(initial=0))
            is_forced &= ~inside | (self._first_need <= room)
            if room:
                yield branch.with_total(row, low=int(model.row_max[row]) - room + 1)
                branch = branch.with_total(row, high=int(model.row_max[row]) - room)

        forced = sum_runs(model.size * is_cheaper, model.offsets) * is_forced
        yield from self._without(breach.cheaper, replace(branch, low=np.maximum(branch.low, forced)))

    def _without(self, lamination: int, branch: Branch) -> Iterator[Branch]:
        """The lamination that was passed over is whole, or its offer stops before its turn comes."""
        model = self._model
        offer, start = int(model.offer[lamination]), int(model.start[lamination])
        yield branch.with_award(offer, low=start + int(model.size[lamination]))
        yield branch.with_award(offer, high=0 if self._is_plain[lamination] else max(start - 1, 0))

    def _same_last_step(self, lamination: int, award: int) -> tuple[int, int]:
        """The awards of an offer that end in the same lamination as this one, and with a last step of the same size."""
        model = self._model
        first_award, start = int(self._problem.first_award[model.offer[lamination]]), int(model.start[lamination])
        if award == first_award or self._book.full[lamination]:
            return award, award
        return max(start, first_award) + 1, start + int(model.size[lamination])

    def _rows_of(self, offer: int) -> Bools:
        model = self._model
        return np.isin(np.arange(len(model.held)), [row for row, _ in model.chains[int(model.cell[offer])]])

    def _breach(self, awards: Ints) -> _Breach | None:
        """The breach with the dearest lamination, and of those that it passes over, the cheapest."""
        problem, model = self._problem, self._model
        steps, totals = next_steps(model, awards, problem.eligible, problem.first_award), model.totals(awards)
        is_within = awards[steps.offer] + steps.size <= (model.start + model.size)[steps.lamination]
        waiting = np.flatnonzero(~self._book.full[steps.lamination] & is_within & ~steps.oversized)
        if not len(waiting):
            return None
        waiting = waiting[np.argsort(steps.price[waiting], kind="stable")]
        blocking = exceeded(model, steps.offer[waiting], steps.size[waiting], model.row_max - totals)
        last = last_steps(model, awards, problem.first_award, problem.supported_below)
        needing = exceeded(model, last.offer, last.size, totals - problem.supported_below)

        # Last steps with the same limits and the same excuses fare alike, so only the dearest of them is tried.
        dearest_first = np.argsort(-last.price, kind="stable")
        kinds = np.column_stack([model.cell[last.offer], needing])[dearest_first]
        for at in dearest_first[np.sort(np.unique(kinds, axis=0, return_index=True)[1])].tolist():
            is_passed = steps.price[waiting] < last.price[at]
            is_passed &= ((blocking == UNBLOCKED) | self._rows_of(last.offer[at])[blocking]).all(axis=1)
            for row in needing[at][needing[at] != UNBLOCKED].tolist():
                is_passed &= model.coefficients_in(row)[steps.offer[waiting]] > 0
            if is_passed.any():
                step = waiting[np.argmax(is_passed)]
                return _Breach(
                    int(steps.lamination[step]), int(steps.size[step]), int(last.lamination[at]), int(last.size[at])
                )
        return None
