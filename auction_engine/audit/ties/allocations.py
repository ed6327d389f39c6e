"""The whole amounts that items can take under linear bounds, and an exact search for one such allocation."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from auction_engine.audit.ties.simplex import Simplex
from auction_engine.audit.ties.work import Work


class Item(NamedTuple):
    """It takes nothing, or from `least` to `size`, and adds that to its column.

    It can take something only if the item at `after` takes its whole size. Of the items that share a `group` above 0,
    at most one takes anything.
    """

    size: int
    least: int
    column: int
    after: int | None = None
    group: int = 0


class Row(NamedTuple):
    """low ≤ Σ coefficient × column ≤ high."""

    coefficients: Mapping[int, int]
    low: int
    high: int


_Branch: TypeAlias = Callable[[], bool]


class Allocations:
    """The allocations that are left as the bounds on items narrow. `start` must be one of them.

    The rows see only the columns, so the linear relaxation stays small however many items there are.
    """

    def __init__(self, items: Sequence[Item], rows: Sequence[Row], start: Sequence[int], work: Work) -> None:
        self.items, self._work = items, work
        self.low, self.high = [0] * len(items), [item.size for item in items]
        self._members: list[list[int]] = [[] for _ in range(max(item.column for item in items) + 1)]
        self._groups: dict[int, list[int]] = defaultdict(list)
        for at, item in sorted(enumerate(items), key=lambda pair: -pair[1].least):
            self._members[item.column].append(at)
            if item.group:
                self._groups[item.group].append(at)
        self._next = {item.after: at for at, item in enumerate(items) if item.after is not None}
        self._low_sums = [0] * len(self._members)
        self._high_sums = [sum(self.high[at] for at in members) for members in self._members]
        columns = [sum(start[at] for at in members) for members in self._members]
        self._linear = Simplex(columns, [row.coefficients for row in rows], work)
        self._linear.low = [*self._low_sums, *(row.low for row in rows)]
        self._linear.high = [*self._high_sums, *(row.high for row in rows)]
        self._trail: list[tuple[list[int], int, int]] = []

    def mark(self) -> int:
        """A state to which `undo` can return."""
        return len(self._trail)

    def commit(self) -> None:
        """Makes the present bounds final, so that what they fix costs no more work. No earlier mark may be used."""
        self._trail.clear()
        self._linear.drop_fixed()

    def undo(self, mark: int) -> None:
        """Returns to the bounds as they were at a mark."""
        while len(self._trail) > mark:
            numbers, at, earlier = self._trail.pop()
            numbers[at] = earlier

    def narrow(self, at: int, low: int, high: int) -> bool:
        """Holds an item between two amounts. If that is seen to leave nothing, it says False and must be undone."""
        pending = [(at, low, high)]
        while pending:
            at, low, high = pending.pop()
            item = self.items[at]
            self._work.spend(5)
            low = max(self.low[at], max(low, item.least) if low > 0 else 0)
            high = min(self.high[at], high if high >= item.least else 0)
            if (low, high) == (self.low[at], self.high[at]):
                continue
            if low and not self.low[at]:
                pending += [(other, 0, 0) for other in self._groups.get(item.group, ()) if other != at]
                if item.after is not None:
                    pending.append((item.after, self.items[item.after].size, self.items[item.after].size))
            if high < item.size and at in self._next:
                pending.append((self._next[at], 0, 0))
            if low > high or not self._set_bounds(at, low, high):
                return False
        return True

    def grant(self, at: int, low: int, high: int) -> bool:
        """Narrows an item as `narrow` does. If its column then cannot rise, all that holds it there is fixed."""
        if not self.narrow(at, low, high):
            return False
        linear, column = self._linear, self.items[at].column
        if high < self.items[at].size and linear.values[column] == linear.low[column]:
            for variable in linear.holding_down(column):
                value = int(linear.values[variable])
                self._set(linear.low, variable, value)
                self._set(linear.high, variable, value)
        return True

    def at_most(self, at: int, wanted: int) -> int:
        """An upper bound on how much of `wanted` an item can get, from the linear relaxation."""
        item, wanted = self.items[at], min(wanted, self.high[at])
        others = self._low_sums[item.column] - self.low[at]
        target = min(others + wanted, self._linear.high[item.column])
        if self._linear.values[item.column] < target:
            self._linear.move(item.column, target)
        most = min(math.floor(self._linear.values[item.column]) - others, wanted)
        return most if most >= item.least else 0

    def find(self) -> list[int] | None:
        """Any allocation within the present bounds, or None if there is none. It is a depth-first search."""
        start = self.mark()
        stack: list[tuple[int, _Branch]] = [(start, lambda: True)]
        try:
            while stack:
                mark, enter = stack.pop()
                self.undo(mark)
                if enter():
                    amounts, branches = self._examine()
                    if not branches:
                        return amounts
                    stack += [(self.mark(), branch) for branch in reversed(branches)]
            return None
        finally:
            self.undo(start)

    def _examine(self) -> tuple[list[int], list[_Branch]]:
        """Turns the relaxation's point into an allocation, or gives branches that between them keep every one."""
        self._work.spend(len(self.items))
        amounts = self.low.copy()
        linear = self._linear
        if (variable := linear.fractional()) is not None:
            whole = math.floor(linear.values[variable])
            down = partial(self._narrow_variable, variable, linear.low[variable], whole)
            return amounts, [down, partial(self._narrow_variable, variable, whole + 1, linear.high[variable])]
        for column, total in enumerate(linear.values[: len(self._members)]):
            if (misfit := self._spread(column, int(total), amounts)) is not None:
                return amounts, self._around_misfit(misfit)
        winners: dict[int, int] = {}
        for at, item in enumerate(self.items):
            is_early = item.after is not None and amounts[item.after] < self.items[item.after].size
            if amounts[at] and (is_early or (item.group and winners.setdefault(item.group, at) != at)):
                return amounts, self._something_or_nothing(at)
        return amounts, []

    def _spread(self, column: int, total: int, amounts: list[int]) -> int | None:
        """Hands a column's total to its items. If some is left, returns an empty item that could not take it."""
        left, misfit = total - self._low_sums[column], None
        for at in self._members[column]:
            if not left:
                break
            more = min(left, self.high[at] - amounts[at])
            if amounts[at] + more >= self.items[at].least and not self._must_wait(at, amounts):
                amounts[at], left = amounts[at] + more, left - more
            elif more and misfit is None:
                misfit = at
        if not left or self._make_up_least(column, left, amounts):
            return None
        return misfit

    def _must_wait(self, at: int, amounts: list[int]) -> bool:
        """Whether the item before this one has had its turn in the same column, and is not whole."""
        item = self.items[at]
        if item.after is None:
            return False
        before = self.items[item.after]
        return before.column == item.column and before.least >= item.least and amounts[item.after] < before.size

    def _make_up_least(self, column: int, left: int, amounts: list[int]) -> bool:
        """Gives what is left to an empty item, with enough from the others to make up its least amount, if they can."""
        members, items = self._members[column], self.items
        empty = (at for at in reversed(members) if self.high[at] and not amounts[at])
        taker = next((at for at in empty if items[at].after is None), None)
        last = (at for at in members if amounts[at] and not (at in self._next and amounts[self._next[at]]))
        spare = {at: amounts[at] - max(self.low[at], items[at].least) for at in last}
        if taker is None or not 0 < (lacking := items[taker].least - left) <= sum(spare.values()):
            return False
        amounts[taker] = items[taker].least
        for at in reversed(spare):
            given = min(lacking, spare[at])
            amounts[at], lacking = amounts[at] - given, lacking - given
        return True

    def _around_misfit(self, misfit: int) -> list[_Branch]:
        """Drops at once all the items that the column has no room for, or else decides its largest open one."""
        column = self.items[misfit].column
        room = self._linear.move(column, self._linear.high[column]) - self._low_sums[column]
        undecided = [at for at in self._members[column] if self.high[at] and not self.low[at]]
        if too_large := [at for at in undecided if self.items[at].least > room]:
            return [lambda: all(self.narrow(at, 0, 0) for at in too_large)]
        return self._something_or_nothing(undecided[0])

    def _something_or_nothing(self, at: int) -> list[_Branch]:
        return [partial(self.narrow, at, 1, self.high[at]), partial(self.narrow, at, 0, 0)]

    def _set_bounds(self, at: int, low: int, high: int) -> bool:
        column = self.items[at].column
        self._set(self._low_sums, column, self._low_sums[column] + low - self.low[at])
        self._set(self._high_sums, column, self._high_sums[column] + high - self.high[at])
        self._set(self.low, at, low)
        self._set(self.high, at, high)
        return self._narrow_variable(column, self._low_sums[column], self._high_sums[column])

    def _narrow_variable(self, variable: int, low: int, high: int) -> bool:
        """Holds a column or a row between two totals, and says whether the linear relaxation allows that."""
        linear = self._linear
        low, high = max(low, linear.low[variable]), min(high, linear.high[variable])
        if low > high:
            return False
        if not low <= linear.values[variable] <= high:
            nearest = low if linear.values[variable] < low else high
            if linear.move(variable, nearest) != nearest:
                return False
        self._set(linear.low, variable, low)
        self._set(linear.high, variable, high)
        return True

    def _set(self, numbers: list[int], at: int, value: int) -> None:
        if numbers[at] != value:
            self._trail.append((numbers, at, numbers[at]))
            numbers[at] = value
