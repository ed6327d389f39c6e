"""Units in headings, cells, rows and settings. Every factor is worked out by hand."""

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.inputs import csv, problems, workbook

CURVE = {"points": [[0, 10**7], [10**6, 10**7]]}


def read(text, unit="MW-day", market=(), **options):
    stated = {"price_unit": unit} if unit else {}
    settings = {"demand": CURVE, "market": {**stated, **dict(market)}, "input": options}
    return ae.clear(csv(text) if isinstance(text, str) else text, settings)


def first(result):
    return tuple(result.laminations.loc[0, ["quantity_mw", "price"]])


def refusal(text, unit="MW-day", **market):
    return str(problems(text, {"demand": CURVE, "market": ({"price_unit": unit} if unit else {}) | market})[0])


@pytest.mark.parametrize(
    ("heading", "price"),
    [
        ("Price ($/MW-year)", 20),
        ("price_per_mw_year", 20),
        ("PricePerMWYear", 20),
        ("Price [EUR/MW/a]", 20),
        ("Price per MW p.a.", 20),
        ("Annual price per MW", 20),
        ("Price (£/kW/yr)", 20_000),
        ("price_kw_month", 240_000),
        ("Price $/kW-mo", 240_000),
        ("$/kW-month", 240_000),
        ("Price (k€/MW-year)", 20_000),
        ("Price ($000/MW-year)", 20_000),
        ("Price (cents/kW-day)", 73_000),
        ("Price (p/kW/day)", 73_000),
        ("Price ($/MWh)", 175_200),
        ("Price [(EUR/MW)/h]", 175_200),
        ("Price（円/kW・年）", 20_000),  # noqa: RUF001
        ("Price ($/MW-day UCAP)", 7300),
        ("Price (2026 $ per MW per business day)", 7300),
        ("Price (nominal)", 7300),
        ("Price ($)", 7300),
    ],
)
def test_a_price_heading(heading, price):
    result = read(f"mw,{heading}\n5,7300\n")
    assert (first(result), result.warnings, bool(result.notes)) == ((5, price), (), price != 7300)


@pytest.mark.parametrize(
    ("heading", "mw"),
    [
        ("Quantity (kW)", 2),
        ("quantity_kw", 2),
        ("kW", 2),
        ("Offered Capacity (kW)", 2),
        ("Volume [kilowatts]", 2),
        ('"Quantity, in kW"', 2),
        ("Quantity (万kW)", 20_000),
        ("Quantity (firm MW)", 2000),
        ("Quantity (MWe; summer)", 2000),
    ],
)
def test_a_quantity_heading(heading, mw):
    assert first(read(f"{heading},price\n2000,1\n")) == (mw, 1)


@pytest.mark.parametrize(
    "text",
    [
        "quantity,price\nkW,$/MW-year\n2000,3650\n",
        "quantity,price\n[GW],(cents per MW-day)\n0.002,1000\n",
        "kW,$/MW-year\nquantity,price\n2000,3650\n",
        "quantity,price (EUR)\nkW,per MW-year\n2000,3650\n",
        "quantity,price\n2000 kW,$3650/MW-year\n",
        "quantity (kW),price (cents)\n2 MW,$10\n",
        'quantity,price ($/MW-year)\n0.002GW,"$3,650.00"\n',
        "quantity,price\n２０００ｋＷ,１０．０\n",  # noqa: RUF001
    ],
)
def test_units_in_rows_and_cells(text):
    assert first(read(text)) == (2, 10)


def test_two_levels_of_headings_in_a_dataframe():
    frame = pd.DataFrame(
        [[2000, 3650]], columns=pd.MultiIndex.from_tuples([("quantity", "kW"), ("price", "$/MW-year")])
    )
    assert first(read(frame)) == (2, 10)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mw,Price ($/MW-fortnight)\n5,1\n", "not understood"),
        ("mw,Price ($/therm)\n5,1\n", "not understood"),
        ("mw,Price (bananas)\n5,1\n", "not understood"),
        ("mw,Price ($/MW-week)\n5,1\n", "cannot be converted"),
        ("mw,Price (%)\n5,1\n", "cannot be converted"),
        ("Quantity (MVA),price\n5,1\n", "not understood"),
        ("Quantity (MWh),price\n5,1\n", "cannot be converted"),
        ("Quantity (%),price\n5,1\n", "cannot be converted"),
        ("quantity,price\nMW,$/MW-moon\n5,1\n", "not understood"),
        ("quantity_mw,price\nkW,$\n5000,1\n", "not understood"),
        ("mw,price\n5 MWh,1\n", "cannot be converted"),
        ("mw,price\n5k,1\n", "not a number"),
        ("mw,price\n5²,1\n", "not a number"),
        ("mw,Price (EUR/MW-day)\n5,1\n", "cannot be converted to GBP/MW-day"),
        ("mw,price\n5,€1\n", "cannot be converted to GBP/MW-day"),
    ],
)
def test_a_unit_that_cannot_be_used(text, words):
    assert words in refusal(text, currency="GBP" if "GBP" in words else "")


def test_a_setting_overrules_the_heading():
    result = read("Quantity (MVA),Price ($/MW-day)\n2000,3650\n", units={"quantity_mw": "kW", "price": "MW-year"})
    assert (first(result), result.warnings) == ((2, 10), ())


