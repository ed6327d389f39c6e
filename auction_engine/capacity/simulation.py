"""A chronological Monte Carlo simulation of adequacy, in which DR and storage are called when supply is short."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from auction_engine.capacity.outages import Units
from auction_engine.capacity.resources import Calls, Resource
from auction_engine.capacity.risk import FleetRisk
from auction_engine.support.arrays import Floats, Ints, running_total

MOST_TIGHT_STEPS = 20_000_000
PROBE = 0.05
"""The share of a resource's MW over which the slope of the LOLE is measured."""

_CELLS_A_BATCH = 1_000_000
_NOISE = 1e-9
_BISECTIONS = 12


@dataclass(frozen=True)
class Estimate:
    """A mean, and its 95% confidence interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        mean, margin = float(draws.mean()), _margin_of_error(draws)
        return cls(mean, max(mean - margin, 0), mean + margin)


def _margin_of_error(draws: Floats) -> float:
    return float(stdtrit(len(draws) - 1, 0.975) * draws.std(ddof=1) / np.sqrt(len(draws)))


class Simulation:
    """A sample is the whole load with one history of outages. Every question is asked of the same samples.

    Only the tight steps are kept: those in which the units have less than `reach_mw` to spare. That must cover any
    load that will be added and all storage, so that in the other steps nothing is short and every store can charge.

    Raises OverflowError if there are too many of them.
    """

    def __init__(self, units: Units, risk: FleetRisk, samples: int, seed: int, reach_mw: float) -> None:
        self._risk, self._samples, self._seed = risk, samples, seed
        self._steps, self._available = len(risk.load_mw), dict[Resource, Floats]()
        places, margins, count = [], [], 0
        for first, available in self._histories(units, 0):
            margin = (available - risk.load_mw).ravel()
            tight = np.flatnonzero(margin < reach_mw)
            places.append(first * self._steps + tight)
            margins.append(margin[tight])
            if (count := count + len(tight)) > MOST_TIGHT_STEPS:
                raise OverflowError
        self._places: Ints = np.concatenate(places)
        self._margin: Floats = np.concatenate(margins)

    def _histories(self, units: Units, stream: int) -> Iterator[tuple[int, Floats]]:
        """The available MW in batches of samples, each with the number of its first."""
        random, risk = np.random.default_rng([self._seed, stream]), self._risk
        batch = max(_CELLS_A_BATCH // max(self._steps, len(units.mw)), 1)
        for first in range(0, self._samples, batch):
            risk.deadline.check()
            count = min(batch, self._samples - first)
            yield first, units.available_mw(random, count, self._steps, risk.step_h, risk.deadline)

    def _available_mw(self, resource: Resource) -> Floats:
        """A resource's MW in service in each tight step."""
        if not resource.units.outage_rate.any():
            return np.broadcast_to(resource.mw, self._places.shape)
        if resource not in self._available:
            parts = []
            for first, available in self._histories(resource.units, resource.stream):
                start, end = self._places.searchsorted(first * self._steps + np.array([0, available.size]))
                parts.append(available.ravel()[self._places[start:end] - first * self._steps])
            self._available[resource] = np.concatenate(parts)
        return self._available[resource]

    def forget(self, resource: Resource) -> None:
        """Frees the memory of its outages, which would be drawn the same again."""
        self._available.pop(resource, None)

    def losses(self, resources: Sequence[Resource], added_mw: float) -> tuple[Floats, Floats]:
        """Each sample's hours of lost load and MWh unserved, a year, with these resources and this further load.

        Nothing is foreseen: a resource serves each shortage as it comes, for as long as it can.
        """
        risk, resources = self._risk, sorted(resources, key=lambda resource: resource.turn)
        charging_mw = sum(resource.mw for resource in resources if resource.energy_mwh)
        tight = np.flatnonzero(self._margin < added_mw + charging_mw)
        sample, step = np.divmod(self._places[tight], self._steps)
        short = added_mw - self._margin[tight]
        if resources:
            # Samples are independent, so the first tight step of all is played at once, then the second, and so on.
            rank = np.arange(len(tight)) - sample.searchsorted(sample)
            before = np.where(rank > 0, np.roll(step, 1), -1)
            order = np.argsort(rank, kind="stable")
            sample, step, before, short = sample[order], step[order], before[order], short[order]
            calls = [Calls(each, self._samples, self._steps, risk.step_h, risk.years) for each in resources]
            available = [self._available_mw(each)[tight[order]] for each in resources]
            for start, end in pairwise(running_total(np.bincount(rank)).tolist()):
                risk.deadline.check()
                at = slice(start, end)
                for call, mw in zip(calls, available, strict=True):
                    short[at] -= call.serve(sample[at], step[at], before[at], short[at], mw[at])
        is_lost, a_year = short > _NOISE, risk.step_h / risk.years
        hours, mwh = (np.bincount(sample, each, self._samples) * a_year for each in (is_lost, short * is_lost))
        return hours.astype(np.float64), mwh.astype(np.float64)

    def elcc_mw(self, added: Sequence[Resource], others: Sequence[Resource], from_mw: float) -> float:
        """The constant load that some resources let the system carry, beyond `from_mw`, at the same LOLE."""
        allowed, most = self.losses(others, from_mw)[0].sum() + _NOISE, sum(resource.mw for resource in added)

        def holds(mw: float) -> bool:
            return bool(self.losses([*others, *added], from_mw + mw)[0].sum() <= allowed)

        if holds(most):
            return most
        low, high = 0.0, most
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if holds(middle) else (low, middle)
        # The LOLE rises in steps, and with round inputs the step is at a round number.
        rounded = float(np.floor(high * 10) / 10)
        return rounded if rounded > low and holds(rounded) else low

    def elcc(self, added: Sequence[Resource], others: Sequence[Resource], from_mw: float) -> Estimate:
        """The ELCC with its interval by the delta method: that of the paired difference in LOLE, over its slope."""
        found, most = self.elcc_mw(added, others, from_mw), sum(resource.mw for resource in added)
        probe = PROBE * most
        below, at, above = (self.losses([*others, *added], from_mw + found + mw)[0] for mw in (-probe, 0, probe))
        slope = float((above - below).mean()) / (2 * probe)
        margin = _margin_of_error(at - self.losses(others, from_mw)[0]) / slope if slope > 0 else most
        return Estimate(found, max(found - margin, 0), min(found + margin, most))
