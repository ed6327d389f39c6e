"""For each hour, the stretch of the merit order within which its marginal plant is taken to lie.

With cumulative[j] MW up to level j, an output G costs

    cost[0] × G + Σ_j (cost[j + 1] - cost[j]) × max(G - cumulative[j], 0).

Below an hour's band each maximum is taken as G - cumulative[j], and above it as 0. Neither is more than the true term,
so the model with bands is a relaxation. If its optimum lies within the bands, it is the whole model's optimum.
"""

from dataclasses import dataclass

import numpy as np

from auction_engine.equilibria.markets.merit_order import MeritOrder
from auction_engine.equilibria.markets.system import System
from auction_engine.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Bands:
    """The marginal level is from `low` to `high`.

    An hour that is not open has one level in its band and nothing that ties it to other hours. Its price is that
    level's cost, so it needs no variable.
    """

    low: Ints
    high: Ints
    is_open: Bools

    @classmethod
    def around(cls, system: System, order: MeritOrder, size: Floats, output: Floats, margin_mw: float) -> "Bands":
        """The bands that hold each hour's output, give or take the margin, in a fleet of these sizes."""
        cumulative = order.cumulative(size)
        low = cumulative[:-1].searchsorted(output - margin_mw, "left")
        high = cumulative[:-1].searchsorted(output + margin_mw, "right")
        price = order.costs[low]
        is_plain = (output > margin_mw) & (output + system.reserve + margin_mw < cumulative[-1]) & (price > 0)
        is_plain &= (price < system.voll) & ((price < system.called.price) | (system.called.mw == 0))
        return cls(low, high, (low < high) | ~is_plain)

    def wider(self, levels: int, order: MeritOrder) -> "Bands":
        """With so many more levels on each side, or none, and with every hour open."""
        low, high = (edge.clip(0, len(order.costs) - 1) for edge in (self.low - levels, self.high + levels))
        return Bands(low, high, np.ones(len(low), dtype=bool))

    def joined(self, other: "Bands") -> "Bands":
        low, high = np.minimum(self.low, other.low), np.maximum(self.high, other.high)
        return Bands(low, high, self.is_open | other.is_open | (low < high))

    def hold(self, other: "Bands") -> bool:
        return bool(((self.low <= other.low) & (other.high <= self.high) & (other.is_open <= self.is_open)).all())
