"""Faults are put into every route and into HiGHS. Each has to be caught, and the right answer found another way."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from auction_engine import InfeasibleError, SolverError, clear
from auction_engine.optimiser import highs, optimise
from auction_engine.optimiser.branching import methods as branching
from auction_engine.optimiser.dp.table import TooWideError
from auction_engine.optimiser.milp import formulation as milp
from auction_engine.optimiser.routes import Routes
from auction_engine.optimiser.work import OutOfWorkError
from tests.support.books import awards, book, random_auction
from tests.support.exhaustive import search
from tests.support.oracles import HIGHS_ALONE

FIXED = {"demand": {"points": [[0, 500], [10, 500]]}}
DIVISIBLE = book(("A", [(7, 100)]), ("B", [(6, 110)]), ("C", [(4, 120)]))
# B and C give 5,000 − 660 − 480 = 3,860. A merit order would stop at A, with 2,800.
LUMPY = book(("A", [(7, 100, "full")]), ("B", [(6, 110, "full")]), ("C", [(4, 120, "full")]))
# In West the same loss cannot be avoided, which is what decomposition finds.
ZONED = book(
    *(
        (name, [(mw, price, "full")], {"zone": "West"})
        for name, mw, price in (("A", 7, 100), ("B", 6, 110), ("C", 4, 120))
    ),
    ("D", [(90, 500)]),
)
WEST_LIMITED = {"demand": {"points": [[0, 500], [50, 500]]}, "zones": {"East": {}, "West": {"max_mw": 10}}}

ROUTES = {
    "merit_order": (DIVISIBLE, FIXED, (), "lagrangian_bound", 3970),
    "tables": (LUMPY, FIXED, (), "dynamic_programme", 3860),
    "tables_of_free_offers": (LUMPY, FIXED, (1e6,), "dynamic_programme", 3860),
    "nearest_offers": (LUMPY, FIXED, (), "branch_and_bound", 3860),
    "beam": (LUMPY, FIXED, (), "branch_and_bound", 3860),
    "nodes": (LUMPY, FIXED, (1e6,), "branch_and_bound", 3860),
    "batches": (LUMPY, FIXED, (1e6,), "branch_and_bound", 3860),
    "decomposition": (ZONED, WEST_LIMITED, (1, 1e6), "branch_and_bound", 3860),
    "highs": (LUMPY, FIXED, (1e6,), "highs", 3860),
    "last_fraction": (LUMPY, FIXED, (), "highs", 3860),
}


def only_route(monkeypatch, name, arguments, spoil=None, then_the_rest=False):
    """Returns the list that the claims of the route are put in."""
    claims, in_turn = [], Routes.in_turn

    def route(routes):
        claims.append(getattr(routes, f"_by_{name}")(*arguments))
        return spoil(claims[-1], routes) if spoil else claims[-1]

    def routes_in_turn(routes):
        yield partial(route, routes)
        yield from in_turn(routes) if then_the_rest else ()

    monkeypatch.setattr(Routes, "in_turn", routes_in_turn)
    return claims


def worse_awards(claim, routes):
    return claim._replace(awards=np.array([70] + [0] * (len(claim.awards) - 1)))


def worse_awards_with_their_own_bound(claim, routes):
    """The route also forgets all that it found, so only HiGHS can know better."""
    routes._known.__init__(routes._known.root, routes._known.most_gap)
    claim = worse_awards(claim, routes)
    return claim._replace(bound=routes._model.welfare(claim.awards))


def awards_over_a_limit(claim, routes):
    return claim._replace(awards=routes._model.offered)


def test_every_route_is_tested():
    assert {name[4:] for name in vars(Routes) if name.startswith("_by_")} == {*ROUTES, "closed_gap"}


@pytest.mark.parametrize("name", ROUTES)
def test_each_route_proves_the_optimum_alone(monkeypatch, name):
    offers, settings, arguments, method, welfare = ROUTES[name]
    only_route(monkeypatch, name, arguments)
    result = clear(offers, settings)
    assert (result.welfare, dict(result.proof)) == (welfare, {"method": method, "bound": welfare, "ties_settled": True})


@pytest.mark.parametrize("spoil", [worse_awards, worse_awards_with_their_own_bound, awards_over_a_limit])
@pytest.mark.parametrize("name", ROUTES)
def test_a_false_claim_is_refused_and_another_route_takes_over(monkeypatch, name, spoil):
    offers, settings, arguments, _, welfare = ROUTES[name]
    with monkeypatch.context() as patch:
        claims = only_route(patch, name, arguments, spoil)
        with pytest.raises(SolverError, match="meet its own bound"):
            clear(offers, settings)
    assert None not in claims
    only_route(monkeypatch, name, arguments, spoil, then_the_rest=True)
    assert clear(offers, settings).welfare == welfare


def test_the_dynamic_programme_hands_over_to_highs_when_its_tables_are_too_wide(monkeypatch):
    """The routes keep their real order. The branching between the two gives way, as it does on a hard book."""
    assert clear(LUMPY, FIXED).proof["method"] == "dynamic_programme"
    by_tables, gave_way = Routes._by_tables, []

    def watched(routes):
        try:
            return by_tables(routes)
        except TooWideError:
            gave_way.append(True)
            raise

    def out_of_work(*_):
        raise OutOfWorkError

    monkeypatch.setattr(Routes, "_by_tables", watched)
    monkeypatch.setattr("auction_engine.optimiser.dp.dynamic_programme._MOST_LEAVES", 0)
    for name in ("improve", "improve_by_beam", "prove_by_nodes", "prove_by_batches"):
        monkeypatch.setattr(branching, name, out_of_work)
    result = clear(LUMPY, FIXED)
    assert (gave_way, result.status, result.proof["method"]) == ([True], "optimal", "highs")
    assert (awards(result), result.welfare, result.proof["bound"]) == ({"A": 0, "B": 6, "C": 4}, 3860, 3860)


def test_a_milp_too_large_for_highs_goes_to_branch_and_bound(monkeypatch):
    monkeypatch.setattr("auction_engine.optimiser.milp.search._MOST_INTEGERS", 2)
    result = clear(LUMPY, FIXED, overrides=HIGHS_ALONE)
    assert (result.welfare, result.proof["method"]) == (3860, "branch_and_bound")


def test_a_gap_that_is_not_closed_cannot_be_claimed_closed(monkeypatch):
    def from_worse_awards(routes):
        routes._known.consider(np.array([70, 0, 0]))
        yield routes._by_closed_gap

    monkeypatch.setattr(Routes, "in_turn", from_worse_awards)
    monkeypatch.setattr(Routes, "_by_last_fraction", lambda _: None)
    monkeypatch.setattr("auction_engine.optimiser.routes.broken_ties", lambda _, awards, *__: (awards, True))
    with pytest.raises(SolverError):
        clear(LUMPY, FIXED)


def test_one_step_at_one_cent_more_is_caught_without_highs(monkeypatch):
    offers = book(("A", [(7, 100)]), ("B", [(6, 100.01)]))
    monkeypatch.setattr(optimise, "second_opinion", lambda *_: None)
    only_route(monkeypatch, "tables", (), lambda claim, _: claim._replace(awards=np.array([69, 31])))
    with pytest.raises(SolverError):
        clear(offers, FIXED)


def test_highs_searches_the_default_path_with_no_start_target_or_cut_off(monkeypatch):
    seen, solve = [], highs.Highs.solve_milp

    def watched(self, *arguments):
        had_start = self._highs.getSolution().value_valid
        answer = solve(self, *arguments)
        limits = [self._highs.getOptionValue(name)[1] for name in ("objective_target", "objective_bound")]
        seen.append((had_start, *limits, answer.ending))
        return answer

    monkeypatch.setattr(highs.Highs, "solve_milp", watched)
    assert clear(LUMPY, FIXED).proof["method"] == "dynamic_programme"
    assert seen == [(False, -np.inf, np.inf, "solved")]


def failing(monkeypatch):
    monkeypatch.setattr(highs.Highs, "_run", lambda *_: "failed")


def crashing(monkeypatch):
    monkeypatch.setattr(highs.highspy.Highs, "run", lambda _: 1 / 0)


def calling_every_lp_infeasible(monkeypatch):
    monkeypatch.setattr(
        highs.Highs,
        "solve_lp",
        lambda self, *_: highs.LpAnswer("infeasible", np.zeros(0), np.ones(len(self._row_units))),
    )


def giving_wrong_prices_and_awards(monkeypatch):
    solve, random = highs.Highs.solve_lp, np.random.default_rng(1)

    def wrong(self, *arguments):
        answer = solve(self, *arguments)
        prices = answer.row_prices + random.normal(0, 300, len(answer.row_prices))
        return replace(answer, row_prices=prices, values=answer.values * random.uniform(0.5, 1.5, len(answer.values)))

    monkeypatch.setattr(highs.Highs, "solve_lp", wrong)


def calling_every_milp_infeasible(monkeypatch):
    monkeypatch.setattr(milp.Highs, "solve_milp", lambda *_: highs.MilpAnswer("infeasible", None, np.inf, 0))


@pytest.mark.parametrize("overrides", [{}, HIGHS_ALONE], ids=["default", "highs alone"])
@pytest.mark.parametrize(
    "sabotage",
    [failing, crashing, calling_every_lp_infeasible, giving_wrong_prices_and_awards, calling_every_milp_infeasible],
)
def test_a_faulty_solver_changes_no_answer(monkeypatch, sabotage, overrides):
    sabotage(monkeypatch)
    for seed in range(15):
        offers, settings = random_auction(seed)
        if (best := search(offers, settings)) is None:
            with pytest.raises(InfeasibleError):
                clear(offers, settings, overrides=overrides)
        else:
            result = clear(offers, settings, overrides=overrides)
            assert (result.status, awards(result)) == ("optimal", best[1]), seed
