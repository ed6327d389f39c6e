"""The dynamic programme over nested rows: an exact bound, in integers, and awards that meet it.

Each row's table has the least regret for each total inside it, and keeps only the entries within a gap. A row's gap is
what its parent can afford, plus the regret that its offers cannot avoid. That starts at zero and grows until it proves
large enough, as in iterative deepening. So unavoidable regret widens the search inside its row, and nowhere else.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from auction_engine.market.curve import DemandCurve
from auction_engine.optimiser.dp.leaves import leaf_of
from auction_engine.optimiser.dp.minplus import convolve, convolve_within
from auction_engine.optimiser.dp.nesting import nest
from auction_engine.optimiser.dp.table import HIGH_DIGIT, Table, TooWideError, digits
from auction_engine.optimiser.dp.tree import Fixed, Gate, Node, Pair, Passage, Ranges, narrow
from auction_engine.optimiser.lagrangian import UNLIMITED, Lagrangian
from auction_engine.optimiser.model import TOTAL, Model, NoSolutionError
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Bools, Ints

_MOST_ROUNDING = Fraction(1, 100)
"""In ticks × whole steps. Only increments are fine enough for the tables to round a curve by so little."""

_CHAIN_LENGTH = 24
_MOST_LEAVES = 30_000
_LARGE_TABLE = 1_000
_MOST_ENTRIES = 18_000_000
_GROWTH = 3
_MORE_OFFERS = 3
_NOTHING = Fixed(Table(np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64)))


class Tabulated(NamedTuple):
    """The awards in the ranges miss the bound by no more than `rounding`."""

    bound: Fraction
    rounding: int
    ranges: Ranges
    ties: list[Node]


def best_ranges(lagrangian: Lagrangian, work: Work) -> Tabulated:
    """The greatest welfare, the ranges over all awards that have it and then the greatest total, and their ties.

    Rows without a price are left out until some of those awards could break them.
    """
    model = lagrangian.model
    if not model.can_keep_each_row:
        raise NoSolutionError
    if not len(model):
        nothing = model.offered
        return Tabulated(model.welfare(nothing), 0, Ranges(nothing, nothing, *model.reach), [])
    if model.is_exclusive.any() or _rounding(model) > _MOST_ROUNDING * model.resolution:
        raise TooWideError
    if lagrangian.reduced_cost.dtype == object or lagrangian.greatest >= UNLIMITED:
        raise TooWideError
    active = (lagrangian.row_prices != 0) | _could_break(lagrangian, *lagrangian.award_range(0))
    active[[TOTAL, *model.curves]] = True
    while True:
        least_regret, root = _DynamicProgramme(lagrangian, active, work).best()
        ranges = Ranges(
            lagrangian.best_awards.copy(), lagrangian.best_awards.copy(), model.row_min.copy(), model.row_max.copy()
        )
        ties = narrow(root, root.table, ranges, work)
        at_risk = _could_break(lagrangian, ranges.low, ranges.high) & ~active
        if not at_risk.any():
            return Tabulated(lagrangian.bound - least_regret, _rounding(model), ranges, ties)
        active |= at_risk
        del root, ties


def _rounding(model: Model) -> int:
    """How much the tables can understate the regrets of the inner curves, which they round down."""
    return sum(2 * _float_error(model, row) + 1 for row in model.curves if row != TOTAL and _float_error(model, row))


def _float_error(model: Model, row: int) -> int:
    """A bound on the error of a curve's regret in floating point, over the totals that its row can hold."""
    curve, (low, high) = model.curves[row], (int(end[row]) for end in model.reach)
    if row != TOTAL and _has_whole_areas(curve):
        return 0
    # Where the curve is negative its area falls again, and the error is that of the rise and the fall together.
    peak = curve.area(min(max(math.ceil(curve.zero_range[0]), low), high))
    return 1 + int(float(2 * peak - curve.area(low) - curve.area(high)) * 4e-15)


def _has_whole_areas(curve: DemandCurve) -> bool:
    """True of a soft minimum."""
    is_level = all(start == end or high == low for (start, high), (end, low) in pairwise(curve.points))
    is_whole = all(value.denominator == 1 for point in curve.points for value in point)
    return is_level and is_whole and not curve.final_price and curve.area(curve.end) < 2**52


