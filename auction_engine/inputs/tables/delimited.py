"""Delimited text: finds the delimiter and the header, and splits the rest into cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.encoding import to_utf8
from auction_engine.inputs.tables.headings import ROWS_SEARCHED_FOR_HEADER, Schema, complete_header, find_header
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.inputs.tables.threads import map_on_threads
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File

_DELIMITERS = (",", ";", "\t", "|")
_BYTES_A_PIECE = 2**22
_HEAD_BYTES = 2**18
_ROWS_A_BATCH = 50_000


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    header: list[str]
    header_row: int
    body_offset: int
    likeness: int


def read_delimited(file: File, schema: Schema, options: TableOptions) -> Sheet:
    text, notes = to_utf8(file, options.encoding, f"{schema.section}.encoding")
    if not text or text.isspace():
        raise bad_input("The file is empty.", "Give it a header row, and a row for each entry.", file=file.name)
    if b"\r" in text:
        text = re.sub(rb"\r(?!\n)", b"\n", text.replace(b"\r\r\n", b"\n"))
    if _count(text, "\n") > limits.MAX_ROWS + ROWS_SEARCHED_FOR_HEADER:
        raise limits.too_many_rows(file.name)
    head = text[:_HEAD_BYTES].decode(errors="ignore")
    delimiters = [options.delimiter] if options.delimiter else _DELIMITERS
    layouts = [_layout(head, delimiter, schema, options) for delimiter in delimiters]
    layout = max(layouts, key=lambda layout: (layout.likeness, len(layout.header)))
    if not 0 < len(layout.header) <= limits.MAX_COLUMNS:
        message = f"It has no header row of at most {limits.MAX_COLUMNS:,} columns near its top."
        raise bad_input(message, "Start the file with a row of headings.", file=file.name)
    columns = _regular_columns(text, layout)
    widths = None
    if columns is None:
        columns, widths = _irregular_columns(text[layout.body_offset :].decode(), layout, file.name)
    rows = np.arange(len(columns[0])) + layout.header_row + 1
    named = tuple(Column(heading, cells) for heading, cells in zip(layout.header, columns, strict=True))
    return Sheet(file.name, layout.header_row, rows, named, widths, layout.delimiter, notes)


def _layout(head: str, delimiter: str, schema: Schema, options: TableOptions) -> _Layout:
    stream = io.StringIO(head, newline="")
    rows: list[list[str]] = []
    ends: list[int] = []
    try:
        for row in islice(csv.reader(stream, delimiter=delimiter, skipinitialspace=True), ROWS_SEARCHED_FOR_HEADER):
            rows.append(row[: limits.MAX_COLUMNS + 1])
            ends.append(stream.tell())
    except csv.Error:
        pass  # The rows so far may still hold the header, and the fault is reported when the body is read.
    if not rows:
        return _Layout(delimiter, [], 0, 0, -1)
    if not options.header:
        return _Layout(delimiter, [str(number + 1) for number in range(len(rows[0]))], 0, 0, 0)
    position, likeness = find_header(rows, schema, options)
    offset = len(head[: ends[position]].encode())
    return _Layout(delimiter, complete_header(rows, position, schema), position + 1, offset, likeness)


def _count(text: bytes, character: str) -> int:
    """Several times faster than `bytes.count`, and other threads can run meanwhile."""
    codes = np.frombuffer(text, dtype=np.uint8)
    pieces = (codes[start : start + _BYTES_A_PIECE] for start in range(0, len(codes), _BYTES_A_PIECE))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


def _regular_columns(text: bytes, layout: _Layout) -> list[Labels] | None:
    """The fast way, for a body in which each line is one whole row. Anything else gives None.

    The body is parsed in pieces, so that all cores share the work and the file is never in memory twice.
    """
    pieces = list(_whole_lines(text, layout.body_offset))
    if not pieces or _has_space_before_quote(text[: layout.body_offset], layout.delimiter):
        return None
    tables = []
    for table in map_on_threads(lambda piece: _regular_table(text[piece], layout), pieces):
        if table is None:
            return None
        tables.append(table)
    columns = pa.concat_tables(tables).columns
    return list(map_on_threads(Labels.of, columns) if len(pieces) > 1 else map(Labels.of, columns))


def _whole_lines(text: bytes, start: int) -> Iterator[slice]:
    """Cuts the text from `start` on into pieces that each end with a line."""
    while start < len(text):
        end = text.find(b"\n", start + _BYTES_A_PIECE) + 1 or len(text)
        yield slice(start, end)
        start = end


def _regular_table(lines: bytes, layout: _Layout) -> Any | None:
    """A pyarrow table with one row for each line, or None if the lines are not that."""
    if _count(lines, '"') % 2 or _has_space_before_quote(lines, layout.delimiter):
        return None
    names = [str(position) for position in range(len(layout.header))]
    # Arrow's threads may let go of their input after Python has shut down, so they get a copy that is their own.
    copy = pa.BufferOutputStream()
    copy.write(lines)
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(copy.getvalue()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))),
        )
    except pa.ArrowInvalid:
        return None
    return table if table.num_rows == _count(lines, "\n") + (not lines.endswith(b"\n")) else None


def _has_space_before_quote(text: bytes, delimiter: str) -> bool:
    """Arrow would keep the quotation marks of such a cell. Single bytes go first, being far quicker to find."""
    return b" " in text and b'"' in text and f'{delimiter} "'.encode() in text


def _irregular_columns(body: str, layout: _Layout, name: str) -> tuple[list[Labels], np.ndarray]:
    """Rows of any length, cut or padded to the header's. Their true lengths are returned beside them."""
    count = len(layout.header)
    batches: list[list[Labels]] = [[Labels.of([])] * count]
    widths: list[int] = []
    rows = _rows(body, layout, name)
    while batch := list(islice(rows, _ROWS_A_BATCH)):
        for row in batch:
            while len(row) > count and not row[-1].strip():
                row.pop()
            widths.append(len(row))
            row[count:] = []
            row += [""] * (count - len(row))
        if len(widths) * count > max(limits.MAX_SHEET_CELLS, len(body)):
            raise bad_input("Most of its rows are far shorter than its header.", "Remove the empty rows.", file=name)
        batches.append([Labels.of(cells) for cells in zip(*batch, strict=True)])
    return [Labels.concatenate(parts) for parts in zip(*batches, strict=True)], np.array(widths, dtype=np.int64)


def _rows(body: str, layout: _Layout, name: str) -> Iterator[list[str]]:
    # A space may follow a closing quote, but nothing else: a stray quote must not swallow the rows after it.
    body = re.sub(rf'" +(?=[{layout.delimiter}\r\n])', '"', body)
    reader = csv.reader(io.StringIO(body, newline=""), delimiter=layout.delimiter, skipinitialspace=True, strict=True)
    number = layout.header_row
    try:
        for row in reader:
            number += 1
            yield row
    except csv.Error:
        message = "A quotation mark here is not closed at the end of its cell, or the cell is far too long."
        raise bad_input(message, 'Close it, or write a mark inside a cell as "".', file=name, row=number + 1) from None
