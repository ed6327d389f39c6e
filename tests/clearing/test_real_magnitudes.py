"""A quick part of `benchmarks.exactness`, and sizes at which money passes 64 bits."""

import math
from functools import partial

import pytest

from auction_engine import clear, explain, verify
from auction_engine.clearing import auction
from auction_engine.optimiser.dp.table import TooWideError
from auction_engine.optimiser.routes import Routes
from tests.support.books import awards, book, system_price
from tests.support.oracles import against_brute_force, against_plain_milp
from tests.support.realistic import realistic_auction


@pytest.mark.parametrize("seed", [*range(25), 204_130])
def test_small_books_have_the_awards_of_brute_force(seed):
    assert against_brute_force(seed).faults == []


@pytest.mark.parametrize("seed", range(8))
def test_larger_books_have_the_welfare_of_the_plain_milp(seed):
    checked = against_plain_milp(seed, count=30 + 2 * seed)
    assert checked is not None, "The plain MILP has no time limit here, and has to prove the book."
    assert checked.faults == []


def test_200_gigawatts_at_a_million_over_twelve_linked_months():
    days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    units = ("base", [(150_000, 400_000.01, "full")], 0.9137), ("peak", [(90_000, 900_000.03)], 0.9422)
    offers = book(
        *(
            (name, laminations, {"period": f"M{month:02}", "linked": "yes", "derating": factor})
            for month in range(12)
            for name, laminations, factor in units
        )
    )
    settings = {
        "demand": {"points": [[0, 1_000_000], [200_000, 1_000_000]]},
        "periods": {f"M{month:02}": {"market": {"business_days": count}} for month, count in enumerate(days)},
    }
    result = clear(offers, settings)
    # The base plant gives 137,055 firm MW, and the peaker the other 62,945, at its own price.
    assert result.awards["firm_mw"].tolist() == [137_055, 62_945] * 12
    assert result.periods["welfare"].tolist() == [88_527_496_741.1] * 12
    assert result.periods["cost"].tolist() == [180_000_006_000 * count for count in days]
    assert verify(result, offers, settings, optimal=True).optimality_proven


def test_a_price_far_above_the_cap_overflows_nothing():
    offers = book(
        *(
            (name, [(10, 100), (10, price)], {"period": period, "linked": "yes", "derating": factor})
            for period, factor in (("a", 0.9137), ("b", 0.7145))
            for name, price in (("A", 200), ("B", 9_999_999_999))
        )
    )
    days = {"a": {"market": {"business_days": 21.6667}}, "b": {"market": {"business_days": 23}}}
    result = clear(offers, {"demand": {"points": [[0, 500], [100, 500]]}, "periods": days})
    assert result.awards["cleared_mw"].tolist() == [20, 10, 20, 10]


DERATED = book(("A", [(200, 100)], {"derating": 0.9137}), ("B", [(5, 50), (50, 101)], {"derating": 0.2094}))


@pytest.mark.parametrize(
    "settings",
    [
        {"demand": {"points": [[0, 500], [100, 500]]}},
        {"demand": {"points": [[0, 500], [60, 500], [110, 0]]}},
        {"demand": {"points": [[0, 500], [900, 500]]}, "zones": {"East": {"max_mw": 100}}},
    ],
    ids=["a vertical drop", "a slope", "a zone's maximum"],
)
def test_the_marginal_derated_offer_fills_the_room_and_sets_the_price(settings):
    result = clear(DERATED, settings)
    # B's first 5 MW are 1.047 firm MW, so A gives 98.953, from 108.299 offered MW.
    assert (awards(result), result.awards["firm_mw"].tolist()) == ({"A": 108.3, "B": 5}, [98.953, 1.047])
    assert result.awards["price"].tolist() == [100, 100]


