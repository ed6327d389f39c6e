"""The firm MW that each MW of a power system's units counts for in a capacity market."""

from dataclasses import replace
from typing import Any

import numpy as np

from auction_engine.capacity.elcc import store_of
from auction_engine.capacity.fleets import fleet_of_system
from auction_engine.capacity.resources import Resource
from auction_engine.capacity.risk import FleetRisk
from auction_engine.capacity.settings import AdequacySettings
from auction_engine.capacity.simulation import Simulation
from auction_engine.inputs.case import Case
from auction_engine.power_system.system import PowerSystem
from auction_engine.support.arrays import Floats

STANDARD_LOLE_H = AdequacySettings().standard_lole_h

_SAMPLED_YEARS = (1000, 250)  # For little storage, and for so much that most hours must be played.
_MUCH_STORAGE = 0.05  # Of the peak load.


class FirmShares:
    """A stated `firm_share`, or else 1 - the outage rate of a dispatchable unit, or else an ELCC at the usual standard.

    Variable units that exist count for nothing, since firm MW are measured against the load net of their output.
    `is_measured` marks the units whose share is an ELCC, which falls as more of them are built. `fleet` is there if
    the system has storage or variable candidates, and outage rates to simulate them against.
    """

    def __init__(self, case: Case[Any], system: PowerSystem, notes: list[str]) -> None:
        self._system, units = system, system.units
        is_dispatchable, exists = units["kind"] == "dispatchable", units["capacity_mw"] > 0
        unstated = replace(system, units=units[units["firm_share"].isna()])
        unstated.require("forced_outage_rate", "its firm MW", candidates=True)
        known = units["firm_share"].fillna((1 - units["forced_outage_rate"]).where(is_dispatchable))
        self._known = known.mask(exists & (units["kind"] == "variable"), 0).to_numpy(np.float64)
        self.is_measured = np.isnan(self._known)
        could_simulate = units.loc[is_dispatchable & exists, "forced_outage_rate"].notna().all()
        needs_fleet = self.is_measured.any() or (
            could_simulate and (units["kind"].eq("storage") | (~exists & ~is_dispatchable)).any()
        )
        self.fleet = fleet_of_system(case, system, notes) if needs_fleet else None

    def with_built(self, built_mw: Floats) -> Floats:
        """Each unit's share once so many MW of each candidate are built. One that is not built counts as one unit."""
        if self.fleet is None or not self.is_measured.any():
            return self._known
        shares = self._known.copy()
        risk = self._measure_variable(self.fleet.risk, built_mw, shares)
        self._measure_storage(risk, built_mw, shares)
        return np.where(self.is_measured, shares.clip(0, 1).round(4), self._known)

    def _measure_variable(self, risk: FleetRisk, built_mw: Floats, shares: Floats) -> FleetRisk:
        """New variable plants share their joint ELCC in proportion to each one's own. Returns the risk with them."""
        units = self._system.units
        new = np.flatnonzero((units["kind"] == "variable") & (units["capacity_mw"] == 0))
        profiles = [self._system.profiles[name] for name in units["unit"].iloc[new]]
        needed_mw = risk.capacity_for(STANDARD_LOLE_H)

        def elcc(with_it: FleetRisk) -> float:
            return needed_mw - with_it.capacity_for(STANDARD_LOLE_H)

        for at, profile in zip(new.tolist(), profiles, strict=True):
            mw = max(built_mw[at], units["unit_mw"].iloc[at])
            shares[at] = elcc(replace(risk, load_mw=risk.load_mw - mw * profile)) / mw
        if (alone_mw := float(shares[new] @ built_mw[new])) > 0:
            risk = replace(risk, load_mw=risk.load_mw - built_mw[new] @ np.array(profiles))
            shares[new] *= elcc(risk) / alone_mw if (built_mw[new] >= units["unit_mw"].iloc[new]).any() else 1
        return risk

    def _measure_storage(self, risk: FleetRisk, built_mw: Floats, shares: Floats) -> None:
        """Each kind of store gets what it adds to those before it: what exists first, and the longest first."""
        assert self.fleet is not None
        units = self._system.units.assign(is_new=lambda rows: rows["capacity_mw"] == 0, built_mw=built_mw)
        units = units[units["kind"] == "storage"].sort_values(["is_new", "duration_h"], ascending=[True, False])
        if not self.is_measured[units.index].any():
            return
        units["capacity_mw"] += np.maximum(units["built_mw"], units["unit_mw"]) * units["is_new"]
        total_mw = float(units["capacity_mw"].sum())
        years = _SAMPLED_YEARS[total_mw > _MUCH_STORAGE * float(self._system.load.values.max())]
        samples = max(round(years / max(len(risk.load_mw) / 8784, 1)), 2)
        carried_mw = risk.firm_mw - risk.capacity_for(STANDARD_LOLE_H)
        simulation = Simulation(self.fleet.units, risk, samples, 0, carried_mw + 2 * total_mw)
        before: list[Resource] = []
        for _, rows in units.groupby(["is_new", "duration_h", "efficiency"], sort=False):
            store = store_of(rows)
            mw = simulation.elcc_mw([store], before, carried_mw)
            shares[rows.index] = mw / store.mw
            if not rows["is_new"].any() or (rows["built_mw"] >= rows["unit_mw"]).any():
                before.append(store)
                carried_mw += mw
