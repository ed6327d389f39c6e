"""Synthetic books on which release 397efd7 failed.

The right values are from brute force in fractions, or from a plain MILP whose awards were rechecked in fractions. They
are for whole steps of offered MW. Increments can add a little where a derated lamination is partial.
"""

import re

import pandas as pd
import pytest

from auction_engine import clear, explain, read_result, verify
from tests.support.books import awards, system_price
from tests.support.oracles import HIGHS_ALONE, weighted_welfare
from tests.support.paths import FAULTS, fault

RIGHT = {
    "wrong-four-offers": 22_148.99,
    "wrong-high-prices": 73_040_523.30,
    "wrong-optimum": 170_630.16,
    "error-four-offers": 10_493.56,
    "solve-error": 233_964_296.96,
    "not-set": 456_852_726.17,
    "unbounded": 1_977_582_711.73,
    "vetoed-answer": 44_439.54,
    "time-limit-overrun": 146_352.91,
    "slow-ties": 559_512.76,
}
RIGHT_IN_WHOLE_STEPS = {"false-gap": 11_112_511.66, "false-infeasible": 154_084.06, "index-error": 154_084.06}


@pytest.mark.parametrize("overrides", [{}, HIGHS_ALONE], ids=["default", "highs alone"])
@pytest.mark.parametrize("name", [*RIGHT, *RIGHT_IN_WHOLE_STEPS])
def test_the_welfare_is_right_and_proven(name, overrides):
    result = clear(*fault(name), overrides=overrides)
    assert (result.status, result.proof["bound"]) == ("optimal", pytest.approx(result.welfare, abs=0.005))
    if name in RIGHT:
        assert weighted_welfare(result) == pytest.approx(RIGHT[name], abs=0.01)
    else:
        assert -0.005 <= weighted_welfare(result) - RIGHT_IN_WHOLE_STEPS[name] < 0.1
    assert verify(result, *fault(name), overrides=overrides, optimal=name in RIGHT_IN_WHOLE_STEPS).failures == ()


def test_the_price_follows_the_right_awards():
    assert system_price(clear(*fault("wrong-optimum"))) == 420.73


def test_the_ties_of_thirty_full_laminations_are_settled():
    assert clear(*fault("slow-ties")).proof["ties_settled"]


def test_the_gap_at_a_time_limit_is_a_true_bound():
    result = clear(*fault("false-gap"), time_limit_s=0)
    periods = result.periods
    assert result.status == "time_limit"
    assert ((periods["welfare"] + periods["gap"]) * periods["business_days"]).sum() >= RIGHT_IN_WHOLE_STEPS["false-gap"]


def test_five_gigawatts_in_three_linked_periods_clear():
    result = clear(*fault("too-large"))
    assert result.status == "optimal"
    assert verify(result, *fault("too-large"), optimal=True).optimality_proven


def test_an_offer_among_two_thousand_is_explained():
    offers, config = fault("explain-crash")
    (why,) = explain("U00814", offers, config)
    table = pd.read_csv(offers)
    # Forcing the offer in is the same as offering it for nothing, and adding its price back afterwards.
    free = clear(table.assign(price=table["price"].mask(table["offer_id"] == "U00814", 0)), config)
    firm_mw = free.awards.set_index("offer_id")["firm_mw"]["U00814"]
    forced = free.welfare - firm_mw * table.set_index("offer_id")["price"]["U00814"]
    assert (why.status, why.cleared_mw) == ("optimal", 0)
    assert why.whole_offer_welfare_cost == pytest.approx(clear(offers, config).welfare - forced, abs=0.01)


def test_a_sliver_of_room_does_not_lift_the_price():
    result = clear(*fault("derating-lifts-price"))
    assert (awards(result), system_price(result)) == ({"battery": 0, "ccgt": 1094.5}, 20_000)
    assert result.awards["payment"].tolist() == [0, 1000 * 20_000]


@pytest.mark.parametrize(
    ("rule", "offered_mw", "firm_mw"),
    [
        ("timestamp", [100, 12.1], [91.37, 8.63]),
        # 100 / (91.37 + 71.45) of each. The increment that rounding down leaves goes to the earlier offer.
        ("pro_rata", [61.5, 61.5], [56.11719, 43.88281]),
        ("equal_share", [54.8, 70], [50, 50]),
    ],
)
def test_derating_does_not_override_the_tie_rule(rule, offered_mw, firm_mw):
    overrides = {"pricing.tie_break": rule}
    result = clear(*fault("derating-tie"), overrides=overrides)
    assert (result.awards["cleared_mw"].tolist(), result.awards["firm_mw"].tolist()) == (offered_mw, firm_mw)
    assert verify(result, *fault("derating-tie"), overrides=overrides).failures == ()


@pytest.mark.parametrize("stored", sorted(FAULTS.glob("*/result-397efd7.json")), ids=lambda path: path.parent.name)
def test_results_of_that_release_verify_unless_they_were_wrong(stored):
    result, name = read_result(stored), stored.parent.name
    assert result.proof is None
    lines = read_result(result.to_dict()).to_json().splitlines()
    added = [line.strip() for line in lines if re.match(r' *"(warnings|price_unit|period_length)"', line)]
    assert added[:2] == ['"warnings": [],', '"price_unit": "MW-day",']
    assert [line for line in lines if line.strip() not in added] == stored.read_text().splitlines()
    assert verify(result, *fault(name)).passed == (not name.startswith("wrong"))
