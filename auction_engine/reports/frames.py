"""Any DataFrame as a table of a page."""

import re
from typing import Any

import pandas as pd

from auction_engine.reports.page import Table

MOST_ROWS = 200

_WORDS = {
    "mw": "MW",
    "kw": "kW",
    "mwh": "MWh",
    "voll": "VOLL",
    "lole": "LOLE",
    "eeu": "EEU",
    "elcc": "ELCC",
    "dr": "DR",
}
_WORDS |= {
    "pct": "%",
    "h": "hours",
    "vcg": "VCG",
    "hhi": "HHI",
    "evpi": "EVPI",
    "vss": "VSS",
    "b": "B",
    "firms": "firms'",
}


def heading(column: object) -> str:
    """What follows a full stop is the name of a period, a zone or a policy, and stays as it is."""
    words, _, name = re.sub(r"^(\w+)_a$", r"\1_A", str(column)).partition(".")
    text = " ".join(_WORDS.get(word, word) for word in words.split("_")) + (f", {name}" if name else "")
    return text if text.startswith("kW") else text[:1].upper() + text[1:]


def number(value: Any) -> str:
    if value is None or pd.isna(value):
        return ""
    return (
        f"{value:,.0f}" if abs(value) >= 1e6 else f"{value:,.2f}" if abs(value) >= 0.1 or not value else f"{value:.2g}"
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return number(value) if isinstance(value, float) or value is None or value is pd.NA else str(value)


def frame_table(title: str, frame: pd.DataFrame, caption: str = "", as_named: bool = False) -> Table:
    """The first rows. Unless `as_named`, a column's name is turned into words."""
    if len(frame) > MOST_ROWS:
        caption = f"The first {MOST_ROWS} of {len(frame):,} rows. {caption}"
    columns = [cells.tolist() for _, cells in frame.head(MOST_ROWS).items()]
    left = [at for at, kind in enumerate(frame.dtypes) if not pd.api.types.is_numeric_dtype(kind)]
    rows = [list(map(_cell, row)) for row in zip(*columns, strict=True)]
    return Table(title, list(map(str if as_named else heading, frame.columns)), rows, left, caption)
