"""The small print under a table, and the last rows that the settings say are no data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.selection import compacted
from auction_engine.inputs.tables.table import Sheet
from auction_engine.inputs.tables.totals import total_rows
from auction_engine.support.errors import Problem
from auction_engine.support.messages import quoted

_SMALL_PRINT = re.compile(
    r"[#*©†]|-{2}|(?:source|notes?|generated|exported|printed|end of|copyright|page \d|\(?\d+ (?:rows?|records?))\b",
    re.I,
)
_CREDIT = re.compile(
    r"(?:source|notes?) ?:|©|\(?\d+ (?:rows?|records?)\b|(?:generated|exported|printed|copyright)\b", re.IGNORECASE
)
_MOST_FOOTER_ROWS = 100


def without_footers(
    sheet: Sheet, schema: Schema, found: Mapping[str, list[int]], options: TableOptions, remarks: Remarks
) -> Sheet:
    """The sheet without its totals and its small print. `found` has the positions of our columns in it."""
    if options.footer_rows is not None:
        return sheet
    numeric = [position for name, positions in found.items() if schema.by_name[name].numeric for position in positions]
    end = _end_of_data(sheet, numeric, schema, remarks)
    if end < len(sheet.rows):
        lines = (column.cells[row] for row in range(end, len(sheet.rows)) for column in sheet.columns)
        sheet = replace(compacted(sheet.take(slice(end))), titles=(*sheet.titles, *filter(None, lines)))
    is_total = total_rows(sheet, schema, found, options, remarks)
    return compacted(sheet.take(~is_total)) if is_total.any() else sheet


def without_last_rows(sheet: Sheet, count: int | None, remarks: Remarks) -> Sheet:
    if not count or not len(sheet.rows):
        return sheet
    end = max(len(sheet.rows) - count, 0)
    line = " ".join(filter(None, (column.cells[end] for column in sheet.columns)))
    remarks.note(f"{sheet.file}, row {sheet.rows[end]}: footer_rows leaves out all from here on: {quoted(line)}.")
    return compacted(sheet.take(slice(end)))


def _end_of_data(sheet: Sheet, numeric: Sequence[int], schema: Schema, remarks: Remarks) -> int:
    """The position of the first of the last rows that hold only a line of text.

    A row that was cut short looks much the same. So the text must be set off by an empty row, or read like small print.
    """
    count = start = len(sheet.rows)
    lines: dict[int, str] = {}
    while start > max(count - _MOST_FOOTER_ROWS, 1):
        cells = [column.cells[start - 1] for column in sheet.columns]
        has_number = any(re.fullmatch(r"[^\w=]{0,3}\d[\d.,' ]*\D{0,12}|=.*", cells[position]) for position in numeric)
        line = " ".join(filter(None, cells))
        if (
            (has_number and not _CREDIT.match(cells[0]))
            or not re.search(r"[^\W\d]{2}|--", line)
            or re.match(r"\d+\W\w+\W\d", line)
        ):
            break
        start -= 1
        lines[start] = line
    for row in range(start, count):
        is_plain = sheet.rows[row] > sheet.rows[row - 1] + 1 or any(
            _SMALL_PRINT.match(column.cells[row]) for column in sheet.columns
        )
        filled = sum(bool(column.cells[row]) for column in sheet.columns)
        if is_plain or (filled == 1 and (len(lines[row].split()) > 3 or ":" in lines[row])):
            text = f"Left out as a footer from here on: {quoted(lines[row])}."
            if is_plain and filled <= 2:
                remarks.note(f"{sheet.file}, row {sheet.rows[row]}: {text}")
            else:
                fix = f"If that is right, set {schema.section}.footer_rows = {count - row}."
                remarks.warn(Problem(text, fix, sheet.file, int(sheet.rows[row])))
            return row
    return count
