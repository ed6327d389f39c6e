"""DR and storage as they are called in a shortage, step by step, in many samples at once."""

from dataclasses import dataclass

import numpy as np

from auction_engine.capacity.outages import Units
from auction_engine.support.arrays import Floats, Ints

_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Resource:
    """DR, or storage if it has `energy_mwh`. `stream` keeps its outages apart from those of all others."""

    units: Units
    stream: int
    max_hours_a_year: float = np.inf
    max_hours_a_day: float = np.inf
    energy_mwh: float = 0
    efficiency: float = 1

    @property
    def mw(self) -> float:
        return float(self.units.mw.sum())

    @property
    def has_limited_hours(self) -> bool:
        return bool(np.isfinite(self.max_hours_a_year) or self.max_hours_a_day < 24)

    @property
    def turn(self) -> tuple[bool, float]:
        """What has no limit is called first, then storage from the longest, and DR with limited hours last."""
        return self.has_limited_hours, -self.energy_mwh / self.mw if self.energy_mwh else -np.inf


class Calls:
    """What one resource has left in each sample. It starts full, and with all its hours."""

    def __init__(self, resource: Resource, samples: int, steps: int, step_h: float, years: float) -> None:
        self._resource, self._step_h = resource, step_h
        whole_years = max(round(years), 1)
        self._steps_a_year, self._steps_a_day = -(-steps // whole_years), round(24 / step_h)
        self._hours_a_year = resource.max_hours_a_year * years / whole_years
        self._stored = np.full(samples, float(resource.energy_mwh))
        self._used_in_year, self._used_in_day = np.zeros((2, samples))

    def serve(self, sample: Ints, step: Ints, before: Ints, short_mw: Floats, available_mw: Floats) -> Floats:
        """The MW that it gives in one step of each of these samples, or takes if negative, out of any surplus.

        `before` is the last step that it was asked about. In between there was enough to charge at full power.
        """
        resource, hours = self._resource, self._step_h
        given = np.minimum(np.maximum(short_mw, 0), available_mw)
        if resource.energy_mwh:
            stored = self._stored[sample] + (step - before - 1) * (resource.mw * resource.efficiency * hours)
            stored = np.minimum(stored, resource.energy_mwh)
            given = np.minimum(given, stored / hours)
        if resource.has_limited_hours:
            in_year = self._used_in_year[sample] * (step // self._steps_a_year == before // self._steps_a_year)
            in_day = self._used_in_day[sample] * (step // self._steps_a_day == before // self._steps_a_day)
            has_hours = (in_year + hours <= self._hours_a_year + _NOISE) & (
                in_day + hours <= resource.max_hours_a_day + _NOISE
            )
            given *= has_hours
            used = (given > _NOISE) * hours
            self._used_in_year[sample], self._used_in_day[sample] = in_year + used, in_day + used
        if not resource.energy_mwh:
            return np.asarray(given)
        room_mw = (resource.energy_mwh - stored) / (resource.efficiency * hours)
        taken = np.minimum(np.minimum(np.maximum(-short_mw, 0), available_mw), room_mw)
        self._stored[sample] = stored + (resource.efficiency * taken - given) * hours
        return np.asarray(given - taken)
