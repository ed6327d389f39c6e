"""How reliable a system is at each firm capacity, what a resource adds, and how much capacity pays."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.capacity.areas import Area
from auction_engine.capacity.elcc import SIMULATION_COLUMNS, Valuation, no_elcc, valued_in_settings, valued_in_system
from auction_engine.capacity.fleets import Fleet, read_risk
from auction_engine.capacity.settings import CapacityCase, SimulationSettings
from auction_engine.market.settings import DERATING_DECIMALS
from auction_engine.results.model_result import ModelResult
from auction_engine.support.messages import quoted

_CURVE_POINTS = 81
_FEW_SHORTAGES = 30


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Adequacy(ModelResult):
    """The reliability of a system or a zone.

    `firm_mw`, `lole_h` and `eeu_mwh` describe the fleet as it stands, and are None if LOLE was given as points.
    They are exact, and leave storage out. `simulation` has the risk with storage and DR.

    `resources` has each ELCC, measured at a LOLE of `elcc_lole_h`. `derating` has them as an auction's factors.

    `economic_capacity_mw` is where Net CONE = LOLE × VOLL, and `implied_voll` puts that at the reliability standard.
    """

    KIND = "adequacy"

    firm_mw: float | None
    lole_h: float | None
    eeu_mwh: float | None
    standard_lole_h: float
    standard_capacity_mw: float
    implied_voll: float | None
    economic_lole_h: float | None
    economic_capacity_mw: float | None
    risk: pd.DataFrame
    resources: pd.DataFrame
    elcc_lole_h: float | None = None
    derating: dict[str, float] = field(default_factory=dict)
    simulation: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SIMULATION_COLUMNS))

    def _text_files(self) -> dict[str, str]:
        lines = [f"{json.dumps(name, ensure_ascii=False)} = {factor}" for name, factor in self.derating.items()]
        return {"derating.toml": "\n".join(["[derating]", *lines, ""]) if lines else ""}


def assess(case: CapacityCase, zone: str | None) -> Adequacy:
    """The LOLE and EEU of the system or a zone, the capacity that it needs, and the ELCC of each resource."""
    area, notes = Area.of(case, zone), list[str]()
    settings = area.adequacy
    with_repairs = settings.simulation is not None or any(each.is_simulated for each in settings.resources)
    risk, fleet = read_risk(case, area, notes, with_repairs)
    valuation = _valuation(case, area, fleet, notes)
    economic = 1000 * area.operator.net_cone / area.voll if area.operator.net_cone and area.voll else None
    capacities = np.linspace(
        risk.capacity_for(100 * settings.standard_lole_h),
        risk.capacity_for(settings.standard_lole_h / 100),
        _CURVE_POINTS,
    )
    return Adequacy(
        **case.heading(notes),
        firm_mw=fleet.risk.firm_mw if fleet else None,
        lole_h=risk.lole(fleet.risk.firm_mw) if fleet else None,
        eeu_mwh=risk.eeu(fleet.risk.firm_mw) if fleet else None,
        standard_lole_h=settings.standard_lole_h,
        standard_capacity_mw=risk.capacity_for(settings.standard_lole_h),
        implied_voll=area.implied_voll,
        economic_lole_h=economic,
        economic_capacity_mw=economic and risk.capacity_for(economic),
        risk=pd.DataFrame(
            [(mw, risk.lole(mw), risk.eeu(mw)) for mw in capacities], columns=["firm_mw", "lole_h", "eeu_mwh"]
        ),
        **valuation,
    )


def _valuation(case: CapacityCase, area: Area, fleet: Fleet | None, notes: list[str]) -> dict[str, Any]:
    """The fields of the result that value resources."""
    settings, path = area.adequacy, (*area.path, "adequacy")
    if fleet is None:
        for key in ("resources", "simulation"):
            if getattr(settings, key):
                message = "An ELCC needs units and an hourly load with some risk of shortage."
                raise case.error((*path, key), message, f"Give those, or remove the {key}.")
        return {"resources": no_elcc()}
    for at, each in enumerate(settings.resources):
        if each.energy_mwh and each.called == "peak_load":
            raise case.error((*path, "resources", at), "Storage is called in shortages.", "Remove called.")
    valued = [*valued_in_system(fleet), *valued_in_settings(fleet, settings.resources)]
    is_simulated = settings.simulation is not None or any(each.output_mw is None for each in valued)
    added_mw = _added_load(case, area, fleet, is_simulated, notes) if valued else 0
    valuation = Valuation(fleet, valued, added_mw, settings.simulation or SimulationSettings())
    try:
        resources = valuation.table()
        simulation = {"simulation": valuation.simulated_risk()} if is_simulated else {}
    except OverflowError:
        raise case.error((*path, "simulation"), "So many samples would not fit in memory.", "Lower samples.") from None
    if is_simulated:
        notes += fleet.notes_on_simulating()
        if (seen := valuation.samples_with_a_shortage()) < _FEW_SHORTAGES:
            message = f"Only {seen} of the samples have a shortage, which is too few to trust the simulated figures."
            case.warn((*path, "simulation"), message, 'Raise simulation.samples, or set elcc_at = "standard".')
    lole_h = fleet.risk.lole(fleet.risk.firm_mw - added_mw) if valued else None
    return {"resources": resources, "elcc_lole_h": lole_h, "derating": _derating(fleet, resources, notes), **simulation}


def _added_load(case: CapacityCase, area: Area, fleet: Fleet, is_simulated: bool, notes: list[str]) -> float:
    """The constant load that brings the fleet to the reliability at which ELCCs are measured."""
    settings, risk = area.adequacy, fleet.risk
    lole_h = risk.lole(risk.firm_mw)
    is_too_safe = lole_h < settings.standard_lole_h / 10 and (is_simulated or fleet.system is not None)
    if settings.elcc_at == "fleet" or (settings.elcc_at is None and not is_too_safe):
        if not lole_h:
            message = "An ELCC needs units and an hourly load with some risk of shortage."
            raise case.error((*area.path, "adequacy", "resources"), message, 'Set elcc_at = "standard".')
        return 0
    added_mw = risk.firm_mw - risk.capacity_for(settings.standard_lole_h)
    why = "" if settings.elcc_at else f"The fleet's own LOLE is only {lole_h:.2g} hours/year. "
    notes.append(f"{why}ELCCs are measured at the standard, with {added_mw:+,.1f} MW of load in every hour.")
    return added_mw


def _derating(fleet: Fleet, resources: pd.DataFrame, notes: list[str]) -> dict[str, float]:
    """Each ELCC as a share, and each dispatchable technology's availability. An auction takes no factor of 0."""
    shares: dict[str, float] = {}
    if fleet.system:
        for name, rows in fleet.system.existing("dispatchable").groupby("technology", sort=False):
            shares[str(name)] = float(np.average(1 - rows["forced_outage_rate"], weights=rows["capacity_mw"]))
    for name, percent in zip(resources["resource"], resources["elcc_pct"], strict=True):
        if name in shares:
            notes.append(f"Two resources are named {quoted(name)}. The derating factor is the last one's.")
        shares[name] = percent / 100
    least = 10.0**-DERATING_DECIMALS
    return {name: min(max(round(share, DERATING_DECIMALS), least), 1) for name, share in shares.items()}
