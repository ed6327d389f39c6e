"""The time that each row of a series shows, and what the readers of its several forms share."""

from dataclasses import dataclass

import numpy as np

from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import DAY, HOUR, MINUTE, TimeColumn
from auction_engine.inputs.tables.dates import NO_TIME
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.support.arrays import Bools, Ints
from auction_engine.support.errors import InputError
from auction_engine.support.messages import quoted

END_WORDS = {"end", "ending", "ended", "he", "to", "until", "bis", "ende", "fin"}
_START_WORDS = {"start", "starting", "begin", "beginning", "hb", "from", "von"}


@dataclass(frozen=True)
class Clock:
    """The time that each row shows.

    Attributes:
        columns: Those that it was read from. Faults are reported at the last.
        readings: In nanoseconds, as if the clock were UTC's. Those marked in `zoned` are true instants.
        ends: A reading names the end of its interval.
        lengths: How long each row lasts, if the file says.
        days: Each row's midnight, where the rows of a day are numbered.
        is_dated: The days are real, and not counted from the first row.
        parts: Which zone or other part each row is for, where a time has several rows.
        is_declared: The settings, or the heading, name the column as the time.
    """

    columns: tuple[Column, ...]
    readings: Ints
    zoned: Bools
    ends: bool = False
    lengths: Ints | None = None
    days: Ints | None = None
    is_dated: bool = True
    is_declared: bool = False
    parts: Ints | None = None


def names_ends(settings: SeriesSettings, source: TimeColumn, readings: Ints, has_24: bool) -> bool:
    """Unless something says which, stamps name ends if they run from one step after a midnight to a midnight."""
    if settings.stamps:
        return settings.stamps == "end"
    if source.words & (END_WORDS | _START_WORDS):
        return not source.words & _START_WORDS
    # A day's last stamp may be 23:59.
    distinct = np.unique((readings + MINUTE) // (5 * MINUTE) * (5 * MINUTE))
    if len(distinct) < 2 or not distinct[0] % DAY:
        return False
    return has_24 or bool(distinct[0] % DAY == distinct[1] - distinct[0] and not distinct[-1] % DAY)


def range_lengths(starts: Ints, ends: Ints) -> Ints:
    """The length of each range. One that spans a clock change shows a wrong one, and gets the usual length instead."""
    lengths = (np.where(ends == NO_TIME, starts, ends) - starts) % DAY
    lengths += -lengths % MINUTE + MINUTE * (lengths % (5 * MINUTE) == 4 * MINUTE)  # A range may end at 00:59.
    is_sound = (lengths > 0) & (lengths <= HOUR)
    usual = int(np.median(lengths[is_sound])) if is_sound.any() else int(np.median(lengths)) or DAY
    is_at_change = ~is_sound | ((lengths == HOUR) & (np.roll(lengths, 1) != HOUR) & (np.roll(lengths, -1) != HOUR))
    return np.where(is_at_change, usual, lengths)


def refuse_unread(table: Table, column: Column, values: Ints, complaint: str) -> None:
    table.faults.explain_all()

    def describe(row: int) -> tuple[str, str]:
        if not column.cells[row]:
            return "The cell is empty.", "Fill it in."
        return f"{quoted(column.cells[row])} {complaint}.", "Correct it."

    table.report(column, values == NO_TIME, describe)
    if (values == NO_TIME).any():
        raise InputError(table.faults.problems())


def across_midnight(readings: Ints) -> Ints:
    """The readings with a day added wherever they run on past midnight under the date of the day before.

    So a file may end its day with 00:00, or have trading days that start in the evening.
    """
    steps = np.diff(readings)
    direction = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    steps = steps * direction
    step = int(np.median(steps)) if len(steps) else 0
    wraps = steps == step - DAY
    if not 0 < step <= HOUR or not wraps.any() or len(np.unique(readings)) < 0.95 * len(readings):
        return readings
    days = np.append(0, (wraps.astype(np.int64) - (steps == step + DAY)).cumsum()) * direction
    moved = readings + (days - days.min()) * DAY
    return moved if np.ptp(days) == 1 and (np.diff(moved) * direction > -HOUR).all() else readings
