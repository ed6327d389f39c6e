"""Numbers as people write them: either decimal mark, thousands marks, currency signs and units."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.tables.headings import Schema
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.support.arrays import Floats
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted

_CURRENCY = r"(?:(?:US|CA|C|AU|A|NZ)?\$|[€£¥₹]|USD|CAD|EUR|GBP|CHF|AUD|NZD|DKK|SEK|NOK|PLN|CZK|kr\.?|zł)"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−–])?\s*(?P<before>{_CURRENCY})?\s*(?P<late_sign>[-−–])?"
    r"(?P<digits>[0-9.,](?:[0-9.,'’\s]*[0-9.,])?)(?P<exponent>e[-+]?[0-9]{1,3})?"
    rf"\s*(?P<after>{_CURRENCY})?\s*(?P<unit>%|[A-Z/][-A-Z/ ]*)?(?(open)\))",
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


def read_numbers(table: Table, schema: Schema) -> dict[str, Floats]:
    """Each numeric column of a table. A cell that is blank or no number becomes NaN, and the latter is reported."""
    fields = [field for field in schema.fields if field.numeric and field.name in table]
    decimal = table.options.decimal or _decimal_mark(table, [field.name for field in fields], schema.section)
    return {field.name: _read_column(table, field.name, field.unit, decimal) for field in fields}


def _read_column(table: Table, name: str, unit: str, decimal: str) -> Floats:
    column = table.columns[name]
    texts = column.cells.distinct
    plain = pc.match_substring_regex(texts, _PLAIN if decimal == "." else r"^-?[0-9]{1,30}$")
    values: Floats = pc.if_else(plain, texts, "nan").cast(pa.float64()).to_numpy().copy()
    signs: dict[str, int] = {}
    for code in np.flatnonzero(np.isnan(values)).tolist():
        text = column.cells.names[code]
        values[code], sign = _number(text, "." if text in column.typed else decimal, unit)
        signs.setdefault(sign, code)
    numbers = values[column.cells.codes]
    fix = f"Write a number such as 12{decimal}5{f', in {unit}' if unit.strip('%') else ''}."
    unreadable = np.isnan(numbers) & ~column.cells.equals("")
    table.report(name, unreadable, lambda row: (f"{quoted(column.cells[row])} is not a number.", fix))
    _check_one_currency(table, column, {sign: code for sign, code in signs.items() if sign})
    return numbers


def _number(text: str, decimal: str, unit: str) -> tuple[float, str]:
    """The value of a cell, or NaN, and the currency sign that it carries."""
    match = _DRESSED.fullmatch(text) if len(text) <= _LONGEST else None
    if not match:
        return np.nan, ""
    digits = re.sub(r"\s", " ", match["digits"])
    minuses = [mark for mark in (match["open"], match["sign"], match["late_sign"]) if mark and mark != "+"]
    sign = match["before"] or match["after"] or ""
    priced = unit.startswith("currency")
    written_unit = re.sub(r"per|[-/ ]", "", (match["unit"] or "").casefold())
    if written_unit not in ("", re.sub(r"currency|per|[-/ ]", "", unit.casefold())) or (sign and not priced):
        return np.nan, ""
    if not _GROUPED[decimal].fullmatch(digits) or digits == decimal or len(minuses) > 1:
        return np.nan, ""
    value = float(re.sub(f"[^0-9{decimal}]", "", digits).replace(",", ".") + (match["exponent"] or ""))
    if written_unit == "%":
        value /= 100
    return (np.nan if np.isinf(value) else -value if minuses else value), sign.upper()


def _check_one_currency(table: Table, column: Column, first_code: dict[str, int]) -> None:
    same = {"€": "EUR", "£": "GBP", "US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD"}
    currencies = {same.get(sign, sign): code for sign, code in first_code.items()}
    if currencies.keys() & {"USD", "CAD", "AUD", "NZD"}:
        currencies.pop("$", None)
    if len(currencies) > 1:
        one, other = (int(np.argmax(column.cells.codes == code)) for code in list(currencies.values())[:2])
        message = f"{quoted(column.cells[other])} is in another currency than {quoted(column.cells[one])}."
        fix = "Convert the column to one currency."
        raise InputError([Problem(message, fix, table.file, int(table.rows[other]), column.heading)])


def _decimal_mark(table: Table, names: list[str], section: str) -> str:
    """The mark that the file's numbers show. Other columns are asked only if those that we read cannot tell."""
    columns = [table.columns[name] for name in names]
    if not any(pc.any(pc.match_substring(column.cells.distinct, ",")).as_py() for column in columns) and (
        table.sheet.delimiter == ","
    ):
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
    row = int(table.rows[np.argmax(column.cells.equals(text))])
    fix = f'Set {section}.decimal to "." or ",".'
    raise InputError([Problem(message, fix, table.file, row, column.heading)])


def _evidence(columns: Iterable[Column]) -> tuple[Counter[str], tuple[Column, str] | None]:
    """How many values can be read with only one of the two marks, and the first that reads differently with each."""
    votes: Counter[str] = Counter()
    undecided = None
    for column in columns:
        marked = column.cells.distinct.filter(pc.match_substring_regex(column.cells.distinct, r"[.,][0-9]"))
        for text in marked.to_pylist():
            match = _DRESSED.fullmatch(text) if len(text) <= _LONGEST and text not in column.typed else None
            if match and _EITHER_WAY.fullmatch(match["digits"]):
                undecided = undecided or (column, text)
            elif match:
                digits = re.sub(r"\s", " ", match["digits"])
                votes.update(mark for mark in ".," if _GROUPED[mark].fullmatch(digits))
    return votes, undecided
