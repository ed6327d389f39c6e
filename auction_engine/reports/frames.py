"""A DataFrame as a table of a page. Every column that is shown is given its heading, with its unit."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from auction_engine.reports.page import Table

MOST_ROWS = 200

Column: TypeAlias = str | tuple[str, Callable[[Any], str]]
"""A heading, or a heading and what writes each of its cells."""

_SMALL, _WHOLE_FROM = 1e3, 1e6


def number(value: Any, *, whole: bool = False) -> str:
    """Two decimals, none from a million on, and two significant digits of what is very small.

    >>> number(1234.5), number(1234567.8), number(0.00042), number(None)
    ('1,234.50', '1,234,568', '0.00042', '')
    """
    if value is None or pd.isna(value):
        return ""
    if abs(value) >= _WHOLE_FROM or (whole and (abs(value) >= _SMALL or not value)):
        return f"{round(value, 0) + 0.0:,.0f}"
    return f"{value + 0.0:,.2f}" if abs(value) >= 0.1 or not value else f"{value:.2g}"


def reliability_text(percent: float) -> str:
    """Only a sure supply may read as 100%.

    >>> reliability_text(99.995), reliability_text(70), reliability_text(87.777778)
    ('99.995', '70', '87.78')
    """
    decimals = 2 if percent <= 99 else 7
    return f"{percent:.{decimals}f}".rstrip("0").rstrip(".")


def _cells(column: "pd.Series[Any]") -> list[str]:
    """All the figures of a column have the same decimals, unless they are small beside the others."""
    whole = pd.api.types.is_float_dtype(column) and bool(column.abs().max() >= _WHOLE_FROM)

    def text(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int):
            return f"{value:,}"
        return number(value, whole=whole) if isinstance(value, float) or pd.isna(value) else str(value)

    return list(map(text, column.tolist()))


def frame_table(title: str, frame: pd.DataFrame, columns: Mapping[Any, Column], caption: str = "") -> Table:
    """The first rows of those `columns` that the frame has, less any that is empty throughout."""
    if len(frame) > MOST_ROWS:
        caption = f"These are the first {MOST_ROWS} of {len(frame):,} rows. {caption}".strip()
    frame, headings, cells, left = frame.head(MOST_ROWS), list[str](), list[list[str]](), list[int]()
    for name, column in columns.items():
        if name not in frame or (len(frame) and frame[name].isna().all()):
            continue
        if not pd.api.types.is_numeric_dtype(frame[name]):
            left.append(len(headings))
        if isinstance(column, str):
            headings.append(column)
            cells.append(_cells(frame[name]))
        else:
            headings.append(column[0])
            cells.append(["" if pd.isna(value) else column[1](value) for value in frame[name].tolist()])
    return Table(title, headings, list(zip(*cells, strict=True)), left, caption)
