"""The dynamic programme's tree of tables, and the way back down it to the awards of least regret."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from auction_engine.optimiser.dp.minplus import convolve
from auction_engine.optimiser.dp.table import Table, digits, high_digits, least_by_key
from auction_engine.optimiser.lagrangian import UNLIMITED
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Bools, Ints


class Leaf(NamedTuple):
    """One offer. A step of its award above `best` adds `unit` to the key."""

    table: Table
    offer: int
    best: int
    unit: int


class Pair(NamedTuple):
    table: Table
    left: "Node"
    right: "Node"


class Gate(NamedTuple):
    """A row, which lets only some of its child's totals through, and adds its own regret."""

    table: Table
    child: "Node"
    passage: "Passage"


class Fixed(NamedTuple):
    """Stands for offers that have nothing left to choose: their awards, or at least their total, are known."""

    table: Table


Node: TypeAlias = Leaf | Pair | Gate | Fixed


@dataclass(frozen=True)
class Passage:
    """How a row treats keys. A row that crosses others counts only the high digit, and adds the two on the way out."""

    row: int
    crosses: bool
    has_two_digits: bool
    best_total: int
    low: int
    high: int
    regret_at: Callable[[Ints], Ints]
    least_regret: int = 0

    def changes(self, keys: Ints) -> Ints:
        if not self.has_two_digits:
            return keys
        return high_digits(keys) if self.crosses else np.add(*digits(keys))

    def totals(self, keys: Ints) -> Ints:
        return self.best_total + self.changes(keys)

    def entries(self, table: Table) -> tuple[Bools, Table]:
        """Which entries pass, and what each of them becomes."""
        totals = self.totals(table.key)
        passes = (totals >= self.low) & (totals <= self.high)
        keys = np.add(*digits(table.key[passes])) if self.crosses else table.key[passes]
        return passes, Table(keys, table.regret[passes] + self.regret_at(totals[passes]) - self.least_regret)

    def through(self, table: Table) -> Table:
        passed = self.entries(table)[1]
        return least_by_key(*passed) if self.crosses else passed


@dataclass
class Ranges:
    """The least and the most that each offer gets, and each row holds, over all awards of least regret."""

    low: Ints
    high: Ints
    row_low: Ints
    row_high: Ints


def narrow(root: Node, wanted: Table, ranges: Ranges, work: Work) -> list[Node]:
    """Keeps only the entries that lead to `wanted`, and records their ranges.

    Returns the ties that are left: subtrees with a known total, each of which can be broken by itself.
    """
    ties: list[Node] = []

    def descend(node: Node, kept: Table) -> Node:
        if isinstance(node, Leaf):
            ranges.low[node.offer], ranges.high[node.offer] = node.best + kept.key[[0, -1]] // node.unit
            return node._replace(table=kept) if len(kept.key) > 1 else Fixed(kept)
        if isinstance(node, Pair):
            left = _leading_to(kept, node.left.table, node.right.table, work)
            right = _leading_to(kept, node.right.table, left, work)
            node, is_open = Pair(kept, descend(node.left, left), descend(node.right, right)), len(left.key) > 1
        elif isinstance(node, Gate):
            passes, passed = node.passage.entries(node.child.table)
            inside = node.child.table.where(passes).where(kept.holds(passed))
            totals = node.passage.totals(inside.key)
            ranges.row_low[node.passage.row], ranges.row_high[node.passage.row] = totals.min(), totals.max()
            node, is_open = Gate(kept, descend(node.child, inside), node.passage), len(inside.key) > 1
        if len(kept.key) > 1 or isinstance(node, Fixed):
            return node
        if is_open:
            ties.append(node)
        return Fixed(kept)

    descend(root, wanted)
    return ties


def _leading_to(sums: Table, table: Table, sibling: Table, work: Work) -> Table:
    """The entries of `table` that make one of `sums`, at its regret, together with an entry of `sibling`."""
    if len(table.key) == 1:
        return table
    needed = convolve(Table(sums.key, -sums.regret), Table(-sibling.key[::-1], sibling.regret[::-1]), UNLIMITED, work)
    return table.where(needed.holds(Table(table.key, -table.regret)))


def restricted(node: Node, floors: Mapping[int, int], work: Work) -> Node | None:
    """A narrowed tree in which the given offers get at least the given awards, or None if that would add regret."""
    if isinstance(node, Leaf):
        lowest_key = (floors[node.offer] - node.best) * node.unit if node.offer in floors else node.table.key[0]
        if lowest_key > node.table.key[0]:
            node = node._replace(table=node.table.where(node.table.key >= lowest_key))
    elif isinstance(node, Pair):
        left = restricted(node.left, floors, work)
        right = left and restricted(node.right, floors, work)
        if not left or not right:
            return None
        if left is not node.left or right is not node.right:
            sums = convolve(left.table, right.table, int(node.table.regret.max()), work)
            node = Pair(node.table.where(sums.holds(node.table)), left, right)
    elif isinstance(node, Gate):
        child = restricted(node.child, floors, work)
        if not child:
            return None
        if child is not node.child:
            node = Gate(node.table.where(node.passage.through(child.table).holds(node.table)), child, node.passage)
    return node if len(node.table.key) else None


def offers_in(root: Node) -> Iterator[int]:
    stack = [root]
    while stack:
        node = stack.pop()
        if isinstance(node, Leaf):
            yield node.offer
        elif isinstance(node, Pair):
            stack += [node.left, node.right]
        elif isinstance(node, Gate):
            stack.append(node.child)
