"""Auctions whose answers come from outside the engine: solved cases, published prices and the paper's four cases.

"The paper" is the one on Ontario's demand response auction that the market rules follow. It describes its cases and
does not print their inputs, so 400 MW, 700 MW, 500 and the limits of 150 MW are those of the examples' own settings.
"""

import json

import pytest

from auction_engine import clear, verify
from tests.support.books import awards, book, system_price, zone_prices
from tests.support.paths import CASES, case, example

WAYS = {
    "default": {},
    "highs alone": {"overrides": {"solver.dynamic_programme": False}},
    "stepwise": {"formulation": "stepwise"},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", sorted(folder.name for folder in CASES.iterdir()))
def test_solved_case(name, way):
    # Each expected.json was found by exhaustive search, apart from the engine.
    expected = json.loads((CASES / name / "expected.json").read_text())
    result = clear(*case(name), **WAYS[way])
    assert result.status == "optimal"
    assert awards(result) == expected["awards_mw"]
    assert result.periods["cleared_mw"].item() == expected["cleared_mw"]
    assert system_price(result) == expected["system_price"]
    assert zone_prices(result) == expected["zone_prices"]
    assert result.welfare == expected["welfare"]
    if way == "default":  # The other ways have just given the same awards and prices.
        assert verify(result, *case(name)).optimality_proven


@pytest.mark.parametrize(
    ("target", "reference", "multiple", "cleared", "published"),
    [(700, 413, 1.25, 992.1, 197.58), (1800, 663.37, 1.5, 1832.8, 645.24), (1200, 663.37, 1.5, 1125.3, 725.31)],
    ids=["summer 2021", "summer 2026", "winter 2026-27"],
)
def test_ontario_curves_give_the_published_price_at_the_published_mw(target, reference, multiple, cleared, published):
    # The cleared MW and the prices are the published results of Ontario's capacity auctions. The reference price of
    # 2021 is unconfirmed. The reference price and the multiple of the other two were fitted to those results, so they
    # show that the curve's shape can give both prices, and are no independent check of either.
    demand = {"target_mw": target, "reference_price": reference, "cap_multiple": multiple}
    assert system_price(clear(book(("A", [(cleared, 0)])), {"demand": demand})) == published


def curve_price(mw):
    return round(min(500, 500 * (700 - mw) / 300), 2)


def test_paper_case_1_clears_every_offer_on_the_flat_top():
    (period,) = clear(*example("paper-1-flat-top")).periods.itertuples()
    assert period.cleared_mw == period.offered_mw < 400
    assert period.system_price == 500


@pytest.mark.parametrize("name", ["paper-2-slope", "paper-4-past-flat-top"])
def test_paper_cases_2_and_4_clear_on_the_slope_at_one_price(name):
    result = clear(*example(name))
    assert 400 < result.periods["cleared_mw"].item() < 700
    assert set(zone_prices(result).values()) == {curve_price(result.periods["cleared_mw"].item())}


def test_paper_case_3_is_held_below_the_curve_by_zone_limits():
    result = clear(*example("paper-3-zone-limits"))
    assert result.zones["cleared_mw"].max() <= 150
    assert result.welfare < clear(*example("paper-2-slope")).welfare
    assert max(zone_prices(result).values()) < system_price(result) == curve_price(result.zones["cleared_mw"].sum())


def test_the_ontario_example_is_what_it_says():
    # The ten zones and 500 laminations are those of the example's offers.csv.
    result = clear(*example("ontario"))
    assert "synthetic" in result.title
    assert list(result.periods["period"]) == ["summer", "winter"]
    assert (result.zones["zone"].nunique(), len(result.laminations)) == (10, 500)
    assert {"group", "virtual"} <= set(result.limits.query("reached")["kind"])
    assert verify(result, *example("ontario"))
