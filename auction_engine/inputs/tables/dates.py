"""Dates and times as people write them, read as nanoseconds since 1970."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import assert_never
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from auction_engine.inputs.tables.table import Table
from auction_engine.support.arrays import Bools, Ints
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted

NO_TIME = np.iinfo(np.int64).min

_MONTHS = ("january february march april may june july august september october november december").split()  # noqa: SIM905
# Only abbreviations with one meaning: CST, IST and AST each name several zones.
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<name>[a-z]{3,9})\.?,?[- /]?(?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.?[- /](?P<day>\d\d?)(?:st|nd|rd|th)?,?[- /](?P<year>\d{4}|\d\d)",
    r"(?P<year>\d{4})[- /](?P<name>[a-z]{3,9})[- /](?P<day>\d\d?)",
)
_TIME = (
    r"(?:(?:T|,? |,? at |_)(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<seconds>\d\d)"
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


def read_times(table: Table, name: str, section: str) -> Times:
    """A column of time stamps. A cell that is blank or unreadable becomes `NO_TIME`, and the latter is reported."""
    cells = table.cells(name)
    zone = ZoneInfo(table.options.timezone) if table.options.timezone else None
    for kind in (pa.timestamp("ns", "UTC"), *([] if zone else [pa.timestamp("ns")])):
        try:
            cells.distinct[:1].cast(kind)  # A failing cast reads the whole column before it says so.
            stamps = cells.distinct.cast(kind).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            continue
        return Times(stamps[cells.codes], np.full(len(cells), kind.tz is not None))

    texts = [" ".join(text[:80].split()) for text in cells.names]
    matches = [next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None) for text in texts]
    day_first = _day_comes_first(table, name, matches, section)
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

    table.report(name, (stamps[cells.codes] == NO_TIME) & ~cells.equals(""), describe)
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


def _day_comes_first(table: Table, name: str, matches: list[re.Match[str] | None], section: str) -> bool:
    match table.options.date_order:
        case "day_first":
            return True
        case "month_first":
            return False
        case None:
            return _dates_show_day_first(table, name, matches, section)
        case _:
            assert_never(table.options.date_order)


def _dates_show_day_first(table: Table, name: str, matches: list[re.Match[str] | None], section: str) -> bool:
    dates = {code: match for code, match in enumerate(matches) if match and "first" in match.re.groupindex}
    shows_day_first = any(int(date["first"]) > 12 >= int(date["second"]) for date in dates.values())
    shows_month_first = any(int(date["second"]) > 12 >= int(date["first"]) for date in dates.values())
    if shows_day_first != shows_month_first:
        return shows_day_first
    for code, date in dates.items():
        numbers = {int(date["first"]), int(date["second"])}
        # No country writes the month first with full stops.
        if shows_day_first or (len(numbers) == 2 and max(numbers) <= 12 and date["mark"] != "."):
            cause = "the column has dates in both orders" if shows_day_first else "no other date decides it"
            message = f"In {quoted(date.string)} the day or the month could come first, and {cause}."
            fix = f'Set {section}.date_order to "day_first" or "month_first".'
            row = int(table.rows[np.argmax(table.cells(name).codes == code)])
            raise InputError([Problem(message, fix, table.file, row, table.columns[name].heading)])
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
    named = timedelta(hours=_ZONE_HOURS[(parts["zone"] or "UTC").upper()])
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
