"""Auctions that end without a proven optimum: infeasible, or out of time."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest

from auction_engine import InfeasibleError, TimeLimitError, clear, verify
from auction_engine.audit import search
from auction_engine.examples.generator import binding_settings, generate_offers
from auction_engine.support.deadlines import interruptibly
from tests.support.books import SLOPE, awards, book

LONG = 1e6


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """The engine's clock stands still until a test moves it, so the speed of the machine decides nothing."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("auction_engine.support.deadlines.time", clock)
    # HiGHS counts the LP's grace on a clock of its own.
    monkeypatch.setattr("auction_engine.optimiser.optimise._LP_GRACE_S", 600)
    return clock


def infeasible(offers, **settings):
    with pytest.raises(InfeasibleError) as caught:
        clear(offers, SLOPE | settings)
    return caught.value


def test_too_little_is_offered():
    error = infeasible(book(("A", [(30, 100)])), market={"min_mw": 50})
    assert (error.shortfall_mw, error.limits) == (20, ("system minimum",))
    assert "only 30 MW" in str(error)


def test_the_limits_in_conflict_are_named_and_no_others():
    offers = book(("A", [(40, 100)]), ("B", [(10, 100), (30, 450)], {"zone": "West"}))
    error = infeasible(
        offers, market={"min_mw": 50}, zones={"East": {"max_mw": 20}, "West": {"max_mw": 60, "price_cap": 400}}
    )
    assert (error.shortfall_mw, error.limits) == (20, ("system minimum", "zone East maximum", "price caps"))


def test_a_minimum_above_the_maximum():
    error = infeasible(book(("A", [(80, 100)])), market={"min_mw": 50, "max_mw": 45})
    assert (error.shortfall_mw, error.limits) == (5, ("system minimum", "system maximum"))


@pytest.mark.parametrize("formulation", ["lamination", "stepwise"])
def test_full_laminations_that_cannot_add_up(formulation):
    offers = book(("A", [(30, 100, "full")]), ("B", [(30, 100, "full")]))
    with pytest.raises(InfeasibleError, match="shortfall of 10 MW"):
        clear(offers, SLOPE | {"market": {"min_mw": 40, "max_mw": 50}}, formulation=formulation)


@pytest.mark.parametrize("dynamic_programme", [True, False])
@pytest.mark.parametrize("min_share", [0, 1.05])
def test_a_time_limit_gives_sound_awards_and_a_true_gap(dynamic_programme, min_share):
    offers = generate_offers(1000, 3, full_share=1)
    settings = binding_settings(offers)
    settings["market"]["min_mw"] = round(settings["demand"]["target_mw"] * min_share)
    overrides = {"solver.time_limit_s": 0, "solver.dynamic_programme": dynamic_programme}
    stopped, best = clear(offers, settings, overrides=overrides), clear(offers, settings)
    assert (stopped.status, stopped.periods["status"].item()) == ("time_limit", "time_limit")
    assert 0.97 * best.welfare < stopped.welfare <= best.welfare <= stopped.welfare + stopped.gap + 1e-6
    assert verify(stopped, offers, settings).failures == ()


def test_a_stopped_search_still_fills_a_minimum_that_the_merit_order_misses(monkeypatch):
    monkeypatch.setattr("auction_engine.optimiser.optimise._DIVE_GRACE_S", 0)
    # The cheap offer of each exclusive pair is too small: only the two large ones together reach 35 MW.
    pairs = [(name, {"participant": name[0], "exclusive_group": "either"}) for name in ("A1", "A2", "B1", "B2")]
    offers = book(*((name, [(5, 10, "full") if "1" in name else (20, 490, "full")], more) for name, more in pairs))
    settings = SLOPE | {"market": {"min_mw": 35}, "solver": {"time_limit_s": 0}}
    monkeypatch.setattr("auction_engine.optimiser.optimise.row_prices", lambda model, _: 0 * model.held)
    result = clear(offers, settings)
    assert (result.status, awards(result)) == ("time_limit", {"A1": 0, "A2": 20, "B1": 0, "B2": 20})
    assert verify(result, offers, settings).failures == ()


