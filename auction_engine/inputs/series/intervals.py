"""A series' rows as intervals of time, in order and without overlap, each with one value."""

from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np

from auction_engine.inputs.series.clock import Clock
from auction_engine.inputs.series.clock_changes import find_instants
from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import HOUR, MINUTE, SECOND
from auction_engine.inputs.tables.dates import NO_TIME
from auction_engine.inputs.tables.table import Table
from auction_engine.support.arrays import Floats, Ints, run_offsets, run_starts
from auction_engine.support.errors import InputError
from auction_engine.support.messages import listed

_LEAST_RUN = 12  # So many equal steps in a row show that a part of the file has a step of its own.


@dataclass(frozen=True)
class Intervals:
    """Times are in nanoseconds, and a value is NaN where its cell is blank.

    Attributes:
        rows: The position in the table of a row of each.
        step: A length that divides an hour, and the usual intervals too.
        into_hour: How far into its hour on the clock the first one starts.
        to_shown: What to add to a time to have it as a result shows it, or None if the file has no dates.
    """

    starts: Ints
    ends: Ints
    values: Floats
    rows: Ints
    step: int
    into_hour: int = 0
    to_shown: int | None = None


def intervals_of_rows(table: Table, values: Floats, settings: SeriesSettings) -> Intervals:
    """With no times, each row is one step, and an empty row among them is a gap."""
    length = (settings.step_minutes or 60) * MINUTE
    is_whole = not settings.where and not settings.columns.get("time")
    starts = (table.rows - table.rows[:1] if is_whole else np.arange(len(table))) * length
    return Intervals(starts, starts + length, values, np.arange(len(table)), int(np.gcd(length, HOUR)))


def intervals_of_clock(table: Table, values: Floats, clock: Clock, settings: SeriesSettings) -> Intervals:
    clock = replace(clock, readings=_on_the_step(table, clock))
    clock = replace(clock, parts=_parts(table, clock.readings))
    instants = find_instants(clock, ~np.isnan(values), settings)
    zone, column = instants.zone, clock.columns[-1]
    fix = "Leave its value empty. If the file keeps one time all year, remove timezone."
    is_skipped = instants.times == NO_TIME
    table.report(column, is_skipped & ~np.isnan(values), lambda _: (f"The clock in {zone} skips this time.", fix))
    rows = np.flatnonzero(~is_skipped)
    if not len(rows):
        raise InputError(table.faults.problems() or [table.problem(column, 0, f"The clock in {zone} skips it.", fix)])
    rows = rows[np.lexsort((values[rows], instants.times[rows]))]
    offsets = run_offsets(instants.times[rows])
    merged = _merged(table, clock, values, rows, offsets, settings)
    rows = rows[offsets[:-1]]
    times = instants.times[rows]

    stated = None if clock.lengths is None else clock.lengths[rows]
    if settings.step_minutes and stated is None:
        stated = np.full(len(rows), settings.step_minutes * MINUTE)
    if stated is not None and stated.max() > HOUR:
        message = "The rows each last longer than an hour."
        raise InputError([table.problem(column, int(rows[stated.argmax()]), message, "Give a row for every hour.")])
    usual = _usual_lengths(times, clock.ends) if stated is None else stated
    if clock.ends:
        starts, ends = np.maximum(times - usual, np.append(NO_TIME, times[:-1])), times
    else:
        starts, ends = times, np.minimum(times + usual, np.append(times[1:], -(NO_TIME + 1)))
    step = int(np.gcd.reduce(np.append(usual, HOUR)))
    _note_reading(table, clock, usual, zone, settings)
    to_clock = int(clock.readings[rows[0]] - times[0])
    into_hour = 0 if step == HOUR else int(starts[0] + to_clock) % HOUR // step * step
    to_shown = None if not clock.is_dated else 0 if settings.timezone else to_clock
    return Intervals(starts, ends, merged, rows, step, into_hour, to_shown)


