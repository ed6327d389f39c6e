"""Finds the columns that give each row its time, by what they hold."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from auction_engine.inputs.series.clock import END_WORDS, Clock
from auction_engine.inputs.series.dated import from_calendar, from_stamps
from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import DAY, HOUR, TIME_WORDS, TimeColumn, classified
from auction_engine.inputs.series.within_days import PART_WORDS, WithinDays
from auction_engine.inputs.tables.cell_checks import uncalculated_cells
from auction_engine.inputs.tables.schema import plain_heading, words
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.support.errors import InputError

_USUAL_HEADINGS = ("time", "timestamp", "datetime", "localtime", "utctime", "timeutc", "timestamputc", "datetimeutc")
_BOOKKEEPING = (
    "publish",
    "publicat",
    "creat",
    "updat",
    "modif",
    "issued",
    "insert",
    "changed",
    "download",
    "revis",
    "version",
)


def find_clock(table: Table, settings: SeriesSettings, insists: bool) -> Clock | None:
    """The rows' times, or None if no column holds any. If it `insists`, a column headed "time" must be readable."""
    if settings.columns.get("time") == "":
        return None
    mapped = table.columns.get("time")
    candidates = list(mapped.parts or [mapped]) if mapped else [*table.others, *table.tested]
    found = list(
        filter(None, (classified(each, is_named=mapped is not None and each is candidates[0]) for each in candidates))
    )
    if mapped and not mapped.parts:  # A date may still need the hour beside it.
        found += [
            each for each in map(classified, (*table.others, *table.tested)) if each and each.kind in ("clock", "count")
        ]
    _refuse_uncalculated(table, candidates)
    if not mapped:
        found = [each for each in found if not _is_bookkeeping(each)]
    clock = _best_clock(table, settings, found, candidates)
    if clock is None and (named := mapped or next(filter(_has_usual_heading, candidates * insists), None)):
        clock = from_stamps(table, settings, TimeColumn(named, "stamp"))  # This reports what is wrong with its cells.
    if clock is None:
        _warn_of_unread_times(table, candidates, settings)
        return None
    return replace(_as_one_year(clock), is_declared=mapped is not None or _has_usual_heading(clock.columns[0]))


def _best_clock(
    table: Table, settings: SeriesSettings, found: list[TimeColumn], candidates: list[Column]
) -> Clock | None:
    dated = [each for each in found if each.kind in ("stamp", "range")]
    # Stamps in UTC never repeat or skip an hour, and starts need no guess at a length.
    most = max((len(each.column.cells.distinct) for each in dated), default=0)
    dated.sort(
        key=lambda each: (
            len(each.column.cells.distinct) < 0.8 * most,
            not _has_usual_heading(each.column) and "utc" not in each.words,
            -len(each.column.cells.distinct),
            "utc" not in each.words,
            bool(each.words & END_WORDS),
        )
    )
    if dated and len(dated[0].column.cells.distinct) > max(1, 0.9 * len(table)):
        return from_stamps(table, settings, dated[0])
    stamped = from_stamps(table, settings, dated[0]) if dated else from_calendar(table, candidates)
    within = WithinDays(table, settings, found, candidates)
    if stamped is None:
        return within.counted(None)
    distinct = np.unique(stamped.readings)
    if len(distinct) > 1 and np.diff(distinct).min() < DAY - HOUR:
        return stamped
    days = replace(stamped, readings=stamped.readings // DAY * DAY, ends=False)
    if stamped.zoned.any() and (stamped.readings % DAY).any():  # Local midnights, or the time of publication.
        days = stamped
    if (len(distinct) < len(table) or len(table) == 1) and (clock := within.counted(days) or within.by_order(days)):
        return clock
    return stamped if len(distinct) > 1 or len(table) == 1 or _has_usual_heading(stamped.columns[0]) else None


def _is_bookkeeping(column: TimeColumn) -> bool:
    """When a row was published or changed is not the time that it is about."""
    return any(word.startswith(_BOOKKEEPING) for word in column.words)


def _as_one_year(clock: Clock) -> Clock:
    """A typical year takes each month from another year. Its rows then stand in order of everything but the year."""
    months = clock.readings.astype("datetime64[ns]").astype("datetime64[M]")
    number, steps = months.astype(np.int64), np.diff(clock.readings)
    if not (np.abs(steps) > 300 * DAY).any() or (np.diff(number % 12)[: -len(steps) // 365 - 1] < 0).any():
        return clock
    first = np.append(0, np.flatnonzero(np.abs(steps) > 300 * DAY) + 1)
    shifts = ((12 + number[first] % 12).astype("datetime64[M]").astype("datetime64[ns]") - months[first]).astype(
        np.int64
    )
    shift = np.repeat(shifts, np.diff(np.append(first, len(months))))
    if (np.diff(clock.readings + shift) <= 0).any():
        return clock
    days = None if clock.days is None else clock.days + shift
    return replace(clock, readings=clock.readings + shift, days=days, is_dated=False)


def _has_usual_heading(column: Column) -> bool:
    return plain_heading(column.heading.partition("(")[0]) in _USUAL_HEADINGS


def _refuse_uncalculated(table: Table, columns: Iterable[Column]) -> None:
    for column in columns:
        is_time = TIME_WORDS.intersection(words(column.heading))
        if is_time and (problems := list(uncalculated_cells(table.sheet, column))):
            raise InputError(problems)


def _warn_of_unread_times(table: Table, columns: Iterable[Column], settings: SeriesSettings) -> None:
    for column in columns:
        first = column.cells.take(slice(5)).tolist()
        is_timely = bool({*words(column.heading)} & (TIME_WORDS | PART_WORDS | {"minute", "minutes", "seconds", "ts"}))
        is_timely = is_timely or any(re.search(r"\d:\d|\d{4}\D{1,3}\d\d\D{1,3}\d\d|\d{10}", text) for text in first)
        if is_timely and len(column.cells.distinct) > 1 and not settings.step_minutes:
            message = "This column may hold times, in a form that is not understood, so each row is read as one hour."
            fix = f"Write them like 2031-01-01 00:30, or say how long a row lasts in {table.setting('step_minutes')}."
            table.remarks.warn(table.problem(column, None, message, fix))
            return
