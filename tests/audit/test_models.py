"""The plain MILP and the stepwise model, against hand calculations and the brute force."""

import random
from dataclasses import replace
from fractions import Fraction

import highspy
import pytest

from auction_engine import InputError
from auction_engine.audit import search
from auction_engine.audit.curves import Curve
from auction_engine.audit.envelope import Envelope
from auction_engine.audit.highs import Run
from auction_engine.audit.plain_milp import solve_plain
from auction_engine.audit.stepwise import solve_stepwise
from auction_engine.offers.book import day_weights
from auction_engine.offers.increments import in_increments
from auction_engine.offers.loading import load_auction
from auction_engine.operations.exports import save_model
from auction_engine.support.deadlines import NEVER
from tests.support.books import SLOPE, book
from tests.support.brute_force import brute_force, is_decidable, small_auction
from tests.support.realistic import realistic_auction
from tests.support.refined import FEATURES, refined_auction, refined_search

# A gives 50.2535 firm MW. B fills up to 66 MW, where the curve is at its price: 15.7465 firm MW, in part of a step.
DERATED = book(("A", [(55, 100, "full")], {"derating": 0.9137}), ("B", [(35, 240)], {"derating": 0.7145}))
DERATED_AWARDS = [[550 * 9137, 1_574_650]]
DERATED_WELFARE = 20_000 + 26 * 370 - Fraction("5025.35") - Fraction("3779.16")


def divided(offers, settings):
    return in_increments(load_auction(offers, settings))


def weighted_welfare(offers, settings):
    """By the plain MILP, as the sum of business days × welfare. None if the auction is infeasible."""
    total = 0
    for periods in divided(offers, settings).coupled_periods():
        solution = solve_plain(periods, NEVER)
        assert solution.finished
        if solution.awards is None:
            return None
        total += solution.welfare * periods[0].market.business_days / day_weights(periods)[0]
    return total


def test_a_derated_partial_lamination_fills_to_the_curve():
    solution = solve_plain(divided(DERATED, SLOPE).periods, NEVER)
    assert solution.status == "optimal"
    assert solution.welfare <= DERATED_WELFARE <= solution.bound + 1e-6 < solution.welfare + 0.01


def test_whole_steps_give_less_than_increments():
    # 22.0 MW of B are 15.719 firm MW, which leaves 0.0275 MW under a slope of 10.
    solution = solve_plain(load_auction(DERATED, SLOPE).periods, NEVER)
    assert solution.awards == [[550, 220]]
    assert solution.welfare == DERATED_WELFARE - 5 * Fraction("0.0275") ** 2


@pytest.mark.parametrize("seed", [*range(12), 134, 230, 244, 514])
def test_the_plain_milp_agrees_with_the_brute_force(seed):
    offers, settings = small_auction(seed)
    best, found = brute_force(offers, settings), weighted_welfare(offers, settings)
    if best is None:
        assert found is None
    else:
        days = min(period["market"]["business_days"] for period in settings["periods"].values())
        assert 0 <= best.weighted_welfare - found < 0.01 * days


@pytest.mark.parametrize("seed", range(15))
def test_both_models_agree_with_exhaustive_search_in_whole_steps(seed):
    features = [name for name in FEATURES if name != "linked" and random.Random(f"{seed}{name}").random() < 0.6]
    offers, settings = refined_auction(seed, features)
    expected, periods = refined_search(offers, settings), load_auction(offers, settings).periods
    plain, (awards, finished, _) = solve_plain(periods, NEVER), solve_stepwise(periods, NEVER)
    assert (plain.finished, finished) == (True, True)
    if expected is None:
        assert (plain.status, awards) == ("infeasible", None)
    else:
        coupled = search.CoupledPeriods.of(periods, NEVER)
        stepwise = coupled.checked_welfare(dict(zip(coupled.offers[0], awards[0], strict=True)))
        assert [plain.welfare, stepwise] == pytest.approx([expected[0]] * 2, abs=0.005)


def test_the_brute_force_gives_a_tie_to_the_earlier_offer_in_firm_mw():
    columns = {"period": "M", "linked": "no", "exclusive_group": "", "min_award_mw": 1}
    offers = book(
        ("B", [(100, 50)], columns | {"technology": "ccgt"}), ("A", [(100, 50)], columns | {"technology": "dsr"})
    )
    period = {"demand": {"points": [[0, 500], [100, 500], [100, 0]]}, "market": {"business_days": 20}}
    period |= {"zones": {}, "groups": {}, "derating": {"ccgt": 0.9137, "dsr": 0.7145}}
    best = brute_force(offers, {"periods": {"M": period}})
    assert (best.welfare, best.weighted_welfare) == (45_000, 900_000)
    assert best.firm_mw == {("M", "B"): Fraction("91.37"), ("M", "A"): Fraction("8.63")}


