"""LP-based branch and bound, one node at a time. HiGHS prices each node, and its bound is then worked out exactly.

It needs nothing from HiGHS to be right or to end: without prices or a solution, it halves a range.
"""

import heapq
import math
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.branching.node_lp import PRICE_SCALE, WHOLE, NodeLp, Relaxed
from auction_engine.optimiser.branching.repair import repaired
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import Model
from auction_engine.optimiser.search import Box, Search
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Floats, Ints

_MOST_WORK_A_REPAIR = 20_000
_MOST_AWARDS_HELD = 10_000_000


def narrowed(model: Model, box: Box, row_prices: Ints, floor: Fraction) -> tuple[Fraction, Box]:
    """The box's bound at an LP's prices, and by reduced-cost fixing the part in which welfare can reach `floor`."""
    part = model.between(*box)
    if not part.model.can_keep_each_row or box[0][model.shut_out(box[0])].any():
        return floor - 1, box
    lagrangian = Lagrangian(part.model, row_prices, PRICE_SCALE)
    if lagrangian.bound < floor:
        return lagrangian.bound, box
    least, most = lagrangian.award_range(lagrangian.bound - floor)
    return lagrangian.bound, (part.whole(least), part.whole(most))


class _Node(NamedTuple):
    """`bound` is its parent's. It moves `offer` by `distance` from the parent's LP solution, down or up."""

    box: Box
    bound: Fraction | None = None
    offer: int = 0
    is_up: bool = False
    distance: float = 0


class _PseudoCosts:
    """How far the bound has fallen for each step that branching moved an award, by offer, by cell and overall."""

    def __init__(self, model: Model) -> None:
        self._cell = model.cell
        self._by_offer, self._by_cell = np.zeros((2, 2, len(model))), np.zeros((2, 2, len(model.rows)))

    def record(self, node: _Node, fall: float) -> None:
        if not node.distance:
            return
        seen = 1, math.log(fall / node.distance + 1e-9)
        self._by_offer[:, int(node.is_up), node.offer] += seen
        self._by_cell[:, int(node.is_up), self._cell[node.offer]] += seen

    def scores(self, offers: Ints, down: Floats, up: Floats) -> Floats:
        """The logarithm of the product of the falls that are expected in the two children."""
        counts, sums = self._by_cell
        # An offer that has not been tried gets the benefit of the doubt.
        overall = sums.sum() / max(counts.sum(), 1) + 1
        in_cell = ((sums + overall) / (counts + 1))[:, self._cell[offers]]
        counts, sums = self._by_offer[:, :, offers]
        return np.asarray(((sums + in_cell) / (counts + 1)).sum(axis=0) + np.log(down * up))


