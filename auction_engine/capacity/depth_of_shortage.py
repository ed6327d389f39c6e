"""The unserved energy that firm MW leave out of account.

An ELCC keeps the hours of shortage as they were, and not their depth. When a store runs empty, all its MW are missing
at once, so a fleet with much storage leaves more energy unserved than its firm MW would.
"""

from dataclasses import replace

import numpy as np

from auction_engine.capacity.elcc import store_of
from auction_engine.capacity.fleets import Fleet
from auction_engine.capacity.simulation import Simulation
from auction_engine.support.arrays import Floats

_SAMPLED_STEPS = 500 * 8784


def further_unserved_mwh(fleet: Fleet, final_mw: Floats, other_firm_mw: float, credited_mw: float) -> float:
    """The EEU with a system's storage and new variable plants as they are, less that with `credited_mw` in their place.

    `final_mw` has each unit's size, and `other_firm_mw` all the other firm MW. Both EEUs are simulated on the same
    outages, so their difference has little noise.
    """
    system, risk = fleet.system, fleet.risk
    assert system is not None
    units = system.units.assign(capacity_mw=final_mw.round(3))
    built = units[(units["kind"] == "variable") & (system.units["capacity_mw"] == 0)]
    storage = units[(units["kind"] == "storage") & (units["capacity_mw"] > 0)]
    count = np.ceil(storage["capacity_mw"] / storage["unit_mw"] - 1e-6).clip(1, 50)
    storage = storage.assign(unit_mw=storage["capacity_mw"] / count)
    stores = [store_of(rows) for _, rows in storage.groupby(["duration_h", "efficiency"])]
    if not stores and not built["capacity_mw"].any():
        return 0
    samples, added_mw = min(max(_SAMPLED_STEPS // len(risk.load_mw), 2), 5000), risk.firm_mw - other_firm_mw
    with_them = replace(risk, load_mw=risk.load_mw - system.output_mw(built))
    reach_mw = added_mw + sum(store.mw for store in stores)
    as_they_are = Simulation(fleet.units, with_them, samples, 0, reach_mw).losses(stores, added_mw)[1]
    as_firm = Simulation(fleet.units, risk, samples, 0, added_mw).losses((), added_mw - credited_mw)[1]
    return float((as_they_are - as_firm).mean())
