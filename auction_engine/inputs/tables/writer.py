"""Writes tables so that a spreadsheet takes users' text for text."""

import codecs
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from auction_engine.inputs.tables.threads import map_on_threads

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_ROWS_A_CHUNK = 25_000


def write_csv(frames: pd.DataFrame | Iterable[pd.DataFrame], path: Path, for_excel: bool = False) -> None:
    """Writes one frame, or several with the same columns, as UTF-8. For Excel, a byte-order mark says that it is."""
    with path.open("wb") as stream:
        stream.write(codecs.BOM_UTF8 * for_excel)
        for number, frame in enumerate([frames] if isinstance(frames, pd.DataFrame) else frames):
            stream.writelines(_csv_chunks(frame, header=number == 0))


def is_ascii(frame: pd.DataFrame) -> bool:
    """Whether every program reads its CSV file alike. Excel reads any other text in the computer's old code page."""
    texts = pa.Table.from_pandas(frame.select_dtypes(exclude=["number", "bool"]), preserve_index=False).columns
    texts = [column for column in texts if pa.types.is_string(column.type) or pa.types.is_large_string(column.type)]
    has_ascii_headings = all(str(heading).isascii() for heading in frame.columns)
    return has_ascii_headings and all(pc.all(pc.string_is_ascii(column)).as_py() is not False for column in texts)


def csv_bytes(frame: pd.DataFrame, header: bool = True) -> bytes:
    """A text cell that would start a formula gets an apostrophe before it."""
    return b"".join(_csv_chunks(frame, header))


def _csv_chunks(frame: pd.DataFrame, header: bool) -> Iterator[bytes]:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    if header:
        names = _defused(pa.array(table.column_names, pa.string())).to_pylist()
        yield pd.DataFrame(columns=names).to_csv(index=False, lineterminator="\n").encode()
    chunks = [table.slice(start, _ROWS_A_CHUNK) for start in range(0, len(table), _ROWS_A_CHUNK)]
    yield from map_on_threads(_lines, chunks)


def _lines(table: Any) -> bytes:
    table = pa.table([_defused(column) for column in table.columns], names=table.column_names)
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False, batch_size=_ROWS_A_CHUNK))
    return bytes(sink.getvalue().to_pybytes())


def starts_a_formula(frame: pd.DataFrame) -> bool:
    """Whether writing it as CSV would put an apostrophe before any cell."""
    return any(_formula_starts(column) is not None for column in pa.Table.from_pandas(frame).columns)


def _formula_starts(column: Any) -> Any:
    """Marks the cells that start as a formula does, or is None if there are none."""
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return None
    risky = pc.is_in(pc.utf8_slice_codeunits(column, 0, 1), pa.array(_FORMULA_START, column.type))
    return risky if pc.any(risky).as_py() else None


def _defused(column: Any) -> Any:
    risky = _formula_starts(column)
    return column if risky is None else pc.if_else(risky, pc.utf8_replace_slice(column, 0, 0, "'"), column)