def _could_break(lagrangian: Lagrangian, low: Ints, high: Ints) -> Bools:
    model = lagrangian.model
    return (model.totals(low) < model.row_min) | (model.totals(high) > model.row_max)


class _DynamicProgramme:
    def __init__(self, lagrangian: Lagrangian, active: Bools, work: Work) -> None:
        model = lagrangian.model
        self._lagrangian, self._work = lagrangian, work
        self._nesting = nest(model, active)
        self._best_totals = model.totals(lagrangian.best_awards)
        home = self._nesting.home[model.cell]
        self._offers = np.lexsort((lagrangian.first_regret, home))
        self._first_regrets = lagrangian.first_regret[self._offers]
        self._homes = np.searchsorted(home[self._offers], np.arange(len(active) + 1))
        self._entries: dict[int, int] = {}
        self._unavoidable: dict[int, int] = {}
        self._built: dict[int, tuple[int, Gate]] = {}
        self._curve_error = _float_error(model, TOTAL) if TOTAL in model.curves else 0
        if self._nesting.crossing and model.totals(model.offered)[TOTAL] - model.held[TOTAL] >= HIGH_DIGIT // 4:
            raise TooWideError

    def best(self) -> tuple[Fraction, Gate]:
        """The least regret, and the top of the tree with only that entry, chosen exactly among those that are close."""
        root = self._gate(TOTAL, slack=2 * self._curve_error + 2 if self._curve_error else 0)
        inside = root.child.table.where(np.isin(root.child.table.key, root.table.key))
        totals = root.passage.totals(inside.key)
        # The row's regret is convex, so of the totals with one regret inside, only the two nearest its best can win.
        distance = totals - self._lagrangian.best_totals[TOTAL]
        order = np.lexsort((np.abs(distance), distance > 0, inside.regret))
        contenders = order[np.unique(2 * inside.regret[order] + (distance[order] > 0), return_index=True)[1]]
        winner = min(
            contenders.tolist(),
            key=lambda at: (int(inside.regret[at]) + self._lagrangian.row_regret(TOTAL, int(totals[at])), -totals[at]),
        )
        unavoidable_inside = sum(unavoidable for row, unavoidable in self._unavoidable.items() if row != TOTAL)
        least_regret = (
            unavoidable_inside + int(inside.regret[winner]) + self._lagrangian.row_regret(TOTAL, int(totals[winner]))
        )
        return least_regret, root._replace(table=root.table.where(root.table.key == inside.key[winner]))

    def _gate(self, row: int, slack: int) -> Gate:
        """The row's table, with its least regret taken off, and exact for every regret up to `slack`."""
        if row in self._built and self._built[row][0] >= slack:
            return self._built[row][1]
        self._built.pop(row, None)  # A narrower tree must not stay in memory while a wider one is built.
        passage = self._passage(row)
        unavoidable = self._unavoidable.get(row, 0)
        while True:
            inside = self._inside(passage, min(slack + unavoidable, UNLIMITED))
            table = passage.through(inside.table)
            least = int(table.regret.min(initial=UNLIMITED))
            if least <= unavoidable:
                break
            if least == UNLIMITED and unavoidable > self._lagrangian.greatest:
                raise NoSolutionError
            unavoidable = min(least, self._wider(row, slack + unavoidable))
            del inside, table
        self._unavoidable[row] = least
        table = Table(table.key, table.regret - least)
        gate = Gate(table.where(table.regret <= slack), inside, replace(passage, least_regret=least))
        self._built[row] = slack, gate
        return gate

    def _wider(self, row: int, gap: int) -> int:
        """The next gap to try: a multiple of the last, and enough to free a few more of the row's offers."""
        regrets = self._first_regrets_under(row)
        beyond = regrets[regrets > gap]
        more = min(_MORE_OFFERS, len(beyond) - 1)
        return max(_GROWTH * gap + 1, int(np.partition(beyond, more)[more]) if len(beyond) else 0)

    def _first_regrets_under(self, row: int) -> Ints:
        inner = map(self._first_regrets_under, self._nesting.children.get(row, ()))
        return np.concatenate([self._first_regrets[self._homes[row] : self._homes[row + 1]], *inner])

    def _passage(self, row: int) -> Passage:
        low, high = (int(bound[row]) for bound in self._lagrangian.model.reach)
        crossing = self._nesting.crossing
        return Passage(
            row, row in crossing, bool(crossing), int(self._best_totals[row]), low, high, self._regret_at(row)
        )

    def _regret_at(self, row: int) -> Callable[[Ints], Ints]:
        price, best = int(self._lagrangian.row_prices[row]), int(self._lagrangian.best_totals[row])
        model = self._lagrangian.model
        if row not in model.curves:
            return lambda totals: price * (totals - best)
        low, error = int(model.reach[0][row]), _float_error(model, row)
        curve = model.curves[row].beyond(low)
        most = float(curve.area(best - low))

        def regret(totals: Ints) -> Ints:
            value_forgone = np.floor(most - curve.areas(totals - low)).astype(np.int64)
            return np.maximum(value_forgone + price * (totals - best) - error, 0)

        return regret

    def _inside(self, passage: Passage, gap: int) -> Node:
        """All that the row covers, added up. Offers join in order of rank, so that a tie redoes little of the tree."""
        row = passage.row
        self._entries[row] = 0
        start = self._homes[row]
        free = self._offers[
            start : start + self._first_regrets[start : self._homes[row + 1]].searchsorted(gap, "right")
        ]
        if len(free) > _MOST_LEAVES:
            raise TooWideError
        free = free[np.argsort(self._lagrangian.model.rank[free])]
        is_high = self._nesting.unit[self._lagrangian.model.cell[free]] >= HIGH_DIGIT

        def pair(left: Node, right: Node) -> Node:
            return Pair(self._held(row, convolve(left.table, right.table, gap, self._work)), left, right)

        def chains(offers: Ints) -> list[Node]:
            leaves = [self._leaf(offer, gap, row) for offer in offers.tolist()]
            length = max(min(_CHAIN_LENGTH, (len(leaves) + 1) // 2), 1)  # Two halves can meet under the window.
            return [reduce(pair, leaves[first : first + length]) for first in range(0, len(leaves), length)]

        def balanced(nodes: list[Node], most: int) -> list[Node]:
            while len(nodes) > most:
                nodes = [reduce(pair, nodes[first : first + 2]) for first in range(0, len(nodes), 2)]
            return nodes

        # Tables with two totals are much the larger, so the two kinds meet only once, under the row's window.
        high, rest = chains(free[is_high]), chains(free[~is_high])
        for child in self._nesting.children.get(row, ()):
            gate = self._gate(child, gap)
            (high if passage.crosses and not digits(gate.table.key)[0].any() else rest).append(gate)
        nodes = [*balanced(high, 1), *balanced(rest, 1)] if high and rest else balanced(high + rest, 2)
        if len(nodes) < 2:
            return nodes[0] if nodes else _NOTHING
        window = self._window(passage, gap)
        return Pair(convolve_within(nodes[0].table, nodes[1].table, gap, passage.changes, window, self._work), *nodes)

    def _held(self, row: int, table: Table) -> Table:
        """Counts a table that the row's tree keeps, so that the whole tree stays within its share of memory."""
        self._entries[row] += len(table.key)
        if len(table.key) > _LARGE_TABLE and sum(self._entries.values()) > _MOST_ENTRIES:
            raise TooWideError
        return table

    def _window(self, passage: Passage, gap: int) -> tuple[int, int]:
        """The changes in its total that the row lets through within the gap."""
        low, high, price = passage.low, passage.high, int(self._lagrangian.row_prices[passage.row])
        if price and passage.row not in self._lagrangian.model.curves:
            low, high = (max(low, high - gap // -price), high) if price < 0 else (low, min(high, low + gap // price))
        return low - passage.best_total, high - passage.best_total

    def _leaf(self, offer: int, gap: int, row: int) -> Node:
        unit = int(self._nesting.unit[self._lagrangian.model.cell[offer]])
        leaf = leaf_of(self._lagrangian, offer, unit, gap, self._work)
        self._held(row, leaf.table)
        return leaf
