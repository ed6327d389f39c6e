"""The one reader of series: hour by hour for the market models, and at the file's own step for adequacy."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from auction_engine.inputs.case import LARGEST, Case, raise_faults, report_outside
from auction_engine.inputs.document import KeyPath
from auction_engine.inputs.series.clock import Clock
from auction_engine.inputs.series.intervals import Intervals, intervals_of_clock, intervals_of_rows
from auction_engine.inputs.series.settings import MAX_HOURS, SeriesSettings
from auction_engine.inputs.series.steps import fill_gaps, step_means, without_absences
from auction_engine.inputs.series.time_cells import DAY, HOUR, TIME_WORDS
from auction_engine.inputs.series.time_columns import find_clock
from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.numbers import read_numbers
from auction_engine.inputs.tables.schema import Field, Schema
from auction_engine.inputs.tables.table import Table
from auction_engine.support.arrays import Bools, Floats
from auction_engine.support.errors import InputError

MISSING = dict.fromkeys(("N/A", "n/e", "NA", "NaN", "null", "-", "--", "–"), "")
_QUALIFIERS = ("total", "system", "net", "actual", "total actual", "actual total")


@dataclass(frozen=True)
class Series:
    """Each value lasts `step_h` hours. `filled_hours` count from 1."""

    values: Floats
    start: str | None = None
    filled_hours: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    step_h: float = 1


@dataclass(frozen=True)
class SeriesColumn:
    """`names` are the headings that the values may stand under. Only a net load may be negative."""

    names: tuple[str, ...]
    may_be_negative: bool = False


def read_hours(
    case: Case[Any], source: Any, path: KeyPath, hours: int | None, column: SeriesColumn, repeats: bool = False
) -> Series:
    """The means of `hours` hours, or of all that there are. With `repeats`, a shorter series starts again."""
    if not isinstance(source, SeriesSettings):
        values = np.atleast_1d(np.array(source, dtype=np.float64))
        return Series(np.resize(values, hours or len(values)))
    table, values = _table(case, source, path, column)
    series = hourly_means(case, table, values, find_clock(table, source, insists=True), source, path, hours, repeats)
    return replace(series, values=np.resize(series.values, hours or len(series.values)))


def hourly_means(
    case: Case[Any],
    table: Table,
    values: Floats,
    clock: Clock | None,
    source: SeriesSettings,
    path: KeyPath,
    hours: int | None,
    may_be_short: bool = False,
    fix: str = "Change hours, or the file.",
) -> Series:
    """The means of a table's values in `hours` hours, or in all that there are. `fix` is for a wrong length."""
    intervals = _intervals(table, values, clock, source)
    # A file of typical days, or of a year without its leap day, has days missing on purpose.
    intervals = without_absences(table, intervals, source, DAY if clock and not clock.is_declared else None)
    first = int(intervals.starts[0]) - intervals.into_hour + source.skip_hours * HOUR
    available = -((first - int(intervals.ends[-1])) // HOUR)
    count = min(hours or available, available)
    if not 0 < count <= MAX_HOURS or (count < (hours or 0) and not may_be_short):
        needed = f"and {hours:,} are needed" if hours else f"and from 1 to {MAX_HOURS:,} can be modelled"
        raise case.error(path, f"{table.file} has {max(available, 0):,} hours, {needed}.", fix)
    means = step_means(intervals, first, count * HOUR // intervals.step)
    is_gap = fill_gaps(table, means, intervals, first, source)
    return _series(table, means.reshape(count, -1).mean(axis=1), is_gap, intervals, first, source)


def read_steps(case: Case[Any], source: SeriesSettings, path: KeyPath, column: SeriesColumn, years: float) -> Series:
    """Every step of a series whose order matters little, so that it may leave times out.

    It may also hold one calendar several times over, once for each of its `years` of weather.
    """
    table, values = _table(case, source, path, column)
    clock = find_clock(table, source, insists=False)
    if clock and years > 1 and source.repeated == "error":
        clock = _years_end_to_end(clock, years)
    intervals = without_absences(table, _intervals(table, values, clock, source), source, 1)
    first = int(intervals.starts[0]) + source.skip_hours * HOUR
    count = -((first - int(intervals.ends[-1])) // intervals.step)
    if not 0 < count <= limits.MAX_ROWS:
        message = f"{table.file} spans {max(count, 0):,} steps, and from 1 to {limits.MAX_ROWS:,} can be modelled."
        raise case.error(path, message, "Check its first and last times.")
    means = step_means(intervals, first, count)
    is_gap = fill_gaps(table, means, intervals, first, source)
    return replace(_series(table, means, is_gap, intervals, first, source), step_h=intervals.step / HOUR)


def _table(case: Case[Any], source: SeriesSettings, path: KeyPath, column: SeriesColumn) -> tuple[Table, Floats]:
    """The table and its values. Settings may call those `value`, or by the first of the column's names."""

    def by_our_name(keyed: dict[str, Any]) -> dict[str, Any]:
        return {"value" if name == column.names[0] != "time" else name: each for name, each in keyed.items()}

    texts = by_our_name(source.values)
    changes = {"columns": by_our_name(source.columns), "units": by_our_name(source.units), "timezone": None}
    options = source.model_copy(update=changes | {"values": texts | {"value": MISSING | texts.get("value", {})}})
    fallbacks = tuple(f"{qualifier} {name}" for qualifier in _QUALIFIERS for name in column.names if name != "mw")
    value = Field("value", column.names, True, "MW", ("MWh",), (*fallbacks, "kw", "gw", "mwh"), adds_up=True)
    fields = (Field("time"), value) if "time" in source.columns else (value,)
    schema = Schema(fields, (("value",),), header_words=TIME_WORDS, notes_ignored=False)
    table = case.table(options, path, schema, also_known=("time",))
    if not len(table):
        raise case.error(path, f"{table.file} has no rows.", "Fill it in.")
    values = read_numbers(table)["value"]
    report_outside(table, "value", values, -LARGEST if column.may_be_negative else 0, LARGEST)
    return table, values


def _intervals(table: Table, values: Floats, clock: Clock | None, source: SeriesSettings) -> Intervals:
    intervals = intervals_of_clock(table, values, clock, source) if clock else intervals_of_rows(table, values, source)
    raise_faults(table)
    are_energies, lengths = table.units.are_energies["value"], intervals.ends - intervals.starts
    if True in are_energies and (lengths != HOUR).any():
        if False in are_energies:
            message = "Some of its numbers are energies and some are powers, and its rows are not hours."
            raise InputError([table.problem("value", None, message, "Convert them all to MW, or all to MWh.")])
        table.remarks.note(f"{table.file}: each row's energy is divided by its length to give MW.")
        return replace(intervals, values=intervals.values * (HOUR / lengths))
    return intervals


def _years_end_to_end(clock: Clock, years: float) -> Clock:
    """If the times run through once for each year, each run is moved to follow the one before."""
    readings = clock.readings
    run = np.append(0, (np.diff(readings) < -DAY).cumsum())
    if run[-1] + 1 != years or (span := int(np.ptp(readings)) // DAY * DAY + DAY) * years > 200 * 366 * DAY:
        return clock
    span -= DAY * (np.ptp(readings) % DAY == 0)
    days = None if clock.days is None else clock.days + run * span
    return replace(clock, readings=readings + run * span, days=days)


def _series(
    table: Table, values: Floats, is_gap: Bools, intervals: Intervals, first: int, source: SeriesSettings
) -> Series:
    if source.peak_mw is not None and values.max() > 0:
        values = values * (source.peak_mw / values.max())
    filled = tuple(np.unique(np.flatnonzero(is_gap) * intervals.step // HOUR + 1).tolist())
    if filled:
        shown = ", ".join(map(str, filled[:10])) + (" and more" if len(filled) > 10 else "")
        table.remarks.note(f"{table.schema.section}: {len(filled):,} hours had gaps and were filled: {shown}.")
    start = None
    if intervals.to_shown is not None:
        start = str(np.datetime64(first + intervals.to_shown, "ns").astype("datetime64[m]"))
    return Series(values, start, filled, table.notes)
