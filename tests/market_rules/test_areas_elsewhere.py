"""What areas and minimums mean for ties, studies, comparisons and the public page, on synthetic books."""

import pytest

import auction_engine as ae
from tests.support.books import awards, book, zone_prices
from tests.support.forging import forged

SYSTEM = {"demand": {"points": [[0, 400], [1_000, 400], [1_200, 0]]}}


def area(mw, **keys):
    return {"curve_rule": "higher", "demand": {"points": [[0, 450], [mw, 450], [mw, 0]]}, **keys}


def offers_in(**zones):
    """For each zone, its offers as (id, MW, price)."""
    return book(*((name, [(mw, price)], {"zone": zone}) for zone, each in zones.items() for name, mw, price in each))


TWINS = offers_in(R=[("a", 3_000, 50)], E=[("b", 600, 50), ("c", 600, 50)])


@pytest.mark.parametrize("rule", ["pro_rata", "equal_share"])
@pytest.mark.parametrize("east", [area(900), {"min_mw": 900}, {"min_mw": 900, "shortfall_price": 300}])
def test_the_offers_inside_a_minimum_share_what_it_needs(cleared, rule, east):
    # The curve is at 50 at 1,175 MW, of which the East needs 900.
    result = cleared(TWINS, SYSTEM | {"zones": {"R": {}, "E": east}, "pricing": {"tie_break": rule}})
    assert awards(result) == {"a": 275, "b": 450, "c": 450}


def test_nested_minimums_and_a_maximum_each_share_their_own_mw(cleared):
    offers = offers_in(R=[("a", 9_000, 50)], M=[("m", 900, 50), ("n", 300, 50)], E=[("b", 400, 50), ("c", 200, 50)])
    settings = SYSTEM | {
        "zones": {"R": {"max_mw": 500}, "M": {}, "E": {"min_mw": 540}},
        "groups": {"G": {"zones": ["M", "E"], "min_mw": 940}},
        "pricing": {"tie_break": "pro_rata"},
    }
    assert awards(cleared(offers, settings)) == {"a": 235, "m": 300, "n": 100, "b": 360, "c": 180}


def test_a_stored_result_that_met_a_minimum_by_time_stamp_passes_with_a_note():
    settings = SYSTEM | {"zones": {"R": {}, "E": {"min_mw": 900}}, "pricing": {"tie_break": "pro_rata"}}
    verdict = ae.verify(forged(TWINS, settings, 2_750, 6_000, 3_000), TWINS, settings)
    assert verdict.passed
    assert "met a minimum by time stamp" in " ".join(verdict.notes)
    verdict = ae.verify(forged(TWINS, settings, 2_750, 5_000, 4_000), TWINS, settings)
    assert "'b' is due 450 MW" in verdict.failures[0]


def test_an_area_and_a_minimum_elsewhere_may_need_more_than_the_systems_curve_reaches(cleared):
    offers = offers_in(A=[("a", 900, 100)], B=[("b", 900, 120)])
    result = cleared(offers, SYSTEM | {"zones": {"A": area(800), "B": {"min_mw": 500}}})
    assert awards(result) == {"a": 800, "b": 500}


def test_one_area_clears_as_its_two_halves_do(cleared):
    whole = cleared(offers_in(E=[("a", 1_500, 100)]), SYSTEM | {"zones": {"E": area(1_400)}})
    halves = cleared(
        offers_in(E=[("a", 750, 100)], G=[("b", 750, 100)]), SYSTEM | {"zones": dict.fromkeys("EG", area(700))}
    )
    assert (awards(whole), zone_prices(whole)) == ({"a": 1_400}, {"E": 100})
    assert whole.periods["cost"][0] == halves.periods["cost"][0]


EAST = offers_in(R=[("r", 2_000, 50)], E=[("e", 200, 301.23)])
SLOPED = {"curve_rule": "higher", "demand": {"points": [[0, 450], [150, 0]]}}


def study_of(folder, offers, settings, **tables):
    offers.to_csv(folder / "offers.csv", index=False)
    (folder / "auction.toml").write_text(f"demand.points = {SYSTEM['demand']['points']}\n{settings}")
    auction = {"offers": str(folder / "offers.csv"), "case": str(folder / "auction.toml")}
    return ae.study({"auction": auction, **tables}, workers=1)


def test_a_study_of_areas_gives_no_figure_that_rests_on_welfare(tmp_path):
    settings = 'zones.R = {}\nzones.E = { curve_rule = "higher", demand.points = [[0, 450], [150, 0]], max_mw = 40 }'
    variants = {"adder": {"auction": {"zones": {"E": {"curve_rule": "adder"}}}}}
    study = study_of(tmp_path, EAST, settings, analyses={"limits": True, "price_rules": True}, variants=variants)
    assert study.tables["vcg"].empty
    assert study.tables["limit_values"].empty
    assert list(study.tables["price_rules"]) == ["system_rule", "zone_rule", "cost"]
    assert "Do not compare their welfare" in study.warnings[0]
    assert "<table" in study.to_html()


def test_under_a_budget_each_price_rule_says_what_it_buys(tmp_path):
    offers = offers_in(R=[("a", 500, 10), ("b", 500, 50)])
    table = study_of(tmp_path, offers, "market.budget = 20_000", analyses={"price_rules": True}).tables["price_rules"]
    bought = table.groupby("system_rule")["firm_mw"].max()
    assert (bought["curve_or_offer"], bought["pay_as_bid"]) == (500, 800)


def test_a_comparison_warns_when_welfare_counts_other_curves():
    higher, adder = (
        ae.clear(EAST, SYSTEM | {"zones": {"R": {}, "E": SLOPED | {"curve_rule": rule}}})
        for rule in ("higher", "adder")
    )
    assert "Do not compare welfare" in ae.compare(higher, adder).warnings[0]
    assert ae.compare(higher, higher).warnings == ()


def test_paid_as_bid_the_public_page_hides_an_areas_curve_price():
    result = ae.clear(EAST, SYSTEM | {"zones": {"R": {}, "E": SLOPED}, "pricing": {"system": "pay_as_bid"}})
    assert "Price on its demand curve" in result.to_html()
    assert "Price on its demand curve" not in result.to_html(public=True)
