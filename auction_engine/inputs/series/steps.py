"""From intervals of any length to a run of equal steps, with the gaps among them refused, filled or skipped."""

from dataclasses import replace
from typing import assert_never

import numpy as np

from auction_engine.inputs.series.intervals import Intervals
from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import DAY, HOUR
from auction_engine.inputs.tables.table import Table
from auction_engine.support.arrays import Bools, Floats, Ints, run_starts
from auction_engine.support.errors import InputError

_MOST_GAPS_LISTED = 1000


def without_absences(table: Table, intervals: Intervals, settings: SeriesSettings, least: int | None) -> Intervals:
    """The intervals moved together over the times that have no row, where the settings or `least` allow that.

    If the settings say nothing of gaps, an absence that is a multiple of `least` is skipped with a warning.
    """
    if settings.gaps == "skip":
        kept = ~np.isnan(intervals.values) | np.isnan(intervals.values).all()
        intervals = replace(
            intervals, **{name: getattr(intervals, name)[kept] for name in ("starts", "ends", "values", "rows")}
        )
        least = 1
    elif least is None or "gaps" in settings.model_fields_set:
        return intervals
    absent = intervals.starts[1:] - intervals.ends[:-1]
    absent = np.where(absent % least == 0, absent // intervals.step * intervals.step, 0)
    if not absent.any():
        return intervals
    row = int(intervals.rows[np.argmax(absent > 0) + 1])
    hours = f"{absent.sum() / HOUR:,.10g} hour{'s' * bool(absent.sum() != HOUR)}"
    if settings.gaps == "skip":
        table.remarks.note(f"{table.file}: skipped {hours} with no value, the first just before row {table.rows[row]}.")
    else:
        message = f"No rows cover {hours}, the first just before this row. That time is not counted."
        fix = f'Add the rows, or set {table.setting("gaps")} to "skip" or "interpolate".'
        table.remarks.warn(table.problem("value", row, message, fix))
    shift = np.append(0, absent.cumsum())
    return replace(intervals, starts=intervals.starts - shift, ends=intervals.ends - shift)


def step_means(intervals: Intervals, first: int, count: int) -> Floats:
    """The mean over time in each of `count` steps from the time `first`, or NaN where one is not all covered."""
    grid = first + np.arange(count + 1) * intervals.step
    inner = np.concatenate([intervals.starts, intervals.ends])
    cuts = np.union1d(grid, inner[(inner > grid[0]) & (inner < grid[-1])])
    holder = np.maximum(intervals.starts.searchsorted(cuts[:-1], "right") - 1, 0)
    is_covered = (cuts[:-1] >= intervals.starts[holder]) & (cuts[:-1] < intervals.ends[holder])
    weighted = np.where(is_covered, intervals.values[holder], np.nan) * (np.diff(cuts) / intervals.step)
    return np.bincount((cuts[:-1] - first) // intervals.step, weighted, count).astype(np.float64)


def fill_gaps(table: Table, means: Floats, intervals: Intervals, first: int, settings: SeriesSettings) -> Bools:
    """Fills the steps that have no value as the settings say, and marks them."""
    is_gap = np.isnan(means)
    gaps, known = np.flatnonzero(is_gap), np.flatnonzero(~is_gap)
    if not len(gaps):
        return is_gap
    match settings.gaps if len(known) else "error":
        case "interpolate":
            means[gaps] = np.interp(gaps, known, means[known])
        case "previous":
            means[gaps] = means[known[np.maximum(known.searchsorted(gaps) - 1, 0)]]
        case "error" | "skip":
            raise _gap_error(table, gaps, intervals, first)
        case unknown:
            assert_never(unknown)
    return is_gap


def _gap_error(table: Table, gaps: Ints, intervals: Intervals, first: int) -> InputError:
    firsts = gaps[run_starts(gaps - np.arange(len(gaps)))][:_MOST_GAPS_LISTED]
    after = intervals.ends.searchsorted(first + (firsts + 1) * intervals.step)
    rows = intervals.rows[np.minimum(after, len(intervals.rows) - 1)]
    fix = f'Fill it in, or set {table.setting("gaps")} to "interpolate", "previous" or "skip".'
    if len(intervals.starts) > 2 and np.diff(intervals.starts).min() >= DAY - HOUR:
        fix = f'Give a row for every hour. To take each row as an hour, set {table.setting("columns.time")} = "".'
    elif gaps[0] == 0 and intervals.into_hour:
        fix += f' If each stamp names the end of its interval, set {table.setting("stamps")} = "end".'
    else:
        fix += " At a clock change, set timezone."
    message = "The series has a gap at or just before this row."
    return InputError(table.problem("value", row, message, fix) for row in rows.tolist())
