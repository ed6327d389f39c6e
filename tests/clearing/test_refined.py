"""Location, flexibility and profile. Expected values are worked by hand, or found by exhaustive search."""

import random

import pandas as pd
import pytest

from auction_engine import InfeasibleError, clear, explain, verify
from tests.support.books import SLOPE, awards, book, system_price, zone_prices
from tests.support.inputs import csv, places, problems
from tests.support.paths import example
from tests.support.refined import FEATURES, refined_auction, refined_search

WEST = {"zone": "West"}


def cleared(offers, **settings):
    result = clear(offers, SLOPE | settings)
    assert verify(result, offers, SLOPE | settings, optimal=True).failures == ()
    return result


def by_period(result):
    return {(period, name): mw for period, name, mw in result.awards[["period", "offer_id", "cleared_mw"]].values}


def mixes():
    draw = random.Random(5)
    yield from ((seed, (feature,)) for feature in FEATURES for seed in range(6))
    yield from ((seed, tuple(sorted(draw.sample(FEATURES, draw.choice([2, 3, 5, 8]))))) for seed in range(100, 140))


@pytest.mark.parametrize(
    ("seed", "features"), list(mixes()), ids=lambda value: "+".join(value) if isinstance(value, tuple) else value
)
def test_awards_equal_exhaustive_search(seed, features):
    offers, settings = refined_auction(seed, features)
    if "derating" in features:  # This search knows only whole steps. tests/support/brute_force.py knows increments.
        offers["flag"] = "full"
    best = refined_search(offers, settings)
    if best is None:
        with pytest.raises(InfeasibleError) as caught:
            clear(offers, settings)
        assert caught.value.shortfall_mw > 0
        return
    result = clear(offers, settings)
    assert (result.welfare, by_period(result)) == (pytest.approx(best[0], abs=1e-7), best[1])
    assert verify(result, offers, settings, optimal=seed % 3 == 0).failures == ()
    as_bid = (
        (result.laminations["firm_mw"] * result.laminations["price"])
        .groupby([result.laminations["period"], result.laminations["offer_id"]])
        .sum()
    )
    days = result.periods.set_index("period")["business_days"]
    paid = result.awards.set_index(["period", "offer_id"])[["payment", "make_whole"]].sum(axis=1)
    assert ((paid - as_bid.mul(days, level=0)).groupby(level=1).sum() > -1e-6).all()


@pytest.mark.parametrize("seed", range(16))
def test_larger_mixes_verify_under_the_sharing_rules_and_ignore_row_order(seed):
    features = tuple(random.Random(seed).sample(FEATURES[1:3] + FEATURES[4:], 3))
    offers, settings = refined_auction(
        seed, features, offers=12, largest=10, tie_break=["pro_rata", "equal_share"][seed % 2]
    )
    result = clear(offers, settings)
    assert verify(result, offers, settings).failures == ()
    assert clear(offers.sample(frac=1, random_state=1), settings).to_json() == result.to_json()


TWO_ZONES = book(("A", [(60, 100)]), ("B", [(30, 400)], WEST))


def test_a_minimum_lifts_the_price_inside_and_not_outside():
    result = cleared(TWO_ZONES, zones={"East": {}, "West": {"min_mw": 10}})
    assert (awards(result), system_price(result), zone_prices(result)) == (
        {"A": 60, "B": 10},
        200,
        {"East": 200, "West": 400},
    )
    assert result.limits.query("minimum_binds")["limit"].tolist() == ["zone West"]


def test_a_groups_minimum_lifts_each_of_its_zones():
    zones = {"East": {}, "West": {}, "Far": {}}
    result = cleared(TWO_ZONES, zones=zones, groups={"G": {"zones": ["West", "Far"], "min_mw": 10}})
    assert zone_prices(result) == {"East": 200, "West": 400, "Far": 400}


def test_a_soft_minimum_is_missed_where_meeting_it_costs_more_than_the_shortfall():
    # B pays while the curve and the shortfall price together are above 400, which is up to 65 MW.
    result = cleared(TWO_ZONES, zones={"East": {}, "West": {"min_mw": 10, "shortfall_price": 150}})
    assert (awards(result), zone_prices(result)) == ({"A": 60, "B": 5}, {"East": 250, "West": 400})
    assert result.limits["shortfall_mw"].tolist() == [0, 5]
    assert result.welfare == 20_000 + 25 * 375 - 6000 - 2000 - 5 * 150


