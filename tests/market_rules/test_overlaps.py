"""Limits that overlap are priced together. Expected values are by hand, or the LP's own conditions on its duals."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

from auction_engine import InfeasibleError, clear, verify
from tests.support.books import book, column
from tests.support.market_rules import ruled_auction
from tests.support.paths import FAULTS, fault

FIXED = {"demand": {"points": [[0, 500], [300, 500], [300, 0]]}}
STORAGE, IMPORTS = {"where": {"technology": "battery"}}, {"where": {"interface": "Quebec"}}


def offer(name, mw, price, technology="gas", interface="none", flag="partial", **columns):
    return name, [(mw, price, flag)], {"technology": technology, "interface": interface, **columns}


CROSSING = book(
    offer("both", 100, 10, "battery", "Quebec"),
    offer("bat", 100, 200, "battery"),
    offer("imp", 30, 100, interface="Quebec"),
    offer("gas", 500, 300),
)


@pytest.mark.parametrize("name", ["storage", "batteries"])
def test_the_name_of_a_limit_changes_no_price(cleared, name):
    result = cleared(
        CROSSING, FIXED | {"limits": {name: STORAGE | {"max_mw": 80}, "imports": IMPORTS | {"max_mw": 80}}}
    )
    assert column(result, "price") == {"both": 10, "imp": 110, "bat": 200, "gas": 300}
    assert result.periods["cost"].item() == 66_800
    assert result.limits["limit"].tolist() == ["system", *sorted([f"limit {name}", "limit imports"])]


def test_a_named_limit_that_crosses_a_zone(cleared):
    offers = book(
        offer("nb", 100, 10, "battery", zone="N"),
        offer("ng", 30, 100, zone="N"),
        offer("sb", 100, 200, "battery", zone="S"),
        offer("sg", 500, 300, zone="S"),
    )
    limits = {"zones": {"N": {"max_mw": 80}, "S": {}}, "limits": {"storage": STORAGE | {"max_mw": 90}}}
    result = cleared(offers, FIXED | limits)
    assert column(result, "price") == {"nb": 10, "ng": 110, "sb": 200, "sg": 300}
    assert result.periods["cost"].item() == 65_800


def test_where_the_duals_are_not_unique_the_largest_adder_is_the_least(cleared):
    # Only the offer in both limits clears, so the adders need just add up to −290.01.
    offers = book(offer("both", 100, 9.99, "battery", "Quebec"), *CROSSING_SIDES, offer("gas", 500, 300))
    result = cleared(offers, FIXED | {"limits": {"a": STORAGE | {"max_mw": 80}, "b": IMPORTS | {"max_mw": 80}}})
    assert column(result, "price") == {"both": 9.99, "bat": 155, "imp": 155, "gas": 300}


CROSSING_SIDES = (offer("bat", 100, 250, "battery"), offer("imp", 100, 200, interface="Quebec"))


def test_overlaps_can_set_a_system_price_that_is_no_offers(cleared):
    # With the system's price p, p + a + b = 10, p + a = 200 and p + b = 100.
    offers = CROSSING.replace({"quantity_mw": {30: 100}})
    limits = {"a": STORAGE | {"max_mw": 80}, "b": IMPORTS | {"max_mw": 80}}
    result = cleared(offers, {"demand": {"points": [[0, 500], [110, 500]]}, "limits": limits})
    assert (column(result, "cleared_mw")["gas"], result.periods["system_price"].item()) == (0, 290)


@pytest.mark.parametrize(("outer", "inner"), [("a", "b"), ("b", "a")])
def test_nested_named_limits_are_priced_from_the_outside_in(cleared, outer, inner):
    both = {"where": STORAGE["where"] | IMPORTS["where"], "max_mw": 50}
    result = cleared(CROSSING, FIXED | {"limits": {outer: STORAGE | {"max_mw": 80}, inner: both}})
    assert column(result, "price") == {"both": 10, "imp": 300, "bat": 200, "gas": 300}


def test_a_stored_result_that_was_priced_by_name_still_verifies_with_a_note():
    folder = FAULTS / "rename-limit"
    stored = json.loads((folder / "result-397efd7.json").read_bytes())
    verdict = verify(stored, *fault("rename-limit"))
    assert (stored["periods"][0]["cost"], verdict.failures) == (82_000, ())
    assert any("in order of name" in note for note in verdict.notes)
    stored["engine"]["award_steps"] = "firm"
    assert any("the rules give 110" in each for each in verify(stored, *fault("rename-limit")).failures)


def divisible_auction(seed, **options):
    """A level curve, so that the LP's optimum lies on the grid, and no minimum award."""
    offers, settings = ruled_auction(seed, ("overlaps",), 40, 8_000, step_mw=0.1, full_share=0, **options)
    top, mw = settings["demand"]["points"][0][1], settings["demand"]["points"][1][0]
    settings |= {"demand": {"points": [[0, top], [mw, top]]}, "participant_limits": [], "pricing": {}}
    settings["market"] |= {"min_award_mw": 0.1, "price_cap": 10**7}
    return offers, settings