def _on_the_step(table: Table, clock: Clock) -> Ints:
    """The readings, with each that is only a moment off its step moved onto it, unless another reading is there."""
    readings = clock.readings
    minutes = _nearest(readings, MINUTE)
    step = int(np.gcd(_commonest_step(np.unique(minutes)), HOUR))
    shifts, counts = np.unique(minutes % step, return_counts=True)
    phase = shifts[counts.argmax()]
    target = _nearest(readings - phase, step) + phase
    off = np.abs(readings - target)
    is_near = (off > 0) & (off <= min(step // 10, MINUTE))
    is_near &= (off < SECOND) | ~np.isin(target, readings[off < SECOND])
    if count := int(is_near.sum()):
        table.remarks.note(
            f"{table.file}: {count:,} time stamp{'s are' if count > 1 else ' is'} up to "
            f"{off[is_near].max() / SECOND:.3g} s off the step, from row {table.rows[is_near.argmax()]}. "
            "The step's own time counts."
        )
    return np.where(is_near, target, readings)


def _parts(table: Table, readings: Ints) -> Ints | None:
    """The codes of a column that has as many names as a time has rows, and tells those rows apart."""
    _, time, counts = np.unique(readings, return_inverse=True, return_counts=True)
    usual = int(np.median(counts))
    for column in (*table.others, *table.tested) if usual > 1 else ():
        codes = column.cells.codes
        if len(column.cells.distinct) == usual and len(np.unique(time * usual + codes)) >= usual * len(counts) * 0.9:
            return codes
    return None


def _nearest(times: Ints, step: int) -> Ints:
    return (times + step // 2) // step * step


def _commonest_step(times: Ints) -> int:
    """The commonest distance between sorted times, in whole minutes. A distance of over an hour has a gap in it."""
    if len(times) < 2:
        return HOUR
    steps, counts = np.unique(np.maximum(_nearest(np.diff(times), MINUTE), MINUTE), return_counts=True)
    commonest = int(steps[counts.argmax()])
    return commonest if commonest <= HOUR else int(np.gcd.reduce(np.append(steps, HOUR)))


def _usual_lengths(times: Ints, ends: bool) -> Ints:
    """How long each row lasts unless the next comes sooner: the file's step, or that of its own part of the file."""
    commonest = _commonest_step(times)
    steps = np.diff(times)
    runs = np.diff(run_offsets(steps))
    is_own = np.repeat(runs >= _LEAST_RUN, runs) & (steps <= HOUR) & (steps % MINUTE == 0)
    if not is_own.any():
        return np.full(len(times), commonest)
    known = np.flatnonzero(is_own)
    lengths = steps[known[np.maximum(known.searchsorted(np.arange(len(steps)), "right") - 1, 0)]]
    return np.append(lengths[0], lengths) if ends else np.append(lengths, lengths[-1])


def _merged(table: Table, clock: Clock, values: Floats, rows: Ints, offsets: Ints, settings: SeriesSettings) -> Floats:
    """One value for each time. `rows` are in order of time and then of value, and `offsets` part the times."""
    ordered, sizes = values[rows], np.diff(offsets)
    counts = np.add.reduceat(~np.isnan(ordered), offsets[:-1], dtype=np.int64)
    sums = np.add.reduceat(np.nan_to_num(ordered), offsets[:-1])
    usual = int(np.median(counts[counts > 0]) + 0.5) if counts.any() else 1
    is_bad = np.zeros(len(values), dtype=bool)
    match settings.repeated:
        case "error":
            is_bad[rows] = ~run_starts(np.repeat(offsets[:-1], sizes)) & (ordered > np.roll(ordered, 1))
            fix = (
                f'If each row is a part, such as a zone, set {table.setting("repeated")} = "sum", or choose some with '
                f'{table.setting("where")}. If the clock changed here, set timezone. Or set repeated = "mean", '
                'or columns.time = "" if this is not the time.'
            )
            table.report(clock.columns[-1], is_bad, lambda _: ("This time stamp is repeated with another value.", fix))
            if usual > 1 and not is_bad.any():
                message = f"Each time has {usual} rows with the same value, which count as one."
                table.remarks.warn(table.problem(clock.columns[-1], int(rows[1]), message, fix))
            return ordered[offsets[:-1]]
        case "mean":
            return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
        case "sum":
            is_bad[rows[offsets[:-1][counts > usual]]] = True
            message = f"This time has more rows than the {usual} that most have."
            table.report(clock.columns[-1], is_bad, lambda _: (message, "Delete the extra rows, or set timezone."))
            _refuse_summed_total(table, clock, ordered[offsets[1:] - 1], sums, usual)
            return np.where(counts == usual, sums, np.nan)  # A time that lacks a part is a gap.
        case _:
            assert_never(settings.repeated)


def _refuse_summed_total(table: Table, clock: Clock, largest: Floats, sums: Floats, parts: int) -> None:
    """Operators often list the whole system among its zones, and it would count twice."""
    if parts > 2 and np.mean(np.isclose(2 * largest, sums, rtol=0.002) & (sums > 0)) > 0.9 and np.ptp(sums):
        message = "At each time, one row is the total of the others."
        fix = f"Choose that row, or the others, with {table.setting('where')}."
        raise InputError([table.problem(clock.columns[-1], None, message, fix)])


def _note_reading(table: Table, clock: Clock, lengths: Ints, zone: str | None, settings: SeriesSettings) -> None:
    """Says how the time was read, unless it is hourly stamps in a column that was named for them."""
    minutes = " and ".join(f"{length / MINUTE:g}" for length in np.unique(lengths)[:4].tolist())
    is_inferred = zone is not None and not settings.timezone
    if clock.is_declared and not is_inferred and not (clock.ends and not settings.stamps) and " " not in minutes:
        return
    how = f"in steps of {minutes} minutes"
    how += ", each named by its end" if clock.ends and clock.lengths is None else ""
    how += f", on a clock that changes when that of {zone} does" if is_inferred else ""
    table.remarks.note(f"{table.file}: the time is read from {listed(each.heading for each in clock.columns)}, {how}.")
