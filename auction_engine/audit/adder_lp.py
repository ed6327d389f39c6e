"""The linear programmes that choose the adders of overlapping limits, in exact arithmetic. Amounts are in ticks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import nlargest
from typing import NamedTuple

from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.ties.linear import Change, cheapest_changes
from auction_engine.audit.ties.simplex import Simplex
from auction_engine.audit.ties.work import Work
from auction_engine.market.grid import Exact
from auction_engine.support.deadlines import Deadline

ANY = 2**100
"""More than any price."""


class Cell(NamedTuple):
    """The changes in the prices of some limits should add up to at least a bound (side +1), or to at most it (−1)."""

    limits: frozenset[int]
    bound: int
    side: int

    def miss(self, changes: Mapping[int, Exact]) -> Exact:
        return self.side * (self.bound - sum(changes[at] for at in self.limits))


def smallest_changes(
    leeway: Mapping[int, tuple[int, int]], cells: Sequence[Cell], named: Sequence[int], deadline: Deadline
) -> Mapping[int, Exact]:
    """Each limit's change, within how far it may rise and fall. Only those of the `named` limits are unique.

    Few cells bear on the answer. It starts from those that are tight at a guess by HiGHS, and any other joins once an
    answer has missed its bound. The guess changes only the time that this takes.
    """
    changes: Mapping[int, Exact] = _guess(leeway, cells, named, deadline)
    joined: list[Cell] = []
    waiting = set(cells)
    more = [cell for cell in cells if cell.miss(changes) >= -len(cell.limits)]
    while True:
        joined, waiting = joined + more, waiting.difference(more)
        start = {at: round(change) for at, change in changes.items()}
        changes = _Programme(leeway, joined, start, Work(ANY, deadline)).solve(named)
        missed = [(miss, cell.bound, cell) for cell in waiting if (miss := cell.miss(changes)) > 0]
        if not missed:
            return changes
        more = [cell for *_, cell in nlargest(len(leeway), missed, key=lambda each: each[:2])]


def _guess(
    leeway: Mapping[int, tuple[int, int]], cells: Sequence[Cell], named: Sequence[int], deadline: Deadline
) -> dict[int, int]:
    """One LP in floating point, in which each aim weighs more than the next."""
    rows_with: dict[int, list[int]] = defaultdict(list)
    for row, cell in enumerate(cells):
        for at in cell.limits:
            rows_with[at].append(row)
    span = 1 + 4 * max((abs(cell.bound) for cell in cells), default=0)
    columns = [
        Change(0.01 if at == SYSTEM else 1e-4 * (at in named), 0, min(most, span), dict.fromkeys(rows_with[at], sign))
        for at, both in leeway.items()
        for most, sign in zip(both, (1.0, -1.0), strict=True)
    ]
    columns += [Change(1000 if cell.side > 0 else 1, 0, span, {row: cell.side}) for row, cell in enumerate(cells)]
    rows = [(cell.bound, math.inf) if cell.side > 0 else (-math.inf, cell.bound) for cell in cells]
    amounts = cheapest_changes(columns, rows, deadline).amounts
    return {
        at: min(max(round(amounts[2 * number] - amounts[2 * number + 1]), -fall), rise)
        for number, (at, (rise, fall)) in enumerate(leeway.items())
    }


class _Programme:
    """Each limit has a rise and a fall. Each cell has a miss, by which the changes of its limits leave its bound."""

    def __init__(
        self, leeway: Mapping[int, tuple[int, int]], cells: Sequence[Cell], start: Mapping[int, int], work: Work
    ) -> None:
        self._rise = {at: 2 * number for number, at in enumerate(leeway)}
        misses = dict(enumerate(cells, 2 * len(leeway)))
        self._largest = 2 * len(leeway) + len(cells)
        values = [max(sign * start[at], 0) for at in leeway for sign in (1, -1)]
        values += [*(max(int(cell.miss(start)), 0) for cell in cells), max(values)]
        low, high = [0] * len(values), [*(each for pair in leeway.values() for each in pair), *[ANY] * (len(cells) + 1)]
        sums: list[dict[int, int]] = []

        def add_sum(terms: Iterable[tuple[int, int]], at_least: int = 0) -> int:
            sums.append(dict(terms))
            low.append(at_least)
            high.append(ANY)
            return len(low) - 1

        for miss, (limits, bound, side) in misses.items():
            changes = ((self._rise[at] + half, sign * side) for at in limits for half, sign in ((0, 1), (1, -1)))
            add_sum([*changes, (miss, 1)], side * bound)
        self._size = {at: add_sum([(rise, 1), (rise + 1, 1)]) for at, rise in self._rise.items()}
        self._spare = {at: add_sum([(self._largest, 1), (rise, -1), (rise + 1, -1)]) for at, rise in self._rise.items()}
        self._misses = [add_sum((miss, 1) for miss, cell in misses.items() if cell.side == side) for side in (1, -1)]
        self._linear = Simplex(values, sums, work)
        self._linear.low, self._linear.high = low, high

    def solve(self, named: Sequence[int]) -> dict[int, Exact]:
        """After the least misses and the system's least change, the largest change is the least, and so on down."""
        linear, undecided = self._linear, list(named)
        for at in self._spare.keys() - named:
            linear.low[self._spare[at]] = -ANY
        for variable in (*self._misses, self._size[SYSTEM]):
            self._hold_at_least(variable)
        while undecided:
            largest = self._hold_at_least(self._largest)
            for at in tuple(undecided):
                if linear.values[self._size[at]] == largest == linear.move(self._size[at], 0):
                    undecided.remove(at)
                    linear.high[self._size[at]], linear.low[self._spare[at]] = largest, -ANY
        return {at: linear.values[rise] - linear.values[rise + 1] for at, rise in self._rise.items()}

    def _hold_at_least(self, variable: int) -> Exact:
        """Makes a variable as small as it can be, and keeps it so."""
        least = self._linear.high[variable] = self._linear.move(variable, 0)
        return least