def faults_as_duals(result):
    """Complementary slackness. Each adder may be off by the half cent of its rounding."""
    rows = result.laminations.merge(result.awards[["offer_id", "price"]], on="offer_id", suffixes=("", "_paid"))
    yield from rows[(rows["cleared_mw"] > 0) & (rows["price_paid"] < rows["price"] - 0.011)]["offer_id"]
    yield from rows[(rows["cleared_mw"] < rows["quantity_mw"]) & (rows["price_paid"] > rows["price"] + 0.011)][
        "offer_id"
    ]
    limits = result.limits.set_index("limit")
    for name, limit in limits.iloc[1:].iterrows():
        outside = limits.loc["group NS" if name in ("zone N", "zone S") and "group NS" in limits.index else "system"]
        dual = limit["adder"] if limit["kind"] == "named" else limit["price"] - outside["price"]
        if (dual < -0.011 and limit["firm_mw"] != limit["max_mw"]) or (
            dual > 0.011 and limit["firm_mw"] > limit["min_mw"]
        ):
            yield name


def test_the_prices_of_divisible_offers_are_duals_of_the_lp():
    with_two_adders = 0
    for seed in range(40):
        try:
            result = clear(*divisible_auction(seed))
        except InfeasibleError:
            continue
        assert list(faults_as_duals(result)) == [], seed
        with_two_adders += (result.limits["adder"].abs() > 0).sum() > 1
    assert with_two_adders >= 10


@pytest.mark.parametrize("seed", range(12))
def test_no_order_of_the_names_changes_a_price(seed):
    offers, settings = ruled_auction(seed, ("overlaps",), offers=12, limits=seed % 2)
    for limit in settings["limits"].values():
        limit |= {"sets_price": seed % 4 > 0 or "max_mw" in limit} | (
            {"shortfall_price": 40} if "min_mw" in limit else {}
        )
    settings["groups"]["NS"].pop("min_mw", None)
    settings["zones"] = {
        name: {key: mw for key, mw in zone.items() if key != "min_mw"} for name, zone in settings["zones"].items()
    }
    results = [
        clear(offers, settings | {"limits": dict(zip("abc", limits, strict=False))})
        for limits in itertools.permutations(settings["limits"].values())
    ]
    assert all(result.awards.equals(results[0].awards) for result in results)


def test_clearing_and_the_exact_audit_agree_on_many_limits_that_cross():
    draw, count = np.random.default_rng(7), 800
    offers = pd.DataFrame(
        {"quantity_mw": draw.uniform(1, 300, count).round(1), "price": draw.uniform(0, 1e5, count).round(2)}
    )
    offers = offers.assign(**{name: draw.choice(["in", "out", "out"], count) for name in "abcdefghij"})
    total = round(offers["quantity_mw"].sum())
    bounds = itertools.cycle([{"min_mw": total // 6}, {"max_mw": total // 9}])
    limits = {name: {"where": {name: "in"}, **next(bounds)} for name in "abcdefghij"}
    settings = {
        "demand": {"points": [[0, 1.5e5], [total // 2, 1.5e5]]},
        "market": {"min_award_mw": 0},
        "limits": limits,
    }
    result = clear(offers, settings)
    assert ((result.limits["adder"].abs() > 0).sum() >= 5, verify(result, offers, settings).failures) == (True, ())
