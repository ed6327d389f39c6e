"""Whole cents that add up. The expected amounts are worked by hand, or in decimals from the offers."""

import io
import random
from decimal import ROUND_HALF_UP, Decimal

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.books import book
from tests.support.publishing import public, published, statements

AS_BID = {"demand": {"points": [[0, 2e6], [9e5, 2e6]]}, "pricing": {"system": "pay_as_bid"}}


def table(files, name="payables"):
    return pd.read_csv(io.StringIO(files[f"{name}.csv"]), dtype=str, keep_default_na=False)


def amounts(files):
    return dict(table(files)[["participant", "amount"]].values.tolist())


def months(files):
    return table(files, "payables-by-month")[["month", "amount"]].values.tolist()


def test_half_a_cent_goes_away_from_zero_and_a_total_is_rounded_only_once():
    twice = [(name, [(1.1, 0.04)], {"participant": "twice"}) for name in "xy"]
    files = published(book(("up", [(1.1, 0.05)]), ("down", [(1.1, -0.05)]), ("lost", [(1, 3e6)]), *twice), AS_BID)
    assert amounts(files) == {"Pup": "0.06", "Pdown": "-0.06", "Plost": "0.00", "twice": "0.09"}
    assert public(files)["payables"]["totals"] == [{"currency": "", "amount": 0.09}]
    assert "payables-by-month.csv" not in files


def test_under_a_budget_the_payables_never_exceed_it():
    offers = book(*((name, [(1.1, 0.05)]) for name in "abcd"))  # Each is owed 0.055, and all 0.22.
    assert set(amounts(published(offers, AS_BID | {"market": {"budget": 0.22}})).values()) == {"0.05"}


@pytest.mark.parametrize(
    ("market", "expected"),
    [
        # Of the 21 weekdays, January has 11 and February 10.
        ({"business_days": 21}, ["1100.00", "1000.00"]),
        # Of the 29 days, January has 17.
        ({"business_days": 29}, ["1700.00", "1200.00"]),
        # January's part is 17/31 of a month and February's 12/28, which is 119 to 93.
        ({"price_unit": "MW-month", "period_length": 2.12}, ["119.00", "93.00"]),
    ],
)
def test_a_period_is_spread_over_its_months(market, expected):
    dates = {"first_day": "2027-01-15", "last_day": "2027-02-12"}
    files = published(book(("a", [(10, 10)])), AS_BID | {"market": market | dates})
    assert months(files) == [["2027-01", expected[0]], ["2027-02", expected[1]]]


def test_thirds_add_up_and_periods_without_dates_come_last():
    quarter = {"first_day": "2027-01-01", "last_day": "2027-03-31"}
    offers = book(*(("a", [(10, 10)], {"period": name}) for name in ("q1", "later", "2011-12")))
    files = published(offers, AS_BID | {"market": {"price_unit": "MW-year"}, "periods": {"q1": {"market": quarter}}})
    assert months(files) == [["2027-01", "33.33"], ["2027-02", "33.34"], ["2027-03", "33.33"], ["", "200.00"]]


def test_names_give_dates_currencies_stay_apart_and_expected_use_is_left_out():
    offers = book(*(("a", [(10, 10)], {"period": name}) for name in ("2027-01-31T18:00", "2027-02", "2027-02-01")))
    settings = {
        "market": {"currency": "EUR", "expected_use_h": 2},
        "periods": {"2027-02": {"market": {"currency": "GBP"}}},
    }
    files = published(offers.assign(utilisation_price=50), AS_BID | settings)
    assert table(files)[["amount", "currency"]].values.tolist() == [["200.00", "EUR"], ["100.00", "GBP"]]
    assert months(files) == [["2027-01", "100.00"], ["2027-02", "100.00"], ["2027-02", "100.00"]]
    assert [each["expected_use"] for each in statements(files)["Pa"]["payables"]] == [2000, 1000]


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_add_up_at_real_magnitudes(seed):
    draw = random.Random(seed)
    rows = [
        (f"P{draw.randrange(12)}", *(Decimal(draw.randrange(*span)).scaleb(-places) for span, places in figures))
        for figures in [(((10, 50_000), 1), ((1, 10**8), 2), ((1, 10_001), 4))] * 60
    ]
    offers = pd.DataFrame(rows, columns=["participant", "quantity_mw", "price", "derating"])
    market = {"price_unit": "MW-year", "first_day": "2027-06-01", "last_day": "2028-05-31"}
    files = published(offers.astype(str), AS_BID | {"market": market})
    owed = (offers["quantity_mw"] * offers["price"] * offers["derating"]).groupby(offers["participant"]).sum()
    assert amounts(files) == {name: str(each.quantize(Decimal("0.01"), ROUND_HALF_UP)) for name, each in owed.items()}
    by_month = table(files, "payables-by-month").assign(amount=lambda rows: rows["amount"].map(Decimal))
    assert by_month.groupby("participant")["amount"].sum().map(str).to_dict() == amounts(files)
    assert (abs(by_month["amount"] - by_month["participant"].map(owed) / 12) <= Decimal("0.01")).all()
    assert Decimal(str(public(files)["payables"]["totals"][0]["amount"])) == by_month["amount"].sum()


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"first_day": "2027-01-01"}, "both ends"),
        ({"first_day": "2027-05-01", "last_day": "2027-10-31"}, "paid only once"),
        ({"first_day": "2027-02-01", "last_day": "2027-01-01"}, "before first_day"),
        ({"first_day": 20270101, "last_day": "2027-01-31"}, "must be a date"),
        ({"first_day": "2027-01-01", "last_day": "2027-01-31", "business_days": 126}, "hold only 31"),
    ],
)
def test_dates_that_cannot_be_a_periods_are_refused(market, message):
    with pytest.raises(ae.InputError, match=message):
        ae.clear(book(("a", [(10, 10)])), AS_BID | {"market": market})


def books_of(statement, hours, **keys):
    rows = pd.DataFrame(
        dict.fromkeys(("programme_mwh", "metered_mwh", "day_ahead_price", "imbalance_price"), [0] * hours)
    )
    case = {"currency": keys.pop("currency", "CAD"), "aggregator": {"hours": "h", "statement": str(statement), **keys}}
    return ae.aggregator(case, files={"h": rows})


def test_the_aggregators_books_take_the_statements_payable(auction, tmp_path):
    ae.publish(ae.clear(*auction), *auction, tmp_path)
    statement = tmp_path / "participants" / "Acme" / "statement.json"
    # 30 MW at 250.30 and 20 MW at 120.05 for 21 days are 208,110, over the 29 days of the period.
    assert books_of(statement, 29 * 24).revenue == 208_110
    assert books_of(statement, 24).revenue == round(208_110 / 29, 2)
    assert books_of(statement, 10, statement_hours=100, statement_period="default").revenue == 20_811
    for message, hours, keys in (
        ("pays for 696 h", 697, {}),
        ("'CAD', 'EUR'", 1, {"currency": "EUR"}),
        ("also given by capacity_mw", 1, {"capacity_mw": 5}),
        ("Choose from 'default'", 1, {"statement_period": "summer"}),
    ):
        with pytest.raises(ae.InputError, match=message):
            books_of(statement, hours, **keys)
    with pytest.raises(ae.InputError, match="not a participant's statement"):
        books_of(tmp_path / "public" / "public.json", 1)
