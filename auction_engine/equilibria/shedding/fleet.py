"""The generators of a load-shedding case: its own, a power system's, or those that an equilibrium ends with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.equilibria.shedding.settings import SheddingSettings
from auction_engine.inputs.case import Case, suggestion
from auction_engine.market.stored_curve import exchange_rate
from auction_engine.power_system.system import PowerSystem, read_system
from auction_engine.results.loading import read_json
from auction_engine.support.arrays import Floats
from auction_engine.support.errors import Problem, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import listed, quoted

FLEET_COLUMNS = ("unit", "kind", "final_mw", "unit_mw", "marginal_cost")
"""What is needed of an equilibrium's `plants`."""


@dataclass(frozen=True)
class StoredFleet:
    plants: pd.DataFrame
    currency: str
    has_warnings: bool


def read_fleet(source: File | Mapping[str, Any]) -> StoredFleet:
    """The plants of an equilibrium's result."""
    name, document = read_json(source) if isinstance(source, File) else ("equilibrium", source)
    try:
        plants = pd.DataFrame(document["plants"])[list(FLEET_COLUMNS)]
        plants = plants.astype({"unit": str, "kind": str} | dict.fromkeys(FLEET_COLUMNS[2:], np.float64))
        if not np.isfinite(plants[list(FLEET_COLUMNS[2:])].to_numpy()).all() or (plants["final_mw"] < 0).any():
            raise ValueError
        return StoredFleet(plants, str(document.get("currency", "")), bool(document.get("warnings")))
    except (LookupError, TypeError, ValueError, AttributeError):
        message = "This is not an equilibrium's result that lists its plants with their costs."
        raise bad_input(message, "Run equilibrium again, and give the result.json that it writes.", file=name) from None


def generators_and_system(
    case: Case[SheddingSettings], fleet: StoredFleet | None, notes: list[str]
) -> tuple[pd.DataFrame, PowerSystem | None]:
    """Each generator's `unit`, `capacity_mw`, `unit_mw`, `marginal_cost` and `price_maker`, and the system.

    With an equilibrium's fleet, every unit of the system has that fleet's MW, and its own costs.
    """
    settings = case.settings
    system = read_system(case) if settings.system else None
    notes += system.notes if system else ()
    if bool(settings.generators) == bool(system or fleet):
        message = "The generators come from this table, or else from a system or an equilibrium."
        raise case.error(("generators",), message, "Remove it." if settings.generators else "Give one of them.")
    if fleet:
        _check_fleet(case, fleet, system)
    if system:
        system.require("marginal_cost", "load shedding", candidates=fleet is not None)
        if fleet:
            final_mw = system.units["unit"].map(fleet.plants.set_index("unit")["final_mw"])
            system = replace(system, units=system.units.assign(capacity_mw=final_mw))
        generators = system.units[system.units["kind"] == "dispatchable"]
    elif fleet:
        generators = fleet.plants.rename(columns={"final_mw": "capacity_mw"})
    else:
        generators = pd.DataFrame({"unit": name, **each.model_dump()} for name, each in settings.generators.items())
        generators["unit_mw"] = generators["capacity_mw"]
    if fleet:
        notes.append(f"The generators are the equilibrium's {generators['capacity_mw'].sum():,.1f} MW.")
    known = generators["unit"].tolist()
    outage = settings.outage.generators
    for path, names in ((("price_makers",), settings.price_makers), (("outage", "generator"), outage)):
        case.check((path, f"There is no generator {quoted(n)}.", suggestion(n, known)) for n in names if n not in known)
    if closed := [name for name, mw in zip(known, generators["capacity_mw"], strict=True) if name in outage and not mw]:
        notes.append(f"The outage of {listed(closed)} takes nothing away, since it has no MW.")
    makes_price = generators["unit"].isin(settings.price_makers) | generators.get("price_maker", False)
    generators = generators.assign(price_maker=makes_price)
    return generators[(generators["capacity_mw"] > 0) | bool(settings.generators)], system


def _check_fleet(case: Case[SheddingSettings], fleet: StoredFleet, system: PowerSystem | None) -> None:
    if exchange_rate(fleet.currency, case.settings.currency, None) is None:
        message = f"The equilibrium is in {quoted(fleet.currency)}, and this case in {quoted(case.settings.currency)}."
        raise case.error(("currency",), message, "Use one currency for both.")
    if system and sorted(system.units["unit"]) != sorted(fleet.plants["unit"]):
        odd = set(system.units["unit"]) ^ set(fleet.plants["unit"])
        message = f"The equilibrium is of another system: only one of the two has {listed(sorted(odd), most=4)}."
        raise case.error(("system",), message, "Name the system that the equilibrium was found for.")
    if not system and (fleet.plants["kind"] != "dispatchable").any():
        message = "The equilibrium has variable units or storage, which only its system describes."
        raise case.error(("system",), message, "Name that system.")
    if fleet.has_warnings:
        message = "The equilibrium whose fleet is used here has warnings about its inputs."
        case.adopt([Problem(message, "Read them in its report, and mend them.")])


def outage_mw(case: Case[SheddingSettings], generators: pd.DataFrame, notes: list[str]) -> Floats:
    """The MW that each generator loses: all of those named, or else so many MW from the largest units down."""
    outage, capacity = case.settings.outage, generators["capacity_mw"].to_numpy(np.float64)
    if outage.generators and outage.mw is not None:
        raise case.error(("outage", "mw"), "The outage names generators too.", "Keep one of the two.")
    if outage.generators:
        return np.asarray(capacity * generators["unit"].isin(outage.generators).to_numpy())
    unit_mw = np.minimum(generators["unit_mw"].to_numpy(np.float64), capacity)
    wanted = unit_mw.max(initial=0) if outage.mw is None else outage.mw
    order, lost = np.argsort(-unit_mw, kind="stable"), np.zeros(len(capacity))
    lost[order] = np.diff(np.minimum(capacity[order].cumsum(), wanted), prepend=0)
    notes.append(f"The outage takes {lost.sum():,.1f} MW from {listed(generators['unit'][lost > 0], most=6)}.")
    return lost
