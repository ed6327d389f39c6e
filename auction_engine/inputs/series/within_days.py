"""Clocks from columns that part a day: times of day, hours, and numbered periods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from auction_engine.inputs.series.clock import (
    END_WORDS,
    Clock,
    across_midnight,
    names_ends,
    range_lengths,
    refuse_unread,
)
from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import DAY, HOUR, MINUTE, TimeColumn
from auction_engine.inputs.tables.dates import NO_TIME
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.support.arrays import Bools, Ints, group_numbers, run_offsets, run_starts, sum_before
from auction_engine.support.errors import InputError

_HOUR_WORDS = {"hour", "hours", "hr", "h", "he", "hb", "stunde", "heure", "hora", "ora", "時"}
PART_WORDS = {"period", "sp", "interval", "slot", "isp", "ptu", "half", "hh", "quarter", "qh", "コマ", "時刻コード"}
_STEPS = (60, 30, 15, 10, 5, 1)  # In minutes. A day may have up to an hour's worth more than 24 hours hold.


class WithinDays:
    """`found` are the columns that have to do with time, out of all the `columns` that could."""

    def __init__(self, table: Table, settings: SeriesSettings, found: list[TimeColumn], columns: list[Column]) -> None:
        self._table, self._settings, self._found, self._columns = table, settings, found, columns
        self._count = len(table)

    def counted(self, days: Clock | None) -> Clock | None:
        """The days with a time of day, an hour or a period's number. With no days, those start again as it does."""
        clocks = [each for each in self._found if each.kind == "clock" and len(each.column.cells.distinct) > 1]
        clocks = [each for each in clocks if days is not None or _runs_on(each.clock())]
        if clocks:
            return self._from_times_of_day(min(clocks, key=lambda each: bool(each.words & END_WORDS)), days)
        counts = [each for each in self._found if each.kind == "count" and not (days and each.column in days.columns)]
        headed = [each for each in counts if each.words & (_HOUR_WORDS | PART_WORDS | {"time"})]
        hours = next((each for each in headed if each.words & _HOUR_WORDS and not each.words & PART_WORDS), None)
        minutes = next(
            (each for each in counts if each.words & {"minute", "min", "mn", "mi"} and each not in headed), None
        )
        if hours and minutes and minutes.counts().max() < 60:
            return self._from_hours_and_minutes(hours, minutes, days)
        dates = np.zeros(self._count, dtype=np.int64) if days is None else days.readings
        parts = next((each for each in headed if each.words & PART_WORDS and each.is_a_count()), None)
        if hours and parts and (per_hour := int(parts.counts().max())) in (2, 4, 6, 12):
            hour, part = self._whole_numbers(hours), self._whole_numbers(parts)
            # A column of tariff bands has few values too, and tells no rows of one hour apart.
            if _told_apart(dates, hour, part) > 1.5 * _told_apart(dates, hour):
                numbers = (hour - min(hour.min(), 1)) * per_hour + part
                return self._numbered((hours.column, parts.column), numbers, 60 // per_hour, days)
        candidates = [each for each in (*headed, *self._counts_through_each_day(counts, days)) if each.is_a_count()]
        if days is not None:  # An hour of the year says nothing of the time of day.
            candidates = [each for each in candidates if each.counts().max() <= 1500 and _starts_again(each, dates)]
        counted = max(candidates, key=lambda each: (_told_apart(dates, each.counts()), each is hours), default=None)
        if counted is None:
            return None
        numbers, whole = self._whole_numbers(counted), counted.unfiltered().counts()
        whole = whole[whole != NO_TIME]
        if whole.min() == 0 and numbers[0] == 1 and numbers[-1] == 0:  # The day's last hour is called 0.
            numbers = whole = np.where(numbers == 0, numbers.max() + 1, numbers)
        is_hours = counted is hours or ("time" in counted.words and days is None)
        step = self._step_minutes(counted, whole, is_hours, is_dated=days is not None)
        if step is None:
            return None
        counts_from_0 = whole.min() == 0 or (self._settings.stamps == "start" and whole.max() < 1440 // step)
        return self._numbered((counted.column,), numbers + counts_from_0, step, days)

    def by_order(self, days: Clock) -> Clock | None:
        """With only dates, a day's rows are its periods in order, if there are as many as a day has."""
        offsets = run_offsets(days.readings)
        usual = int(np.median(np.diff(offsets)))
        step = self._settings.step_minutes or next((step for step in _STEPS if usual * step == 1440), None)
        if step is None or len(offsets) - 1 != len(np.unique(days.readings)):
            return None
        numbers = sum_before(np.ones(self._count, dtype=np.int64), offsets) + 1
        if len(offsets) > 2 and (np.diff(days.readings[run_starts(days.readings)]) < 0).all():  # The newest is first.
            numbers = np.repeat(np.diff(offsets), np.diff(offsets)) + 1 - numbers
        return self._numbered(days.columns[-1:], numbers, step, replace(days, columns=days.columns[:-1]))

    def _counts_through_each_day(self, counts: Sequence[TimeColumn], days: Clock | None) -> Iterator[TimeColumn]:
        """Under any heading, a column that runs from 0 or 1 to the periods of a day counts them."""
        for each in counts:
            numbers = each.unfiltered().counts()
            runs_through = numbers.min() in (0, 1) and len(np.unique(numbers)) == np.ptp(numbers) + 1
            is_day = any(1380 <= (np.ptp(numbers) + 1) * step <= 1500 for step in _STEPS) if runs_through else False
            is_mapped = "time" in self._table and each.column in self._columns
            if is_mapped or (is_day and (days is not None or self._count >= 2 * np.ptp(numbers))):
                yield each

    def _step_minutes(self, counted: TimeColumn, numbers: Ints, is_hours: bool, is_dated: bool) -> int | None:
        """How long a numbered period lasts, by the settings, by the count of a day, or by its heading."""
        if self._settings.step_minutes:
            return self._settings.step_minutes
        most = int(numbers.max()) + (numbers.min() == 0)
        starts_again = is_dated or len(numbers) >= 2 * most
        named = 30 if counted.words & {"half", "hh", "settlement", "sp", "コマ"} else None
        named = 15 if counted.words & {"quarter", "qh", "isp", "ptu"} else named
        whole_day = next((step for step in _STEPS if 1380 <= most * step <= 1500), None)
        if (
            whole_day
            and starts_again
            and not (named and named < whole_day and (len(numbers) <= most or numbers.min() > 1))
        ):
            return whole_day
        if named or (is_hours and (most <= 25 or not is_dated)):
            return named or 60
        if is_dated:
            fix = f"Say how long one lasts in {self._table.setting('step_minutes')}."
            message = f"The periods of a day count up to {most:,}, which does not show how long one is."
            raise InputError([self._table.problem(counted.column, None, message, fix)])
        return None

    def _numbered(self, columns: tuple[Column, ...], numbers: Ints, step_minutes: int, days: Clock | None) -> Clock:
        """Period n, counted from 1, ends n steps after midnight."""
        step = step_minutes * MINUTE
        lengths = np.full(self._count, step)
        if days is None:
            midnights = _days_from_restarts(numbers * step) if numbers.max() * step <= DAY + HOUR else 0
            return Clock(columns, midnights + numbers * step, self._unzoned(), True, lengths, is_dated=False)
        refuse_unread(
            self._table, columns[-1], np.where(numbers * step > DAY + HOUR, NO_TIME, 0), "is beyond the end of a day"
        )
        # Some files list the repeated hour of the autumn where it falls, under the number 25.
        before, after = np.roll(numbers, 1), np.roll(numbers, -1)
        is_inserted = (
            (numbers == 25) & (step == HOUR) & (np.abs(before - after) == 1) & (np.minimum(before, after) <= 3)
        )
        is_inserted &= np.roll(days.readings, -1) == np.roll(days.readings, 1)
        numbers = np.where(is_inserted, np.minimum(before, after), numbers)
        readings = days.readings + numbers * step
        return replace(
            days, columns=days.columns + columns, readings=readings, ends=True, lengths=lengths, days=days.readings
        )

    def _from_times_of_day(self, source: TimeColumn, days: Clock | None) -> Clock:
        starts, ends = source.clock(), source.clock(-1)
        refuse_unread(self._table, source.column, np.minimum(starts, ends), "is not a time of day")
        if days is None:
            days = Clock((), _days_from_restarts(starts), self._unzoned(), is_dated=False)
        readings, columns = across_midnight(days.readings + starts), (*days.columns, source.column)
        if (starts != ends).any():
            return replace(days, columns=columns, readings=readings, lengths=range_lengths(starts, ends))
        if starts.max() > DAY and starts.min() == HOUR:  # Hours that are numbered to 25, and written like times.
            return self._numbered((source.column,), starts // HOUR, 60, days)
        return replace(
            days,
            columns=columns,
            readings=readings,
            ends=names_ends(self._settings, source, readings, starts.max() == DAY),
        )

    def _from_hours_and_minutes(self, hours: TimeColumn, minutes: TimeColumn, days: Clock | None) -> Clock:
        hour = self._whole_numbers(hours)
        times = (hour - (hour.min() == 1 and hour.max() >= 24)) * HOUR + self._whole_numbers(minutes) * MINUTE
        days = days or Clock((), _days_from_restarts(times), self._unzoned(), is_dated=False)
        readings, columns = days.readings + times, (*days.columns, hours.column, minutes.column)
        return replace(
            days, columns=columns, readings=readings, ends=names_ends(self._settings, minutes, readings, False)
        )

    def _unzoned(self) -> Bools:
        return np.zeros(self._count, dtype=bool)

    def _whole_numbers(self, source: TimeColumn) -> Ints:
        numbers = source.counts()
        refuse_unread(self._table, source.column, numbers, "is not a whole number")
        return numbers


def _told_apart(*keys: Ints) -> int:
    """How many different rows the keys make out."""
    return int(group_numbers(*(np.unique(key, return_inverse=True)[1] for key in keys)).max()) + 1


def _starts_again(counted: TimeColumn, dates: Ints) -> bool:
    """Whether the days share their numbers, where there are several whole days."""
    numbers = counted.counts()
    return len(np.unique(dates)) == 1 or len(numbers) < 48 or len(np.unique(numbers)) < 0.75 * len(numbers)


def _runs_on(times: Ints) -> bool:
    """Whether times of day with no date go round the clock, or at least never come again, unlike those of sunrise."""
    distinct = np.unique(times[times != NO_TIME])
    return bool(np.ptp(distinct) >= 20 * HOUR or len(distinct) == len(times))


def _days_from_restarts(times: Ints) -> Ints:
    """A new day starts wherever the time of day falls by more than a clock change could explain."""
    return np.append(0, (np.diff(times) < -2 * HOUR).cumsum() * DAY)
