"""Effective load carrying capability (ELCC): by convolution, or by simulation where the order of hours matters."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from auction_engine.capacity.fleets import Fleet, units_of
from auction_engine.capacity.outages import Units
from auction_engine.capacity.resources import Resource
from auction_engine.capacity.risk import peak_hours
from auction_engine.capacity.settings import ResourceSettings, SimulationSettings
from auction_engine.capacity.simulation import MOST_TIGHT_STEPS, PROBE, Estimate, Simulation
from auction_engine.support.arrays import Floats

_USUAL_SAMPLES = 1000
_FIRST_STREAM_OF_SETTINGS = 1_000_000
_ELCC_COLUMNS = ["resource", "capacity_mw", "elcc_mw", "elcc_pct", "elcc_low_mw", "elcc_high_mw", "method"]
SIMULATION_COLUMNS = [
    *("case", "lole_h", "lole_low_h", "lole_high_h", "exact_lole_h"),
    *("eeu_mwh", "eeu_low_mwh", "eeu_high_mwh", "exact_eeu_mwh"),
]


@dataclass(frozen=True)
class Valued:
    """Something whose ELCC is wanted. With an hourly `output_mw` that is exact, and otherwise `called` is simulated.

    What `exists` is part of the system, and is valued against the system without it.
    """

    name: str
    mw: float
    exists: bool = False
    output_mw: Floats | None = None
    outage_rate: float = 0
    called: tuple[Resource, ...] = ()


def valued_in_system(fleet: Fleet) -> Iterator[Valued]:
    """Each technology of variable units or of storage, and one unit of each such candidate."""
    if fleet.system is None:
        return
    units = fleet.system.units[fleet.system.units["kind"] != "dispatchable"]
    names = units["technology"].where(units["capacity_mw"] > 0, units["unit"])
    for (name, kind, exists), rows in units.groupby([names, "kind", units["capacity_mw"] > 0], sort=False):
        rows = rows if exists else rows.assign(capacity_mw=rows["unit_mw"])
        valued = Valued(str(name), float(rows["capacity_mw"].sum()), bool(exists))
        if kind == "variable":
            yield replace(valued, output_mw=fleet.system.output_mw(rows))
        else:
            yield replace(
                valued, called=tuple(store_of(each) for _, each in rows.groupby(["duration_h", "efficiency"]))
            )


def store_of(rows: pd.DataFrame) -> Resource:
    """Rows of a power system's storage, of one duration and efficiency, as one resource."""
    energy_mwh = float((rows["capacity_mw"] * rows["duration_h"]).sum())
    return Resource(
        units_of(rows), int(rows.index[0]) + 1, energy_mwh=energy_mwh, efficiency=rows["efficiency"].iloc[0]
    )


def valued_in_settings(fleet: Fleet, resources: Sequence[ResourceSettings]) -> Iterator[Valued]:
    risk = fleet.risk
    for at, each in enumerate(resources):
        units = Units.of(*(np.array([value]) for value in (each.capacity_mw, each.forced_outage_rate, each.repair_h)))
        a_year, a_day = (np.inf if hours is None else hours for hours in (each.max_hours_a_year, each.max_hours_a_day))
        called = Resource(units, _FIRST_STREAM_OF_SETTINGS + at, a_year, a_day, each.energy_mwh or 0, each.efficiency)
        valued = Valued(each.name, each.capacity_mw, outage_rate=each.forced_outage_rate, called=(called,))
        if each.is_simulated:
            yield valued
            continue
        hours = None if each.max_hours_a_year is None else each.max_hours_a_year * risk.years
        output_mw = each.capacity_mw * peak_hours(risk.load_mw, hours, each.max_hours_a_day, risk.step_h)
        yield replace(valued, output_mw=output_mw, called=() if called.has_limited_hours else (called,))


