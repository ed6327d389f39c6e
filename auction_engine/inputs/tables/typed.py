"""Cells that already have a type, from a DataFrame or a workbook, written as the text that the parsers read."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.headings import Schema
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.support.errors import bad_input

FRAME_NAME = "DataFrame"


@dataclass(frozen=True)
class Records:
    """Rows as dictionaries, as JSON has them."""

    name: str
    rows: Sequence[Mapping[str, Any]]


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float):
        # Fifteen digits are what a spreadsheet shows. The rest is the noise of binary arithmetic.
        return "" if math.isnan(value) else f"{value:.0f}" if 1e15 <= abs(value) < 1e17 else f"{value:.15g}"
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, list | dict):
        return f"<{type(value).__name__}>"
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def typed_column(heading: str, values: "Sequence[Any] | pd.Series[Any]") -> Column:
    if not isinstance(values, pd.Series) or values.dtype == object:
        cells = list(values)  # True equals 1, and a list has no hash, so the text decides what is distinct.
        texts = [cell_text(value) for value in cells]
        typed = {text for text, value in zip(texts, cells, strict=True) if isinstance(value, float | Decimal)}
        return Column(heading, Labels.of(texts), frozenset(typed))
    if isinstance(values.dtype, pd.StringDtype) and values.dtype.storage != "python":
        return Column(heading, Labels.of(pa.array(values).cast(pa.string()).fill_null("")), frozenset())
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    singles = distinct.to_numpy() if values.dtype == np.float32 else distinct.tolist()
    texts = [cell_text(value) for value in singles]
    numeric = pd.api.types.is_numeric_dtype(distinct.to_numpy())
    return Column(heading, Labels.of(texts).take(codes.astype(np.int64)), frozenset(texts if numeric else ()))


def read_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame's rows are numbered as they would be in its CSV file: the first is row 2."""
    if len(frame) > limits.MAX_ROWS:
        raise limits.too_many_rows(FRAME_NAME)
    if named := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(level=named)
    columns = tuple(typed_column(cell_text(heading).strip(), values) for heading, values in frame.items())
    return Sheet(FRAME_NAME, 1, np.arange(len(frame)) + 2, columns)


def read_records(records: Records, schema: Schema) -> Sheet:
    """The first record is row 1. A key that is null in every record is no column."""
    keys = dict.fromkeys(key for row in records.rows for key, value in row.items() if value is not None)
    if len(keys) > limits.MAX_COLUMNS or len(keys) * len(records.rows) > limits.MAX_SHEET_CELLS:
        raise bad_input("The rows have too many different keys.", "Give every row the same ones.", file=records.name)
    headings = list(keys) if records.rows else [names[0] for names in schema.required]
    columns = tuple(typed_column(cell_text(key).strip(), [row.get(key) for row in records.rows]) for key in headings)
    return Sheet(records.name, 0, np.arange(len(records.rows)) + 1, columns)
