"""A Parquet file, within the size limits of any table."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa

from auction_engine.inputs.tables import limits
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File


def is_parquet(file: File) -> bool:
    return file.data.startswith(b"PAR1") and b"\0" in file.data


def read_parquet(file: File) -> pd.DataFrame:
    """Text is read as a dictionary, so that a value which is repeated a million times is still held once."""
    import pyarrow.parquet

    try:
        metadata = pyarrow.parquet.read_metadata(pa.BufferReader(file.data))
        _check_size(metadata, file)
        schema = metadata.schema.to_arrow_schema()
        flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
        # Nullable types keep a long id exact beside a blank. But with them, pandas reads a period as a bare number.
        has_periods = b'"numpy_type": "period' in (schema.metadata or {}).get(b"pandas", b"")
        types: dict[str, Any] = {} if has_periods else {"dtype_backend": "numpy_nullable"}
        return pd.read_parquet(io.BytesIO(file.data), columns=flat, read_dictionary=flat, **types)
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError, TypeError):
        raise bad_input("It is not a readable Parquet file.", "Save it again, or as CSV.", file=file.name) from None


def _check_size(metadata: "pa.parquet.FileMetaData", file: File) -> None:
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    if rows > limits.MAX_ROWS:
        raise limits.too_many_rows(file.name)
    if metadata.num_columns > limits.MAX_COLUMNS:
        message = f"It has more than the limit of {limits.MAX_COLUMNS:,} columns."
        raise bad_input(message, "Keep only those that are needed.", file=file.name)
    # A column of one value packs into nothing, and still takes eight bytes a row.
    if max(sum(group.total_byte_size for group in groups), 8 * rows * metadata.num_columns) > limits.MAX_UNPACKED_BYTES:
        raise limits.unpacks_too_large(file.name, limits.MAX_UNPACKED_BYTES)
