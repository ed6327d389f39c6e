"""Nested areas, negative curves, short zones and the unconstrained price, worked by hand on synthetic books."""

import pytest

from auction_engine import InfeasibleError, InputError, clear, verify
from tests.support.books import awards, book, column, reasons, system_price, zone_prices
from tests.support.forging import forged

# From 400 at 130,000 MW, the system's curve falls by 1 for every 50 MW.
SYSTEM = {"demand": {"points": [[0, 400], [130_000, 400], [150_000, 0]]}, "market": {"step_mw": 100}}


def zone(name):
    return {"zone": name}


NESTED = book(
    ("west", [(100_000, 0), (20_000, 100)], zone("West")),
    ("mid", [(20_000, 0), (10_000, 150)], zone("Mid")),
    ("coast", [(4_000, 0), (3_000, 300)], zone("Coast")),
)


def areas(coast_imports=2_000, east_imports=5_000):
    coast = {"import_limit_mw": coast_imports, "demand": {"points": [[0, 500], [6_500, 500], [9_000, 0]]}}
    east = {"import_limit_mw": east_imports, "demand": {"points": [[0, 450], [30_000, 450], [34_500, 0]]}}
    return SYSTEM | {
        "pricing": {"curve_rule": "higher"},
        "zones": {"West": {}, "Mid": {}, "Coast": coast},
        "groups": {"East": {"zones": ["Mid", "Coast"], **east}},
    }


def test_each_area_clears_where_its_own_curve_meets_its_offers(cleared):
    # The Coast's curve is at 300 at 7,500 MW, the East's at 150 at 33,000 MW, and the system's at 100 at 145,000 MW.
    result = cleared(NESTED, areas())
    assert awards(result) == {"coast": 5_500, "mid": 22_500, "west": 117_000}
    assert zone_prices(result) == {"Coast": 300, "Mid": 150, "West": 100}
    assert result.limits[["min_mw", "curve_price"]].values.tolist()[1:] == [[28_000, 150], [5_500, 300]]


def test_an_area_with_ample_imports_has_its_parents_price(cleared):
    assert zone_prices(cleared(NESTED, areas(coast_imports=4_500))) == {"Coast": 150, "Mid": 150, "West": 100}
    assert zone_prices(cleared(NESTED, areas(9_500, 40_000))) == dict.fromkeys(["Coast", "Mid", "West"], 120)


def test_an_area_that_runs_out_of_offers_is_priced_on_its_curve_above_the_systems_cap(cleared):
    offers = NESTED[NESTED["price"] != 300]
    assert zone_prices(cleared(offers, areas(coast_imports=2_700)))["Coast"] == 460


def test_an_import_limit_moves_a_curve_that_adds_too(cleared):
    # 4,000 MW and the imports are 500 MW short of the curve's end, where it adds 100.
    settings = areas(coast_imports=4_500) | {"groups": {}, "pricing": {}}
    assert zone_prices(cleared(NESTED, settings)) == {"Coast": 220, "Mid": 120, "West": 120}


def test_areas_that_need_more_than_the_system_allows_are_named():
    west = {"zones.West.demand.points": [[0, 50], [60_000, 50]], "market.max_mw": 80_000}
    with pytest.raises(InfeasibleError) as caught:
        clear(NESTED, areas(), overrides=west)
    needs = ("group East need under its zonal demand curve", "zone West need under its zonal demand curve")
    assert (caught.value.limits, caught.value.shortfall_mw) == ((*needs, "system maximum"), 8_000)


AREA = {"demand": {"points": [[0, 400], [1_000, 400], [2_000, 0]]}}
SMALL = {"rules": "pjm", "market": {"step_mw": 5}, "demand": {"points": [[0, 400], [3_000, 400], [4_000, 0]]}}


def test_a_block_that_the_system_cannot_take_does_not_set_an_areas_minimum(cleared):
    offers = book(("block", [(4_500, 10, "full")]), ("dear", [(2_000, 390)]), ("far", [(5_000, 20)], zone("Far")))
    assert awards(cleared(offers, SMALL | {"zones": {"East": AREA, "Far": {}}})) == {
        "block": 0,
        "dear": 1_025,
        "far": 2_925,
    }


def test_areas_may_take_the_system_past_its_curves_end(cleared):
    offers = book(("east", [(3_000, 10, "full")]), ("west", [(3_000, 10, "full")], zone("West")))
    assert awards(cleared(offers, SMALL | {"zones": {"East": AREA, "West": AREA}})) == {"east": 3_000, "west": 3_000}


def test_an_exclusive_group_that_two_areas_would_both_count_on_is_refused():
    site = {"exclusive_group": "site", "participant": "Acme"}
    offers = book(("east", [(2_000, 10)], site), ("west", [(2_000, 10)], site | zone("West")))
    with pytest.raises(InputError, match="exclusive_group that spans areas"):
        clear(offers, SMALL | {"zones": {"East": AREA, "West": AREA}})