def test_days_a_year_and_months():
    assert first(read("mw,Price ($/MW-year)\n5,2520\n", market={"days_a_year": 252})) == (5, 10)
    assert first(read("mw,Price ($/MW-year)\n5,60000\n", "kW-month")) == (5, 5)


def test_a_price_per_kw_for_no_time_is_doubted():
    assert "no stated time" in read("mw,Price ($/kW)\n5,1\n").warnings[0]


def test_a_title_that_names_another_unit_is_doubted():
    result = read("All quantities are in kW\nquantity,price\n2000,1\n")
    assert (first(result), "mentions kW" in result.warnings[0]) == ((2000, 1), True)


class TestWithNoPriceUnit:
    @pytest.mark.parametrize(
        ("text", "options"),
        [
            ("mw,Price (cents/MW-day)\n5,1\n", {}),
            ("mw,Price ($/MW-fortnight)\n5,1\n", {}),
            ("mw,Bid $/kW-month\n5,1\n", {"columns": {"price": "Bid $/kW-month"}}),
            ("Size kW,price\n5,1\n", {"columns": {"quantity_mw": "Size kW"}}),
            ("mw,price,Derating (%)\n5,1,0.85\n", {}),
        ],
    )
    def test_what_cleared_keeps_its_numbers_with_a_warning(self, text, options):
        result = read(text, None, **options)
        assert (first(result), len(result.warnings)) == ((5, 1), 1)
        assert result.awards["derating"].item() in (1, 0.85)

    def test_kw_and_percent_are_converted(self):
        result = read("Quantity (kW),price,Derating (%)\n5000,1,85\n", None)
        assert (first(result), result.awards["derating"].item(), result.warnings) == ((5, 1), 0.85, ())

    @pytest.mark.parametrize("text", ["mw,Price ($/kW-month)\n5,1\n", "mw,price\n5,1 $/MW-year\n"])
    def test_a_price_is_never_converted(self, text):
        assert "Set market.price_unit" in refusal(text, None)


def test_a_cell_that_is_formatted_as_a_percentage_is_not_divided_twice():
    book = workbook(A=[["mw", "price", "Derating (%)"], [5, 1, 0.85], [5, 2, 60]], formats={"C2": "0.0%"})
    assert read(book).awards["derating"].tolist() == [0.85, 0.6]


def test_hours_become_minutes():
    limits = {"slow": {"where": {"notice_min": {"min": 100}}, "max_mw": 0}}
    result = ae.clear(csv("offer_id,mw,price,Notice (hours)\nA,5,1,1\nB,5,1,2\n"), {"demand": CURVE, "limits": limits})
    assert result.awards["cleared_mw"].tolist() == [5, 0]


@pytest.mark.parametrize(
    "unit",
    [
        *(
            "EUR/MW/4h",
            "€/MW/15min",
            "$/MW per 6 months",
            "$/MW-6 months",
            "€/MW/2 years",
            "$/100kW-day",
            "TEUR/MW/day",
        ),
        *("lakh/MW/day", "Rp./kWh", "mills/kWh", "EUR/MW jährlich", "H1", "Year 1", "Month 1", "A", "C"),
    ],
)
def test_no_part_of_a_prices_unit_is_dropped_and_no_label_is_a_unit(unit):
    assert "not understood" in refusal(f"mw,Price ({unit})\n5,365\n")
    assert first(read(f"mw,P ({unit})\n5,365\n", None, columns={"price": f"P ({unit})"})) == (5, 365)


@pytest.mark.parametrize("heading", ["Price EUR/MW/4h", "Price Rp/kWh", "Price per therm"])
def test_a_unit_that_is_not_understood_outside_brackets(heading):
    with pytest.raises(ae.InputError, match="not understood"):
        read(f"mw,{heading}\n5,365\n", columns={"price": heading})


def test_further_spellings():
    assert "not understood" in refusal("MW1,Price1 (EUR/MW/4h)\n5,1\n")
    for heading, price in (("Price (EUR pro MW und Jahr)", 1), ("Price in thousands", 365_000)):
        assert first(read(f'"Quantity (MW, 4h)",{heading}\n5,365\n')) == (5, price)
    assert "not understood" in refusal("Quantity (100 kW),price\n5,1\n")


@pytest.mark.parametrize(
    "text",
    [
        "quantity,Unit,price\n5,kW,1\n",
        "mw,price,Price basis\n5,1,$/kW-month\n",
        "mw,price,Currency\n5,1,EUR\n",
        "quantity,price\n5,1\n* Quantities in kW\n",
        "Prices per month\nmw,price\n5,1\n",
        "All prices in cents\nmw,price\n5,1\n",
    ],
)
def test_a_unit_that_is_named_elsewhere_is_warned_of(text):
    result = read(text, market={"currency": "USD"})
    assert (first(result), ["mentions" in warning for warning in result.warnings]) == ((5, 1), [True])


def test_a_unit_in_a_number_format():
    rows = [["quantity", "price"], [5000, 365], [3, 730]]
    formats = {"A2": '#,##0 "kW"', "B2": '"$"0.00"/MW-year"', "B3": '"$"0.00"/MW-year"'}
    laminations = read(workbook(A=rows, formats=formats)).laminations
    assert laminations[["quantity_mw", "price"]].to_numpy().tolist() == [[5, 1], [3, 2]]
