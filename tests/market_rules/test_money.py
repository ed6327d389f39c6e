"""Floors, offer caps and budgets, worked by hand on synthetic books."""

import pytest

from auction_engine import InfeasibleError, clear, explain, verify
from tests.support.books import awards, book, column, reasons, system_price, zone_prices
from tests.support.forging import forged

# From 75,000 a MW-year at 40,000 MW, the curve falls by 7.5 for each MW.
CURVE = {"demand": {"points": [[0, 75_000], [40_000, 75_000], [50_000, 0]]}}


def market(**keys):
    return CURVE | {"market": {"step_mw": 100, "price_unit": "MW-year", **keys}}


SURPLUS = book(("A", [(45_000, 0)]), ("B", [(10_000, 7_500)]), ("C", [(2_000, 1_000)], {"zone": "West"}))
WEST = {"zones": {"East": {}, "West": {"max_mw": 1_000}}}


def test_a_floor_lifts_every_price_and_moves_no_award(cleared):
    without, result = clear(SURPLUS, market() | WEST), cleared(SURPLUS, market(price_floor=8_000) | WEST)
    assert (zone_prices(without), zone_prices(result)) == (
        {"East": 7_500, "West": 1_000},
        {"East": 8_000, "West": 8_000},
    )
    assert (awards(result), result.periods["cost"].item()) == (awards(without), 49_000 * 8_000)


def test_paid_as_bid_each_lamination_gets_at_least_the_floor(cleared):
    result = cleared(SURPLUS, market(price_floor=5_000) | WEST | {"pricing": {"system": "pay_as_bid"}})
    assert column(result, "price") == {"A": 5_000, "B": 7_500, "C": 5_000}


def test_offers_under_an_offer_cap_are_paid_the_clearing_price(cleared):
    old, new = {"status": "existing"}, {"status": "new"}
    offers = book(("old", [(40_000, 25_000), (9_000, 25_000.01)], old), ("new", [(9_000, 45_000)], new))
    result = cleared(offers, market() | {"limits": {"takers": {"where": old, "offer_cap": 25_000}}})
    assert (awards(result), column(result, "price")) == ({"new": 4_000, "old": 40_000}, {"new": 45_000, "old": 45_000})
    assert reasons(result)["old"] == "above_cap"


STACK = book(("A", [(20_000, 10_000)]), ("B", [(15_000, 20_000)]), ("C", [(20_000, 30_000)]))


@pytest.mark.parametrize(
    ("budget", "system", "expected", "price"),
    [
        # Without a budget, 46,000 MW clear at 30,000, for 1,380 million.
        (1_380e6, "curve_or_offer", [20_000, 15_000, 11_000], 30_000),
        (1_200e6, "curve_or_offer", [20_000, 15_000, 5_000], 30_000),
        # Any of C would cost 30,000 × over 35,000 MW.
        (1_000e6, "curve_or_offer", [20_000, 15_000, 0], 20_000),
        (500e6, "marginal_offer", [20_000, 5_000, 0], 20_000),
        (650e6, "pay_as_bid", [20_000, 15_000, 5_000], 30_000),
        (0, "pay_as_bid", [0, 0, 0], 0),
    ],
)
def test_a_budget_buys_what_it_can_pay_for(cleared, budget, system, expected, price):
    result = cleared(STACK, market(budget=budget) | {"pricing": {"system": system}})
    assert (list(awards(result).values()), system_price(result)) == (expected, price)
    assert result.periods["cost"].item() <= budget


def test_a_budget_is_for_the_whole_period_and_in_the_price_units_money(cleared):
    offers = book(("A", [(20_000, 4)]))
    settings = {"price_unit": "kW-month", "period_length": 12, "budget": 480e6, "step_mw": 100}
    result = cleared(offers, {"demand": {"points": [[0, 9], [30_000, 9]]}, "market": settings})
    assert (awards(result), result.periods["cost"].item()) == ({"A": 10_000}, 480e6)


def test_a_budget_takes_a_zones_lower_price_into_account(cleared):
    # The West's 10,000 MW cost 50 million, and the other 350 million buy 17,500 MW at 20,000.
    offers = book(("W", [(30_000, 5_000)], {"zone": "West"}), ("E", [(40_000, 20_000)]))
    result = cleared(offers, market(budget=400e6) | {"zones": {"East": {}, "West": {"max_mw": 10_000}}})
    assert (awards(result), result.periods["cost"].item()) == ({"E": 17_500, "W": 10_000}, 400e6)


def test_under_a_budget_a_minimum_is_met_at_the_lower_price_and_no_proof_is_claimed(cleared):
    # z1 and z2 cost less as offered, but would all be paid 50,000. With z3, 100 million are left for 20,000 MW.
    city = {"zone": "City"}
    inside = ("z1", [(5_000, 0)], city), ("z2", [(5_000, 50_000)], city), ("z3", [(10_000, 30_000, "full")], city)
    zones = {"zones": {"East": {}, "City": {"min_mw": 10_000, "max_mw": 10_000}}}
    result = cleared(book(*inside, ("r", [(50_000, 5_000)])), market(budget=400e6) | zones)
    assert (awards(result), result.proof["method"]) == ({"r": 20_000, "z1": 0, "z2": 0, "z3": 10_000}, "budget_search")
    assert ("not proven best" in result.to_html(public=True), "proven optimum" in result.to_html()) == (True, False)


def test_a_dear_filler_does_not_take_a_budgets_room(cleared):
    offers = book(("A", [(5_000, 10_000, "full")]), ("B", [(3_000, 20_000, "full")]), ("C", [(500, 70_000)]))
    result = cleared(offers, market(budget=170e6))
    assert (awards(result), reasons(result)["C"]) == ({"A": 5_000, "B": 3_000, "C": 0}, "over_budget")
    (why,) = explain("C", offers, market(budget=170e6))
    assert "the budget does not reach" in why.text
    # With all of C the price is 70,000, at which the budget pays for neither block.
    assert why.whole_offer_welfare_cost == 5_000 * 65_000 + 3_000 * 55_000 - 500 * 5_000


def test_a_budget_that_cannot_pay_for_a_minimum_is_named():
    with pytest.raises(InfeasibleError, match=r"market\.budget") as caught:
        clear(STACK, market(budget=500e6, min_mw=30_000))
    assert caught.value.limits == ("system minimum", "market.budget")


@pytest.mark.parametrize("system", ["curve_or_offer", "pay_as_bid"])
@pytest.mark.parametrize(("steps", "failure"), [((200, 150, 100), "against a budget"), ((200, 40, 0), "more welfare")])
def test_the_audit_fails_awards_over_the_budget_and_short_of_it(system, steps, failure):
    settings = market(budget=650e6) | {"pricing": {"system": system}}
    assert failure in verify(forged(STACK, settings, *steps), STACK, settings).failures[0]


def test_at_a_time_limit_the_budget_still_holds():
    settings = market(budget=500e6)
    result = clear(STACK, settings, time_limit_s=0)
    assert (result.status, awards(result)) == ("time_limit", {"A": 20_000, "B": 0, "C": 0})
    assert verify(result, STACK, settings).failures == ()