class BranchAndBound:
    """`first_prices` holds the prices at the top of the last box that was searched, which bound other boxes too."""

    def __init__(self, lp: NodeLp, search: Search, work: Work) -> None:
        self._lp, self._model, self._search, self._work = lp, lp.model, search, work
        self._open: list[tuple[float, int, _Node]] = []
        self._stacked: list[_Node] = []
        self._numbers, self._work_for_repairs = count(), 0.0
        self._costs = _PseudoCosts(lp.model)
        self.first_prices: Ints | None = None

    def run(self, box: Box, most_nodes: float = math.inf) -> bool:
        """Searches a box, and says whether it closed all of it."""
        self._open, self._stacked, self.first_prices, self._work_for_repairs = [], [], None, 0.0
        self._leave_open(_Node(box))
        return self.go_on(most_nodes)

    def go_on(self, most_nodes: float = math.inf) -> bool:
        """Dives from the open node with the best bound, again and again."""
        search, diving = self._search, None
        while (diving or self._stacked or self._open) and not search.is_satisfied:
            node = diving or self._next_open()
            if node.bound is not None and node.bound < search.worth_finding:
                search.close(node.bound, node.box)
                diving = None
            elif (most_nodes := most_nodes - 1) < 0:
                self._leave_open(node)
                return False
            else:
                diving = self._branch(node)
        return True

    def _leave_open(self, node: _Node) -> None:
        """Stacked nodes are searched depth first, which finds some awards soonest and needs little memory."""
        is_crowded = len(self._open) * (len(self._model) + 50) > _MOST_AWARDS_HELD
        if is_crowded or self._search.floor == self._model.least_welfare:
            self._stacked.append(node)
            return
        for each in (*self._stacked, node):
            shortfall = 0 if each.bound is None else float(self._lp.bound - each.bound)
            heapq.heappush(self._open, (shortfall, -next(self._numbers), each))
        self._stacked = []

    def _next_open(self) -> _Node:
        return self._stacked.pop() if self._stacked else heapq.heappop(self._open)[2]

    def _branch(self, node: _Node) -> _Node | None:
        """Bounds a node. Unless that closes it, it gives the child to dive into, and leaves the other open."""
        search = self._search
        if (whole_box := self._model.tightened(*node.box)) is None:
            self._work.spend(self._lp.work_a_node / 5)
            return None
        relaxed, welfare = self._relax(whole_box)
        self.first_prices = relaxed.row_prices if self.first_prices is None else self.first_prices
        bound, box = narrowed(self._model, whole_box, relaxed.row_prices, search.floor)
        # A bound that only just reaches the floor, or that has not moved from the parent's, is the mark of a tie.
        if node.bound is None:
            is_tied = bound - search.floor < search.most_gap
        else:
            self._costs.record(node, max(float(node.bound - max(bound, search.floor)), 0))
            is_tied, bound = node.bound - bound < search.rounding, min(bound, node.bound)
        if welfare is None and is_tied and bound >= search.worth_finding:
            bound, welfare = self._repair(whole_box, relaxed, bound)
        if self._closes(bound, box, welfare):
            return None
        if relaxed.awards is not None and _is_cut_off(relaxed.awards, whole_box, box):
            return _Node(box, bound)
        nearer, further = self._children(_Node(box, bound), relaxed.awards)
        # Among tied offers, refusing one only passes the LP's remainder on to the next, so a dive has to say yes.
        if further.is_up and is_tied:
            nearer, further = further, nearer
        self._leave_open(further)
        return nearer

    def _closes(self, bound: Fraction, box: Box, solved_at: Fraction | None) -> bool:
        """Closes a box that its LP has solved, that cannot beat the best awards, or that holds only one point."""
        search = self._search
        if solved_at is not None and bound - solved_at < search.most_gap / 4:
            search.allow_for_rounding(bound - solved_at)
        elif bound >= search.worth_finding:
            if (box[0] < box[1]).any():
                return False
            welfare = search.consider(box[0])
            bound = search.floor - 1 if welfare is None else welfare
        search.close(bound, box)
        return True

    def _relax(self, box: Box) -> tuple[Relaxed, Fraction | None]:
        """The LP's solution, and its welfare if it is whole and allowed."""
        solves = self._lp.solves
        relaxed = self._lp.solve(*box)
        if (awards := self._rounded(relaxed, box)) is not None:
            relaxed = self._lp.refined(relaxed, *box)
            awards = self._rounded(relaxed, box)
        self._work.spend(self._lp.work_a_node * (1 + self._lp.solves - solves) / 2)
        if relaxed.awards is None or awards is None:
            return relaxed, None
        welfare = self._search.consider(awards)
        return relaxed, welfare if np.abs(awards - relaxed.awards).max(initial=0) < WHOLE else None

    def _repair(self, box: Box, relaxed: Relaxed, bound: Fraction) -> tuple[Fraction, Fraction | None]:
        """The bound, and the welfare of awards with the LP's own totals, if a share of the work finds some."""
        self._work_for_repairs += self._lp.work_a_node
        if self._work_for_repairs < 0 or (relaxed := self._lp.refined(relaxed, *box)).awards is None:
            return bound, None
        awards = None
        with self._work.share(_MOST_WORK_A_REPAIR) as allowance:
            given = allowance.left
            with suppress(OutOfWorkError):
                allowance.spend(self._lp.work_a_node)
                awards = repaired(self._model, box, relaxed.awards, relaxed.row_prices, allowance)
            self._work_for_repairs -= given - allowance.left
        if awards is None or (welfare := self._search.consider(awards)) is None:
            return bound, None
        return min(bound, narrowed(self._model, box, relaxed.row_prices, welfare)[0]), welfare

    def _rounded(self, relaxed: Relaxed, box: Box) -> Ints | None:
        """The LP's awards in whole steps, if the offers can take them."""
        if relaxed.awards is None:
            return None
        awards = np.clip(np.rint(relaxed.awards).astype(np.int64), *box)
        is_allowed = (self._model.round_down(awards) == awards).all() and not awards[self._model.shut_out(awards)].any()
        return awards if is_allowed else None

    def _children(self, node: _Node, relaxed: Floats | None) -> list[_Node]:
        """Splits the range of an offer that cannot take its LP award. The child nearer to that award is first."""
        model, (low, high) = self._model, node.box
        if relaxed is not None:
            below = np.clip(model.round_down(np.floor(relaxed + WHOLE).astype(np.int64)), low, high)
            above = np.clip(model.round_up(np.ceil(relaxed - WHOLE).astype(np.int64)), low, high)
            # An exclusive offer that shares its set's win can only take nothing, or have the set to itself.
            clashes = model.shut_out(above) & (above > 0) & (low == 0)
            below = np.where(clashes, 0, below)
            if len(offers := np.flatnonzero(below < above)):
                ways = np.array([relaxed - below, np.where(clashes, relaxed, above - relaxed)])
                down, up = (np.maximum(ways, WHOLE) * model.firm_per_step)[:, offers]
                at = int(np.argmax(self._costs.scores(offers, down, up)))
                offer = int(offers[at])
                children = self._split(node, offer, int(below[offer]), down[at], up[at])
                return children if down[at] < up[at] else children[::-1]
        offer = int(np.argmax((high - low) * model.firm_per_step))
        return self._split(node, offer, int(model.round_down((low + high) // 2)[offer]), 0, 0)

    def _split(self, node: _Node, offer: int, most: int, down: float, up: float) -> list[_Node]:
        """The child with at most this award for the offer, and the child with more."""
        low, high = node.box
        lower_high, upper_low = high.copy(), low.copy()
        lower_high[offer], upper_low[offer] = most, most + 1
        return [
            _Node((low, lower_high), node.bound, offer, False, down),
            _Node((self._model.round_up(upper_low), high), node.bound, offer, True, up),
        ]


def _is_cut_off(relaxed: Floats, before: Box, after: Box) -> bool:
    """Whether fixing has narrowed a range past the LP's award, so that the LP would now give a better bound."""
    is_under = (after[0] > before[0]) & (relaxed < after[0] - WHOLE)
    return bool((is_under | ((after[1] < before[1]) & (relaxed > after[1] + WHOLE))).any())
