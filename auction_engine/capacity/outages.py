"""Units that fail and are repaired, each as a two-state Markov chain."""

from dataclasses import dataclass

import numpy as np

from auction_engine.support.arrays import Floats, Ints
from auction_engine.support.deadlines import Deadline

USUAL_REPAIR_H = 50.0

_KW = 1000


@dataclass(frozen=True)
class Units:
    """One entry a unit. It is out for the share `outage_rate` of the time, in spells of `repair_h` on average."""

    mw: Floats
    outage_rate: Floats
    repair_h: Floats

    @classmethod
    def of(cls, mw: Floats, outage_rate: Floats, repair_h: Floats, count: Floats | float = 1) -> "Units":
        """Each row stands for `count` units. A repair time that is missing or 0 is the usual one."""
        repair_h = np.where(repair_h > 0, repair_h, USUAL_REPAIR_H)
        times = np.rint(np.broadcast_to(count, len(mw))).astype(np.int64)
        return cls(*(np.repeat(each, times) for each in (mw, np.nan_to_num(outage_rate), repair_h)))

    def available_mw(
        self, random: np.random.Generator, samples: int, steps: int, step_h: float, deadline: Deadline
    ) -> Floats:
        """The MW that are in service in each step of each sample.

        Each chain starts in its steady state, so in every step the total has just the distribution that convolution
        gives. Spells are drawn whole, and their lengths are geometric.
        """
        kw: Ints = np.rint(self.mw * _KW).astype(np.int64)
        can_change = (self.outage_rate > 0) & (self.outage_rate < 1)
        change = np.zeros((samples, steps + 1), dtype=np.int64)
        change[:, 0] = kw[self.outage_rate < 1].sum()
        kw, rate = kw[can_change], self.outage_rate[can_change]
        # Neither spell can be shorter than a step, and their ratio must stay that of the outage rate.
        down = np.maximum(self.repair_h[can_change] / step_h, np.maximum(rate / (1 - rate), 1))
        up = np.clip(down * (1 - rate) / rate, 1, 1e15)

        sample, unit = np.indices((samples, len(kw))).reshape(2, -1)
        is_out, start = random.random(len(unit)) < rate[unit], np.zeros(len(unit), dtype=np.int64)
        while len(unit):
            deadline.check()
            end = np.minimum(start + random.geometric(1 / np.where(is_out, down[unit], up[unit])), steps)
            np.subtract.at(change, (sample[is_out], start[is_out]), kw[unit[is_out]])
            np.add.at(change, (sample[is_out], end[is_out]), kw[unit[is_out]])
            goes_on = end < steps
            sample, unit, start, is_out = sample[goes_on], unit[goes_on], end[goes_on], ~is_out[goes_on]
        return np.asarray(change[:, :-1].cumsum(axis=1) / _KW)
