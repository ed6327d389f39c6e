"""Writes tables so that a spreadsheet takes users' text for text."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def write_csv(frames: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
    """Writes one frame, or several with the same columns, as UTF-8."""
    with path.open("wb") as stream:
        for number, frame in enumerate([frames] if isinstance(frames, pd.DataFrame) else frames):
            stream.write(csv_bytes(frame, header=number == 0))


def csv_bytes(frame: pd.DataFrame, header: bool = True) -> bytes:
    """A text cell that would start a formula gets an apostrophe before it."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    table = pa.table([_defused(column) for column in table.columns], names=table.column_names)
    sink = pa.BufferOutputStream()
    if header:
        names = _defused(pa.array(table.column_names, pa.string())).to_pylist()
        sink.write(pd.DataFrame(columns=names).to_csv(index=False, lineterminator="\n").encode())
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False, batch_size=2**16))
    return bytes(sink.getvalue().to_pybytes())


def _defused(column: Any) -> Any:
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    risky = pc.is_in(pc.utf8_slice_codeunits(column, 0, 1), pa.array(_FORMULA_START, column.type))
    if not pc.any(risky).as_py():
        return column
    return pc.if_else(risky, pc.utf8_replace_slice(column, 0, 0, "'"), column)
