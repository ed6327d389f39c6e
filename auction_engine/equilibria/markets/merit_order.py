"""The dispatchable plants by marginal cost. Plants of one cost are one level."""

from dataclasses import dataclass

import numpy as np

from auction_engine.equilibria.markets.system import System
from auction_engine.support.arrays import Floats, Ints


@dataclass(frozen=True)
class MeritOrder:
    """`plants[i]` is at `levels[i]`, whose marginal cost is `costs[levels[i]]`. The costs rise."""

    plants: Ints
    levels: Ints
    costs: Floats

    @classmethod
    def of(cls, system: System) -> "MeritOrder":
        """Only plants that exist or can be built count. With none, there is one empty level."""
        plants = system.of_kind("dispatchable")
        plants = plants[(system.column("capacity_mw") + system.column("max_build_mw"))[plants] > 0]
        costs, levels = np.unique(system.column("marginal_cost")[plants], return_inverse=True)
        return cls(plants, levels, costs if len(costs) else np.zeros(1))

    def coarser(self, count: int) -> "MeritOrder":
        """An approximation in which each `count` levels are one, at their mean cost."""
        group = np.arange(len(self.costs)) // count
        return MeritOrder(self.plants, group[self.levels], np.bincount(group, self.costs) / np.bincount(group))

    def cumulative(self, size: Floats) -> Floats:
        """The MW of each level and all cheaper ones, for plants of these sizes."""
        return np.bincount(self.levels, size[self.plants], len(self.costs)).cumsum(dtype=np.float64)

    def dispatch(self, size: Floats, output: Floats) -> Floats:
        """Each plant's MW in each hour, cheapest first. The plants of a level run at one share of their size."""
        top = self.cumulative(size)
        width = np.diff(top, prepend=0)
        loading = np.clip((output - (top - width)[:, None]) / np.maximum(width, 1e-12)[:, None], 0, 1)
        generation = np.zeros((len(size), len(output)))
        generation[self.plants] = size[self.plants, None] * loading[self.levels]
        return generation
