"""Clocks from columns that hold a date: stamps, ranges, or the year, the month and the day."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auction_engine.inputs.series.clock import Clock, across_midnight, names_ends, range_lengths, refuse_unread
from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import DAY, HOUR, TimeColumn
from auction_engine.inputs.tables.dates import NO_TIME, ZONE_HOURS, month_number, read_series_times
from auction_engine.inputs.tables.schema import plain_heading
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.support.arrays import Ints

_CALENDAR = (
    {"year", "yr", "yyyy", "jahr", "année", "año", "年"},
    {"month", "mo", "mon", "mm", "monat", "mois", "mes", "月"},
    {"day", "dy", "dd", "tag", "jour", "día", "日"},
)


def from_stamps(table: Table, settings: SeriesSettings, source: TimeColumn) -> Clock:
    source = replace(source, column=_filled_down(source.column))
    starts = source.starts()
    times = read_series_times(table, starts)
    refuse_unread(table, source.column, times.nanoseconds, "is not a date and time")
    readings, zoned = across_midnight(times.nanoseconds), times.zoned
    if (readings % DAY).any() and (offsets := _zone_column(table)):
        readings, zoned = np.where(zoned, readings, readings - offsets[0]), np.ones_like(zoned)
    elif source.words & {"utc", "gmt"}:
        zoned = np.ones_like(zoned)
    if source.kind == "range":
        ends = read_series_times(table, source.ends())
        return Clock((source.column,), readings, zoned, lengths=range_lengths(times.nanoseconds, ends.nanoseconds))
    has_24 = any(" 24:00" in text or "T24:00" in text for text in starts.cells.names)
    return Clock((source.column,), readings, zoned, names_ends(settings, source, readings, has_24))


def _filled_down(column: Column) -> Column:
    """A date that stands only on the first row of its day holds for the rows under it."""
    is_blank = column.cells.equals("")
    if is_blank[0] or is_blank.mean() < 0.9:
        return column
    return replace(column, cells=column.cells.take(np.maximum.accumulate(np.arange(len(is_blank)) * ~is_blank)))


def _zone_column(table: Table) -> list[Ints]:
    """Each row's offset from UTC, if a column names the time zone of each, as in EST and EDT."""
    for column in table.others:
        names = column.cells.names if len(column.cells.distinct) <= 2 else []
        is_zone = {"timezone", "tz"} & {plain_heading(column.heading)} or len(names) == 2
        if is_zone and names and all(len(name) > 2 and name in ZONE_HOURS for name in names):
            return [np.array([ZONE_HOURS[name] * HOUR for name in names])[column.cells.codes]]
    return []


def from_calendar(table: Table, candidates: Sequence[Column]) -> Clock | None:
    """Dates from columns of the year, the month and the day."""
    year, month, day = (
        next((each for each in candidates if plain_heading(each.heading) in names), None) for names in _CALENDAR
    )
    if month is None or day is None:
        return None
    months = np.array([month_number(text) or NO_TIME for text in month.cells.names])[month.cells.codes]
    days = TimeColumn(day, "count").counts()
    if (days.max() <= 7 and np.ptp(months) and len(table) >= 8760) or (
        days == NO_TIME
    ).all():  # They are days of the week.
        return None
    has_leap_day = bool(((months == 2) & (days == 29)).any())
    years = TimeColumn(year, "count").counts() if year else np.full(len(table), 1972 if has_leap_day else 1971)
    years = np.where((years >= 0) & (years < 100), years + 2000, years)
    for column, numbers, low, high in ((year, years, 1700, 2250), (month, months, 1, 12), (day, days, 1, 31)):
        if column:
            refuse_unread(table, column, np.where((numbers < low) | (numbers > high), NO_TIME, 0), "is not in a date")
    first_days = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates = first_days.astype("datetime64[D]") + days - 1
    refuse_unread(table, day, np.where(dates.astype("datetime64[M]") == first_days, 0, NO_TIME), "is not in its month")
    columns = tuple(filter(None, (year, month, day)))
    return Clock(columns, dates.astype(np.int64) * DAY, np.zeros(len(table), dtype=bool), is_dated=year is not None)