def test_a_zones_own_curve_adds_to_the_price_outside():
    # With q MW of B, 300 − 10q on the system and 200 − 10q in the zone come to 400 at q = 5.
    result = cleared(TWO_ZONES, zones={"East": {}, "West": {"demand": {"points": [[0, 200], [20, 0]]}}})
    assert (awards(result), zone_prices(result)) == ({"A": 60, "B": 5}, {"East": 250, "West": 400})


FLEXIBLE = book(
    ("slow", [(55, 100)], {"ramp_mw_per_min": 1, "technology": "mill"}),
    ("cheap", [(4, 50)], {"ramp_mw_per_min": 10, "technology": "Battery", **WEST}),
    ("dear", [(20, 350)], {"ramp_mw_per_min": 12, "technology": "battery"}),
)
FAST = {"where": {"ramp_mw_per_min": {"min": 10}}, "min_mw": 10}


def test_a_flexibility_minimum_pays_an_adder_to_every_offer_that_meets_it():
    result = cleared(FLEXIBLE, limits={"fast": FAST})
    rows = result.awards.set_index("offer_id")[["cleared_mw", "price", "adder"]].T.to_dict("list")
    assert rows == {"slow": [55, 250, 0], "cheap": [4, 350, 100], "dear": [6, 350, 100]}


def test_a_minimum_that_sets_no_price_is_made_whole():
    result = cleared(FLEXIBLE, limits={"fast": FAST | {"sets_price": False}})
    assert result.awards[["price", "make_whole"]].values.tolist() == [[250, 0], [250, 600], [250, 0]]


@pytest.mark.parametrize(("sets_price", "price"), [(True, 50), (False, 330)])
def test_a_named_maximum(sets_price, price):
    result = cleared(
        FLEXIBLE, limits={"storage": {"where": {"technology": "battery"}, "max_mw": 2, "sets_price": sets_price}}
    )
    assert (awards(result), result.awards["price"].tolist()) == (
        {"cheap": 2, "dear": 0, "slow": 55},
        [price, price, 330],
    )


def test_derating_counts_and_pays_firm_mw():
    offers = book(
        ("A", [(100, 100, "full")], {"technology": "wind"}),
        ("B", [(50, 200)], {"technology": "wind", "derating": "83%"}),
    )
    result = clear(offers, SLOPE | {"derating": {"wind": 0.4}})
    # The curve meets 200 at 70 firm MW. B's 30 of them need 36.14 MW, which is rounded up to the step.
    assert result.awards[["cleared_mw", "firm_mw", "payment"]].values.tolist() == [[100, 40, 8000], [36.2, 30, 6000]]
    assert result.periods[["cleared_mw", "firm_mw", "system_price"]].values.tolist() == [[136.2, 70, 200]]


def test_an_offers_own_minimum_award_may_span_laminations():
    offers = book(("A", [(55, 100)]), ("B", [(4, 200), (20, 310)], {"min_award_mw": 9}))
    assert awards(cleared(offers)) == {"A": 55, "B": 9}
    assert awards(cleared(offers.replace({"min_award_mw": {9: 20}}))) == {"A": 55, "B": 0}


def test_of_exclusive_offers_the_better_one_clears():
    group = {"exclusive_group": "site", "participant": "Acme"}
    offers = book(
        ("small", [(10, 50)], group), ("large", [(30, 200)], group), ("other", [(5, 10)], {"exclusive_group": "site"})
    )
    result = cleared(offers)
    assert awards(result) == {"small": 0, "large": 30, "other": 5}
    assert result.laminations["reason"].tolist() == ["cleared", "cleared", "excluded"]
    assert explain("small", offers, SLOPE)[0].whole_offer_welfare_cost == 30 * 300 - 10 * 450


def seasons(summer_price, winter_price):
    offers = [
        ("X", [(20, price, "full")], {"period": name, "linked": "yes"})
        for name, price in (("s", summer_price), ("w", winter_price))
    ]
    return book(*offers, *(("A", [(50, 100)], {"period": name, "linked": "no"}) for name in "sw"))


