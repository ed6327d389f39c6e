"""What a column's cells are, if they have to do with time: stamps, ranges, dates, times of day, or counts."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.tables.dates import NO_TIME, is_spelt_date
from auction_engine.inputs.tables.numerals import half_width
from auction_engine.inputs.tables.schema import words
from auction_engine.inputs.tables.table import Column
from auction_engine.inputs.units.words import tokens
from auction_engine.support.arrays import Ints

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

TIME_WORDS = frozenset(
    "time timestamp stamp date datetime settlementdate day hour he utc gmt mtu zeit datum heure fecha 日時 日付".split()  # noqa: SIM905
)

Kind = Literal["stamp", "range", "clock", "count"]

_SAMPLE = 60
_TO = r"(?:\s+[-–~]\s+|\s*[–~]\s*|\s+to\s+|\s+bis\s+|(?<=:\d\d)-(?=\d\d?:\d\d$|\d{4}-|\d\d\.)|(?<=[\dZ])/(?=\d{4}-))"
_CLOCK = re.compile(
    r"(\d\d?)[AB]?[:h.](\d\d)(?::(\d\d)(?:\.\d+)?)?(?: ?([ap])\.?m\.?)?(?: ?[A-Z*]{1,4})?", re.IGNORECASE
)
_COUNT = re.compile(r"(?:he|hb|h|sp|hour|period)? ?(\d{1,6})(?:\.0)? ?(?:[*xabd]|dst)?", re.IGNORECASE)
_HOUR_RANGE = re.compile(r"(\d\d?) ?[-–] ?(\d\d?)")
_RESPELLINGS = (
    (r"^/Date\((\d{13})\)/$|^(\d{10})\.0+$|^(\d{13})(?:\d{3}){1,2}$", r"\1\2\3"),  # Unix time in other dress.
    (r"(?<=\d) ?(?:DST|\*)$|(?<=\d)[AB](?=:\d\d)| ?\((?!UTC|GMT)[A-Z]{3,4}\)|[()]", ""),  # Marks of a repeated hour.
    (r"\[\w+/\w+\]$| Uhr$", ""),
    (r"(\d+)時(\d+)分", r"\1:\2"),
)
_DIGITS_ONLY = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)([0-2]\d(?:[0-5]\d){0,2})")


@dataclass(frozen=True)
class TimeColumn:
    column: Column
    kind: Kind

    @property
    def words(self) -> set[str]:
        return {*words(self.column.heading), *tokens(self.column.heading)}

    def starts(self) -> Column:
        """Its stamps, or the start of each range, in spellings that the reader of dates knows."""
        return self._mapped(lambda text: _ends_of(text)[0])

    def ends(self) -> Column:
        return self._mapped(lambda text: _ends_of(text)[-1])

    def _mapped(self, change: Callable[[str], str]) -> Column:
        texts = self.column.cells.distinct
        if self.kind == "stamp" and pc.all(pc.match_substring_regex(texts, r"^\d{4}-[-\d :T.+Z]*\d[Z]?$")).as_py():
            return self.column
        is_compact = all(_DIGITS_ONLY.fullmatch(text) for text in self.column.cells.names if text)
        spelt = (lambda text: _DIGITS_ONLY.sub(r"\1 \2", text)) if is_compact else change
        return replace(self.column, cells=self.column.cells.mapped(spelt))

    def clock(self, end: int = 0) -> Ints:
        """Each row's time since midnight, or NO_TIME. Of a range it is the start, or with `end` = -1 the end."""
        return self._numbers(lambda text: _time_of_day(_ends_of(text)[end]))

    def counts(self) -> Ints:
        """Each row's whole number, or NO_TIME. A letter or a star that marks a repeated hour is passed over."""
        return self._numbers(lambda text: int(match[1]) if (match := _COUNT.fullmatch(half_width(text))) else None)

    def is_a_count(self) -> bool:
        """Whether its numbers follow one another, as periods do and as weights or tariff bands do not."""
        numbers = self.unfiltered().counts()
        distinct = np.unique(numbers[numbers != NO_TIME])
        return bool(np.mean(numbers == NO_TIME) < 0.1 and len(distinct) > 1 and np.mean(np.diff(distinct) == 1) >= 0.5)

    def unfiltered(self) -> "TimeColumn":
        """The column as it was before the row filter, which shows how many periods a day has."""
        cells = self.column.unfiltered
        return self if cells is None else replace(self, column=replace(self.column, cells=cells))

    def _numbers(self, parse: Callable[[str], int | None]) -> Ints:
        parsed = map(parse, self.column.cells.names)
        return np.array([NO_TIME if each is None else each for each in parsed], dtype=np.int64)[self.column.cells.codes]


