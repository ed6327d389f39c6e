"""Reads the risk of shortage that an area's settings describe: from points, from tables, or from a power system."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.capacity.areas import Area
from auction_engine.capacity.outages import USUAL_REPAIR_H, Units
from auction_engine.capacity.risk import HOURS_A_YEAR, FleetRisk, PointRisk, Risk
from auction_engine.capacity.settings import AdequacySettings, CapacityCase
from auction_engine.inputs.case import Case, raise_faults
from auction_engine.inputs.document import KeyPath
from auction_engine.inputs.series.reading import read_steps
from auction_engine.inputs.tables.schema import Field, Schema
from auction_engine.power_system.columns import MOST_UNITS, REPAIR_TIME
from auction_engine.power_system.system import LOAD, PowerSystem, read_system

UNIT_SCHEMA = Schema(
    fields=(
        Field("capacity_mw", ("mw", "size"), True, "MW", fallbacks=("kw", "gw"), adds_up=True),
        Field("forced_outage_rate", ("outage rate", "for", "eford"), True, "share"),
        Field(
            "count",
            ("units", "number"),
            True,
            fallbacks=("number of units", "no of units", "n units", "num units", "unit count", "qty"),
        ),
    ),
    required=(("capacity_mw",), ("forced_outage_rate",)),
    multiplier="count",
)


@dataclass(frozen=True)
class Fleet:
    """The dispatchable units, their risk against the net load, and the power system if they came from one."""

    units: Units
    risk: FleetRisk
    system: PowerSystem | None = None
    has_repair_times: bool = True

    def notes_on_simulating(self) -> list[str]:
        usual = f"Units with no repair_h are taken to be out for {USUAL_REPAIR_H:g} hours at a time, on average."
        return [] if self.has_repair_times else [usual]


def read_risk(
    case: CapacityCase, area: Area, notes: list[str], with_repairs: bool = False
) -> tuple[Risk, Fleet | None]:
    """An area's risk of shortage, from given points, from its units and load, or from the case's power system."""
    settings, path = area.adequacy, (*area.path, "adequacy")
    given = [key for key in ("points", "units", "load") if getattr(settings, key)]
    if case.settings.system and area.zone is None:
        given += ["years"] * ("years" in settings.model_fields_set)
        case.check(
            ((*path, key), "The case has a system, which stands in place of this.", "Remove it.") for key in given
        )
        system = read_system(case)
        notes += system.notes
        fleet = fleet_of_system(case, system, notes)
    elif given == ["points"]:
        return _through_points(case, settings, path), None
    elif given == ["units", "load"]:
        fleet = _fleet_of_tables(case, settings, path, notes, with_repairs)
    else:
        raise case.error(
            path, "Adequacy needs either points, or units with a load.", "Give one of the two, or a system."
        )
    return fleet.risk, fleet


def _through_points(case: CapacityCase, settings: AdequacySettings, path: KeyPath) -> PointRisk:
    mw, hours = np.array(settings.points, dtype=np.float64).T
    case.check(
        (
            (*path, "points"),
            f"LOLE goes from {a[1]:g} h at {a[0]:g} MW to {b[1]:g} h at {b[0]:g} MW.",
            "List rising MW, with falling LOLE.",
        )
        for a, b in pairwise(settings.points or ())
        if b[0] < a[0] + 1e-6 or b[1] >= a[1] * (1 - 1e-9)
    )
    if hours[0] > HOURS_A_YEAR or hours[-1] < 1e-12:
        raise case.error((*path, "points"), "A LOLE is 0, or more than a year.", "Give hours above 0 and up to 8,760.")
    return PointRisk(mw, hours)


def _fleet_of_tables(
    case: CapacityCase,
    settings: AdequacySettings,
    path: KeyPath,
    notes: list[str],
    with_repairs: bool,
) -> Fleet:
    assert settings.units is not None
    assert settings.load is not None
    ranges = {"capacity_mw": (0, 1e7), "forced_outage_rate": (0, 1), "count": (0, MOST_UNITS), "repair_h": (0, 1e5)}
    has_repairs = with_repairs or REPAIR_TIME.name in settings.units.columns
    schema = replace(UNIT_SCHEMA, fields=(*UNIT_SCHEMA.fields, REPAIR_TIME)) if has_repairs else UNIT_SCHEMA
    table, numbers = case.whole_table(settings.units, (*path, "units"), schema, ranges, may_be_blank=("repair_h",))
    mw, count = numbers["capacity_mw"], numbers.get("count", np.ones(len(table)))
    table.report("count", count % 1 > 0, lambda _: ("This is not a whole number.", "Count whole units."))
    table.report("capacity_mw", np.abs(mw - mw.round(3)) > 1e-9, lambda _: ("This is finer than a kW.", "Round it."))
    raise_faults(table)
    load = read_steps(case, settings.load, (*path, "load"), LOAD, settings.years)
    count, repair_h = np.where(mw > 0, count, 0), numbers.get("repair_h", np.zeros(len(table)))
    try:
        if count.sum() > MOST_UNITS:
            raise OverflowError
        units = Units.of(mw, numbers["forced_outage_rate"], repair_h, count)
        risk = FleetRisk.of(units.mw, units.outage_rate, load.values, settings.years, load.step_h, case.deadline)
    except OverflowError:
        raise case.error(
            (*path, "units"), "The units have too many distinct totals.", "Round them to whole MW."
        ) from None
    notes += [*table.notes, *load.notes]
    _check_years(case, risk, (*path, "years"), "years" in settings.model_fields_set, notes)
    return Fleet(units, risk, has_repair_times=bool((repair_h > 0)[numbers["forced_outage_rate"] > 0].all()))


def fleet_of_system(case: Case[Any], system: PowerSystem, notes: list[str]) -> Fleet:
    """A variable unit's profile is taken as what it gives after any outages, and comes off the load."""
    system.require("forced_outage_rate", "adequacy")
    settings, existing = case.settings.system, system.existing("dispatchable")
    if (existing["capacity_mw"] / existing["unit_mw"]).sum() > MOST_UNITS:
        raise case.error(("system", "units"), f"There are more than {MOST_UNITS:,} units.", "Join small ones.")
    for decimals in (3, 1, 0):
        units = units_of(existing)
        units = replace(units, mw=units.mw.round(decimals))
        try:
            risk = FleetRisk.of(units.mw, units.outage_rate, system.net_load_mw, settings.years, 1, case.deadline)
        except OverflowError:
            continue
        if not np.allclose(units.mw, units_of(existing).mw, rtol=0, atol=1e-9):
            notes.append(f"For adequacy, each unit is rounded to {10**-decimals:g} MW.")
        _check_years(case, risk, ("system", "years"), "years" in settings.model_fields_set, notes)
        return Fleet(units, risk, system, bool((existing["repair_h"] > 0)[existing["forced_outage_rate"] > 0].all()))
    raise case.error(("system", "units"), "The units have too many distinct totals.", "Check that their sizes are MW.")


def units_of(rows: pd.DataFrame) -> Units:
    """The single units that these rows of a power system stand for. A candidate counts as one."""
    mw, rate, repair_h, total = (
        rows[name].to_numpy(np.float64) for name in ("unit_mw", "forced_outage_rate", "repair_h", "capacity_mw")
    )
    return Units.of(mw, rate, repair_h, np.maximum(total / mw, 1))


def _check_years(case: Case[Any], risk: FleetRisk, path: KeyPath, is_stated: bool, notes: list[str]) -> None:
    hours = len(risk.load_mw) * risk.step_h
    if abs(hours / risk.years - HOURS_A_YEAR) > 48:
        message = f"The load's {hours:,.10g} hours count as {risk.years:g} year{'s' * (risk.years != 1)}."
        if is_stated:
            notes.append(message)
        else:
            case.warn(path, message, "Set years to how many they stand for, even if that is 1.")
