"""Branch and bound on thousands of nodes at a time, for the discrete decisions.

The prices of any one node bound every other node too: its bound is the Lagrangian bound at those prices, less its
choices' regrets. These are Benders cuts. So a few LPs serve a whole batch of nodes, and bounding a node is one addition
for each cut. The search is a beam search with backtracking: it follows the best nodes, and stacks the others for later.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from auction_engine.optimiser.branching.choices import UNDECIDED, Choices, Picks
from auction_engine.optimiser.branching.node_lp import PRICE_SCALE, NodeLp
from auction_engine.optimiser.branching.nodes import BranchAndBound
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.search import Search
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Floats, Ints

_NARROW_BEAM = 64
_FIRST_BEAM = 1_024
_WIDEST_BEAM = 4_096
_MOST_DECISIONS = 2_000
_MOST_STACKED = 40_000_000
_MOST_CUTS = 96
_NODES_WORTH_AN_LP = 100
_CLOSED_WORTH_AN_LP = 40
_SAMPLE = 200

_SHRINK = 1 - 2.0**-40
"""Regrets are sums of floats that are never negative, so this much of one is certainly under the exact sum."""


class _Cuts:
    """`table[c, k]` is the regret of choice `c` at the prices of cut `k`. Its last row, for `UNDECIDED`, is 0."""

    def __init__(self, choices: Choices, search: Search) -> None:
        self._choices, self._search = choices, search
        self.table = np.zeros((len(choices.offer) + 1, 0))
        self._bounds: list[Fraction] = []
        self._floor, self._slack = search.floor, np.zeros(0)
        self._use = np.zeros(0)

    def add(self, row_prices: Ints) -> None:
        priced = Lagrangian(self._choices.model, row_prices, PRICE_SCALE)
        self.table = np.column_stack([self.table, np.append(self._choices.regrets(priced), 0) * _SHRINK])
        self._slack = np.append(self.slack, float(priced.bound - self._floor))
        self._bounds.append(priced.bound)
        self._use = np.append(self._use, self._use.mean() if len(self._use) else 1)

    @property
    def slack(self) -> Floats:
        """How far each cut's bound lies above the floor."""
        if self._floor is not self._search.floor:
            self._floor = self._search.floor
            self._slack = np.array([float(bound - self._floor) for bound in self._bounds])
        return self._slack

    def note_use(self, tightest: Ints) -> None:
        self._use = 0.9 * self._use + np.bincount(tightest, minlength=len(self._use))

    def keep_most_used(self, count: int) -> Ints:
        kept = np.sort(np.argsort(-self._use, kind="stable")[:count])
        self.table, self._slack, self._use = self.table[:, kept], self.slack[kept], self._use[kept]
        self._bounds = [self._bounds[cut] for cut in kept.tolist()]
        return kept


@dataclass
class _Batch:
    """Nodes that have taken the same decisions. `regret` has a column for each cut."""

    picks: Picks
    regret: Floats

    def __len__(self) -> int:
        return len(self.picks)

    def take(self, nodes: Ints) -> "_Batch":
        return _Batch(self.picks[nodes], self.regret[nodes])