def classified(column: Column, is_named: bool = False) -> TimeColumn | None:
    """What most of a sample of the cells are. One that `is_named` as the time may hold Excel's or Unix's counts."""
    distinct = column.cells.distinct
    picks = np.unique(np.linspace(0, len(distinct) - 1, min(_SAMPLE, len(distinct))).astype(np.int64))
    sample = list(filter(None, distinct.take(pa.array(picks)).to_pylist()))
    kinds = list(map(_kind, sample))
    kind: Kind | None = max((*get_args(Kind), None), key=kinds.count)
    if sample and all(re.fullmatch(r"\d{5}(?:[.,]\d+)?|\d{10}(?:\d{3})?", _respelt(text)) for text in sample):
        is_headed = is_named or bool(TIME_WORDS.intersection(words(column.heading)) - {"hour", "he"})
        kind = "stamp" if kind == "stamp" or is_headed or _is_evenly_spaced(column) else kind
    return TimeColumn(column, kind) if sample and kind else None


def _kind(text: str) -> Kind | None:
    first, *rest = _ends_of(text)
    if is_spelt_date(first) or _DIGITS_ONLY.fullmatch(first):
        return "range" if rest else "stamp"
    if _time_of_day(first) is not None and (":" in first or "h" in first):
        return "clock"
    return "count" if _COUNT.fullmatch(half_width(text)) else None


def _respelt(text: str) -> str:
    text = half_width(text[:100])
    for spelling, replacement in _RESPELLINGS:
        text = re.sub(spelling, replacement, text)
    return text.strip()


def _ends_of(text: str) -> list[str]:
    """A stamp alone, or the two ends of a range. An end that is only a time of day gets the start's date."""
    text = _respelt(text)
    if hours := _HOUR_RANGE.fullmatch(text):
        return [f"{hours[1]}:00", f"{hours[2]}:00"]
    ends = re.split(_TO, text, maxsplit=1)
    if len(ends) == 2 and ":" not in ends[0] and _CLOCK.fullmatch(ends[1]):  # A date, a dash and a time.
        return [" ".join(ends)]
    if len(ends) == 2 and _CLOCK.fullmatch(ends[1]) and not _CLOCK.fullmatch(ends[0]):
        ends[1] = re.sub(r"\d\d?:\d\d.*", ends[1], ends[0])
    return ends


def _time_of_day(text: str) -> int | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    return hour * HOUR + minute * MINUTE + second * SECOND if hour <= 25 and max(minute, second) < 60 else None


def _is_evenly_spaced(column: Column) -> bool:
    """Whether numbers rise as a clock does, in parts of a day or in minutes of seconds. No load is so regular."""
    first = [_respelt(text).replace(",", ".") for text in column.cells.take(slice(30)).tolist()]
    if len(first) < 3 or not all(re.fullmatch(r"[\d.]{5,20}", text) and text.count(".") < 2 for text in first):
        return False
    steps = np.abs(np.diff(np.array(first, dtype=np.float64)))
    is_step = 0 < steps[0] < 0.05 if float(first[0]) < 10**5 else steps[0] >= 60 and steps[0] % 60 == 0
    return bool(is_step and np.allclose(steps, steps[0], rtol=0.01))
