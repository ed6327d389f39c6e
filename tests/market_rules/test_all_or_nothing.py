"""Net welfare, the rule on divisible offers, and bundles, worked by hand on synthetic books."""

import random

import pandas as pd
import pytest

from auction_engine import InfeasibleError, clear, explain, verify
from tests.support.books import awards, book, column, reasons, system_price, zone_prices
from tests.support.exhaustive import area, exact
from tests.support.forging import forged
from tests.support.inputs import places, problems

# From £75/kW-year at 40,000 MW, the curve falls by £0.025 for each MW.
BRITAIN = {"rules": "gb", "market": {"step_mw": 100}, "demand": {"points": [[0, 75], [40_000, 75], [43_000, 0]]}}


def units(price_of_marginal, mw_of_marginal=1_600):
    return book(
        ("base", [(41_000, 10, "full")]),
        ("marginal", [(mw_of_marginal, price_of_marginal, "full")]),
        ("small", [(200, 40, "full")]),
    )


@pytest.mark.parametrize(("price", "mw", "paid"), [(29, 1_600, 29), (30, 1_600, 30), (30.01, 0, 10)])
def test_the_unit_that_crosses_the_curve_clears_by_its_net_welfare(cleared, price, mw, paid):
    # Along its 1,600 MW the curve falls from 50 to 10, so they are worth 30 on average.
    result = cleared(units(price), BRITAIN)
    assert (awards(result), system_price(result)) == ({"base": 41_000, "marginal": mw, "small": 0}, paid)


def test_no_unit_is_skipped_for_a_dearer_one(cleared):
    offers = units(35)
    assert awards(clear(offers, BRITAIN, overrides={"pricing.net_welfare": False}))["small"] == 200
    result = cleared(offers, BRITAIN)
    assert reasons(result) == {"base": "cleared", "marginal": "too_large", "small": "behind_in_merit_order"}
    assert "a cost above the area under the curve" in explain("marginal", units(35, 2_500), BRITAIN)[0].text
    assert "would add 1,500,000.00 GBP of welfare" in explain("small", offers, BRITAIN)[0].text
    assert "merit order" in verify(forged(offers, BRITAIN, 410, 0, 2), offers, BRITAIN).failures[0]


def test_the_last_unit_may_reach_past_the_curves_end_but_not_past_a_stated_maximum(cleared):
    # Its 2,500 MW are worth 2,000 × 25, and cost 2,500 × 15.
    assert awards(cleared(units(15, 2_500), BRITAIN))["marginal"] == 2_500
    assert awards(clear(units(15, 2_500), BRITAIN, overrides={"market.max_mw": 43_400}))["marginal"] == 0


def test_under_net_welfare_a_minimum_is_met_by_its_own_merit_order(cleared):
    city = {"zone": "City"}
    offers = book(("base", [(45_000, 25)]), ("c1", [(700, 55, "full")], city), ("c2", [(500, 60, "full")], city))
    result = cleared(offers, BRITAIN | {"zones": {"East": {}, "City": {"min_mw": 500}}})
    assert (awards(result), zone_prices(result)) == ({"base": 41_300, "c1": 700, "c2": 0}, {"City": 55, "East": 25})


@pytest.mark.parametrize("seed", range(10))
def test_net_welfare_gives_the_best_of_all_points_on_the_merit_order(seed):
    draw = random.Random(seed)
    bids = sorted((round(draw.uniform(0, 75), 2), round(draw.lognormvariate(5, 1) + 1, 3)) for _ in range(300))
    offers = book(*((f"U{at:03}", [(mw, price, "full")]) for at, (price, mw) in enumerate(bids)))
    points = [(0, 0)]
    for price, mw in bids:
        points.append((points[-1][0] + exact(mw), points[-1][1] + exact(mw) * exact(price)))
    _, best_mw = max((area(BRITAIN["demand"], mw) - cost, mw) for mw, cost in points)
    assert clear(offers, BRITAIN | {"market": {}}).periods["cleared_mw"].item() == float(best_mw)


def reserve(demand_mw, **more):
    return {
        "rules": "fcr",
        "demand": {"points": [[0, 1_000], [demand_mw, 1_000]]},
        "market": {"min_mw": demand_mw},
    } | more


BIDS = book(("bulk", [(1_498, 20)]), ("last", [(1, 35.5)]), ("block", [(5, 36, "full")]), ("dear", [(10, 50)]))


def test_more_is_bought_rather_than_a_cheaper_divisible_offer_cut(cleared):
    # 5 MW of the block cost 180, and 4 MW of the dear offer 200.
    assert awards(clear(BIDS, reserve(1_503), overrides={"pricing.reject_divisible_below_price": True}))["last"] == 0
    result = cleared(BIDS, reserve(1_503))
    assert (awards(result), system_price(result)) == ({"block": 5, "bulk": 1_498, "dear": 0, "last": 1}, 36)
    failures = verify(forged(BIDS, reserve(1_503), 5, 1_498, 0, 0), BIDS, reserve(1_503)).failures
    assert failures == ("default: The divisible offer 'last' is rejected, although the dearer 'block' clears.",)


def test_the_block_is_rejected_where_that_is_cheaper_or_a_maximum_forbids_the_surplus(cleared):
    expected = {"block": 0, "bulk": 1_498, "dear": 4, "last": 1}
    assert awards(cleared(BIDS.replace({"price": {50: 44}}), reserve(1_503))) == expected
    assert awards(clear(BIDS, reserve(1_503), overrides={"market.max_mw": 1_503})) == expected


def test_the_audit_finds_the_surplus_that_a_result_missed():
    result = forged(BIDS, reserve(1_503), 0, 1_498, 4, 1)
    assert "20.00 more welfare" in verify(result, BIDS, reserve(1_503)).failures[0]


