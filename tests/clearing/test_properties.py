"""Seeded books, against exhaustive search, the stepwise model and the audit."""

import pytest

from auction_engine import InfeasibleError, clear, explain, verify
from auction_engine.examples.generator import binding_settings, generate_offers
from tests.support.books import awards, random_auction, system_price
from tests.support.exhaustive import search

HIGHS_ALONE = {"solver.dynamic_programme": False}


def feasible(seed, **sizes):
    offers, settings = random_auction(seed, **sizes)
    del settings["market"]["min_mw" if "min_mw" in settings["market"] else "business_days"]
    return offers, settings


@pytest.mark.parametrize("seed", range(100))
def test_awards_equal_exhaustive_search(seed):
    offers, settings = random_auction(seed)
    best = search(offers, settings)
    for overrides in ({}, HIGHS_ALONE):
        if best is None:
            with pytest.raises(InfeasibleError):
                clear(offers, settings, overrides=overrides)
        else:
            result = clear(offers, settings, overrides=overrides)
            assert (result.welfare, awards(result)) == (pytest.approx(best[0], abs=1e-8), best[1])


@pytest.mark.parametrize("seed", range(15))
def test_small_books_verify_and_match_the_stepwise_model(seed):
    offers, settings = feasible(seed, offers=14, largest=10)
    assert verify(clear(offers, settings), offers, settings, optimal=True).failures == ()


@pytest.mark.parametrize("seed", range(3))
def test_generated_books_match_the_stepwise_model(seed):
    offers = generate_offers(60, seed, zones=4)
    settings = binding_settings(offers)
    assert verify(clear(offers, settings), offers, settings, optimal=True).failures == ()


@pytest.mark.parametrize("seed", range(20))
def test_highs_alone_agrees_with_the_dynamic_programme_on_every_award(seed):
    offers, settings = feasible(seed, offers=40, largest=30)
    assert awards(clear(offers, settings, overrides=HIGHS_ALONE)) == awards(clear(offers, settings))


@pytest.mark.parametrize("tie_break", ["timestamp", "pro_rata", "equal_share"])
@pytest.mark.parametrize("seed", range(15))
def test_every_result_verifies_and_ignores_row_order(seed, tie_break):
    offers, settings = feasible(1000 + seed, offers=20, largest=20, tie_break=tie_break)
    result = clear(offers, settings)
    assert verify(result, offers, settings).failures == ()
    assert (result.zones["price"] <= system_price(result)).all()
    shuffled = offers.sample(frac=1, random_state=seed).sample(frac=1, axis="columns", random_state=seed)
    assert clear(shuffled, settings).to_json() == result.to_json()
    by_time = clear(offers, settings, overrides={"pricing.tie_break": "timestamp"})
    assert (result.welfare, result.awards["cleared_mw"].sum()) == (by_time.welfare, by_time.awards["cleared_mw"].sum())


@pytest.mark.parametrize("seed", range(25))
def test_the_cost_of_forcing_an_offer_in_equals_exhaustive_search(seed):
    offers, settings = feasible(seed)
    (why,) = explain("O0", offers, settings)
    if why.next_step_mw is None:
        assert why.next_step_welfare_cost is None
        return
    forced = search(offers, settings, forced={"O0": why.cleared_mw + why.next_step_mw})
    expected = forced and pytest.approx(search(offers, settings)[0] - forced[0], abs=1e-8)
    assert why.next_step_welfare_cost == expected


@pytest.mark.parametrize("full_share", [0.3, 1])
def test_a_book_in_which_hundreds_tie_verifies(full_share):
    offers = generate_offers(1200, 5, full_share=full_share)
    offers["price"] = offers["price"] // 100 * 100 + 50
    settings = binding_settings(offers)
    for tie_break in ("timestamp", "pro_rata"):
        overrides = {"pricing.tie_break": tie_break}
        assert (
            verify(clear(offers, settings, overrides=overrides), offers, settings, overrides=overrides).failures == ()
        )
