"""What `verify` says of optimality, of increments and of a result's proof, and how it stops."""

import math
import time
from dataclasses import replace

import pandas as pd
import pytest

from auction_engine import TimeLimitError, clear, verify
from auction_engine.audit import search
from auction_engine.audit.comparing import agrees
from auction_engine.audit.plain_milp import solve_plain
from auction_engine.audit.stepwise import solve_stepwise
from auction_engine.examples.generator import binding_settings, generate_offers
from auction_engine.offers.loading import load_auction
from auction_engine.support.deadlines import Deadline
from tests.support.books import SLOPE, book
from tests.support.forging import forged, stopped
from tests.support.paths import ROOT

TEN_MW = {"demand": {"points": [[0, 500], [10, 500]]}}
# B and C give 5,000 − 660 − 480, against A's 3,500 − 700.
KNAPSACK = book(("A", [(7, 100, "full")]), ("B", [(6, 110, "full")]), ("C", [(4, 120, "full")]))
# 10 firm MW are 10.945 MW offered, and 1,000,000 increments.
DERATED = book(("A", [(20, 100)], {"derating": 0.9137}))


def fault(name):
    folder = ROOT / "tests" / "faults" / name
    return folder / "offers.csv", folder / "auction.toml"


def test_a_poor_result_fails_without_optimal():
    offers, config = fault("verify-passes-poor")
    found = verify(offers.with_name("result.json"), offers, config)
    assert found.failures == ("default: The plain MILP finds awards with 39,000.00 more welfare a day.",)
    assert not found.optimality_proven


def test_two_derated_offers_are_proven_optimal():
    found = verify(clear(*fault("optimal-refused")), *fault("optimal-refused"), optimal=True)
    assert (found.failures, found.optimality_checked, found.optimality_proven) == ((), True, True)


@pytest.mark.parametrize(("optimal", "model"), [(False, "plain MILP"), (True, "stepwise model")])
def test_a_better_combination_is_found(optimal, model):
    failures = verify(forged(KNAPSACK, TEN_MW, 70, 0, 0), KNAPSACK, TEN_MW, optimal=optimal).failures
    assert failures == (f"default: The {model} finds awards with 1,060.00 more welfare a day.",)


@pytest.mark.parametrize("optimal", [False, True])
@pytest.mark.parametrize(("gap", "passes"), [(1060, True), (1059.995, True), (1059.98, False)])
def test_a_stopped_result_must_have_a_true_gap(optimal, gap, passes):
    found = verify(stopped(forged(KNAPSACK, TEN_MW, 70, 0, 0), gap), KNAPSACK, TEN_MW, optimal=optimal)
    assert (found.passed, found.optimality_proven) == (passes, False)


@pytest.mark.parametrize(("short", "passes"), [(2, True), (3, False), (300_000, False)])
def test_increments_left_out_fail_once_they_add_up_to_a_cent(short, passes):
    # Each increment adds 400 × 0.00001.
    assert verify(forged(DERATED, TEN_MW, 1_000_000 - short), DERATED, TEN_MW).passed == passes


def large_book():
    """The knapsack among 400 offers that are too dear for its curve, and 400 that are cheap."""
    others = [(f"X{number:03}", [(1, 499 if number % 2 else 1, "full")]) for number in range(800)]
    offers = pd.concat([KNAPSACK, book(*others)], ignore_index=True)
    return offers, {"demand": {"points": [[0, 500], [400, 500], [400, 300], [410, 300]]}}, [10, 0] * 400


def test_a_large_book_is_searched_near_its_margin_and_proven_only_on_request():
    offers, settings, others = large_book()
    best = forged(offers, settings, 0, 60, 40, *others)
    quick, full = (verify(best, offers, settings, optimal=optimal) for optimal in (False, True))
    assert (quick.passed, quick.optimality_proven, full.optimality_proven) == (True, False, True)
    # B and C give 3,000 − 660 − 480, against A's 2,100 − 700.
    assert "460.00 more" in verify(forged(offers, settings, 70, 0, 0, *others), offers, settings).failures[0]


def test_a_bound_that_stays_above_is_a_note_and_no_proof(monkeypatch):
    result, run_highs = forged(KNAPSACK, TEN_MW, 0, 60, 40), search.run_highs

    def loose(*arguments, **options):
        run = run_highs(*arguments, **options)
        return replace(run, bound=run.bound + 0.02)

    monkeypatch.setattr(search, "run_highs", loose)
    found = verify(result, KNAPSACK, TEN_MW, optimal=True)
    assert (found.passed, found.optimality_proven) == (True, False)
    assert "not proven" in found.notes[0]


