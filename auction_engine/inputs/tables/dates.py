"""Dates and times as people write them, read as nanoseconds since 1970."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import assert_never
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from auction_engine.inputs.tables.numerals import half_width
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.support.arrays import Bools, Ints
from auction_engine.support.errors import InputError
from auction_engine.support.messages import quoted

NO_TIME = np.iinfo(np.int64).min

_MONTHS = ("january february march april may june july august september october november december").split()  # noqa: SIM905
# Only abbreviations with one meaning: CST, IST and AST each name several zones.
ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
ZONE_HOURS |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<name>[a-z]{3,9})\.?,?[- /]?(?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.?[- /](?P<day>\d\d?)(?:st|nd|rd|th)?,?[- /](?P<year>\d{4}|\d\d)",
    r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
    r"(?P<year>\d{4})[- /](?P<name>[a-z]{3,9})[- /](?P<day>\d\d?)",
)
_TIME = (
    r"(?:(?:T|,? |,? at |_|(?<=[a-z]{3}\d{4}):|(?<=[a-z]{3}\d\d):)"
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<seconds>\d\d)"
    r"(?:[.,](?P<fraction>\d{1,9}))?)?)?(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<east>[-+])(?P<zone_hours>\d\d?)(?::?(?P<zone_minutes>\d\d))?)?)?"
)
_SPELLINGS = [re.compile(_WEEKDAY + date + _TIME, re.IGNORECASE | re.ASCII) for date in _DATES]
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_UNIX = re.compile(r"\d{10}(?:\d{3})?", re.ASCII)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Times:
    """`zoned` marks the rows that are true instants. The others hold a clock reading, as if it were in UTC."""

    nanoseconds: Ints
    zoned: Bools


def is_spelt_date(text: str) -> bool:
    """Whether a text is a date, with or without a time, in either order of day and month."""
    for day_first in (True, False):
        with suppress(ValueError, OverflowError, LookupError):
            return bool((match := _match(text)) and 1900 <= _spelt(match.groupdict(), day_first)[0].year <= 2200)
    return False


def month_number(text: str) -> int | None:
    """A month's number, from that number or from its name."""
    if re.fullmatch(r"\d\d?(\.0)?", text):
        return int(float(text))
    return next((at for at, name in enumerate(_MONTHS, 1) if len(text) > 2 and name.startswith(text.lower())), None)


def read_times(table: Table, name: str) -> Times:
    """A column of time stamps. A cell that is blank or unreadable becomes `NO_TIME`, and the latter is reported."""
    return _read(table, table.columns[name], is_series=False)


def read_series_times(table: Table, column: Column) -> Times:
    """Like `read_times`. But a series' days follow one another, which can show whether day or month comes first."""
    return _read(table, column, is_series=True)


def _match(text: str) -> re.Match[str] | None:
    return next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)


def _read(table: Table, column: Column, is_series: bool) -> Times:
    cells = column.cells
    zone = ZoneInfo(table.options.timezone) if table.options.timezone else None
    for kind in (pa.timestamp("ns", "UTC"), *([] if zone else [pa.timestamp("ns")])):
        try:
            cells.distinct[:1].cast(kind)  # A failing cast reads the whole column before it says so.
            stamps = cells.distinct.cast(kind).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            continue
        return Times(stamps[cells.codes], np.full(len(cells), kind.tz is not None))

    texts = [" ".join(half_width(text[:80]).split()) for text in cells.names]
    matches = list(map(_match, texts))
    day_first = _day_comes_first(table, column, matches, is_series)
    stamps = np.full(len(texts), NO_TIME)
    zoned = np.zeros(len(texts), dtype=bool)
    complaints: dict[int, tuple[str, str]] = {}
    for code, (text, match) in enumerate(zip(texts, matches, strict=True)):
        try:
            moment, nanoseconds = _spelt(match.groupdict(), day_first) if match else _counted(text)
            moment = _localised(moment, zone)
            zoned[code] = moment.tzinfo is not None
            since_epoch = moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH
            stamps[code] = since_epoch // timedelta(microseconds=1) * 1000 + nanoseconds
        except _ClockChangeError:
            complaints[code] = (f"is skipped or repeated by the clock change in {zone}.", "Add its UTC offset.")
        except (ValueError, OverflowError, LookupError):
            complaints[code] = ("is not a date and time.", "Write it like 2026-11-18T09:00:00 or with -05:00 after it.")

    def describe(row: int) -> tuple[str, str]:
        complaint, fix = complaints[int(cells.codes[row])]
        return f"{quoted(cells[row])} {complaint}", fix

    table.report(column, (stamps[cells.codes] == NO_TIME) & ~cells.equals(""), describe)
    return Times(stamps[cells.codes], zoned[cells.codes])