class Valuation:
    """Values each of some resources alone, on the fleet with `added_mw` of further constant load."""

    def __init__(self, fleet: Fleet, valued: Sequence[Valued], added_mw: float, settings: SimulationSettings) -> None:
        self._fleet, self._valued, self._added_mw, self._settings = fleet, valued, added_mw, settings
        self._risk = replace(fleet.risk, load_mw=fleet.risk.load_mw + added_mw)
        self._storage = [resource for each in valued if each.exists for resource in each.called]

    @cached_property
    def _simulation(self) -> Simulation:
        largest_mw = max((each.mw for each in self._valued if each.called), default=0)
        # Beside the load that is added to it, a store may have to charge.
        reach_mw = max(self._added_mw, 0) + (2 + PROBE) * largest_mw + sum(each.mw for each in self._storage)
        surely_fit = max(MOST_TIGHT_STEPS // len(self._risk.load_mw), 2)
        samples = self._settings.samples or min(_USUAL_SAMPLES, surely_fit)
        return Simulation(self._fleet.units, self._fleet.risk, samples, self._settings.seed, reach_mw)

    def samples_with_a_shortage(self) -> int:
        return int(np.count_nonzero(self._simulation.losses(self._storage, self._added_mw)[0]))

    def table(self) -> pd.DataFrame:
        rows = []
        for each in self._valued:
            value, low, high = astuple(self._simulated(each) if each.output_mw is None else self._exact(each))
            method = "simulation" if each.output_mw is None else "convolution"
            rows.append((each.name, each.mw, value, 100 * value / each.mw, low, high, method))
        return pd.DataFrame(rows, columns=_ELCC_COLUMNS).astype(dict.fromkeys(_ELCC_COLUMNS[1:-1], np.float64))

    def _exact(self, valued: Valued) -> Estimate:
        risk, output_mw = self._risk, np.asarray(valued.output_mw)
        if valued.exists:  # The MW that never fail which would have to take its place.
            lole = risk.lole(risk.firm_mw) * (1 + 1e-12)
            without = replace(risk, load_mw=risk.load_mw + output_mw)
            mw = max(round(without.capacity_for(lole) - risk.capacity_for(lole), 6), 0)
        else:
            mw = risk.elcc(output_mw, valued.outage_rate)
        return Estimate(mw, mw, mw)

    def _simulated(self, valued: Valued) -> Estimate:
        others = [resource for resource in self._storage if resource not in valued.called]
        found = self._simulation.elcc(valued.called, others, self._added_mw)
        self._forget(valued)
        return Estimate(*(round(mw, 6) for mw in astuple(found)))

    def _forget(self, valued: Valued) -> None:
        for resource in () if valued.exists else valued.called:
            self._simulation.forget(resource)

    def simulated_risk(self) -> pd.DataFrame:
        """LOLE and EEU as simulated, beside the exact ones wherever convolution applies too."""
        risk = self._fleet.risk

        def row(
            name: str, resources: Sequence[Resource], added_mw: float, exact: Sequence[float]
        ) -> tuple[object, ...]:
            hours, mwh = map(Estimate.of, self._simulation.losses(resources, added_mw))
            return name, *astuple(hours), exact[0], *astuple(mwh), exact[1]

        def exact(firm_mw: float) -> Floats:
            return np.array([risk.lole(risk.firm_mw + firm_mw), risk.eeu(risk.firm_mw + firm_mw)])

        unknown = (np.nan, np.nan)
        rows = [row("no storage or DR", (), 0, exact(0).tolist())]
        if self._added_mw:
            rows.append(row("the same, at the standard", (), self._added_mw, exact(-self._added_mw).tolist()))
        if self._storage:
            rows.append(row("with the system's storage", self._storage, 0, unknown))
        for each in self._valued:
            if each.called and not each.exists:
                mixed = (1 - each.outage_rate) * exact(each.mw) + each.outage_rate * exact(0)
                is_exact = each.output_mw is not None and not self._storage
                rows.append(
                    row(f"with {each.name}", [*self._storage, *each.called], 0, mixed.tolist() if is_exact else unknown)
                )
                self._forget(each)
        return pd.DataFrame(rows, columns=SIMULATION_COLUMNS).round(9)


def no_elcc() -> pd.DataFrame:
    return pd.DataFrame(columns=_ELCC_COLUMNS).astype(dict.fromkeys(_ELCC_COLUMNS[1:-1], np.float64))