def test_a_linked_offer_is_made_whole_over_its_periods_together():
    # Its 20 MW are worth 300 on average in each period, and take the price to 200.
    assert (
        cleared(seasons(350, 50)).awards.query("linked")[["cleared_mw", "price", "make_whole"]].values.tolist()
        == [[20, 200, 0]] * 2
    )
    assert cleared(seasons(350, 150)).awards.query("linked")["make_whole"].tolist() == [2000, 0]
    result = cleared(seasons(550, 60), market={"price_cap": 600})
    assert result.laminations.query("offer_id == 'X'")["reason"].tolist() == ["above_price", "held_by_linked_period"]


def test_linked_periods_count_by_their_business_days():
    def award(summer_days):
        return (
            cleared(seasons(450, 100), periods={"s": {"market": {"business_days": summer_days}}, "w": {}})
            .awards["cleared_mw"]
            .tolist()[1]
        )

    assert (award(1), award(2)) == (20, 0)


def test_clearing_the_seasons_together_beats_clearing_summer_first():
    offers, config = example("linked-seasons")
    table = pd.read_csv(offers).assign(linked="no")
    assert by_period(clear(table, config))["summer", "mill"] == 0
    apart = clear(table[table["offer_id"] != "mill"], config)
    # Without the mill, 93 firm MW clear in summer and 92 in winter. With it, 120 and 104.
    assert apart.welfare == (43_777.5 - 16_120) + (43_440 - 24_480)
    assert clear(offers, config).welfare == (51_000 - 24_520) + (47_160 - 20_400)


def test_the_smallest_set_in_conflict_is_named():
    zones = {"East": {"min_mw": 30, "max_mw": 55}, "West": {"min_mw": 25}}
    settings = SLOPE | {
        "zones": zones,
        "market": {"max_mw": 70},
        "groups": {"All": {"zones": ["East", "West"], "max_mw": 50}},
    }
    with pytest.raises(InfeasibleError) as caught:
        clear(TWO_ZONES, settings)
    assert (caught.value.limits, caught.value.shortfall_mw) == (
        ("zone East minimum", "zone West minimum", "group All maximum"),
        5,
    )
    with pytest.raises(InfeasibleError) as caught:
        clear(TWO_ZONES, settings | {"participant_limits": [{"participant": "PB", "zone": "West", "max_mw": 24}]})
    assert caught.value.limits == ("zone West minimum", "participant PB in West maximum")


@pytest.mark.parametrize(
    ("text", "settings", "place"),
    [
        ("offer_id,mw,price,derating\nA,5,1,85\n", {}, (2, "derating")),
        ("offer_id,mw,price,derating\nA,5,1,0.5\nA,5,2,0.6\n", {}, (3, "derating")),
        ("offer_id,mw,price,technology\nA,5,1,wnd\n", {"derating": {"wind": 0.3}}, (2, "technology")),
        ("offer_id,mw,price,min_award_mw\nA,5,1,6\n", {}, (2, "min_award_mw")),
        ("offer_id,mw,price,linked\nA,5,1,yes\n", {}, (2, "linked")),
        ("offer_id,mw,price\nA,5,1\n", {"limits": {"fast": FAST}}, (1, "ramp_mw_per_min")),
        ("offer_id,mw,price,Ramp Rate (MW/min)\nA,5,1,quick\n", {"limits": {"fast": FAST}}, (2, "Ramp Rate (MW/min)")),
        (
            "mw,price\n5,1\n",
            {"limits": {"x": {"where": {"price": {"max": 3}}, "max_mw": 1}}},
            (None, "limits.x.where.price"),
        ),
        ("mw,price\n5,1\n", {"zones": {"Z": {"shortfall_price": 3}}}, (None, "zones.Z.shortfall_price")),
    ],
)
def test_bad_refinements(text, settings, place):
    assert places(problems(text, SLOPE | settings)) == [place]


def test_a_column_that_no_setting_uses_may_hold_anything():
    assert awards(clear(csv("offer_id,mw,price,duration_h\nA,5,1,a while\n"), SLOPE)) == {"A": 5}
