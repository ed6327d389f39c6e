"""Meeting goals one after another, each as far as the room in its rows allows."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from auction_engine.optimiser.model import Goal, Model
from auction_engine.support.arrays import Ints


class Filler:
    """Grants goals without looking ahead, except that it keeps room for rows that are short of their minimum.

    Each grant is at least what its goal can get in any solution that honours the grants before it. So whenever the
    grants up to some point can be completed to a solution, they are exactly what those goals get.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._offsets, self._cell = model.offsets.tolist(), model.cell.tolist()
        self._starts, self._least = model.start.tolist(), model.least.tolist()
        self._exclusive = model.exclusive.tolist()
        self._around = _enclosing_rows(model)

    def grants(self, goals: Iterable[Goal], low: Ints, high: Ints, row_min: Ints, row_max: Ints) -> list[Goal]:
        """The award that each goal's offer has after its turn, starting from `low`."""
        totals = self._model.totals(low)
        room, kept = (row_max - totals).tolist(), [0] * len(totals)
        if (totals < row_min).any():
            self._keep_room(room, kept, (row_max - row_min).tolist())
        awards: dict[int, int] = {}
        granted = []
        winners = {
            self._exclusive[offer]: offer for offer in np.flatnonzero((low > 0) & self._model.is_exclusive).tolist()
        }
        for offer, wanted in goals:
            chain = self._model.chains[self._cell[offer]]
            has = awards.get(offer) or int(low[offer])
            more, kept_inside = min(wanted, int(high[offer])) - has, 0
            for row, coefficient in chain:
                more = min(more, (room[row] + kept_inside) // coefficient)
                kept_inside += kept[row]
            is_free = winners.get(self._exclusive[offer], offer) == offer
            award = max(self._round_down(offer, has + more), has) if more > 0 and is_free else has
            if award > has:
                if self._exclusive[offer]:
                    winners[self._exclusive[offer]] = offer
                _take(chain, award - has, room, kept)
                awards[offer] = award
            granted.append((offer, award))
        return granted

    def _keep_room(self, room: list[int], kept: list[int], leeway: list[int]) -> None:
        for row in sorted(self._around, reverse=True):
            kept[row] = max(room[row] - leeway[row], 0)
            for outer in self._around[row]:
                room[outer] -= kept[row]

    def _round_down(self, offer: int, award: int) -> int:
        lamination = bisect_left(self._starts, award, self._offsets[offer], self._offsets[offer + 1]) - 1
        start: int = self._starts[lamination]
        return award if award - start >= self._least[lamination] else start


def _take(chain: list[tuple[int, int]], steps: int, room: list[int], kept: list[int]) -> None:
    from_kept = 0
    for row, coefficient in chain:
        needed = steps * coefficient - from_kept
        room[row] -= needed
        used = min(kept[row], needed)
        kept[row] -= used
        from_kept += used


def _enclosing_rows(model: Model) -> dict[int, tuple[int, ...]]:
    """The rows around each row, for the rows whose offers all share them. Only there can room be kept."""
    around: dict[int, tuple[int, ...] | None] = {}
    for chain in model.chains.values():
        rows, coefficients = zip(*chain, strict=True)
        for position, row in enumerate(rows):
            outer = rows[position + 1 :] if len(set(coefficients)) == 1 else None
            around[row] = outer if around.get(row, outer) == outer else None
    return {row: outer for row, outer in around.items() if outer is not None}


def with_grants(low: Ints, grants: Sequence[Goal]) -> Ints:
    awards = low.copy()
    if grants:
        np.maximum.at(awards, *np.array(grants).T)
    return awards


def fill(model: Model, goals: Iterable[Goal]) -> list[Goal]:
    """The grants when nothing is decided yet."""
    return Filler(model).grants(
        goals, np.zeros(len(model), dtype=np.int64), model.offered, model.row_min, model.row_max
    )


def longest_prefix(grants: Sequence[Goal], low: Ints, possible: Callable[[Sequence[Goal]], bool]) -> int:
    """How many of the grants can be honoured together. Only those that raise an award are put to the test."""
    raising = [position for position, (offer, award) in enumerate(grants) if award > low[offer]]
    if not raising or possible(grants):
        return len(grants)
    return raising[bisect_left(raising[:-1], True, key=lambda position: not possible(grants[: position + 1]))]
