"""The clearing problem in whole numbers, with no market terms left in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from auction_engine.market.curve import DemandCurve
from auction_engine.market.grid import Exact
from auction_engine.support.arrays import Bools, Ints, run_of_row, run_offsets, sum_before, sum_by, sum_runs, widened

TOTAL = 0
"""The row that covers every offer."""

_FINE = 20
_MOST_PROPAGATION = 3
_ANY_AWARD = 2**61

Goal: TypeAlias = tuple[int, int]
"""An offer and an award. Ties are broken by meeting each goal in turn as far as the earlier ones allow."""


class NoSolutionError(Exception):
    """No awards keep every row within its bounds."""


@dataclass(frozen=True)
class Model:
    """Choose each offer's award to maximise the area under the rows' curves, less the cost of the laminations.

    Offer `i` fills its laminations `offsets[i]` to `offsets[i + 1]` in order. Each takes nothing, or from `least` to
    `size` steps at `cost` a step. An all-or-nothing one costs `extra` on top, which is less than its size. Costs a step
    never fall within an offer. Of the offers that share a number above 0 in `exclusive`, at most one gets an award.

    Offers that count towards the same rows share a cell. A step in cell `c` adds `coefficients[c, s]` to row
    `rows[c, s]`, and an unused slot adds nothing. A row inside another has the higher number, and the slots run
    from the highest row to the lowest. `held` and `held_cost` stand for awards that are already decided.
    `resolution` is how many units of a row make one step as the offers were given.
    """

    offsets: Ints
    size: Ints
    least: Ints
    cost: Ints
    extra: Ints
    rank: Ints
    exclusive: Ints
    cell: Ints
    rows: Ints
    coefficients: Ints
    row_min: Ints
    row_max: Ints
    curves: Mapping[int, DemandCurve]
    held: Ints
    held_cost: Exact = 0
    resolution: int = 1

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def offer(self) -> Ints:
        """The offer of each lamination."""
        return run_of_row(self.offsets)

    @cached_property
    def start(self) -> Ints:
        """The award at which each lamination begins."""
        return sum_before(self.size, self.offsets)

    @cached_property
    def offered(self) -> Ints:
        return sum_runs(self.size, self.offsets)

    @property
    def every_award(self) -> tuple[Ints, Ints]:
        """The least and the most that each offer can get."""
        return np.zeros(len(self), dtype=np.int64), self.offered

    @cached_property
    def wide_cost(self) -> Ints:
        """`cost`, in a type in which the cost of all laminations cannot overflow."""
        return widened(self.cost, self.size)

    @cached_property
    def reach(self) -> tuple[Ints, Ints]:
        """The least and the most that each row can hold, by its own bounds and by what is offered."""
        return np.maximum(self.row_min, self.held), np.minimum(self.row_max, self.totals(self.offered))

    @property
    def can_keep_each_row(self) -> bool:
        """False if some row's bounds lie beyond what is offered, or beyond what it holds already."""
        return bool((self.reach[0] <= self.reach[1]).all())

    @cached_property
    def chains(self) -> dict[int, list[tuple[int, int]]]:
        """The rows and coefficients of each cell that has an offer, from the inside out."""
        cells = np.flatnonzero(np.bincount(self.cell))
        slots = zip(cells.tolist(), self.rows[cells].tolist(), self.coefficients[cells].tolist(), strict=True)
        return {
            cell: [pair for pair in zip(rows, coefficients, strict=True) if pair[1]]
            for cell, rows, coefficients in slots
        }

    @cached_property
    def firm_per_step(self) -> Ints:
        """What a step of each offer adds to the total."""
        return np.asarray(self.coefficients.max(axis=1, initial=0)[self.cell])

    @cached_property
    def is_fine(self) -> Bools:
        """Marks the offers whose steps are tiny increments of the step that they were given in."""
        return self.firm_per_step * _FINE <= self.resolution

    @cached_property
    def is_exclusive(self) -> Bools:
        return np.asarray((self.exclusive > 0) & (np.bincount(self.exclusive, minlength=1)[self.exclusive] > 1))

    @cached_property
    def contest(self) -> Ints:
        """A number from 0 that the offers of an exclusive set share, and that any other offer has to itself."""
        return np.unique(np.where(self.is_exclusive, -self.exclusive, np.arange(len(self))), return_inverse=True)[1]

    def totals(self, awards: Ints) -> Ints:
        """What each row holds."""
        added = self.coefficients * sum_by(self.cell, awards, len(self.rows))[:, None]
        return self.held + sum_by(self.rows.ravel(), added.ravel(), len(self.held))

    def taken(self, awards: Ints) -> Ints:
        """The steps that the awards take from each lamination."""
        return np.asarray(np.minimum(np.maximum(awards[self.offer] - self.start, 0), self.size))

    def welfare(self, awards: Ints) -> Fraction:
        return self.value(self.totals(awards)) - self.held_cost - self._cost_of(self.taken(awards))

    def value(self, totals: Ints) -> Fraction:
        """The area under all the curves."""
        return sum((curve.area(int(totals[row])) for row, curve in self.curves.items()), Fraction(0))

    @cached_property
    def least_welfare(self) -> Fraction:
        """All awards have more welfare than this."""
        return self.value(self.held) - self.held_cost - self._cost_of(np.where(self.cost >= 0, self.size, 0)) - 1

    def _cost_of(self, taken: Ints) -> int:
        return int(taken @ self.wide_cost) + int((taken > 0) @ self.extra)

    def shut_out(self, awards: Ints) -> Bools:
        """Marks the offers that another offer's award excludes."""
        if not self.is_exclusive.any():
            return self.is_exclusive
        winners = np.bincount(self.exclusive, awards > 0, 1)[self.exclusive]
        return np.asarray((self.exclusive > 0) & (winners > (awards > 0)))

    def allows(self, awards: Ints) -> bool:
        """Whether the awards keep every rule."""
        return self._allows(awards, self.totals(awards), self.taken(awards))

    def welfare_if_allowed(self, awards: Ints) -> Fraction | None:
        """The welfare of awards that keep every rule, and None for any others."""
        totals, taken = self.totals(awards), self.taken(awards)
        if not self._allows(awards, totals, taken):
            return None
        return self.value(totals) - self.held_cost - self._cost_of(taken)

    def _allows(self, awards: Ints, totals: Ints, taken: Ints) -> bool:
        keeps_rows = ((totals >= self.row_min) & (totals <= self.row_max)).all()
        keeps_offers = ((awards >= 0) & (awards <= self.offered)).all() and ((taken == 0) | (taken >= self.least)).all()
        return bool(keeps_rows and keeps_offers and not awards[self.shut_out(awards)].any())

    def round_down(self, awards: Ints) -> Ints:
        """The largest award that each offer can take, up to the one given."""
        taken = self.taken(awards)
        return sum_runs(np.where(taken >= self.least, taken, 0), self.offsets)

    def round_up(self, awards: Ints) -> Ints:
        """The smallest award that each offer can take, from the one given."""
        taken = self.taken(awards)
        return sum_runs(np.where(taken > 0, np.maximum(taken, self.least), 0), self.offsets)

    @property
    def room(self) -> Ints:
        """The steps that each offer's rows have room for."""
        return self._steps_within(self.row_max - self.held)

    def _steps_within(self, amounts: Ints) -> Ints:
        """How many steps of each offer come to no more than these amounts in any of its rows."""
        steps = np.where(self.coefficients > 0, amounts[self.rows] // np.maximum(self.coefficients, 1), _ANY_AWARD)
        return np.asarray(steps.min(axis=1)[self.cell])

    def largest_awards(self) -> Ints:
        """The most that each offer could get if it had its rows to itself."""
        return self.round_down(self.room)

    def tightened(self, low: Ints, high: Ints) -> tuple[Ints, Ints] | None:
        """Bound propagation: narrows each award to what its rows have room for and cannot do without.

        It gives None if no awards are left.
        """
        for _ in range(_MOST_PROPAGATION):
            high = np.where(self.shut_out(low), 0, high)
            room, spare = self.row_max - self.totals(low), self.totals(high) - self.row_min
            if (low > high).any() or room.min() < 0 or spare.min() < 0:
                return None
            may_add, may_drop = self._steps_within(room), self._steps_within(spare)
            if (high - low <= np.minimum(may_add, may_drop)).all():
                break
            low, high = (
                self.round_up(np.maximum(low, high - may_drop)),
                self.round_down(np.minimum(high, low + may_add)),
            )
        return None if (low > high).any() else (low, high)

    def by_rank(self) -> list[Goal]:
        """The default goals: the earliest offer gets as much as it can, then the next."""
        order = np.argsort(self.rank)
        return list(zip(order.tolist(), self.offered[order].tolist(), strict=True))

    def with_rows(self, row_min: Ints, row_max: Ints) -> "Model":
        return replace(self, row_min=row_min, row_max=row_max)

    def with_most(self, total: int) -> "Model":
        """The same model with another maximum for the total."""
        return replace(self, row_max=np.where(np.arange(len(self.held)) == TOTAL, total, self.row_max))

    def coefficients_in(self, row: int) -> Ints:
        """What a step of each offer adds to a row."""
        return np.asarray((self.coefficients * (self.rows == row)).sum(axis=1)[self.cell])

    def without_money(self) -> "Model":
        """The same rules, with no costs and no curves."""
        nothing = np.zeros_like(self.size)
        return replace(self, cost=nothing, extra=nothing, curves={}, held_cost=0)

    def only(self, offers: Bools) -> "Model":
        """The same rows with only these offers."""
        kept = np.flatnonzero(offers[self.offer])
        laminations = {name: getattr(self, name)[kept] for name in ("size", "least", "cost", "extra")}
        by_offer = {name: getattr(self, name)[offers] for name in ("rank", "exclusive", "cell")}
        return replace(self, offsets=run_offsets(self.offer[kept]), **laminations, **by_offer)

    def between(self, low: Ints, high: Ints) -> "Part":
        """What is left to decide once each award is known to lie between two that its offer can take."""
        if not low.any() and self.offered.all() and (high >= self.offered).all():
            return Part(self, np.arange(len(self)), low)
        below = self.taken(low)
        size = self.taken(np.where(self.shut_out(low), 0, high)) - below
        kept = np.flatnonzero(size > 0)
        offsets = run_offsets(self.offer[kept])
        offers = self.offer[kept[offsets[:-1]]]
        model = replace(
            self,
            offsets=offsets,
            size=size[kept],
            least=np.where(below[kept] > 0, 1, self.least[kept]),
            cost=self.cost[kept],
            extra=self.extra[kept],
            exclusive=self.exclusive[offers],
            rank=self.rank[offers],
            cell=self.cell[offers],
            held=self.totals(low),
            held_cost=self.held_cost + self._cost_of(below),
        )
        return Part(model, offers, low)


@dataclass(frozen=True)
class Part:
    """A model of the undecided `offers` of a larger one. Its awards count from `low`."""

    model: Model
    offers: Ints
    low: Ints

    def whole(self, awards: Ints) -> Ints:
        """The larger model's awards."""
        whole = self.low.copy()
        whole[self.offers] += awards
        return whole

    def restrict(self, whole: Ints) -> Ints:
        """This part's awards, from those of the larger model."""
        return (whole - self.low)[self.offers]

    def then(self, inner: "Part") -> "Part":
        """A part of this part, as a part of the larger model."""
        return Part(inner.model, self.offers[inner.offers], self.whole(inner.low))

    @property
    def high(self) -> Ints:
        """The most that each offer of the larger model can still get."""
        return self.whole(self.model.offered)

    def holds(self, whole: Ints) -> bool:
        """Whether the larger model's awards are among those that are left."""
        awards = self.restrict(whole)
        return bool((self.whole(awards) == whole).all()) and self.model.allows(awards)

    def restrict_goals(self, goals: list[Goal] | None) -> list[Goal]:
        """The larger model's goals that are still open, in this part's terms. None stands for the order of rank."""
        if goals is None:
            return self.model.by_rank()
        number = {offer: index for index, offer in enumerate(self.offers.tolist())}
        above = ((offer, award - int(self.low[offer])) for offer, award in goals if offer in number)
        return [(number[offer], award) for offer, award in above if award > 0]
