"""Finds the columns that give each row its time, by what they hold."""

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


def find_clock(table: Table, settings: SeriesSettings) -> Clock | None:
    """The rows' times, or None if no column holds any."""
    if settings.columns.get("time") == "":
        return None
    mapped = table.columns.get("time")
    candidates = list(mapped.parts or [mapped]) if mapped else [each for each in table.others if len(each.cells)]
    found = list(
        filter(None, (classified(each, is_named=mapped is not None and each is candidates[0]) for each in candidates))
    )
    if mapped and not mapped.parts:  # A date may still need the hour beside it.
        found += [each for each in map(classified, table.others) if each and each.kind in ("clock", "count")]
    _refuse_uncalculated(table, candidates)
    clock = _best_clock(table, settings, found, candidates)
    if clock is None and (named := mapped or next(filter(_has_usual_heading, candidates), None)):
        clock = from_stamps(table, settings, TimeColumn(named, "stamp"))  # This reports what is wrong with its cells.
    if clock is None:
        _warn_of_unread_times(table, candidates, settings)
        return None
    return replace(clock, is_declared=mapped is not None or _has_usual_heading(clock.columns[0]))


def _best_clock(
    table: Table, settings: SeriesSettings, found: list[TimeColumn], candidates: list[Column]
) -> Clock | None:
    dated = [each for each in found if each.kind in ("stamp", "range")]
    # Stamps in UTC never repeat or skip an hour, and starts need no guess at a length.
    dated.sort(
        key=lambda each: (-len(each.column.cells.distinct), "utc" not in each.words, bool(each.words & END_WORDS))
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
    if clock := within.counted(days) or within.by_order(days):
        return clock
    return stamped if len(distinct) > 1 or len(table) == 1 or _has_usual_heading(stamped.columns[0]) else None


def _has_usual_heading(column: Column) -> bool:
    return plain_heading(column.heading.partition("(")[0]) in _USUAL_HEADINGS


def _refuse_uncalculated(table: Table, columns: Iterable[Column]) -> None:
    for column in columns:
        is_time = TIME_WORDS.intersection(words(column.heading))
        if is_time and (problems := list(uncalculated_cells(table.sheet, column))):
            raise InputError(problems)


def _warn_of_unread_times(table: Table, columns: Iterable[Column], settings: SeriesSettings) -> None:
    for column in columns:
        is_timely = bool({*words(column.heading)} & (TIME_WORDS | PART_WORDS))
        is_timely = is_timely or any(":" in text for text in column.cells.take(slice(5)).tolist())
        if is_timely and len(column.cells.distinct) > 1 and not settings.step_minutes:
            message = "This column may hold times, in a form that is not understood, so each row is read as one hour."
            fix = f"Write them like 2031-01-01 00:30, or say how long a row lasts in {table.setting('step_minutes')}."
            table.remarks.warn(table.problem(column, None, message, fix))
            return