def test_the_command_says_whether_optimality_is_proven(cli):
    offers, config = fault("optimal-refused")
    cli("clear", offers, "--config", config, "--out", "out")
    arguments = ("verify", "out/result.json", "--offers", offers, "--config", config)
    assert "Optimality is proven" in cli(*arguments).out
    found = cli(*arguments, "--json").json
    assert (found["optimality_proven"], found["optimality_checked"]) == (True, False)
    assert "time limit stopped the audit" in cli(*arguments, "--time-limit", 0).err


def test_offered_mw_are_rounded_up_and_firm_mw_lie_on_the_grid():
    document = forged(DERATED, TEN_MW, 1_000_000).to_dict()
    (award,) = document["periods"][0]["awards"]
    assert (award["cleared_mw"], verify(document, DERATED, TEN_MW).failures) == (11, ())
    award["cleared_mw"] = 10.9
    assert "rules give 11.0" in verify(document, DERATED, TEN_MW).failures[0]
    award.update(cleared_mw=11, firm_mw=9.999999)
    assert "not a whole number" in verify(document, DERATED, TEN_MW).failures[0]


def test_a_result_in_whole_steps_is_held_to_that_rule():
    # 10.9 MW is the most that fits in whole steps.
    document = forged(DERATED, TEN_MW, 109 * 9137).to_dict()
    assert "did not clear" in " ".join(verify(document, DERATED, TEN_MW).failures)
    del document["engine"]["award_steps"], document["proof"]
    period = document["periods"][0]
    # The next whole step is blocked, so the system's limit is reached and sets the offer's own price.
    period["system_price"] = period["zones"][0]["price"] = period["awards"][0]["price"] = 100.0
    period["payment"] = period["cost"] = period["awards"][0]["payment"] = 995.933
    period["limits"][0].update(reached=True, price=100.0)
    period["laminations"][0].update(limit="system", rejected_below_price=False)
    found = verify(document, DERATED, TEN_MW)
    assert (found.failures, found.optimality_proven) == ((), True)
    assert "whole steps" in found.notes[0]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda document: document["proof"].update(bound=3860.01), "The proof has bound"),
        (lambda document: document["proof"].update(method="trust"), "method 'trust'"),
        (lambda document: document.pop("proof"), "lacks its proof"),
        (lambda document: document["engine"].update(award_steps="odd"), "'odd' steps"),
    ],
)
def test_a_false_proof_fails(change, complaint):
    document = forged(KNAPSACK, TEN_MW, 0, 60, 40).to_dict()
    change(document)
    assert complaint in verify(document, KNAPSACK, TEN_MW).failures[0]


@pytest.mark.parametrize(("gap", "passes"), [(0.009, True), (0.01, False), (-0.001, False)])
def test_an_optimal_result_may_have_a_gap_under_a_cent(gap, passes):
    document = stopped(forged(KNAPSACK, TEN_MW, 0, 60, 40), gap)
    document["status"] = document["periods"][0]["status"] = "optimal"
    assert verify(document, KNAPSACK, TEN_MW).passed == passes


@pytest.mark.parametrize("due", [18.0, 2e11 + 0.37, 4.4e12 + 0.37])
def test_rounding_is_allowed_and_a_cent_is_not(due):
    assert agrees(due + 3 * math.ulp(due), due)
    assert not agrees(due + 0.01, due)


def test_the_settings_own_time_limit_stops_only_the_full_search():
    settings = SLOPE | {"solver": {"time_limit_s": 0}}
    result = forged(KNAPSACK, settings, 70, 60, 40)
    assert verify(result, KNAPSACK, settings).optimality_proven
    with pytest.raises(TimeLimitError):
        verify(result, KNAPSACK, settings, optimal=True)


def test_a_time_limit_stops_the_checks_of_a_large_result():
    offers = generate_offers(100_000, 1, full_share=0)
    settings = binding_settings(offers)
    result, started = clear(offers, settings), time.monotonic()
    with pytest.raises(TimeLimitError):
        verify(result, offers, settings, time_limit_s=0.5)
    assert time.monotonic() - started < 2.5


def test_a_time_limit_stops_the_building_of_either_model():
    offers = generate_offers(100_000, 1)
    periods = load_auction(offers, binding_settings(offers)).periods
    one_wide_offer = load_auction(book(("A", [(250_000, 100)])), SLOPE).periods
    started = time.monotonic()
    assert solve_plain(periods, Deadline.after(0.5)).status == "time_limit"
    assert solve_stepwise(one_wide_offer, Deadline.after(0.5))[:2] == (None, False)
    assert time.monotonic() - started < 5
