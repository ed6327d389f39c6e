"""Hourly series, from tables with any interval up to an hour."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, assert_never

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, StrictInt

from auction_engine.inputs.case import LARGEST, Case, NotNegative, TableSettings, raise_faults, report_outside
from auction_engine.inputs.document import KeyPath, key_text
from auction_engine.inputs.tables.dates import NO_TIME, read_times
from auction_engine.inputs.tables.headings import Field as Column
from auction_engine.inputs.tables.headings import Schema
from auction_engine.inputs.tables.numerals import read_numbers
from auction_engine.inputs.tables.table import Table
from auction_engine.support.arrays import Bools, Floats, Ints, run_starts
from auction_engine.support.errors import InputError, Problem

MAX_HOURS = 10 * 8784

_HOUR = 3600 * 10**9
_TIME = Column("time", ("timestamp", "time stamp", "date time", "local time", "utc time"))


class SeriesSettings(TableSettings):
    """`peak_mw` scales the series so that its highest modelled hour has that value."""

    skip_hours: Annotated[StrictInt, Field(ge=0, le=MAX_HOURS)] = 0
    peak_mw: NotNegative | None = None
    gaps: Literal["error", "interpolate", "previous"] = "error"
    repeated: Literal["error", "mean"] = "error"


def _series(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


Values = NotNegative | Annotated[list[NotNegative], Field(min_length=1, max_length=MAX_HOURS)]
Hourly = Annotated[
    Values | SeriesSettings, BeforeValidator(_series, json_schema_input_type=Values | SeriesSettings | str)
]
"""One value for every hour, a list of values that repeats, or a table."""


@dataclass(frozen=True)
class Series:
    values: Floats
    start: str | None = None
    filled_hours: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def read_series(
    case: Case[Any], source: Any, path: KeyPath, hours: int | None, names: tuple[str, ...], repeats: bool = False
) -> Series:
    """`hours` values, or all that there are. `names` are the headings that the values may stand under."""
    if not isinstance(source, SeriesSettings):
        values = np.atleast_1d(np.array(source, dtype=np.float64))
        return Series(np.resize(values, hours or len(values)))
    columns = (_TIME, Column("value", names, True, "MW", ("kw", "gw")))
    schema = Schema(columns, (("value",),), section=key_text(path))
    table = case.table(source.model_copy(update={"timezone": None}), path, schema)
    values = read_numbers(table, schema)["value"]
    report_outside(table, "value", values, 0, LARGEST)
    start: int | None = None
    if "time" in table and len(table):
        slot, per_hour, start = _slots(table, values, source)
    else:
        slot, per_hour = table.rows - table.rows[:1], 1
    raise_faults(table)

    available = (int(slot.max(initial=-1)) + per_hour) // per_hour - source.skip_hours
    count = min(hours or available, available)
    if not 0 < count <= MAX_HOURS or (count < (hours or 0) and not repeats):
        needed = f"and {hours:,} are needed" if hours else f"and from 1 to {MAX_HOURS:,} can be modelled"
        raise case.error(path, f"{table.file} has {max(available, 0):,} hours, {needed}.", "Change hours, or the file.")
    slot = slot - source.skip_hours * per_hour
    is_known = (slot >= 0) & (slot < count * per_hour) & ~np.isnan(values)
    counts = np.bincount(slot[is_known], minlength=count * per_hour)
    readings = np.bincount(slot[is_known], values[is_known], count * per_hour) / np.maximum(counts, 1)
    gaps = _fill(readings, counts == 0, table, slot, source, path)
    hourly = readings.reshape(count, per_hour).mean(axis=1)
    if source.peak_mw is not None and hourly.max() > 0:
        hourly *= source.peak_mw / hourly.max()
    filled = tuple(np.unique(gaps // per_hour + 1).tolist())
    shown = ", ".join(map(str, filled[:10])) + (" and more" if len(filled) > 10 else "")
    notes = (f"{key_text(path)}: {len(filled):,} hours had gaps and were filled: {shown}.",) if filled else ()
    begins = start and str(np.datetime64(start + source.skip_hours * _HOUR, "ns").astype("datetime64[m]"))
    return Series(np.resize(hourly, hours or count), begins or None, filled, (*table.sheet.notes, *notes))


def _slots(table: Table, values: Floats, source: SeriesSettings) -> tuple[Ints, int, int]:
    """Each row's place in a run of equal intervals from the start of the first hour, and how many make an hour."""
    times = read_times(table, "time", "the series' settings")
    stamps = times.nanoseconds
    table.report("time", table.cells("time").equals(""), lambda _: ("The cell is empty.", "Fill it in."))
    raise_faults(table)
    if source.timezone:
        stamps = np.where(times.zoned, stamps, _in_utc(stamps, source.timezone))
        skipped = (stamps == NO_TIME) & ~np.isnan(values)
        table.report(
            "time", skipped, lambda _: (f"The clock in {source.timezone} skips this time.", "Leave its value empty.")
        )
    exists = stamps != NO_TIME
    distinct = np.unique(stamps[exists])
    start = int(distinct[0] // _HOUR * _HOUR) if len(distinct) else 0
    interval = int(np.gcd.reduce(np.append(distinct - start, _HOUR)))
    if interval < _HOUR // 60:
        raise InputError([Problem("The time stamps are not on a step of whole minutes.", "Round them.", table.file)])
    slot = np.where(exists, (stamps - start) // interval, -1)
    order = np.lexsort((values, slot))
    differs = np.zeros(len(slot), dtype=bool)
    differs[order] = ~run_starts(slot[order]) & (values[order] > np.roll(values[order], 1))
    match source.repeated:
        case "error":
            fix = 'If the clock changed here, set timezone. Otherwise keep one row, or set repeated = "mean".'
            table.report("time", differs & exists, lambda _: ("This time stamp is repeated with another value.", fix))
        case "mean":
            pass  # The rows of one slot are always averaged.
        case _:
            assert_never(source.repeated)
    return slot, _HOUR // interval, start


def _in_utc(stamps: Ints, zone: str) -> Ints:
    """When the clock goes back, a stamp's first row is the earlier time and any further row the later."""
    clock = pd.DatetimeIndex(stamps.astype("datetime64[ns]"))
    readings = (clock.tz_localize(zone, np.full(len(clock), flag), "NaT") for flag in (True, False))
    earlier, later = (reading.tz_convert(None).to_numpy().astype(np.int64) for reading in readings)
    return np.where(clock.duplicated(), np.maximum(earlier, later), np.minimum(earlier, later))


def _fill(readings: Floats, missing: Bools, table: Table, slot: Ints, source: SeriesSettings, path: KeyPath) -> Ints:
    gaps, known = np.flatnonzero(missing), np.flatnonzero(~missing)
    if len(gaps) and (source.gaps == "error" or not len(known)):
        fix = (
            f'Fill it in, or set {key_text(path)}.gaps to "interpolate" or "previous". At a clock change, set timezone.'
        )
        order = np.argsort(slot, kind="stable")
        firsts = gaps[run_starts(gaps - np.arange(len(gaps)))][:1000]
        rows = table.rows[order[np.minimum(slot[order].searchsorted(firsts), len(slot) - 1)]]
        heading = table.columns["value"].heading
        raise InputError(
            Problem("The series has a gap at or just before this row.", fix, table.file, int(row), heading)
            for row in rows
        )
    match source.gaps:
        case "interpolate":
            readings[gaps] = np.interp(gaps, known, readings[known])
        case "previous":
            before = np.maximum(known.searchsorted(gaps) - 1, 0)
            readings[gaps] = readings[known[before]]
        case "error":
            pass  # Any gap has been refused above.
        case _:
            assert_never(source.gaps)
    return gaps
