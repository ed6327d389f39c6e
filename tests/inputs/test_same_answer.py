"""One synthetic book gives one result, in any unit and shape and by any way in."""

import gzip
import io
import random
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import auction_engine as ae
from auction_engine.inputs.tables import delimited
from tests.support.inputs import csv, workbook, zipped

# What a MW and a price of 1 a MW-day come to in each unit, in a year of 360 days.
POWERS = {"MW": 1, "kW": 1000, "GW": Decimal("0.001")}
PRICES = {"$/MW-day": 1, "$/MW-year": 360, "$/kW-month": Decimal("0.03"), "cents/kW-day": Decimal("0.1")}
FULL_WIDTH = {code: code + 0xFEE0 for code in b"0123456789."}
CONFIG = {
    "demand": {"points": [[0, 900], [60, 900], [200, 0]]},
    "market": {"price_unit": "MW-day", "days_a_year": 360, "business_days": 126},
}


def book(rng):
    return {
        f"O{number}": [
            (Decimal(rng.randint(10, 400)) / 10, Decimal(price) / 100, rng.random() < 0.4)
            for price in sorted(rng.sample(range(90_000), rng.randint(1, 3)))
        ]
        for number in range(rng.randint(3, 7))
    }


def reshaped(offers, rng):
    """The rows of the book in a random unit and shape, and the settings that it then needs."""
    power, price = rng.choice(list(POWERS)), rng.choice(list(PRICES))
    place = rng.choice(["heading", "cell", "row", "setting"])
    is_wide, is_cumulative, first = rng.random() < 0.4, rng.random() < 0.4, rng.randint(0, 1)
    flag, words = rng.choice([("flag", "PF"), ("Indivisible", ("no", "yes")), ("divisible", "10")])
    options = (
        {"units": {"cumulative_mw" if is_cumulative else "quantity_mw": power, "price": price}}
        if place == "setting"
        else {}
    )

    def cell(number, unit):
        return f"{number:f} {unit}" if place == "cell" else float(number)

    def cells(laminations):
        total = 0
        for mw, amount, is_full in laminations:
            total += mw
            yield [
                cell((total if is_cumulative else mw) * POWERS[power], power),
                cell(amount * PRICES[price], price),
                words[is_full],
            ]

    def headings(number=""):
        units = [f" ({unit})" if place == "heading" else "" for unit in (power, price)]
        return [
            f"{'cumulative quantity' if is_cumulative else 'quantity'}{number}{units[0]}",
            f"price{number}{units[1]}",
            f"{flag}{number}",
        ]

    if is_wide:
        options["wide_mw"] = "cumulative" if is_cumulative else "own"
        header, units = (
            ["offer_id", *(each for n in range(3) for each in headings(f" {n + first}"))],
            [None, *[power, price, None] * 3],
        )
        rows = [
            [name, *(each for block in cells(laminations) for each in block)] for name, laminations in offers.items()
        ]
    else:
        header, units = ["offer_id", "lamination", *headings()], [None, None, power, price, None]
        rows = [
            [name, n, *block]
            for name, laminations in offers.items()
            for n, block in enumerate(cells(laminations), first)
        ]
        rows += [["Z", first, 0, None, None]] * rng.randint(0, 1)
    rng.shuffle(rows)
    if place != "cell" and rng.random() < 0.4:
        at = 1 if is_wide else 2
        rows.append(["Total", *[None] * (at - 1), round(sum(row[at] for row in rows), 6)])
    rows = [["Synthetic offers"]] * rng.randint(0, 1) + [header] + [units] * (place == "row") + rows
    return [row + [None] * (len(header) - len(row)) for row in rows], options


def saved(rows, rng):
    way = rng.choice(["csv", "semicolons", "full width", "gz", "zip", "xlsx", "read_csv", "read_excel", "parquet"])
    if way in ("xlsx", "read_excel"):
        file = workbook(A=rows)
        return file if way == "xlsx" else pd.read_excel(io.BytesIO(file.data), engine="openpyxl")
    if way == "full width":
        rows = [[str(cell).translate(FULL_WIDTH) if isinstance(cell, float) else cell for cell in row] for row in rows]
    text = pd.DataFrame(rows, dtype=object).to_csv(index=False, header=False, sep=";" if way == "semicolons" else ",")
    if way in ("read_csv", "parquet"):
        frame = pd.read_csv(io.StringIO(text))
        return frame if way == "read_csv" else csv(frame.to_parquet())
    return csv({"gz": gzip.compress(text.encode()), "zip": zipped({"a.csv": text})}.get(way, text))


@pytest.mark.parametrize("seed", range(60))
def test_one_book_gives_one_result_in_any_unit_and_shape(seed):
    rng = random.Random(seed)
    offers = book(rng)
    lines = (f"{name},{mw},{price},{'PF'[is_full]}\n" for name, each in offers.items() for mw, price, is_full in each)
    plain = ae.clear(csv("offer_id,quantity_mw,price,flag\n" + "".join(lines)), CONFIG).to_dict()
    rows, options = reshaped(offers, rng)
    found = ae.clear(saved(rows, rng), CONFIG | {"input": options | {"decimal": "."}}).to_dict()
    assert (found["periods"], found["inputs"]["book_sha256"]) == (plain["periods"], plain["inputs"]["book_sha256"])
    assert len(found["warnings"]) == (rows[-1][0] == "Total")


def outcome(text):
    try:
        return ae.clear(csv(text), CONFIG).laminations[["offer_id", "price"]].to_numpy().tolist()
    except ae.InputError as error:
        return str(error)


@settings(max_examples=300)
@given(st.lists(st.text(['"', '"', " ", "1", "0", ",", "\t", "\r", "\n"], max_size=6), min_size=2, max_size=2))
def test_the_fast_reader_and_the_slow_agree(cells):
    text = "offer_id,mw,price\nA,5,1\n{},5,{}\n".format(*cells)
    fast = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_regular_columns", lambda *_: None)
        assert outcome(text) == fast