def test_a_period_without_derating_keeps_whole_steps():
    offers = book(("A", [(60, 100.5)], {"period": "plain"}), ("B", [(9, 1)], {"period": "derated", "derating": 0.9137}))
    result = clear(offers, {"demand": {"points": [[0, 500], [50, 0]]}})
    # The curve meets 100.5 at 39.95 MW. Of the two steps beside it, which are equally good, more MW win.
    assert result.awards.set_index("offer_id")["firm_mw"]["A"] == 40


def test_the_next_step_of_a_derated_offer_is_explained_in_offered_mw():
    settings = {"demand": {"points": [[0, 500], [100, 500]]}}
    (why,) = explain("B", DERATED, settings)
    # 0.1 MW of B are 0.02094 firm MW, which would replace as much of A at 1 less.
    assert (why.cleared_mw, why.next_step_mw, why.next_step_welfare_cost) == (5, 0.1, 0.02094)
    assert system_price(clear(DERATED, settings)) == 100


@pytest.mark.parametrize("factor", [0.5, 0.125, 0.8])
@pytest.mark.parametrize(
    "losers", [(), (("B", [(5, 999_999, "full")], {"derating": 0.3}),)], ids=["alone", "with a loser"]
)
def test_the_increment_does_not_depend_on_the_factors(factor, losers):
    offers = book(("A", [(100, 230_000)], {"derating": factor}), *losers)
    settings = {"demand": {"points": [[0, 1_000_000], [1, 0]]}, "market": {"min_award_mw": 0.1}}
    result = clear(offers, settings)
    assert (result.awards["firm_mw"][0], system_price(result), result.welfare) == (0.77, 230_000, 296_450)
    limited = clear(offers, settings, overrides={"market.max_mw": 0.333})
    assert limited.awards["firm_mw"][0] == 0.333
    assert verify(result, offers, settings, optimal=True).optimality_proven


def test_prove_ties_goes_on_where_the_default_effort_ends(monkeypatch):
    sizes = {"A": 5, "B": 4, "C": 3, "D": 7, "E": 6}
    offers = book(*((name, [(mw, 100, "full")], {"derating": 0.9137}) for name, mw in sizes.items()))
    settings = {"demand": {"points": [[0, 500], [9.137, 500]]}}
    monkeypatch.setattr(auction, "Options", partial(auction.Options, tie_work=-math.inf))
    monkeypatch.setattr(Routes, "in_turn", lambda routes: [partial(routes._by_highs, math.inf)])
    monkeypatch.setattr(Routes, "_tabulated_ties", _too_wide)
    assert not clear(offers, settings).proof["ties_settled"]
    result = clear(offers, settings, overrides={"solver.prove_ties": True})
    # 10 offered MW fit, as B and E or as C and D. B is the earliest of those four.
    assert (awards(result), result.proof["ties_settled"]) == ({"A": 0, "B": 4, "C": 0, "D": 0, "E": 6}, True)


def test_a_tie_that_runs_out_of_work_is_still_shared_among_like_offers(monkeypatch):
    offers = book(*((name, [(mw, 100)], {"derating": 0.9137}) for name, mw in {"A": 10, "B": 20, "C": 30}.items()))
    settings = {"demand": {"points": [[0, 500], [27.411, 500]]}, "pricing": {"tie_break": "pro_rata"}}
    monkeypatch.setattr(Routes, "_tie_work", lambda *_: 0)
    monkeypatch.setattr(Routes, "in_turn", lambda routes: [routes._by_nearest_offers])
    result = clear(offers, settings)
    # The curve buys half of the 54.822 firm MW.
    assert (awards(result), result.proof["ties_settled"]) == ({"A": 5, "B": 10, "C": 15}, False)


def _too_wide(*_):
    raise TooWideError


def test_a_tie_that_depends_on_one_too_large_to_audit_is_not_failed():
    offers, settings = realistic_auction(200_403)
    found = verify(clear(offers, settings), offers, settings)
    assert found.failures == ()
    assert "too large to check in full" in found.notes[0]
