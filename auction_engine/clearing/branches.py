"""The best awards of one period under a rule that the optimiser cannot state, by best-first branch and bound.

The optimiser solves a branch without the rule. If its awards break the rule, the rule splits the branch into smaller
ones, which leave those awards out and keep all that it allows. The first awards that keep the rule are then the best.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count
from typing import Any, Protocol

import numpy as np

from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.clearing.net_welfare import grants_in_merit_order
from auction_engine.optimiser.greedy import with_grants
from auction_engine.optimiser.model import TOTAL, NoSolutionError, Part
from auction_engine.optimiser.optimise import optimise, relaxed_bound
from auction_engine.optimiser.options import Options, ProofMethod, Solution
from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import OutOfTimeError


@dataclass(frozen=True)
class Branch:
    """Bounds on the awards, in the order of the book, and on the rows' totals.

    Under a budget, it also stands for the system prices from `least_price` and below `price_below`, and may
    suppose that all offers are paid `at_one_price`. `premiums` holds the minimums, each with a price and a total, that
    other branches try to meet for less.
    """

    low: Ints
    high: Ints
    row_min: Ints
    row_max: Ints
    least_price: float = -math.inf
    price_below: float = math.inf
    at_one_price: bool = False
    premiums: frozenset[tuple[int, int, int]] = frozenset()

    def with_award(self, offer: int, low: int = 0, high: int | None = None) -> "Branch":
        return replace(self, low=_moved(self.low, offer, low, max), high=_moved(self.high, offer, high, min))

    def with_total(self, row: int, low: int = 0, high: int | None = None) -> "Branch":
        return replace(self, row_min=_moved(self.row_min, row, low, max), row_max=_moved(self.row_max, row, high, min))


def _moved(bounds: Ints, at: int, bound: int | None, tighter: Any) -> Ints:
    if bound is None or tighter(bounds[at], bound) == bounds[at]:
        return bounds
    moved = bounds.copy()
    moved[at] = bound
    return moved


class Rule(Protocol):
    """Awards are in the order of the book."""

    def allows(self, awards: Ints) -> bool: ...

    def split(self, branch: Branch, awards: Ints) -> Iterable[Branch]:
        """The branches that are left, once the best awards of this one have broken the rule."""


@dataclass(order=True)
class _Node:
    """The least `key` is the best: by welfare, then total, then time stamps. An unsolved node has its bound there."""

    key: tuple[Any, ...]
    branch: Branch = field(compare=False)
    bound: Fraction = field(compare=False)
    solution: Solution | None = field(compare=False)


def best_under(
    rule: Rule, coupled: CoupledProblem, low: Ints, most: int, options: Options, least_welfare: Fraction | None = None
) -> Solution:
    """The best awards of at least `low` and with a total of up to `most`. It raises what `optimise` does."""
    model = coupled.model.with_most(most)
    root = Branch(low[coupled.offers[0]], coupled.eligible[coupled.offers[0]], model.row_min, model.row_max)
    return _Search(rule, coupled, options, least_welfare).run(root)


class _Search:
    def __init__(self, rule: Rule, coupled: CoupledProblem, options: Options, least_welfare: Fraction | None) -> None:
        self._rule, self._coupled, self._model, self._options = rule, coupled, coupled.model, options
        self._least_welfare, self._by_rank = least_welfare, np.argsort(coupled.model.rank)
        self._open: list[_Node] = []
        self._numbers, self._ties_proven = count(), True

    def run(self, root: Branch) -> Solution:
        node = self._solved(root)
        while not (node.solution and self._allows(node.solution.awards)):
            try:
                self._options.deadline.check()
                self._expand(node)
            except OutOfTimeError:
                return self._best_so_far(root, [node, *self._open])
            if not self._open or (self._least_welfare is not None and self._open[0].bound < self._least_welfare):
                raise NoSolutionError
            node = heapq.heappop(self._open)
        if self._least_welfare is not None and node.solution.finished and node.bound < self._least_welfare:
            raise NoSolutionError
        if node.branch is root:
            return node.solution
        gap = max(each.bound for each in (node, *self._open)) - self._model.welfare(node.solution.awards)
        finished = node.solution.finished and gap < self._options.most_gap
        method: ProofMethod = "highs" if node.solution.method == "highs" else "branch_and_bound"
        if self._coupled.problems[0].period.market.has_budget_at_several_prices:
            method = "budget_search"
        return Solution(node.solution.awards, finished, gap, method, finished and self._ties_proven)

    def _allows(self, awards: Ints) -> bool:
        return self._rule.allows(*self._coupled.split(awards))

    def _expand(self, node: _Node) -> None:
        if node.solution is None:
            self._push(self._solved, node.branch)
            return
        for branch in self._rule.split(node.branch, *self._coupled.split(node.solution.awards)):
            self._push(self._bounded, branch, node)

    def _push(self, make: Any, *arguments: Any) -> None:
        try:
            heapq.heappush(self._open, make(*arguments))
        except NoSolutionError:
            return

    def _part(self, branch: Branch) -> Part:
        model, merged = self._model, self._coupled.merged
        if (branch.low > branch.high).any():
            raise NoSolutionError
        low, high = model.round_up(merged([branch.low])), model.round_down(merged([branch.high]))
        if (low > high).any() or (low > 0)[model.shut_out(low)].any():
            raise NoSolutionError
        return model.with_rows(branch.row_min, branch.row_max).between(low, high)

    def _bounded(self, branch: Branch, parent: _Node) -> _Node:
        """A branch that still holds its parent's awards has them as its best. Any other waits with the LP's bound."""
        assert parent.solution is not None
        part = self._part(branch)
        if part.holds(parent.solution.awards):
            return replace(parent, branch=branch)
        self._options.deadline.check()
        bound = min(relaxed_bound(part.model, self._options.deadline), parent.bound)
        return _Node((-bound, 0, next(self._numbers)), branch, bound, None)

    def _solved(self, branch: Branch) -> _Node:
        part = self._part(branch)
        solution = optimise(part.model, self._options)
        awards = part.whole(solution.awards)
        self._ties_proven &= solution.ties_proven
        welfare, total = self._model.welfare(awards), int(awards @ self._model.firm_per_step)
        left_in_turn = (self._model.offered - awards)[self._by_rank].astype(">i8").tobytes()
        key = (-welfare, 1, -total, left_in_turn)
        return _Node(key, branch, welfare + solution.gap, replace(solution, awards=awards))

    def _best_so_far(self, root: Branch, nodes: list[_Node]) -> Solution:
        """The best awards of any branch that keep the rule, or as much of the merit order as does."""
        whole = self._part(root)
        model, nothing = whole.model, np.zeros(len(whole.model), dtype=np.int64)
        grants = grants_in_merit_order(model, int(model.curves[TOTAL].end))

        def first(length: int) -> Ints:
            return whole.whole(with_grants(nothing, grants[:length]))

        too_many = bisect_left(range(len(grants) + 1), True, key=lambda length: not self._allows(first(length)))
        found = [first(max(too_many - 1, 0)), *(node.solution.awards for node in nodes if node.solution)]
        if not (allowed := [awards for awards in found if whole.holds(awards) and self._allows(awards)]):
            raise OutOfTimeError
        best = max(allowed, key=self._model.welfare)
        gap = max(node.bound for node in nodes) - self._model.welfare(best)
        return Solution(best, False, gap, "branch_and_bound", ties_proven=False)
