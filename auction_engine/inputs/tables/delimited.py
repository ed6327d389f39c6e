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

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.encoding import to_utf8
from auction_engine.inputs.tables.header import ROWS_SEARCHED_FOR_HEADER, Header, find_header
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.inputs.tables.threads import map_on_threads
from auction_engine.support.errors import Problem, bad_input
from auction_engine.support.files import File

_DELIMITERS = (",", ";", "\t", "|")
_BYTES_A_PIECE = 2**22
_HEAD_BYTES = 2**18
_ROWS_A_BATCH = 50_000


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    header: Header
    body_offset: int

    @property
    def width(self) -> int:
        return len(self.header.headings)

    @property
    def header_row(self) -> int:
        return self.header.position + 1


def read_delimited(file: File, schema: Schema, options: TableOptions, remarks: Remarks) -> Sheet:
    text = to_utf8(file, options.encoding, f"{schema.section}.encoding", remarks)
    if not text or text.isspace():
        raise bad_input("The file is empty.", "Give it a header row, and a row for each entry.", file=file.name)
    if b"\r" in text:
        text = re.sub(rb"\r(?!\n)", b"\n", text.replace(b"\r\r\n", b"\n"))
    if _count(text, "\n") > limits.MAX_ROWS + ROWS_SEARCHED_FOR_HEADER:
        raise limits.too_many_rows(file.name)
    head = text[:_HEAD_BYTES].decode(errors="ignore")
    delimiters = [options.delimiter] if options.delimiter else [each for each in _DELIMITERS if each in head] or [","]
    layouts = [_layout(head, delimiter, schema, options) for delimiter in delimiters]
    layout = max(layouts, key=lambda layout: (layout.header.likeness, layout.width))
    if not 0 < layout.width <= limits.MAX_COLUMNS:
        message = f"It has no header row of at most {limits.MAX_COLUMNS:,} columns near its top."
        raise bad_input(message, "Start the file with a row of headings.", file=file.name)
    columns = _regular_columns(text, layout)
    widths = None
    if columns is None:
        columns, widths = _irregular_columns(text[layout.body_offset :].decode(), layout, file.name)
    rows = np.arange(len(columns[0])) + layout.header_row + 1
    if widths is not None and options.footer_rows is None and _ends_within_a_row(text, columns, widths):
        message = f"The last row ends after {widths[-1]} of {widths.max()} cells, so the file may be cut short."
        remarks.warn(
            Problem(message, "Fetch it again. If it is whole, end it with a line break.", file.name, int(rows[-1]))
        )
    header = layout.header
    named = tuple(
        Column(heading, cells, above=above)
        for heading, above, cells in zip(header.headings, header.above, columns, strict=True)
    )
    return Sheet(file.name, layout.header_row, rows, named, widths, layout.delimiter, header.titles)


def _ends_within_a_row(text: bytes, columns: list[Labels], widths: np.ndarray) -> bool:
    """Whether the last line has no line break, is shorter than others, and has a number, as a footer would not."""
    if text.endswith(b"\n") or not len(widths) or widths[-1] == widths.max():
        return False
    return any(re.fullmatch(r"[\d.,]+", column[len(widths) - 1]) for column in columns)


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
    header = find_header(rows, schema, options)
    offset = len(head[: ends[header.position]].encode()) if header.position >= 0 else 0
    return _Layout(delimiter, header, offset)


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
    if not pieces:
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
    if not _has_plain_quoting(lines, layout.delimiter):
        return None
    names = [str(position) for position in range(layout.width)]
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


def _has_plain_quoting(lines: bytes, delimiter: str) -> bool:
    """Whether every quotation mark opens a cell, closes one, or is doubled inside one.

    Arrow makes its own sense of any other, and would read "10"0 as 100.
    """
    if b'"' not in lines:
        return True
    codes = np.frombuffer(b"\n" + lines + b"\n", dtype=np.uint8)
    marks = np.flatnonzero(codes == ord('"'))
    may_adjoin = np.zeros(256, dtype=bool)
    may_adjoin[list(f'{delimiter}"\r\n'.encode())] = True
    opening, closing = marks[::2], marks[1::2]
    return len(opening) == len(closing) and bool(may_adjoin[codes[np.append(opening - 1, closing + 1)]].all())


def _irregular_columns(body: str, layout: _Layout, name: str) -> tuple[list[Labels], np.ndarray]:
    """Rows of any length, cut or padded to the header's. Their true lengths are returned beside them."""
    count = layout.width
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
    if '" ' in body:
        quoted_cell = rf'((?<![^{layout.delimiter}\n]) *+"(?:[^"]++|"")*+") *+'
        body = re.sub(quoted_cell, r"\1", body)
    reader = csv.reader(io.StringIO(body, newline=""), delimiter=layout.delimiter, skipinitialspace=True, strict=True)
    number = layout.header_row
    try:
        for row in reader:
            number += 1
            yield row
    except csv.Error:
        message = "A quotation mark here is not closed at the end of its cell, or the cell is far too long."
        raise bad_input(message, 'Close it, or write a mark inside a cell as "".', file=name, row=number + 1) from None
