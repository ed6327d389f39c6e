"""Payments, labels and conversions under each price unit, by hand: 10 MW offered at 2 against a flat curve at 5."""

import json

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.inputs import problems

OFFERS = pd.DataFrame({"offer_id": ["A"], "participant": ["Acme"], "quantity_mw": [10], "price": [2]})


def settings(**market):
    return {"demand": {"points": [[0, 5], [20, 5]]}, "market": {"currency": "EUR", **market}}


@pytest.mark.parametrize(
    ("market", "welfare", "cost", "days", "label", "length"),
    [
        ({"business_days": 126}, 30, 6300, 126, "EUR/MW-day", "126 business days"),
        ({"price_unit": "MW-day", "period_length": 126}, 30, 6300, 126, "EUR/MW-day", "126 business days"),
        ({"price_unit": "MW-hour", "period_length": 4}, 30, 200, 1 / 6, "EUR/MW-hour", "4 hours"),
        ({"price_unit": "MW-year"}, 30, 50, 365, "EUR/MW-year", "1 year"),
        ({"price_unit": "kW-month", "period_length": 6}, 30_000, 300_000, 182.5, "EUR/kW-month", "6 months"),
        ({"price_unit": "€/kW/yr", "business_days": 730}, 30_000, 100_000, 730, "EUR/kW-year", "2 years"),
    ],
)
def test_payments_and_labels(market, welfare, cost, days, label, length):
    config = settings(**market)
    result = ae.read_result(ae.clear(OFFERS, config).to_dict())
    period = result.periods.iloc[0]
    assert (result.welfare, period["cost"], result.awards["payment"].item()) == (welfare, cost, cost)
    assert (period["business_days"], result.warnings) == (pytest.approx(days), ())
    assert ae.verify(result, OFFERS, config, optimal=True).passed
    for text in (result.to_html(), result.to_html(participant="Acme"), ae.explain("A", OFFERS, config)[0].text):
        assert (label in text, length in text, "MW-day" in text) == (True, True, "MW-day" in label)


def test_the_mean_price_paid_is_in_the_price_unit():
    config = settings(price_unit="kW-month", period_length=6) | {"pricing": {"system": "pay_as_bid"}}
    page = ae.clear(OFFERS, config).to_html(public=True)
    assert ">2.00<" in page.partition("Mean price paid")[2][:200].replace(" <", "<")


@pytest.mark.parametrize(("key", "value"), [("price_unit", "MW-month"), ("period_length", 7)])
def test_verify_checks_the_unit_and_the_length(key, value):
    config = settings(price_unit="kW-month", period_length=6)
    stored = ae.clear(OFFERS, config).to_dict()
    stored["periods"][0][key] = value
    assert key in ae.verify(stored, OFFERS, config).failures[0]


def test_business_days_that_become_months_are_doubted():
    config = settings(price_unit="kW-month", business_days=126)
    assert "126 days count as 4.14247 months" in ae.clear(OFFERS, config).warnings[0]
    stated = ae.clear(OFFERS, settings(price_unit="kW-month", business_days=126, days_a_year=252))
    assert (stated.periods["cost"].item(), stated.warnings) == (300_000, ())


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"market": {"price_unit": "GW-year"}}, "market.price_unit"),
        ({"market": {"price_unit": "MW"}}, "market.price_unit"),
        ({"market": {"period_length": 2, "business_days": 2}}, "market.period_length"),
        ({"periods": {"a": {"market": {"price_unit": "MW-year"}}}}, "periods.a.market.price_unit"),
    ],
)
def test_unsound_settings(changes, key):
    assert [problem.column for problem in problems(OFFERS, settings() | changes)] == [key]


@pytest.mark.parametrize(
    ("market", "price"),
    [
        ({"price_unit": "kW-year", "period_length": 15}, 73),
        ({"price_unit": "kW-month"}, 73 / 12),
        ({"price_unit": "MW-year"}, 73_000),
        ({"price_unit": "MW-day"}, 200),
        ({"price_unit": "MW-day", "business_days": 100}, 730),
        ({"price_unit": "MW-hour", "period_length": 1000}, 73),
    ],
)
def test_a_stored_curve_is_converted_from_kw_year(tmp_path, market, price):
    (tmp_path / "curve.json").write_text(json.dumps({"points": [[0, 73], [20, 73]]}))
    result = ae.clear(OFFERS, {"demand": {"file": str(tmp_path / "curve.json")}, "market": market})
    assert result.demand["price"][0] == pytest.approx(price)


def test_results_in_two_units_are_not_compared():
    with pytest.raises(ae.InputError, match="price_unit"):
        ae.compare(*(ae.clear(OFFERS, settings(price_unit=unit)) for unit in ("MW-day", "MW-year")))


def test_one_auction_gives_one_capacity_curve_in_any_unit():
    """3 a kW-month are 36,000 a MW-year, and 100 a MW-day for 360 days."""
    curves = []
    for market, price in (
        ({"business_days": 360}, 100),
        ({"price_unit": "kW-month"}, 3),
        ({"price_unit": "MW-year"}, 36_000),
    ):
        config = {"demand": {"points": [[0, 10**5], [900, 10**5]]}, "market": market}
        result = ae.clear(OFFERS.assign(price=price, quantity_mw=900), config)
        case = "offers/gb-2027/case.toml"
        curves.append(ae.demand_curve(case, auction=result, overrides={"auction.mode": "price_responsive"}).points)
    assert curves[0] == curves[1] == curves[2]
    assert 36 in [price for _, price in curves[0]]