def test_time_can_run_out_before_there_is_any_answer(monkeypatch):
    monkeypatch.setattr("auction_engine.optimiser.optimise._DIVE_GRACE_S", 0)
    # Only B and C together meet the requirement, and a merit order starts with A.
    offers = book(("A", [(7, 100, "full")]), ("B", [(6, 110, "full")]), ("C", [(4, 120, "full")]))
    settings = SLOPE | {"market": {"min_mw": 10, "max_mw": 10}, "solver": {"time_limit_s": 0}}
    with pytest.raises(TimeLimitError, match=r"raise solver\.time_limit_s"):
        clear(offers, settings)


def test_the_stepwise_model_has_no_answer_if_it_is_stopped_before_it_starts():
    with pytest.raises(TimeLimitError, match="before any awards"):
        clear(book(("A", [(7, 100)])), SLOPE, time_limit_s=0, formulation="stepwise")


def test_the_stepwise_model_is_not_called_optimal_if_it_is_stopped_with_a_gap(monkeypatch):
    run_highs = search.run_highs

    def stopped_early(*arguments):
        run = run_highs(*arguments)
        return replace(run, ending="time_limit", bound=2 * run.bound)

    monkeypatch.setattr(search, "run_highs", stopped_early)
    offers = book(("A", [(7, 100, "full")]), ("B", [(6, 110, "full")]), ("C", [(4, 120, "full")]))
    result = clear(offers, {"demand": {"points": [[0, 500], [10, 500]]}}, time_limit_s=600, formulation="stepwise")
    # By hand, B and C give 5,000 − 660 − 480, and the doubled bound is as much again.
    assert (result.status, result.welfare, result.gap) == ("time_limit", 3860, pytest.approx(3860))


@pytest.fixture
def stuck(monkeypatch, clock):
    """Makes a function ignore every clock until the test is over, and lists whether each call has come back."""
    released, calls = threading.Event(), []

    def stall(*_):
        calls.append("stuck")
        clock.now += LONG
        released.wait(60)
        calls[-1] = "came back"

    yield lambda target: monkeypatch.setattr(target, stall) or calls
    released.set()


def test_a_solver_that_ignores_its_time_limit_is_left_behind(stuck, monkeypatch):
    offers = book(("A", [(7, 100, "full")]), ("B", [(6, 110, "full")]), ("C", [(4, 120, "full")]))
    monkeypatch.setattr(
        "auction_engine.optimiser.highs.interruptibly", lambda _, *rest: interruptibly(highs_run, *rest)
    )
    calls = stuck(f"{__name__}.highs_run")
    settings = {"demand": {"points": [[0, 500], [10, 500]]}, "solver": {"dynamic_programme": False, "time_limit_s": 60}}
    result = clear(offers, settings)
    # The LP takes A and half of B, for 3,970.
    assert (calls, result.status, result.welfare, result.proof["bound"]) == (["stuck"], "time_limit", 2800, 3970)


def highs_run():
    """Stands for HiGHS's search."""


def test_reading_stops_at_the_time_limit(stuck):
    calls = stuck("auction_engine.offers.screening.read_rows")
    with pytest.raises(TimeLimitError, match="being read"):
        clear(book(("A", [(7, 100)])), SLOPE | {"solver": {"time_limit_s": 0}})
    assert calls == ["stuck"]


def test_periods_that_have_not_begun_soon_after_the_time_limit_are_not_cleared(monkeypatch):
    monkeypatch.setattr("auction_engine.clearing.auction._GRACE_S", 0)
    with pytest.raises(TimeLimitError, match="2 of 3 auctions"):
        clear(book(*(("A", [(7, 100)], {"period": name}) for name in "abc")), SLOPE, time_limit_s=0)
