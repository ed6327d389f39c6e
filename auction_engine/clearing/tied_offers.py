"""The MW that other offers hold at the price of each next step."""

from dataclasses import dataclass

import numpy as np

from auction_engine.optimiser.model import Model
from auction_engine.support.arrays import Ints, sum_by

_NONE = np.iinfo(np.int64).max


@dataclass(frozen=True)
class TiedOffers:
    """For each price and row: the firm steps that offers have at that price with nothing dearer cleared after it."""

    prices: Ints
    row_count: int
    keys: Ints
    steps: Ints
    smallest_move: Ints

    @classmethod
    def at(cls, prices: Ints, model: Model, awards: Ints) -> "TiedOffers":
        """Gathers only the given prices."""
        taken = model.taken(awards)
        holding = np.flatnonzero((taken > 0) & (model.cost == last_prices(model, awards)[model.offer]))
        holding = holding[np.isin(model.cost[holding], prices)]
        found, level = np.unique(model.cost[holding], return_inverse=True)
        cell = model.cell[model.offer[holding]]
        entry, slot = np.nonzero(model.coefficients[cell])
        coefficient = model.coefficients[cell[entry], slot]
        keys, group = np.unique(level[entry] * len(model.held) + model.rows[cell[entry], slot], return_inverse=True)
        smallest = np.full(len(keys) + 1, _NONE)
        np.minimum.at(smallest, group, np.where(taken > model.least, 1, taken)[holding[entry]] * coefficient)
        steps = sum_by(group, taken[holding[entry]] * coefficient, len(keys) + 1)
        return cls(np.append(found, _NONE), len(model.held), np.append(keys, _NONE), steps, smallest)

    def within(self, prices: Ints, rows: Ints) -> tuple[Ints, Ints]:
        """The steps held at each price in each row, and the least that one of their holders could give up."""
        level = self.prices.searchsorted(prices)
        keys = level * self.row_count + rows
        at = self.keys.searchsorted(keys)
        at = np.where((self.prices[level] == prices) & (self.keys[at] == keys), at, -1)
        return self.steps[at], self.smallest_move[at]


def last_prices(model: Model, awards: Ints) -> Ints:
    """The price of each offer's last cleared lamination. An offer with no award gets that of its first."""
    cleared = sum_by(model.offer, (model.start < awards[model.offer]).astype(np.int64), len(model))
    return model.cost[model.offsets[:-1] + np.maximum(cleared - 1, 0)]
