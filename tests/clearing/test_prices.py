"""Price rules and settlement, worked by hand."""

import pytest

from auction_engine import clear
from tests.support.books import SLOPE, awards, book, system_price, zone_prices
from tests.support.paths import case


@pytest.mark.parametrize(
    ("rule", "price", "payments", "make_whole"),
    [
        ("curve_or_offer", 250, [125_000, 50_000], [0, 0]),
        ("curve", 200, [100_000, 40_000], [0, 10_000]),
        ("marginal_offer", 250, [125_000, 50_000], [0, 0]),
        ("pay_as_bid", 250, [50_000, 50_000], [0, 0]),
    ],
)
def test_system_rules_when_a_full_offer_ends_past_the_curve(rule, price, payments, make_whole):
    # 50 MW at 100 and 20 MW at 250 clear, and the curve reads 200 at 70 MW.
    result = clear(*case("full-past-curve"), overrides={"pricing.system": rule, "market.business_days": 10})
    assert system_price(result) == price
    assert (list(result.awards["payment"]), list(result.awards["make_whole"])) == (payments, make_whole)
    assert result.periods["cost"].item() == sum(payments) + sum(make_whole)


def test_marginal_offer_ignores_the_curve_in_a_gap_of_supply():
    assert system_price(clear(*case("gap-in-supply"), overrides={"pricing.system": "marginal_offer"})) == 100


def test_pay_as_bid_pays_each_lamination_its_own_price():
    result = clear(book(("A", [(10, 100), (20, 130.01)])), SLOPE | {"pricing": {"system": "pay_as_bid"}})
    assert result.awards[["price", "payment"]].values.tolist() == [[120.01, 3600.2]]


@pytest.mark.parametrize(
    ("name", "price"), [("zone-limit", 100), ("zone-limit-nothing-blocked", 100), ("zone-limit-full-blocked", 100)]
)
def test_last_accepted_takes_the_highest_price_inside(name, price):
    assert zone_prices(clear(*case(name), overrides={"pricing.zone": "last_accepted"}))["East"] == price


def test_nested_groups_apply_from_the_outside_in():
    offers = book(
        ("A", [(20, 50)], {"zone": "A"}),
        ("B", [(20, 100)], {"zone": "B"}),
        ("C", [(20, 150)], {"zone": "C"}),
        ("D", [(30, 20)], {"zone": "D"}),
    )
    limits = {
        "zones": {"A": {"max_mw": 5}, "B": {}, "C": {}, "D": {}},
        "groups": {"In": {"zones": ["A", "B"], "max_mw": 15}, "Out": {"zones": ["A", "B", "C"], "max_mw": 25}},
    }
    result = clear(offers, SLOPE | limits)
    assert awards(result) == {"A": 5, "B": 10, "C": 10, "D": 30}
    assert zone_prices(result) == {"A": 50, "B": 100, "C": 150, "D": 350}


def test_a_participants_limit_and_a_virtual_limit_are_filled_together():
    # Taking the cheapest offer first would fill both limits with 10 MW. The optimum uses them for 20 MW.
    offers = book(
        ("A", [(10, 10)], {"participant": "Acme", "resource_type": "virtual"}),
        ("B", [(10, 20)], {"participant": "Acme"}),
        ("C", [(10, 30)], {"resource_type": "virtual"}),
    )
    limits = {
        "zones": {"East": {"virtual_max_mw": 10}},
        "participant_limits": [{"participant": "Acme", "zone": "East", "max_mw": 10}],
    }
    assert awards(clear(offers, SLOPE | limits)) == {"A": 0, "B": 10, "C": 10}


def test_a_system_minimum_forces_in_offers_that_then_set_the_price():
    result = clear(book(("A", [(50, 100)]), ("B", [(40, 400)])), SLOPE | {"market": {"min_mw": 70}})
    assert (awards(result), system_price(result)) == ({"A": 50, "B": 20}, 400)


def test_the_system_cap_bounds_the_price_and_shuts_out_dearer_laminations():
    result = clear(book(("A", [(10, 100), (10, 300.01)])), SLOPE | {"market": {"price_cap": 300}})
    assert (awards(result), system_price(result)) == ({"A": 10}, 300)


def test_demand_blocks_move_the_answer_to_a_blocks_edge():
    # Two blocks of 25 MW are worth 375 and 125. The exact curve meets 300 at 60 MW.
    offers = book(("A", [(90, 300)]))
    result = clear(offers, SLOPE, overrides={"demand.steps": 2})
    assert (awards(result), result.welfare, system_price(result)) == ({"A": 65}, 40 * 200 + 25 * 75, 300)
    assert awards(clear(offers, SLOPE)) == {"A": 60}


def test_the_step_and_the_price_decimals_are_settings():
    market = {"step_mw": 0.25, "min_award_mw": 0.5, "price_decimals": 3}
    result = clear(book(("A", [(0.5, 1.005), (80, 203.125)])), SLOPE | {"market": market})
    assert (awards(result), system_price(result)) == ({"A": 69.75}, 203.125)