def test_free_offers_are_not_bought_beyond_the_demand(cleared):
    assert awards(cleared(book(("free", [(2_000, 0)])), reserve(1_503))) == {"free": 1_503}


def test_a_countrys_limits_excuse_a_rejection(cleared):
    offers = book(
        ("FR", [(900, 5)], {"zone": "FR"}), ("DE", [(900, 20)], {"zone": "DE"}), ("BE", [(50, 90)], {"zone": "BE"})
    )
    result = cleared(offers, reserve(1_503, zones={"FR": {"max_mw": 631}, "DE": {}, "BE": {"min_mw": 28}}))
    assert (awards(result), zone_prices(result)) == ({"BE": 28, "DE": 844, "FR": 631}, {"BE": 90, "DE": 20, "FR": 5})


def test_a_demand_that_only_a_rejection_could_meet_exactly_is_infeasible():
    with pytest.raises(InfeasibleError, match="reject_divisible_below_price = false"):
        clear(BIDS[BIDS["offer_id"] != "dear"], reserve(1_503), overrides={"market.max_mw": 1_503})


# From 400 at 9,000 MW, the curve falls by 0.2 for each MW.
SLOPE = {"demand": {"points": [[0, 400], [9_000, 400], [11_000, 0]]}, "market": {"step_mw": 10}}
PAIR = {"bundle": "site", "participant": "Acme"}


def bundled(turbine, boiler, **columns):
    return book(
        ("base", [(12_000, 200)], {"bundle": ""}),
        ("turbine", [(600, turbine, "full")], PAIR),
        ("boiler", [(200, boiler, "full")], PAIR | columns),
    )


def test_a_bundle_clears_whole_or_not_at_all(cleared):
    result = cleared(bundled(150, 340, zone="West"), SLOPE)
    assert (awards(result), system_price(result)) == ({"base": 9_200, "boiler": 200, "turbine": 600}, 200)
    assert result.periods["make_whole"].item() == 0
    result = cleared(bundled(150, 360), SLOPE)
    assert (awards(result)["turbine"], reasons(result)["turbine"]) == (0, "held_by_bundle")
    assert explain("turbine", bundled(150, 360), SLOPE)[0].whole_offer_welfare_cost == 200 * 160 - 600 * 50


def test_a_bundle_that_loses_as_a_whole_is_made_whole(cleared):
    # Its 800 MW are worth 280 on average, and take the price to 200.
    offers = bundled(150, 400).replace({"quantity_mw": {12_000: 9_200}})
    assert column(cleared(offers, SLOPE), "make_whole") == {"base": 0, "boiler": 200 * 200 - 600 * 50, "turbine": 0}


@pytest.mark.parametrize("system", ["curve_or_offer", "marginal_offer"])
def test_how_a_bundle_divides_its_cost_changes_no_payment(cleared, system):
    results = [cleared(bundled(*prices), SLOPE | {"pricing": {"system": system}}) for prices in ((100, 100), (0, 400))]
    assert [result.periods["cost"].item() for result in results] == [10_000 * 200] * 2


def test_a_bundle_may_span_periods_with_other_mw_and_derating(cleared):
    def offers(boiler):
        summer = bundled(150, boiler, period="winter", derating=0.9137).fillna({"period": "summer"})
        return pd.concat([summer, summer.iloc[:1].assign(period="winter")])

    settings = SLOPE | {"periods": {"summer": {}, "winter": {"market": {"business_days": 2}}}}
    # The turbine gains 30,000, and the boiler loses 2 × 182.74 for each 1 of its price over 200.
    assert cleared(offers(282), settings).awards["firm_mw"].tolist() == [9_400, 600, 9_817.26, 182.74]
    assert clear(offers(283), settings).awards["firm_mw"].tolist() == [10_000, 0, 10_000, 0]


def test_the_audit_fails_half_a_bundle():
    stored = clear(bundled(150, 340), SLOPE).to_dict()
    stored["periods"][0]["awards"][1] |= {"cleared_mw": 0.0, "firm_mw": 0.0}
    assert "clears in part" in verify(stored, bundled(150, 340), SLOPE).failures[0]


HEADER = "offer_id,participant,quantity_mw,price,flag,bundle\n"


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ("A,P,10,1,full,x\nB,P,10,1,partial,x\n", 3),
        ("A,P,10,1,full,x\nB,P,10,1,full,x\nB,P,10,2,full,x\n", 3),
        ("A,P,10,1,full,x\nB,P,10,1,full,x\nC,Q,10,1,full,x\n", 4),
    ],
    ids=["partial", "several laminations", "alone"],
)
def test_bad_bundles(rows, row):
    assert places(problems(HEADER + rows, SLOPE)) == [(row, "bundle")]


def test_a_word_for_no_bundle_does_not_become_one():
    assert places(problems(f"{HEADER}A,P,10,1,full,None\nB,P,10,1,full,None\n", SLOPE)) == [
        (2, "bundle"),
        (3, "bundle"),
    ]


def test_a_bundle_is_left_out_with_its_faulty_offer():
    offers = bundled(150, 340.001)
    result = clear(offers, SLOPE | {"input": {"reject_invalid": True}})
    assert (awards(result), set(result.rejected["offer_id"])) == ({"base": 10_000}, {"boiler", "turbine"})


def test_a_column_bundle_that_a_limit_selects_by_is_only_an_attribute():
    settings = SLOPE | {"limits": {"site": {"where": {"bundle": "site"}, "max_mw": 600}}}
    assert awards(clear(bundled(150, 340), settings)) == {"base": 9_400, "boiler": 0, "turbine": 600}
