"""Meets goals in turn, each as far as the earlier ones allow."""

from collections.abc import Sequence
from typing import NamedTuple

from auction_engine.audit.ties.allocations import Allocations

_FIRST_BATCH, _LARGEST_BATCH = 64, 256
"""Goals are tried in batches, since all the grants after one that cannot be completed are wasted."""


class Goal(NamedTuple):
    """An item, and an amount that it can take and should get at least."""

    item: int
    amount: int


class _Grant(NamedTuple):
    item: int
    low: int
    high: int


def progress(goals: Sequence[Goal], amounts: Sequence[int]) -> list[int]:
    """How far each goal is met. The better of two allocations has the greater list."""
    return [min(amounts[item], amount) for item, amount in goals]


class GoalSearch:
    """Finds the allocation that best meets goals in turn. `best` is the best so far, and is final after `run`."""

    def __init__(self, allocations: Allocations, goals: Sequence[Goal], start: Sequence[int]) -> None:
        self._allocations, self._goals, self.best = allocations, goals, list(start)

    def consider(self, amounts: Sequence[int]) -> None:
        """Keeps amounts that are an allocation and better than the best."""
        if progress(self._goals, amounts) > progress(self._goals, self.best):
            self._is_possible([_Grant(at, amount, amount) for at, amount in enumerate(amounts)])

    def run(self) -> None:
        """Grants each goal what the relaxation allows, keeps the grants that can be completed, and mends the next."""
        done, batch = 0, _FIRST_BATCH
        while goals := self._goals[done : done + batch]:
            grants = self._relaxed_grants(goals)
            kept = self._longest_possible(grants)
            self._apply(grants[:kept])
            if kept < len(goals):
                self._meet_exactly(goals[kept])
                done, batch = done + kept + 1, _FIRST_BATCH
            else:
                done, batch = done + kept, min(2 * batch, _LARGEST_BATCH)
            self._allocations.commit()

    def _relaxed_grants(self, goals: Sequence[Goal]) -> list[_Grant]:
        """No goal can get more than its grant while the earlier ones get theirs."""
        allocations, grants = self._allocations, []
        mark = allocations.mark()
        for goal in goals:
            grant = self._grant(goal, allocations.at_most(*goal))
            if not allocations.grant(*grant):
                break
            grants.append(grant)
        allocations.undo(mark)
        return grants

    def _grant(self, goal: Goal, amount: int) -> _Grant:
        """A goal that is met leaves room for more. One that is not has all that it can ever get."""
        return _Grant(goal.item, amount, self._allocations.items[goal.item].size if amount == goal.amount else amount)

    def _longest_possible(self, grants: list[_Grant]) -> int:
        """Tries just beyond what the best allocation honours, then all the grants, and then halves the range."""
        possible, impossible, tries = self._honoured(grants), len(grants) + 1, 0
        while impossible - possible > 1:
            count = possible + 1 if tries == 0 else len(grants) if tries == 1 else (possible + impossible) // 2
            if self._is_possible(grants[:count]):
                possible = self._honoured(grants)
            else:
                impossible = count
            tries += 1
        return possible

    def _honoured(self, grants: list[_Grant]) -> int:
        return next((at for at, (item, low, _) in enumerate(grants) if self.best[item] < low), len(grants))

    def _meet_exactly(self, goal: Goal) -> None:
        """Bisects between what the best allocation gives and what the relaxation allows."""
        item, size = goal.item, self._allocations.items[goal.item].size
        most, wanted = self._allocations.at_most(*goal), self.best[item] + 1
        while self.best[item] < most:
            if not self._is_possible([_Grant(item, wanted, size)]):
                most = wanted - 1 if wanted > self._allocations.items[item].least else 0
            wanted = (self.best[item] + most) // 2 + 1
        self._apply([self._grant(goal, min(self.best[item], goal.amount))])

    def _is_possible(self, grants: Sequence[_Grant]) -> bool:
        mark = self._allocations.mark()
        found = self._allocations.find() if self._apply(grants) else None
        self._allocations.undo(mark)
        if found is not None:
            self.best = found
        return found is not None

    def _apply(self, grants: Sequence[_Grant]) -> bool:
        return all(self._allocations.grant(*grant) for grant in grants)