class BatchSearch:
    def __init__(self, lp: NodeLp, search: Search, work: Work) -> None:
        self._lp, self._search, self._work = lp, search, work
        self._choices = Choices.of(lp.model)
        self._cuts = _Cuts(self._choices, search)
        self._leaves = BranchAndBound(lp, search, work)
        self._stack: list[Picks] = []
        self._beam = _NARROW_BEAM
        choices = self._choices
        if len(choices) > _MOST_DECISIONS:
            raise OutOfWorkError
        self._sizes = np.maximum.reduceat(choices.low * lp.model.firm_per_step[choices.offer], choices.offsets[:-1])

    def run(self) -> None:
        """Closes every region of the search, or raises `OutOfWorkError`."""
        self._beam = _FIRST_BEAM
        if not self.run_narrowly():
            self._beam = _WIDEST_BEAM
            while self._stack and not self._search.is_satisfied:
                self._dive(self._popped())

    def run_narrowly(self) -> bool:
        """Follows one beam from the top, which finds good awards cheaply. Says whether that closed every region."""
        if not len(self._choices):
            return self._leaves.run(self._lp.model.every_award)
        root = np.full((1, len(self._choices)), UNDECIDED, dtype=np.int32)
        self._price(root[0])
        self._dive(root)
        return not self._stack

    def _popped(self) -> Picks:
        picks = self._stack.pop()
        if len(picks) > self._beam:
            self._stack.append(picks[self._beam :])
        return picks[: self._beam]

    def _dive(self, picks: Picks) -> None:
        table = self._cuts.table
        regret = np.zeros((len(picks), table.shape[1]))
        self._work.spend(picks.size * table.shape[1] / 1_000)
        for taken in picks.T:
            regret += table[taken[0]] if (taken == taken[0]).all() else table[taken]
        batch = self._pruned(_Batch(picks, regret))
        while len(batch) and (batch.picks[0] == UNDECIDED).any():
            batch = self._priced(self._pruned(self._branched(batch)))
            if len(batch) > self._beam:
                order = np.argsort(-self._headroom(batch), kind="stable")
                self._stack.append(batch.picks[order[self._beam :]])
                batch = batch.take(order[: self._beam])
                if sum(picks.size for picks in self._stack) > _MOST_STACKED:
                    raise OutOfWorkError
        self._solve_leaves(batch)

    def _headroom(self, batch: _Batch) -> Floats:
        """How far each node's bound lies above the floor."""
        return np.asarray((self._cuts.slack - batch.regret).min(axis=1))

    def _pruned(self, batch: _Batch) -> _Batch:
        """Without the nodes that cannot beat the best awards. Those that could still tie are handed to the search."""
        search, headroom = self._search, self._headroom(batch)
        is_open = headroom >= float(search.worth_finding - search.floor)
        if is_open.all():
            return batch
        if (could_tie := ~is_open & (headroom >= 0)).any():
            box = self._choices.box(batch.picks[could_tie])
            search.close(search.floor + Fraction(headroom[could_tie].max()), box)
        return batch.take(np.flatnonzero(is_open))

    def _branched(self, batch: _Batch) -> _Batch:
        """Takes every decision that has only one choice left, and branches on one of the others."""
        choices, table = self._choices, self._cuts.table
        room = self._cuts.slack - batch.regret
        self._work.spend(150 + room.size / 100 + table.size / 100)
        is_open = batch.picks[0] == UNDECIDED
        is_left = (table[:-1] <= room.max(axis=0)).all(axis=1) & is_open[choices.decision]
        left = np.bincount(choices.decision[is_left], minlength=len(choices))
        if (is_open & (left == 0)).any():
            return batch.take(np.zeros(0, dtype=np.int64))
        if len(forced := np.flatnonzero(is_left & (left[choices.decision] == 1))):
            batch.picks[:, choices.decision[forced]] = forced
            batch.regret += table[forced].sum(axis=0)
            room = self._cuts.slack - batch.regret
            is_left[forced] = False
        if not is_left.any():
            return batch
        self._cuts.note_use(room[:: len(room) // _SAMPLE + 1].argmin(axis=1))
        # The largest goes first, so that the small ones are left to fill what room remains.
        decision = int(np.argmax(np.where(left > 1, self._sizes, -1)))
        taken = np.flatnonzero(is_left & (choices.decision == decision))
        self._work.spend(len(taken) * (batch.picks.size + batch.regret.size) / 1_000)
        picks = np.tile(batch.picks, (len(taken), 1))
        picks[:, decision] = np.repeat(taken, len(batch))
        return _Batch(picks, (table[taken][:, None] + batch.regret).reshape(len(picks), -1))

    def _priced(self, batch: _Batch) -> _Batch:
        """Adds the cuts of the best nodes for as long as that closes many others."""
        is_worthwhile = len(batch) >= min(_NODES_WORTH_AN_LP, self._beam + 1)
        while is_worthwhile and len(batch):
            before = len(batch)
            self._price(batch.picks[np.argmax(self._headroom(batch))])
            batch = self._pruned(self._with_last_cut(batch))
            is_worthwhile = before - len(batch) >= _CLOSED_WORTH_AN_LP
        return batch

    def _price(self, picks: Picks) -> None:
        self._work.spend(self._lp.work_a_node)
        self._cuts.add(self._lp.solve(*self._choices.box(picks)).row_prices)

    def _with_last_cut(self, batch: _Batch) -> _Batch:
        self._work.spend(batch.picks.size / 300 + batch.regret.size / 300)
        regret = np.column_stack([batch.regret, self._cuts.table[:, -1][batch.picks].sum(axis=1)])
        if regret.shape[1] > _MOST_CUTS:
            regret = regret[:, self._cuts.keep_most_used(3 * _MOST_CUTS // 4)]
        return _Batch(batch.picks, regret)

    def _solve_leaves(self, batch: _Batch) -> None:
        """The best first. Its awards and its prices then close most of the others."""
        while len(batch) and not self._search.is_satisfied:
            best = int(np.argmax(self._headroom(batch)))
            self._leaves.run(self._choices.box(batch.picks[best]))
            batch = batch.take(np.delete(np.arange(len(batch)), best))
            if self._leaves.first_prices is not None:
                self._cuts.add(self._leaves.first_prices)
                batch = self._pruned(self._with_last_cut(batch))
