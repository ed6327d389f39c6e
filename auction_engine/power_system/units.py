"""Reads a system's units, storage and candidates into one table, with a row for each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.inputs.case import Case, TableSettings, raise_faults, report_outside, suggestion
from auction_engine.inputs.tables.numbers import read_numbers
from auction_engine.inputs.tables.schema import Schema, words
from auction_engine.power_system import columns
from auction_engine.power_system.fuel_units import in_mmbtu
from auction_engine.power_system.running_costs import marginal_costs
from auction_engine.power_system.settings import SystemSettings
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted

USUAL_UNIT_MW = 100.0

_BLANKS = dict.fromkeys(("NA", "N/A", "n/a", "NaN", "nan", "-"), "")
_ONLY_FOR_NEW = ("investment_cost", "max_build_mw", "unit_mw")


def read_units(case: Case[Any], settings: SystemSettings) -> pd.DataFrame:
    """A number that nothing gives is NaN. `file` and `row` say where each unit came from.

    `capacity_mw` is all that exists of a row's units, which is 0 for a candidate, and `unit_mw` is the size of one.
    """
    units = _read(case, settings.units, "units", columns.UNITS)
    if settings.storage:
        units = _with_storage(units, _read(case, settings.storage, "storage", columns.STORAGE))
    refuse(units[units["capacity_mw"].isna()], "capacity_mw", "The unit has no capacity.", "Give its MW.")
    units["duration_h"] = units["duration_h"].fillna(units["energy_mwh"] / units["capacity_mw"])
    units = units.assign(unit_mw=units["capacity_mw"], capacity_mw=units["capacity_mw"] * units["count"].fillna(1))
    parts = [units[units["capacity_mw"] > 0]]
    if settings.candidates:
        parts.append(_read(case, settings.candidates, "candidates", columns.CANDIDATES).assign(capacity_mw=0.0))
    units = pd.concat(parts, ignore_index=True)
    units["marginal_cost"] = marginal_costs(units, refuse)
    units = _with_technologies(case, settings, _named(units))
    refuse(units[units["unit"].duplicated()], "unit", "An earlier unit has the same name.", "Give each its own.")
    if units.empty:
        raise case.error(("system", "units"), "No unit has any MW.", "Check the table and its filter.")
    return units.fillna({"firm": units["unit"], "maintenance_cost": 0.0, "unit_mw": USUAL_UNIT_MW})


def refuse(units: pd.DataFrame, column: str, message: str, fix: str) -> None:
    """Raises an error at the row of each of these units, if there are any."""
    if len(units):
        raise InputError(unit_problems(units, column, message, fix))


def unit_problems(units: pd.DataFrame, column: str, message: str, fix: str) -> Iterable[Problem]:
    for file, row, headings in zip(units["file"], units["row"], units["headings"], strict=True):
        yield Problem(message, fix, file, int(row) or None, headings.get(column, column))


def _read(case: Case[Any], source: TableSettings, key: str, schema: Schema) -> pd.DataFrame:
    blanks = {field.name: _BLANKS | source.values.get(field.name, {}) for field in schema.fields if field.numeric}
    if schema is columns.CANDIDATES:
        blanks["max_build_mw"] |= {"inf": ""}
    table = case.table(source.model_copy(update={"values": source.values | blanks}), ("system", key), schema)
    if not len(table):
        raise case.error(("system", key), f"{table.file} has no rows.", "Fill it in, or check its filter.")
    numbers = read_numbers(table)
    for name, values in numbers.items():
        report_outside(table, name, values, *columns.RANGES[name])
    if "count" in numbers:
        table.report("count", numbers["count"] % 1 > 0, lambda _: ("This is not a whole number.", "Count whole units."))
    for name in {"capacity_mw", "investment_cost"} & {names[0] for names in schema.required}:
        table.report(name, table.cells(name).equals(""), lambda _: ("The cell is empty.", "Fill it in."))
    for column in table.others if schema is columns.CANDIDATES else ():
        if {"mw", "kw", "gw", "capacity"} & set(words(column.heading)):
            fix = f"Name it in {table.setting('columns')} as max_build_mw or unit_mw, or remove it."
            table.remarks.warn(
                table.problem(column, None, "It is not known what these MW are, so they are not read.", fix)
            )
    raise_faults(table)
    numbers = in_mmbtu(table, numbers, case.settings.system.heat_rate_unit)
    texts = {
        name: [text or None for text in table.cells(name).array().to_pylist()] if name in table else None
        for name in columns.TEXTS
    }
    headings = {name: column.heading for name, column in table.columns.items()}
    place = {"file": table.file, "row": table.rows, "headings": [headings] * len(table)}
    frame = pd.DataFrame({**place, **texts, **{name: numbers.get(name, np.nan) for name in columns.NUMBERS}})
    return frame.astype(dict.fromkeys(columns.TEXTS, object))


def _with_storage(units: pd.DataFrame, storage: pd.DataFrame) -> pd.DataFrame:
    """A row of storage completes the unit of its name, or else is a further unit."""
    repeated = storage["unit"].notna() & storage["unit"].duplicated()
    refuse(storage[repeated], "unit", "An earlier row is for the same unit.", "Choose one of them with where.")
    has_energy = (storage["energy_mwh"] > 0) | (storage["duration_h"] > 0)
    refuse(storage[~has_energy], "energy_mwh", "This storage holds no energy.", "Give energy_mwh or duration_h.")
    is_listed = storage["unit"].isin(units["unit"].dropna())
    given = storage[is_listed].set_index("unit").reindex(units["unit"]).set_axis(units.index)
    completed = units.assign(**{name: given[name].fillna(units[name]) for name in columns.NUMBERS})
    further = storage[~is_listed]
    further = further.assign(technology=[name or "storage" for name in further["technology"]])
    return pd.concat([completed, further], ignore_index=True)


def _named(units: pd.DataFrame) -> pd.DataFrame:
    """A unit with no technology is its own. One with no name goes by its technology, with its row or "new"."""
    names, technologies = [], []
    for name, technology, mw, row in zip(
        *(units[key] for key in ("unit", "technology", "capacity_mw", "row")), strict=True
    ):
        technologies.append(next(text for text in (technology, name, "unit") if isinstance(text, str)))
        names.append(name if isinstance(name, str) else f"{technologies[-1]} {row}" if mw else f"new {technology}")
    return units.assign(unit=names, technology=technologies)


def _with_technologies(case: Case[Any], settings: SystemSettings, units: pd.DataFrame) -> pd.DataFrame:
    """Applies `[technologies]`. One with an investment cost, and no row among the candidates, gets one."""
    known = list(dict.fromkeys(units["technology"]))
    for name, technology in settings.technologies.items():
        path, values = ("system", "technologies", name), technology.model_dump(exclude_none=True)
        if not ((units["technology"] == name) & (units["capacity_mw"] == 0)).any():
            if technology.investment_cost is not None:
                place = case.document.problem(path, "", "")
                row = {"unit": f"new {name}", "technology": name, "capacity_mw": 0.0, "file": place.file, "row": 0}
                headings = {key: f"{place.column}.{key}" for key in (*columns.NUMBERS, *columns.TEXTS)}
                units = pd.concat([units, pd.DataFrame([row | {"headings": headings}])], ignore_index=True)
            elif name not in known:
                fix = f"{suggestion(name, known)} To make it a candidate, give it an investment_cost."
                raise case.error(path, f"No unit has the technology {quoted(name)}.", fix)
            elif idle := [key for key in _ONLY_FOR_NEW if key in values]:
                raise case.error((*path, idle[0]), "This is for a candidate.", "Add investment_cost, or remove it.")
        for key, value in values.items():
            applies = (units["technology"] == name) & ((units["capacity_mw"] == 0) | (key not in _ONLY_FOR_NEW))
            units.loc[applies, key] = value
    return units
