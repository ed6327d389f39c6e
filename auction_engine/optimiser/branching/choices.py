"""The discrete decisions of a model, and the regret of each way of taking them at given prices.

The awards that an offer can take form a few unbroken ranges. A decision picks one range of one offer, or for an
exclusive set one range of one of its offers. Once every decision is taken, what is left is nearly an LP.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import Model
from auction_engine.optimiser.search import Box
from auction_engine.support.arrays import Bools, Floats, Ints, run_of_row, run_offsets, running_total, sum_runs

Picks = NDArray[np.int32]
"""The choice that each decision has taken, or `UNDECIDED`. A matrix of them has a row for each node."""

UNDECIDED = -1


@dataclass(frozen=True)
class Choices:
    """Decision `d` has the choices `offsets[d]` up to `offsets[d + 1]`. Each gives `offer` from `low` to `high`."""

    model: Model
    offsets: Ints
    decision: Ints
    offer: Ints
    low: Ints
    high: Ints
    offer_decision: Ints
    _pair_offsets: Ints
    _pair_lamination: Ints
    _pair_needed: Ints
    _pair_optional: Ints

    @classmethod
    def of(cls, model: Model) -> "Choices":
        offer, low, high = award_ranges(model)
        key = model.contest
        # Only the first offer of an exclusive set keeps its award of nothing, which then stands for the whole set.
        is_first = np.zeros(len(model), dtype=bool)
        is_first[np.unique(key, return_index=True)[1]] = True
        low = np.where((low == 0) & ~is_first[offer], 1, low)
        is_kept = low <= high
        is_open = np.bincount(key[offer[is_kept]], minlength=len(model)) > 1
        kept = np.flatnonzero(is_kept & is_open[key[offer]])
        kept = kept[np.argsort(key[offer[kept]], kind="stable")]
        offer, low, high = offer[kept], low[kept], high[kept]
        offsets = run_offsets(key[offer])
        offer_decision = np.where(is_open[key], (np.cumsum(is_open) - 1)[key], UNDECIDED)

        pair_offsets = running_total(np.diff(model.offsets)[offer])
        choice = run_of_row(pair_offsets)
        lamination = model.offsets[offer[choice]] + np.arange(len(choice)) - pair_offsets[choice]
        needed, most = (
            np.clip(end[choice] - model.start[lamination], 0, model.size[lamination]) for end in (low, high)
        )
        pairs = pair_offsets, lamination, needed, most - needed
        return cls(model, offsets, run_of_row(offsets), offer, low, high, offer_decision, *pairs)

    def __len__(self) -> int:
        """The number of decisions."""
        return len(self.offsets) - 1

    def regrets(self, priced: Lagrangian) -> Floats:
        """Each choice's regret against the best of its decision. It is exact until it is made a float at the end."""
        reduced_cost, needed = priced.reduced_cost[self._pair_lamination], self._pair_needed
        extra = (needed > 0) * self.model.extra[self._pair_lamination].astype(object) * priced.scale
        cost = sum_runs(
            needed * reduced_cost + extra + self._pair_optional * np.minimum(reduced_cost, 0), self._pair_offsets
        )
        return np.asarray(
            (cost - np.minimum.reduceat(cost, self.offsets[:-1])[self.decision]) / priced.scale, np.float64
        )

    def box(self, picks: Picks) -> Box:
        """The smallest box around the awards of one node, or of a matrix of nodes."""
        picks = np.atleast_2d(picks)
        is_possible: Bools = (picks == UNDECIDED).any(axis=0)[self.decision]
        is_possible[picks[picks != UNDECIDED]] = True
        offers, decided = self.offer[is_possible], self.offer_decision != UNDECIDED
        low, high = np.where(decided, self.model.offered, 0), np.where(decided, 0, self.model.offered)
        np.minimum.at(low, offers, self.low[is_possible])
        np.maximum.at(high, offers, self.high[is_possible])
        of_decision = np.bincount(self.decision[is_possible], minlength=len(self) + 1)[self.offer_decision]
        return np.where(np.bincount(offers, minlength=len(low)) < of_decision, 0, low), high


def award_ranges(model: Model) -> tuple[Ints, Ints, Ints]:
    """The offer, the least award and the greatest of each unbroken range, in order."""
    jumps = np.flatnonzero(model.least > 1)
    offer = np.concatenate([np.arange(len(model)), model.offer[jumps]])
    low = np.concatenate([np.zeros(len(model), dtype=np.int64), (model.start + model.least)[jumps]])
    before = np.concatenate([np.zeros(len(model), dtype=np.int64), model.start[jumps]])
    order = np.argsort(offer, kind="stable")
    offer, low, before = offer[order], low[order], before[order]
    is_last = np.append(offer[1:] != offer[:-1], True)
    return offer, low, np.where(is_last, model.offered[offer], np.roll(before, -1))
