"""The clearing problem in whole numbers, with no market terms left in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from auction_engine.arrays import Bools, Ints, run_bounds, run_of_row, sum_before, sum_by, sum_runs
from auction_engine.market.curve import DemandCurve

TOTAL = 0
"""The row that covers every offer."""

Goal: TypeAlias = tuple[int, int]
"""An offer and an award. Ties are settled by meeting each goal in turn as far as the earlier ones allow."""


class NoSolutionError(Exception):
    """No awards keep every row within its bounds."""


@dataclass(frozen=True)
class Model:
    """Choose each offer's award to maximise the area under the rows' curves, less the cost of the laminations.

    Offer `i` fills its laminations `bounds[i]` to `bounds[i + 1]` in order. Each takes nothing, or from `least` to
    `size` steps at `cost` a step. An all-or-nothing one costs `extra` on top, which is less than its size. Costs a step
    never fall within an offer. Of the offers that share a number above 0 in `exclusive`, at most one gets an award.

    Offers that count towards the same rows share a cell. A step in cell `c` adds `weights[c, s]` to row
    `rows[c, s]`, and an unused slot has no weight. A row inside another has the higher number, and the slots run
    from the highest row to the lowest. `held` and `held_cost` stand for awards that are already decided.
    """

    bounds: Ints
    size: Ints
    least: Ints
    cost: Ints
    extra: Ints
    rank: Ints
    exclusive: Ints
    cell: Ints
    rows: Ints
    weights: Ints
    row_min: Ints
    row_max: Ints
    curves: Mapping[int, DemandCurve]
    held: Ints
    held_cost: int = 0

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def offer(self) -> Ints:
        """The offer of each lamination."""
        return run_of_row(self.bounds)

    @cached_property
    def start(self) -> Ints:
        """The award at which each lamination begins."""
        return sum_before(self.size, self.bounds)

    @cached_property
    def offered(self) -> Ints:
        return sum_runs(self.size, self.bounds)

    @cached_property
    def reach(self) -> tuple[Ints, Ints]:
        """The least and the most that each row can hold, by its own bounds and by what is offered."""
        return np.maximum(self.row_min, self.held), np.minimum(self.row_max, self.totals(self.offered))

    @cached_property
    def chains(self) -> dict[int, list[tuple[int, int]]]:
        """The rows and weights of each cell that has an offer, from the inside out."""
        cells = np.flatnonzero(np.bincount(self.cell))
        slots = zip(cells.tolist(), self.rows[cells].tolist(), self.weights[cells].tolist(), strict=True)
        return {cell: [pair for pair in zip(rows, weights, strict=True) if pair[1]] for cell, rows, weights in slots}

    @cached_property
    def has_rival(self) -> Bools:
        return np.asarray((self.exclusive > 0) & (np.bincount(self.exclusive, minlength=1)[self.exclusive] > 1))

    def totals(self, awards: Ints) -> Ints:
        """What each row holds."""
        added = self.weights * sum_by(self.cell, awards, len(self.rows))[:, None]
        return self.held + sum_by(self.rows.ravel(), added.ravel(), len(self.held))

    def taken(self, awards: Ints) -> Ints:
        """The steps that the awards take from each lamination."""
        return np.asarray(np.clip(awards[self.offer] - self.start, 0, self.size))

    def welfare(self, awards: Ints) -> Fraction:
        totals = self.totals(awards)
        value = sum((curve.area(int(totals[row])) for row, curve in self.curves.items()), Fraction(0))
        return value - self.held_cost - self._cost_of(self.taken(awards))

    def _cost_of(self, taken: Ints) -> int:
        return int(taken @ self.cost) + int((taken > 0) @ self.extra)

    def shut_out(self, awards: Ints) -> Bools:
        """Marks the offers that another offer's award excludes."""
        winners = np.bincount(self.exclusive, awards > 0, 1)[self.exclusive]
        return np.asarray((self.exclusive > 0) & (winners > (awards > 0)))

    def allows(self, awards: Ints) -> bool:
        totals = self.totals(awards)
        within_rows = ((totals >= self.row_min) & (totals <= self.row_max)).all()
        return bool(
            within_rows and (self.round_down(awards) == awards).all() and not awards[self.shut_out(awards)].any()
        )

    def round_down(self, awards: Ints) -> Ints:
        """The largest award that each offer can take, up to the one given."""
        taken = self.taken(awards)
        return sum_runs(np.where(taken >= self.least, taken, 0), self.bounds)

    def round_up(self, awards: Ints) -> Ints:
        """The smallest award that each offer can take, from the one given."""
        taken = self.taken(awards)
        return sum_runs(np.where(taken > 0, np.maximum(taken, self.least), 0), self.bounds)

    def largest_awards(self) -> Ints:
        """The most that each offer could get if it had its rows to itself."""
        room = (self.row_max - self.held)[self.rows] // np.maximum(self.weights, 1)
        return self.round_down(np.where(self.weights > 0, room, np.iinfo(np.int64).max // 2).min(axis=1)[self.cell])

    def by_rank(self) -> list[Goal]:
        """The default goals: the earliest offer gets as much as it can, then the next."""
        order = np.argsort(self.rank)
        return list(zip(order.tolist(), self.offered[order].tolist(), strict=True))

    def with_rows(self, row_min: Ints, row_max: Ints) -> "Model":
        return replace(self, row_min=row_min, row_max=row_max)

    def between(self, low: Ints, high: Ints) -> "Part":
        """What is left to decide once each award is known to lie between two that its offer can take."""
        below = self.taken(low)
        size = self.taken(np.where(self.shut_out(low), 0, high)) - below
        kept = np.flatnonzero(size > 0)
        bounds = run_bounds(self.offer[kept])
        offers = self.offer[kept[bounds[:-1]]]
        model = replace(
            self,
            bounds=bounds,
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

    def own(self, whole: Ints) -> Ints:
        return (whole - self.low)[self.offers]

    def holds(self, whole: Ints) -> bool:
        """Whether the larger model's awards are among those that are left."""
        own = self.own(whole)
        return bool((self.whole(own) == whole).all()) and self.model.allows(own)

    def own_goals(self, goals: list[Goal] | None) -> list[Goal]:
        if goals is None:
            return self.model.by_rank()
        number = {offer: index for index, offer in enumerate(self.offers.tolist())}
        above = ((offer, award - int(self.low[offer])) for offer, award in goals if offer in number)
        return [(number[offer], award) for offer, award in above if award > 0]
