"""Utilisation prices, the limit on laminations and rounded firm MW, worked by hand on synthetic books."""

import pytest

from auction_engine import clear, explain, validate
from tests.support.books import awards, book, column, system_price
from tests.support.inputs import csv, places, problems

NEED = {"demand": {"points": [[0, 900], [150, 900]]}}
FLEX = "offer_id,quantity_mw,Availability price,Utilisation price (£/MWh)\nstandby,100,10,600\nbattery,100,40,100\n"


def expecting(hours, **market):
    return NEED | {"market": {"price_unit": "MW-day", "business_days": 100, "expected_use_h": hours, **market}}


@pytest.mark.parametrize(
    ("hours", "expected", "price"),
    [(2, {"battery": 50, "standby": 100}, 42), (10, {"battery": 100, "standby": 50}, 70)],
)
def test_offers_rank_by_availability_and_expected_use(cleared, hours, expected, price):
    result = cleared(csv(FLEX), expecting(hours))
    assert (awards(result), system_price(result)) == (expected, price)
    use = {"battery": expected["battery"] * hours * 100, "standby": expected["standby"] * hours * 600}
    assert column(result, "use_payment") == use
    assert result.laminations[["availability_price", "utilisation_price"]].values.tolist() == [[40, 100], [10, 600]]


def test_expected_use_is_converted_into_the_price_unit():
    # 60 hours at 600 a MWh are 36 a kW, or 3 in each of 12 months.
    settings = NEED | {"market": {"price_unit": "kW-month", "period_length": 12, "expected_use_h": 60}}
    assert clear(csv(FLEX), settings).laminations["price"].tolist() == [40.5, 13]


def test_laminations_without_numbers_go_by_their_ranking_price():
    result = clear(csv(FLEX.replace("battery", "standby")), expecting(10))
    assert result.laminations[["price", "cleared_mw"]].values.tolist() == [[50, 100], [70, 50]]


def test_a_utilisation_price_counts_only_with_an_expected_use_and_is_then_needed():
    result = clear(csv(FLEX), NEED)
    assert (system_price(result), "expected_use_h" in result.warnings[0]) == (40, True)
    assert places(problems("mw,price\n5,1\n", expecting(10))) == [(1, "utilisation_price")]


def test_slips_in_the_expected_use_are_refused_or_warned_of():
    assert places(problems(FLEX.replace(",600", ","), expecting(10))) == [(2, "Utilisation price (£/MWh)")]
    assert "2,400 h" in problems(FLEX, expecting(2_401))[0].message
    hourly = NEED | {"market": {"price_unit": "MW-hour", "period_length": 8_760, "expected_use_h": 1}}
    assert "price_decimals" in clear(csv(FLEX), hourly).warnings[0]


def test_an_offer_with_too_many_laminations_is_refused_at_the_first_too_many():
    rows = "".join(f"{name},1,{price}\n" for name, count in (("A", 20), ("B", 22)) for price in range(count))
    (problem,) = problems(f"offer_id,mw,price\n{rows}", NEED | {"rules": "ontario"})
    assert (problem.row, problem.message) == (42, "Offer 'B' has 22 laminations, and market.max_laminations allows 20.")


ROUNDED = {"demand": {"points": [[0, 400], [1_000, 400]]}, "market": {"round_firm_mw": True}}


def test_firm_mw_are_rounded_to_the_step_before_clearing(cleared):
    # 812.3 × 0.9137 = 742.19851, 10.5 × 0.5 = 5.25 and 600 × 0.5918 = 355.08.
    offers = book(
        ("ccgt", [(812.3, 0, "full")], {"derating": 0.9137}),
        ("wind", [(10.5, 0)], {"derating": 0.5}),
        ("battery", [(600, 120)], {"derating": 0.5918}),
    )
    result = cleared(offers, ROUNDED)
    assert column(result, "firm_mw") == {"battery": 252.5, "ccgt": 742.2, "wind": 5.3}
    # 252.5 of the battery's 355.1 firm MW take 426.64 of its 600.
    assert awards(result) == {"battery": 426.7, "ccgt": 812.3, "wind": 10.5}
    assert (column(result, "derating")["ccgt"], column(result, "payment")["ccgt"]) == (0.9137, 742.2 * 120)
    assert validate(offers, ROUNDED).offered_mw == 1_422.8
    assert "cleared 426.7 MW (252.5 MW firm) of its 600 MW" in explain("battery", offers, ROUNDED)[0].text


def test_cutting_an_offer_into_laminations_gains_no_firm_mw():
    result = clear(book(("A", [(1.1, 0), *[(0.3, 0)] * 19], {"derating": 0.5})), ROUNDED)
    assert (result.periods["firm_mw"].item(), result.warnings) == (3.4, ())


def test_a_lamination_that_would_round_to_nothing_keeps_a_step_with_a_warning():
    result = clear(book(("solar", [(1, 0), (0.2, 5)], {"derating": 0.08})), ROUNDED)
    assert result.laminations["firm_mw"].tolist() == [0.1, 0.1]
    assert "row 2" in result.warnings[0]
