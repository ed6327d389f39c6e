"""JSON with one table row on each line. Rows are formatted a column at a time, since there may be millions."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.threads import map_on_threads
from auction_engine.support.arrays import run_offsets

_ROWS_A_CHUNK = 25_000
_FEW_ROWS = 300


@dataclass(frozen=True)
class Raw:
    """A list of objects, held as a pyarrow table with a row for each."""

    table: Any = None

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Raw":
        return cls(pa.Table.from_pandas(frame, preserve_index=False, nthreads=1))


def records_by_period(frame: pd.DataFrame) -> dict[str, Raw]:
    table = Raw.of(frame).table
    periods = Labels.of(table["period"].cast(pa.string()))
    if (np.diff(periods.codes) < 0).any():
        order = np.argsort(periods.codes, kind="stable")
        table, periods = table.take(order), periods.take(order)
    offsets = run_offsets(periods.codes).tolist()
    table = table.drop_columns("period")
    return {periods[start]: Raw(table.slice(start, end - start)) for start, end in pairwise(offsets)}


def json_chunks(value: Any, indent: str = "") -> Iterator[bytes]:
    inner = indent + "  "
    if isinstance(value, Raw):
        yield from _table_chunks(value.table, indent)
    elif isinstance(value, Mapping) and value:
        for position, (key, item) in enumerate(value.items()):
            yield f"{',' if position else '{'}\n{inner}{json.dumps(key)}: ".encode()
            yield from json_chunks(item, inner)
        yield f"\n{indent}}}".encode()
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        for position, item in enumerate(value):
            yield f"{',' if position else '['}\n{inner}".encode()
            yield from json_chunks(item, inner)
        yield f"\n{indent}]".encode()
    else:
        yield json.dumps(dict(value) if isinstance(value, Mapping) else value, allow_nan=False).encode()


def _table_chunks(table: Any, indent: str) -> Iterator[bytes]:
    if table is None or not len(table):
        yield b"[]"
        return
    chunks = [table.slice(start, _ROWS_A_CHUNK) for start in range(0, len(table), _ROWS_A_CHUNK)]
    for number, lines in enumerate(map_on_threads(lambda chunk: _lines(chunk, f",\n{indent}  "), chunks)):
        yield lines if number else b"[" + lines[1:]
    yield f"\n{indent}]".encode()


def _lines(table: Any, before: str) -> bytes:
    if len(table) <= _FEW_ROWS:
        return "".join(before + json.dumps(row, allow_nan=False) for row in table.to_pylist()).encode()
    members = []
    for position, name in enumerate(table.column_names):
        encoded = table[name].combine_chunks().dictionary_encode(null_encoding="encode")
        opening = f"{', ' if position else before + '{'}{json.dumps(name)}: "
        members.append(pc.binary_join_element_wise(opening, _literals(encoded.dictionary), "").take(encoded.indices))
    lines = pc.binary_join_element_wise(*members, "}", "")
    return bytes(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()].to_pybytes())


def _literals(values: Any) -> Any:
    texts = values.cast(pa.string())
    if pa.types.is_floating(values.type):
        is_whole = pc.utf8_is_digit(pc.utf8_ltrim(texts, "-"))
        texts = pc.if_else(is_whole, pc.binary_join_element_wise(texts, ".0", ""), texts)
    elif pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        if pc.any(pc.match_substring_regex(texts, r'[^ -~]|["\\]')).as_py():
            return pa.array([json.dumps(text) for text in texts.to_pylist()], pa.string())
        texts = pc.binary_join_element_wise('"', texts, '"', "")
    return texts.fill_null("null")
