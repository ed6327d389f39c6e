"""Cells that already have a type, from a DataFrame or a workbook, written as the text that the parsers read."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.header import ROWS_SEARCHED_FOR_HEADER, Header, find_header
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.support.errors import bad_input

FRAME_NAME = "DataFrame"


@dataclass(frozen=True)
class Records:
    """Rows as dictionaries, as JSON has them."""

    name: str
    rows: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class WithUnit:
    """A workbook's number as its format shows it, such as 5% for 0.05."""

    number: Decimal
    unit: str

    def __str__(self) -> str:
        return f"{self.number:f}{self.unit}"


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
    if isinstance(value, pd.Interval):
        return f"{value.left} - {value.right}"
    if isinstance(value, list | dict):
        return f"<{type(value).__name__}>"
    return _time_text(value) if isinstance(value, datetime.date | datetime.time | datetime.timedelta) else str(value)


def _time_text(value: datetime.date | datetime.time | datetime.timedelta) -> str:
    """A workbook's date reaches a DataFrame as its midnight, so that is written as the date alone."""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat().removesuffix("T00:00:00")


def typed_column(heading: str, values: "Sequence[Any] | pd.Series[Any]") -> Column:
    if not isinstance(values, pd.Series) or values.dtype == object:
        cells = list(values)  # True equals 1, and a list has no hash, so the text decides what is distinct.
        texts = [cell_text(value) for value in cells]
        typed = {
            text for text, value in zip(texts, cells, strict=True) if isinstance(value, float | Decimal | WithUnit)
        }
        return Column(heading, Labels.of(texts), frozenset(typed))
    if isinstance(values.dtype, pd.StringDtype) and values.dtype.storage != "python":
        return Column(heading, Labels.of(pa.array(values).cast(pa.string()).fill_null("")), frozenset())
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    singles = distinct.to_numpy(np.float32, na_value=np.nan) if _is_single(values) else distinct.tolist()
    texts = [cell_text(value) for value in singles]
    numeric = pd.api.types.is_numeric_dtype(distinct.to_numpy())
    return Column(heading, Labels.of(texts).take(codes.astype(np.int64)), frozenset(texts if numeric else ()))


def _is_single(values: "pd.Series[Any]") -> bool:
    """Whether it has floats of 32 bits, which would gain false digits as Python's. They may be nullable or Arrow's."""
    return bool(getattr(values.dtype, "numpy_dtype", values.dtype) == np.float32)


def read_frame(frame: pd.DataFrame, schema: Schema, options: TableOptions, name: str = FRAME_NAME) -> Sheet:
    """A DataFrame's rows are numbered as they would be in its CSV file: the first is row 2.

    If its own headings are not the ones needed, the header is looked for in its first rows, as it would be in the file.
    """
    if len(frame) > limits.MAX_ROWS:
        raise limits.too_many_rows(name)
    # An index that only counts the rows is no column. Any other is one, with or without a name.
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        is_count = labels.name is None and pd.api.types.is_integer_dtype(labels) and not (labels > 10**9).any()
        if not is_count and (labels.name is None or labels.name not in frame.columns):
            frame = frame.copy(deep=False)
            heading = "" if labels.name is None else labels.name
            key = heading if frame.columns.nlevels == 1 else (heading, *[""] * (frame.columns.nlevels - 1))
            frame.insert(0, key, labels.array, allow_duplicates=True)
    columns = [typed_column("", values) for _, values in frame.items()]
    levels = [_headings(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    header = Header.numbered(len(columns)) if not options.header else find_header(levels, schema, options)
    if options.header and header.likeness < len(schema.required):
        first_rows = [
            [column.cells[row] for column in columns] for row in range(min(len(frame), ROWS_SEARCHED_FOR_HEADER))
        ]
        lower = find_header(levels + first_rows, schema, options)
        header = lower if lower.likeness > header.likeness else header
    skipped = max(header.position + 1 - len(levels), 0)
    below = levels[header.position + 1] if 0 <= header.position < len(levels) - 1 else [""] * len(columns)
    named_columns = tuple(
        replace(column.take(slice(skipped, None)), heading=heading, above=above, below=unit)
        for column, heading, above, unit in zip(columns, header.headings, header.above, below, strict=True)
    )
    rows = np.arange(skipped, len(frame)) + len(levels) + 1
    return Sheet(name, header.position + 1, rows, named_columns, titles=header.titles)


def _headings(labels: "pd.Index[Any]") -> list[str]:
    """The headings as the file had them. pandas calls a blank one "Unnamed: 3", and a repeated one "Price.1"."""
    texts = [re.sub(r"^Unnamed: \d+(_level_\d+)?$", "", cell_text(label).strip()) for label in labels]
    stems = [re.sub(r"(?<=\D)\.\d+$", "", text) for text in texts]
    return [stem if stem in texts[:at] else text for at, (stem, text) in enumerate(zip(stems, texts, strict=True))]


def read_records(records: Records, schema: Schema) -> Sheet:
    """The first record is row 1. A key that is null in every record is no column."""
    keys = dict.fromkeys(key for row in records.rows for key, value in row.items() if value is not None)
    if len(keys) > limits.MAX_COLUMNS or len(keys) * len(records.rows) > limits.MAX_SHEET_CELLS:
        raise bad_input("The rows have too many different keys.", "Give every row the same ones.", file=records.name)
    headings = list(keys) if records.rows else [names[0] for names in schema.required]
    columns = tuple(typed_column(cell_text(key).strip(), [row.get(key) for row in records.rows]) for key in headings)
    return Sheet(records.name, 0, np.arange(len(records.rows)) + 1, columns)