@pytest.mark.parametrize("firm_mw", [5_400, 5_600, 5_550, 7_100])
def test_a_wrong_run_of_an_area_fails_the_audit(firm_mw):
    stored = clear(NESTED, areas()).to_dict()
    stored["periods"][0]["side_runs"] = [{"run": "zone Coast", "offer_id": "coast", "firm_mw": firm_mw}]
    assert not verify(stored, NESTED, areas()).passed


def test_an_areas_run_must_be_the_best_even_if_all_figures_follow_from_it():
    """The Coast, the East and the system clear in turn, in steps of 100 MW."""
    result = forged(NESTED, areas(), 54, 54, 226, 54, 226, 1_170)
    (failure,) = verify(result, NESTED, areas()).failures
    assert failure.startswith("default, zone Coast alone: The next step of offer 'coast' fits")


EXPORTS = book(
    ("pool", [(130_000, 0), (20_000, 200)], zone("Pool")), ("north", [(4_000, 0), (5_000, 80)], zone("North"))
)


def exporting(*points):
    return SYSTEM | {"zones": {"Pool": {}, "North": {"demand": {"points": [[0, 0], *points]}}}}


def test_a_negative_curve_holds_an_exporting_zone_back(cleared):
    # The system is at 200 at 140,000 MW, and the zone's curve takes off the 120 that leave 80 at 6,200 MW.
    result = cleared(EXPORTS, exporting([5_000, 0], [7_000, -200]))
    assert (awards(result), zone_prices(result)) == ({"north": 6_200, "pool": 133_800}, {"North": 80, "Pool": 200})
    assert result.welfare == 52_000_000 + 10_000 * 300 - 1_200 * 60 - 2_200 * 80 - 3_800 * 200


def test_a_negative_curve_keeps_its_last_price_beyond_its_end(cleared):
    result = cleared(EXPORTS, exporting([5_000, 0], [6_000, -100]))
    assert (awards(result)["north"], zone_prices(result)["North"]) == (9_000, 100)
    assert result.welfare == 52_000_000 + 10_000 * 300 - 1_000 * 50 - 3_000 * 100 - 5_000 * 80 - 1_000 * 200


def test_a_negative_curve_lowers_the_price_no_further_than_to_an_accepted_offer(cleared):
    assert zone_prices(cleared(EXPORTS, exporting([5_000, 0], [5_000, -400])))["North"] == 80


@pytest.mark.parametrize(
    ("rule", "min_mw", "price", "short_mw"),
    [("higher", 10_000, 257.53, 1_000), ("adder", 10_000, 457.53, 1_000), ("higher", 8_000, 200, 0)],
)
def test_a_short_zone_is_priced_at_the_stated_level_and_not_above(cleared, rule, min_mw, price, short_mw):
    zones = {"Pool": {}, "North": {"min_mw": min_mw, "shortfall_price": 257.53, "curve_rule": rule}}
    result = cleared(EXPORTS, SYSTEM | {"zones": zones})
    assert (zone_prices(result)["North"], result.limits["shortfall_mw"].iloc[-1]) == (price, short_mw)


IRISH = book(
    ("old", [(4_000, 20_000)], zone("Rest")),
    ("peaker", [(1_500, 46_150)], zone("Rest")),
    ("city", [(400, 30_000), (600, 97_000)], zone("Dublin")),
)
UNCONSTRAINED = {
    "rules": "ireland",
    "market": {"step_mw": 100},
    "demand": {"points": [[0, 150_000], [5_000, 150_000]]},
    "zones": {"Rest": {}, "Dublin": {"min_mw": 900}},
}


def test_the_unconstrained_run_sets_the_price_and_dearer_awards_are_paid_as_offered(cleared):
    # Without the minimum, the peaker would clear 600 MW at the margin.
    result = cleared(IRISH, UNCONSTRAINED)
    assert (awards(result), zone_prices(result)) == (
        {"city": 900, "old": 4_000, "peaker": 100},
        {"Dublin": 46_150, "Rest": 46_150},
    )
    assert column(result, "make_whole") == {"city": 500 * (97_000 - 46_150), "old": 0, "peaker": 0}
    assert reasons(result)["peaker"] == "constrained_off"
    assert result.side_runs[["offer_id", "firm_mw"]].values.tolist() == [["city", 400], ["peaker", 600]]


def test_an_offer_that_is_pushed_out_altogether_still_sets_the_unconstrained_price(cleared):
    result = cleared(IRISH, UNCONSTRAINED | {"zones": {"Rest": {}, "Dublin": {"min_mw": 1_000}}})
    assert (awards(result)["peaker"], system_price(result)) == (0, 46_150)


def test_a_result_that_lacks_or_adds_to_its_unconstrained_run_fails_the_audit():
    stored = clear(IRISH, UNCONSTRAINED).to_dict()
    rows = stored["periods"][0]["side_runs"]
    for changed in ([], rows[:1], [*rows, rows[0]], [*rows, rows[0] | {"run": "other"}]):
        stored["periods"][0]["side_runs"] = changed
        assert not verify(stored, IRISH, UNCONSTRAINED).passed