class _ClockChangeError(Exception):
    """A clock reading that names no single instant in its time zone."""


def _localised(moment: datetime, zone: tzinfo | None) -> datetime:
    if moment.tzinfo or not zone:
        return moment
    local = moment.replace(tzinfo=zone)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise _ClockChangeError
    return local


def _day_comes_first(table: Table, column: Column, matches: list[re.Match[str] | None], is_series: bool) -> bool:
    match table.options.date_order:
        case "day_first":
            return True
        case "month_first":
            return False
        case None:
            return _dates_show_day_first(table, column, matches, is_series)
        case _:
            assert_never(table.options.date_order)


def _dates_show_day_first(table: Table, column: Column, matches: list[re.Match[str] | None], is_series: bool) -> bool:
    dates = {code: match for code, match in enumerate(matches) if match and "first" in match.re.groupindex}
    shows_day_first = any(int(date["first"]) > 12 >= int(date["second"]) for date in dates.values())
    shows_month_first = any(int(date["second"]) > 12 >= int(date["first"]) for date in dates.values())
    if shows_day_first != shows_month_first:
        return shows_day_first
    if is_series and dates and not shows_day_first:
        years, firsts, seconds = (len({date[part] for date in dates.values()}) for part in ("year", "first", "second"))
        # Within one month only the day changes. Of a single day, the order changes only the date that is shown.
        if years == 1 and min(firsts, seconds) == 1 and len(column.cells) >= 2 * max(firsts, seconds):
            return seconds == 1
    for code, date in dates.items():
        numbers = {int(date["first"]), int(date["second"])}
        # No country writes the month first with full stops.
        if shows_day_first or (len(numbers) == 2 and max(numbers) <= 12 and date["mark"] != "."):
            cause = "the column has dates in both orders" if shows_day_first else "no other date decides it"
            message = f"In {quoted(date.string)} the day or the month could come first, and {cause}."
            fix = f'Set {table.setting("date_order")} to "day_first" or "month_first".'
            raise InputError([table.problem(column, int(np.argmax(column.cells.codes == code)), message, fix)])
    return True


def _spelt(parts: dict[str, str], day_first: bool) -> tuple[datetime, int]:
    if "first" in parts:
        day, month = map(int, (parts["first"], parts["second"])[:: 1 if day_first else -1])
    elif "name" in parts:
        day, month = int(parts["day"]), [name.startswith(parts["name"].lower()) for name in _MONTHS].index(True) + 1
    else:
        day, month = int(parts["day"]), int(parts["month"])
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900
    hour, minute, second = (int(parts[part] or 0) for part in ("hour", "minute", "seconds"))
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if parts["half"].lower() == "p" else 0)
    midnight_ends_day = (hour, minute, second) == (24, 0, 0)
    moment = datetime(year, month, day, 0 if midnight_ends_day else hour, minute, second, tzinfo=_zone(parts))
    return moment + timedelta(days=midnight_ends_day), int((parts["fraction"] or "").ljust(9, "0"))


def _zone(parts: dict[str, str]) -> tzinfo | None:
    if not parts["zone"] and not parts["east"]:
        return None
    named = timedelta(hours=ZONE_HOURS[(parts["zone"] or "UTC").upper()])
    if not parts["east"]:
        return timezone(named)
    offset = timedelta(hours=int(parts["zone_hours"]), minutes=int(parts["zone_minutes"] or 0))
    return timezone(offset if parts["east"] == "+" else -offset)


def _counted(text: str) -> tuple[datetime, int]:
    """A spreadsheet's count of days, to the millisecond that it keeps, or a Unix time."""
    if _SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        return datetime(1899, 12, 30) + timedelta(milliseconds=round(days * 86_400_000)), 0
    if _UNIX.fullmatch(text):
        return _EPOCH + timedelta(milliseconds=int(text.ljust(13, "0"))), 0
    raise ValueError(text)
