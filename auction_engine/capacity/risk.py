"""Loss of load expectation (LOLE) and expected energy unserved (EEU), as functions of firm capacity."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from auction_engine.support.arrays import Floats, Ints, running_total
from auction_engine.support.deadlines import NEVER, Deadline

HOURS_A_YEAR = 8760
MAX_STATES = 5_000_000

_KW = 1000
_BISECTIONS = 60


class Risk(ABC):
    @abstractmethod
    def lole(self, firm_mw: float) -> float:
        """The expected hours a year in which capacity is below load."""

    @abstractmethod
    def eeu(self, firm_mw: float) -> float:
        """The expected energy unserved, in MWh/year."""

    @property
    @abstractmethod
    def safe_mw(self) -> float:
        """A capacity at which no risk worth counting is left."""

    def capacity_for(self, lole: float) -> float:
        """The least firm capacity with no more than this LOLE."""
        return least_where(lambda mw: self.lole(mw) <= lole, 0, self.safe_mw)


def least_where(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The least value from `low` to `high` at which a monotone condition holds, by bisection."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return round(high, 6)


@dataclass(frozen=True)
class PointRisk(Risk):
    """LOLE falls exponentially between the points, and goes on past the ends as it does next to them."""

    mw: Floats
    hours: Floats

    @cached_property
    def _knots(self) -> tuple[Floats, Floats, Floats]:
        """The MW, LOLE and decay rate of each point, after one more at which every hour of the year is short."""
        rates = -np.diff(np.log(self.hours)) / np.diff(self.mw)
        start = self.mw[0] - np.log(HOURS_A_YEAR / self.hours[0]) / rates[0]
        return (
            np.append(start, self.mw),
            np.append(HOURS_A_YEAR, self.hours),
            np.concatenate([rates[:1], rates, rates[-1:]]),
        )

    def lole(self, firm_mw: float) -> float:
        mw, hours, rates = self._knots
        at = int(mw.searchsorted(firm_mw, "right")) - 1
        return float(HOURS_A_YEAR if at < 0 else hours[at] * np.exp(-rates[at] * (firm_mw - mw[at])))

    def eeu(self, firm_mw: float) -> float:
        mw, hours, rates = self._knots
        levels = np.append(np.minimum(hours, self.lole(firm_mw)), 0)
        return float((-np.diff(levels) / rates).sum() + HOURS_A_YEAR * max(mw[0] - firm_mw, 0))

    @property
    def safe_mw(self) -> float:
        return float(self.mw[-1] + 40 / self._knots[2][-1])


@dataclass(frozen=True)
class FleetRisk(Risk):
    """From the exact distribution of the units' available capacity, and a load in steps of `step_h` hours.

    The fleet's own firm capacity is its expected available capacity. Any other is the fleet with the difference added,
    or taken away, as capacity that never fails.
    """

    available_mw: Floats
    probability: Floats
    load_mw: Floats
    years: float
    step_h: float = 1
    deadline: Deadline = NEVER

    @classmethod
    def of(
        cls,
        capacity_mw: Floats,
        outage_rate: Floats,
        load_mw: Floats,
        years: float,
        step_h: float = 1,
        deadline: Deadline = NEVER,
    ) -> "FleetRisk":
        """Builds the capacity outage probability table, by convolving one two-state unit at a time.

        Raises OverflowError if the capacities, to the kW, have too many distinct sums.
        """
        kw: Ints = np.rint(capacity_mw * _KW).astype(np.int64)
        unit = int(np.gcd.reduce(kw)) or 1
        reach = running_total(kw // unit)
        if reach[-1] > MAX_STATES or reach.sum() > 400 * MAX_STATES:
            raise OverflowError
        probability = np.zeros(reach[-1] + 1)
        probability[0] = 1
        for size, before, rate in zip((kw // unit).tolist(), reach.tolist(), outage_rate.tolist(), strict=False):
            deadline.check()
            running = probability[: before + 1] * (1 - rate)
            probability[: before + 1] *= rate
            probability[size : size + before + 1] += running
        states = np.flatnonzero(probability)
        return cls(states * unit / _KW, probability[states], load_mw, years, step_h, deadline)

    @cached_property
    def firm_mw(self) -> float:
        return float(self.available_mw @ self.probability)

    @cached_property
    def _below(self) -> tuple[Floats, Floats]:
        """For each count of the lowest states, their probability and their part of the mean."""
        return np.append(0, self.probability.cumsum()), np.append(0, (self.probability * self.available_mw).cumsum())

    @cached_property
    def _rising_load_mw(self) -> Floats:
        """Values in order are looked up several times faster."""
        return np.sort(self.load_mw)

    def chance_short(self, load_mw: Floats) -> Floats:
        self.deadline.check()
        return self._below[0][self.available_mw.searchsorted(load_mw - 1e-9)]

    def lole(self, firm_mw: float) -> float:
        return float(
            self.chance_short(self._rising_load_mw - (firm_mw - self.firm_mw)).sum() * self.step_h / self.years
        )

    def eeu(self, firm_mw: float) -> float:
        self.deadline.check()
        load = self._rising_load_mw - (firm_mw - self.firm_mw)
        states = self.available_mw.searchsorted(load)
        return float((load * self._below[0][states] - self._below[1][states]).sum() * self.step_h / self.years)

    @property
    def safe_mw(self) -> float:
        return float(self.firm_mw + max(self.load_mw.max(), 0))

    def elcc(self, output_mw: Floats, outage_rate: float = 0) -> float:
        """Effective load carrying capability: the constant load that this hourly output adds at the same LOLE."""
        allowed = self.chance_short(self.load_mw).sum() * (1 + 1e-12)

        def is_worse(more: float) -> bool:
            helped, alone = (self.chance_short(self.load_mw + more - output).sum() for output in (output_mw, 0))
            return bool((1 - outage_rate) * helped + outage_rate * alone > allowed)

        return least_where(is_worse, 0, max(float(output_mw.max()), 0))


def peak_hours(load_mw: Floats, most: float | None, most_a_day: int | None, step_h: float = 1) -> Floats:
    """1 in the steps of highest load that a resource can serve within these hours. The first step starts a day."""
    order, per_hour = np.argsort(-load_mw, kind="stable"), round(1 / step_h)
    if most_a_day is not None:
        by_day = np.argsort(order // (24 * per_hour), kind="stable")  # A day's steps stay by falling load.
        rank_in_day = np.argsort(by_day) % (24 * per_hour)
        order = order[rank_in_day < most_a_day * per_hour]
    serves = np.zeros(len(load_mw))
    serves[order[: None if most is None else int(most * per_hour)]] = 1
    return serves
