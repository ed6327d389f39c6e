"""A large table is read and written in pieces, and where the cuts fall must not show."""

import pandas as pd
import pytest

from auction_engine import InputError, clear
from auction_engine.inputs.tables import delimited, writer
from auction_engine.results import json_text

SETTINGS = {"demand": {"points": [[0, 500], [100, 500], [300, 0]]}}
ROWS = [f'"O{number % 7}{number}",{number + 1},{200 - number},Z{number % 3}' for number in range(30)]


def with_row(row, ending="\n"):
    return "\n".join(["offer_id,quantity_mw,price,zone", *ROWS[:20], row, *ROWS[20:]]) + ending


def outcome(path):
    try:
        return clear(path, SETTINGS).to_json()
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("piece", [1, 50])
@pytest.mark.parametrize(
    "text",
    [
        with_row("A,5,10,Z1"),
        with_row("A,5,10,Z1", ending=""),
        with_row(""),
        with_row('A,5,10, "Z1"'),
        with_row('A,5,10,"Z\nB,5,10,Z1"'),
        with_row('A,5,10,"Z1'),
        with_row("A,5,10"),
        with_row("A,five,10,Z1"),
    ],
    ids=["plain", "unended", "blank", "spaced", "two lines", "unclosed", "short", "no number"],
)
def test_reading(text, piece, tmp_path, monkeypatch):
    path = tmp_path / "offers.csv"
    path.write_text(text)
    whole = outcome(path)
    monkeypatch.setattr(delimited, "_BYTES_A_PIECE", piece)
    assert outcome(path) == whole


def test_writing(monkeypatch):
    names = [*(f"O{number}" for number in range(999)), "=1+1"]
    result = clear(pd.DataFrame({"offer_id": names, "quantity_mw": 1, "price": range(1000)}), SETTINGS)
    whole = result.to_json(), writer.csv_bytes(result.awards)
    monkeypatch.setattr(json_text, "_ROWS_A_CHUNK", 310)
    monkeypatch.setattr(writer, "_ROWS_A_CHUNK", 70)
    assert (result.to_json(), writer.csv_bytes(result.awards)) == whole
