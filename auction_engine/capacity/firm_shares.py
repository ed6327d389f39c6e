"""The firm MW that each MW of a power system's units counts for in a capacity market."""

from typing import Any

import pandas as pd

from auction_engine.capacity.areas import fleet_of_system
from auction_engine.capacity.elcc import Valuation, valued_in_system
from auction_engine.capacity.settings import AdequacySettings, SimulationSettings
from auction_engine.inputs.case import Case
from auction_engine.power_system.system import PowerSystem
from auction_engine.support.deadlines import Deadline


def firm_shares(case: Case[Any], system: PowerSystem, notes: list[str], deadline: Deadline) -> "pd.Series[float]":
    """A stated `firm_share`, or else 1 - the outage rate of a dispatchable unit, or else an ELCC at the usual standard.

    Variable units that exist count for nothing, since firm MW are measured against the load net of their output.
    """
    units = system.units
    is_dispatchable, exists = units["kind"] == "dispatchable", units["capacity_mw"] > 0
    unstated = units[is_dispatchable & units["firm_share"].isna()]
    PowerSystem(unstated, {}, system.load, ()).require("forced_outage_rate", "its firm MW", candidates=True)
    shares = units["firm_share"].fillna((1 - units["forced_outage_rate"]).where(is_dispatchable))
    shares = shares.mask(exists & (units["kind"] == "variable"), 0)
    if shares.notna().all():
        return shares
    fleet, standard = fleet_of_system(case, system, notes, deadline), AdequacySettings().standard_lole_h
    valued = [each for each in valued_in_system(fleet) if each.called or not each.exists]
    added_mw = fleet.risk.firm_mw - fleet.risk.capacity_for(standard)
    try:
        table = Valuation(fleet, valued, added_mw, SimulationSettings()).table()
    except OverflowError:
        message = "The storage is too large for its ELCC to be simulated here."
        raise case.error(
            ("system",), message, "Give it a firm_share, such as the factor that adequacy finds."
        ) from None
    factors = dict(zip(table["resource"], (table["elcc_pct"] / 100).round(4), strict=True))
    names = units["technology"].where(exists, units["unit"])
    said = ", ".join(f"{name} {factors[name]:g}" for name in names[shares.isna()].unique())
    notes.append(f"Firm shares are ELCCs at a LOLE of {standard:g} hours/year: {said}. firm_share overrides them.")
    return shares.fillna(names.map(factors).astype(float))
