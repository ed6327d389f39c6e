"""Numbers as people write them: either decimal mark, thousands marks, currency signs, units and full-width digits."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.tables.table import Column, Table
from auction_engine.support.arrays import Floats
from auction_engine.support.errors import InputError
from auction_engine.support.messages import quoted

_CURRENCY = r"(?:(?:US|CA|C|AU|A|NZ)?\$|[€£¥₹₩¢]|USD|CAD|EUR|GBP|CHF|AUD|NZD|DKK|SEK|NOK|PLN|CZK|JPY|kr\.?|zł)"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−–])?\s*(?P<before>{_CURRENCY})?\s*(?P<late_sign>[-−–])?"
    r"(?P<digits>[0-9.,](?:[0-9.,'’\s]*[0-9.,])?)(?P<exponent>e[-+]?[0-9]{1,3})?"
    r"\s*(?P<after>(?:[^\W\d]|[$€£¥₹₩¢%‰/])(?:[^\W\d]|[-$€£¥₹₩¢/ .·])*)?(?(open)\))",
    re.IGNORECASE,
)
_PLAIN = r"^-?[0-9]{1,30}(\.[0-9]{1,30})?$"
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    decimal: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<mark>[{thousands}'’ ])(?:[0-9]{{2,3}}(?P=mark))*[0-9]{{3}})"
        rf"(?:[{decimal}][0-9]*)?"
    )
    for decimal, thousands in (".,", ",.")
}
_LONGEST = 60
_FULL_WIDTH = {
    code: unicodedata.normalize("NFKC", chr(code)) for code in (*range(0xFF01, 0xFF5F), *range(0xFFE0, 0xFFE7))
}


def half_width(text: str) -> str:
    """Full-width digits, letters and signs as the usual ones. Unlike NFKC, this does not turn 5² into 52.

    >>> half_width("\uff11\uff12\uff0e\uff15")
    '12.5'
    """
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def parse_numbers(column: Column, decimal: str) -> tuple[Floats, dict[str, list[int]]]:
    """The value of each distinct text, or NaN. Beside them are the codes of the texts that name each unit."""
    texts = column.cells.distinct
    plain = pc.match_substring_regex(texts, _PLAIN if decimal == "." else r"^-?[0-9]{1,30}$")
    values: Floats = pc.if_else(plain, texts, "nan").cast(pa.float64()).to_numpy().copy()
    units: dict[str, list[int]] = {}
    for code in np.flatnonzero(np.isnan(values)).tolist():
        text = column.cells.names[code]
        values[code], unit = _number(text, "." if text in column.typed else decimal)
        if unit:
            units.setdefault(unit, []).append(code)
    return values, units


def loose_numbers(column: Column, decimal: str | None) -> Floats:
    """Each row's number as it is written, or NaN, for finding the rows to read before any is checked."""
    column = (
        column if len(column.cells) >= len(column.cells.distinct) else replace(column, cells=column.cells.compact())
    )
    if decimal is None:
        has_commas = pc.any(pc.match_substring(column.cells.distinct, ",")).as_py()
        votes = _evidence([column])[0] if has_commas else Counter(".")
        decimal = "," if votes[","] > votes["."] else "."
    return parse_numbers(column, decimal)[0][column.cells.codes]


def _dressed(text: str) -> re.Match[str] | None:
    return _DRESSED.fullmatch(half_width(text)) if len(text) <= _LONGEST else None


def _number(text: str, decimal: str) -> tuple[float, str]:
    """The value of a cell, or NaN, and whatever it has before and after the number."""
    match = _dressed(text)
    if not match:
        return np.nan, ""
    digits = re.sub(r"\s", " ", match["digits"])
    minuses = [mark for mark in (match["open"], match["sign"], match["late_sign"]) if mark and mark != "+"]
    if not _GROUPED[decimal].fullmatch(digits) or digits == decimal or len(minuses) > 1:
        return np.nan, ""
    value = float(re.sub(f"[^0-9{decimal}]", "", digits).replace(",", ".") + (match["exponent"] or ""))
    unit = " ".join(filter(None, (match["before"], match["after"])))
    return (np.nan if np.isinf(value) else -value if minuses else value), unit


def decimal_mark(table: Table, columns: list[Column]) -> str:
    """The mark that the file's numbers show. Other columns are asked only if those that we read cannot tell."""
    has_commas = (pc.match_substring_regex(column.cells.joined(), "[,\uff0c]")[0].as_py() for column in columns)
    if table.sheet.delimiter == "," and not any(has_commas):
        return "."  # Commas between cells and none in any number: this is the engine's own format.
    votes, undecided = _evidence(columns)
    if not undecided:
        return votes.most_common(1)[0][0] if votes else "."
    votes = votes or _evidence(table.others)[0]
    if len(votes) == 1:
        return next(iter(votes))
    column, text = undecided
    cause = "the file has numbers with both marks" if votes else "nothing else in the file decides it"
    message = f"In {quoted(text)} the mark could be a decimal mark or a thousands mark, and {cause}."
    row = int(np.argmax(column.cells.equals(text)))
    raise InputError([table.problem(column, row, message, f'Set {table.setting("decimal")} to "." or ",".')])


def _evidence(columns: Iterable[Column]) -> tuple[Counter[str], tuple[Column, str] | None]:
    """How many values can be read with only one of the two marks, and the first that reads differently with each."""
    votes: Counter[str] = Counter()
    undecided = None
    for column in columns:
        marked = column.cells.distinct.filter(pc.match_substring_regex(column.cells.distinct, "[.,\uff0c\uff0e]\\pN"))
        for text in marked.to_pylist():
            match = None if text in column.typed else _dressed(text)
            if match and _EITHER_WAY.fullmatch(match["digits"]):
                undecided = undecided or (column, text)
            elif match:
                digits = re.sub(r"\s", " ", match["digits"])
                votes.update(mark for mark in ".," if _GROUPED[mark].fullmatch(digits))
    return votes, undecided
