"""From what a local clock showed to true instants, across the changes to and from summer time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from auction_engine.inputs.series.clock import Clock
from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import DAY, HOUR, SECOND
from auction_engine.inputs.tables.dates import NO_TIME
from auction_engine.support.arrays import Bools, Ints, run_offsets, sum_before

_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Mexico_City", "America/Santiago", "America/Sao_Paulo", "Asia/Jerusalem", "Africa/Cairo"),
)
"""One zone for each of the usual rules of summer time."""


@dataclass(frozen=True)
class Instants:
    """`times` is NO_TIME for a reading that the clock skips. With no `zone`, the clock is taken never to change."""

    times: Ints
    zone: str | None


def find_instants(clock: Clock, has_value: Bools, settings: SeriesSettings) -> Instants:
    """Tries each way in which the file could follow a clock, and keeps the first that leaves the fewest faults.

    With no time zone in the settings, the usual rules are tried too, unless the settings say how to mend such faults.
    """
    if clock.zoned.all() or not clock.is_dated:
        return Instants(clock.readings, None)
    zones: tuple[str | None, ...]
    if settings.timezone:
        zones = (settings.timezone, None) if clock.days is not None else (settings.timezone,)
    elif (settings.repeated == "mean" and clock.parts is None) or clock.zoned.any():
        zones = (None,)
    else:
        zones = (None, *_ZONES)
    best, least = Instants(clock.readings, None), None
    for candidate in (Instants(times, zone) for zone in zones for times in _ways(clock, zone)):
        faults = _faults(candidate.times[has_value])
        if least is None or faults < least:
            best, least = candidate, faults
        if not faults:
            break
    return best


def _ways(clock: Clock, zone: str | None) -> Iterator[Ints]:
    """Some files name the hour that ends at a clock change by the old clock, and others by the new."""
    if zone is None:
        yield clock.readings
        return
    for shift in (SECOND, 0) if clock.ends else (0,):
        times = _in_utc(clock.readings - shift, zone, clock.parts)
        times = np.where(clock.zoned, clock.readings, np.where(times == NO_TIME, NO_TIME, times + shift))
        yield times if clock.days is None else _with_days_counted_through(times, clock.readings, clock.days, zone)


def _with_days_counted_through(times: Ints, readings: Ints, days: Ints, zone: str) -> Ints:
    """A day whose periods are numbered up to 23 or 25 hours counts the time since midnight, whatever the clock does."""
    midnights, day = np.unique(days, return_inverse=True)
    start, end = (_in_utc(midnights + offset, zone, is_midnight=True) for offset in (0, DAY))
    last = np.zeros(len(midnights), dtype=np.int64)
    np.maximum.at(last, day, readings - days)
    is_counted = (end - start != DAY) & (last == end - start)
    return np.where(is_counted[day], start[day] + readings - days, times)


def _in_utc(readings: Ints, zone: str, parts: Ints | None = None, is_midnight: bool = False) -> Ints:
    """When the clock goes back, a reading's first rows are the earlier time, and the rest the later."""
    index = pd.DatetimeIndex(readings.astype("datetime64[ns]"))
    both = [
        index.tz_localize(zone, np.full(len(index), is_summer), "shift_forward" if is_midnight else "NaT")
        .tz_convert(None)
        .to_numpy()
        .astype(np.int64)
        for is_summer in (True, False)
    ]
    earlier, later = np.minimum(*both), np.maximum(*both)
    twice = np.flatnonzero(earlier != later)
    if len(twice) and not is_midnight:
        is_later = twice[_is_second_pass(readings, twice, parts)]
        earlier[is_later] = later[is_later]
    return np.asarray(earlier)


def _is_second_pass(readings: Ints, twice: Ints, parts: Ints | None) -> Bools:
    """Marks, among the rows of a repeated hour, those of its second pass. The file may run forward or backward.

    Each of the `parts` has two passes. If no column names them, either a time's rows stand together, or a part's do.
    """
    steps = np.diff(readings)
    part = np.zeros_like(twice) if parts is None else parts[twice]
    order = np.lexsort((part, readings[twice]))
    offsets = run_offsets(readings[twice][order], part[order])
    rank, count = np.empty(len(twice), dtype=np.int64), np.empty(len(twice), dtype=np.int64)
    rank[order] = sum_before(np.ones(len(twice), dtype=np.int64), offsets)
    count[order] = np.repeat(np.diff(offsets), np.diff(offsets))
    if (steps < 0).sum() > (steps > 0).sum():
        rank = count - 1 - rank
    is_by_zone = (count > 3) & (np.mean(steps == 0) < 0.25)
    return np.asarray(np.where(is_by_zone, rank % 2 == 1, rank >= np.maximum(count // 2, 1)))


def _faults(times: Ints) -> int:
    """How many rows have no time, how many times have an unusual number of rows, and how many hours are missing."""
    distinct, counts = np.unique(times[times != NO_TIME], return_counts=True)
    if len(distinct) < 2:
        return int((times == NO_TIME).sum())
    steps = np.diff(distinct)
    missing = np.ceil((steps - min(np.median(steps), HOUR)).clip(0) / HOUR - 0.1).clip(0, 1).sum()
    return int((times == NO_TIME).sum() + (counts != np.sort(counts)[(len(counts) - 1) // 2]).sum() + missing)