def test_the_brute_force_refuses_a_book_that_it_cannot_decide():
    offers, settings = realistic_auction(1, 40)
    assert not is_decidable(offers, settings)
    with pytest.raises(ValueError, match="beyond"):
        brute_force(offers, settings)


@pytest.mark.parametrize("unit", [1, 7])
def test_an_envelope_never_lies_under_the_area_and_meets_it_where_tightened(unit):
    points = [(0, 900), (Fraction(101, 2), 900), (300, 400), (300, 350), (Fraction(2000, 3), 20)]
    curve = Curve(tuple((Fraction(mw), Fraction(price)) for mw, price in points))
    envelope = Envelope(curve, unit, Fraction(1, 1000), NEVER)
    envelope.cut_coarsely()
    assert envelope.tighten_at(427)
    assert not envelope.tighten_at(427)

    def bought(total):
        value = 0
        for width, price in sorted(envelope.blocks(), key=lambda block: -block.price):
            value, total = value + min(width, total) * price, total - min(width, total)
        return value

    assert all(bought(total) >= curve.area(total) for total in range(0, 720, unit))
    assert bought(427) == curve.area(427)


def with_first_answers(monkeypatch, change, count=1):
    """Changes what HiGHS says of the first few MILPs."""
    run_highs, calls = search.run_highs, []

    def changed(*arguments, relaxed=False):
        if relaxed:
            return Run("failed", None, float("inf"))
        calls.append(run_highs(*arguments))
        return change(calls[-1]) if len(calls) <= count else calls[-1]

    monkeypatch.setattr(search, "run_highs", changed)


KNAPSACK = book(("A", [(7, 100, "full")]), ("B", [(6, 110, "full")]), ("C", [(4, 120, "full")]))
TEN_MW = {"demand": {"points": [[0, 500], [10, 500]]}}


@pytest.mark.parametrize(
    "change",
    [
        lambda run: Run("failed", None, float("inf")),
        lambda run: Run("infeasible", None, float("inf")),
        lambda run: replace(run, values=dict.fromkeys(run.values, 1.0)),
    ],
    ids=["a failure", "a false infeasible", "awards beyond the limit"],
)
def test_a_bad_answer_leads_to_other_settings(monkeypatch, change):
    with_first_answers(monkeypatch, change)
    solution = solve_plain(divided(KNAPSACK, TEN_MW).periods, NEVER)
    assert (solution.status, solution.awards, solution.welfare) == ("optimal", [[0, 60, 40]], 3860)


@pytest.mark.parametrize("shift", [0.02, -0.02])
def test_a_bound_that_misses_the_awards_proves_nothing(monkeypatch, shift):
    with_first_answers(monkeypatch, lambda run: replace(run, bound=run.bound + shift), count=99)
    solution = solve_plain(divided(KNAPSACK, TEN_MW).periods, NEVER)
    assert (solution.status, solution.finished, solution.welfare) == ("unproven", False, 3860)


def test_the_stepwise_model_takes_part_of_a_derated_step():
    settings = {"demand": {"points": [[0, 500], [66, 500]]}}
    awards, finished, gap = solve_stepwise(divided(DERATED, settings).periods, NEVER)
    assert (awards, finished) == (DERATED_AWARDS, True)
    assert 0 <= gap < 100_000  # A cent, in ticks × 0.00001 MW.


def test_part_of_a_step_cannot_come_before_a_full_lamination_or_a_minimum_award():
    offers = book(("A", [(10, 100, "full"), (5, 100)], {"derating": 0.9}), ("B", [(5, 100)], {"derating": 0.9}))
    awards, finished, _ = solve_stepwise(divided(offers, {"demand": {"points": [[0, 500], [0.5, 500]]}}).periods, NEVER)
    assert (awards, finished) == ([[0, 0]], True)


def test_a_stopped_stepwise_model_gives_a_gap_in_ticks_times_steps(monkeypatch):
    with_first_answers(monkeypatch, lambda run: replace(run, ending="time_limit", bound=run.bound + 25))
    awards, finished, gap = solve_stepwise(divided(KNAPSACK, TEN_MW).periods, NEVER)
    assert (awards, finished, gap) == ([[0, 60, 40]], False, pytest.approx(25_000))


def test_a_huge_stepwise_model_is_refused():
    with pytest.raises(InputError, match="3,000,000 columns"):
        solve_stepwise(divided(book(("A", [(400_000, 100)])), SLOPE).periods, NEVER)


def test_an_exported_derated_model_solves_to_the_welfare_in_increments(tmp_path):
    settings = {"demand": {"points": [[0, 500], [66, 500]]}, "zones": {"East": {"min_mw": 70, "shortfall_price": 10}}}
    save_model(load_auction(DERATED, settings), tmp_path / "model.lp", None)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(33_000 - 5025.35 - 3779.16 - 40, abs=0.005)
