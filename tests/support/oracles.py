"""Sets the engine's result for a seeded book of real magnitudes beside that of an oracle, which runs first."""

import time
from functools import cache
from typing import NamedTuple

import auction_engine
from auction_engine.audit.plain_milp import solve_plain
from auction_engine.offers.book import day_weights
from auction_engine.offers.loading import load_auction
from auction_engine.offers.preparing import prepared
from auction_engine.support.deadlines import Deadline
from tests.support.brute_force import brute_force, small_auction
from tests.support.realistic import realistic_auction

CENT = 0.01
HIGHS_ALONE = {"solver.dynamic_programme": False}
_ENGINE_LIMIT_S = 120


class Checked(NamedTuple):
    """Times are of the processor, from the offers in memory to the answer."""

    seed: int
    outcome: str
    faults: list[str]
    engine_s: float = 0
    oracle_s: float = 0


def weighted_welfare(result):
    """Business days × welfare a day, summed over the periods."""
    return float((result.periods["welfare"] * result.periods["business_days"]).sum())


def against_brute_force(seed):
    """Every award under the time-stamp rule, by default and on HiGHS alone, and `verify` under the book's own rule."""
    offers, settings = small_auction(seed)
    best = brute_force(offers, settings)
    by_time = {f"periods.{name}.pricing.tie_break": "timestamp" for name in settings["periods"]}
    faults = []
    is_shared = any(own["pricing"]["tie_break"] != "timestamp" for own in settings["periods"].values())
    for overrides in (by_time | HIGHS_ALONE, by_time, *([{}] if is_shared else [])):
        result, _ = _cleared(offers, settings, overrides)
        faults += _faults(result, best and float(best.weighted_welfare))
        if overrides and best and not faults:
            firm = {(row.period, row.offer_id): row.firm_mw for row in result.awards.itertuples()}
            faults += [f"{key} gets {firm[key]} MW" for key, mw in best.firm_mw.items() if abs(firm[key] - mw) > 1e-7]
    if best and not faults:
        faults += auction_engine.verify(result, offers, settings).failures
    return Checked(seed, _outcome(result), faults)


def against_plain_milp(seed, count=None, oracle_s=None):
    """The welfare, and `verify`. None if the plain MILP proves nothing in the time, and then the engine is not run."""
    _warm_up()
    offers, settings = realistic_auction(seed, count)
    started, deadline, best = time.process_time(), Deadline.after(oracle_s), 0
    for periods in prepared(load_auction(offers, settings)).coupled_periods():
        if not (solution := solve_plain(periods, deadline)).finished:
            return None
        if solution.status == "infeasible":
            best = None
            break
        best += float(solution.welfare * periods[0].market.business_days / day_weights(periods)[0])
    plain_s = time.process_time() - started
    result, engine_s = _cleared(offers, settings, {})
    faults = _faults(result, best)
    if best is not None and not faults:
        faults += auction_engine.verify(result, offers, settings).failures
    return Checked(seed, _outcome(result), faults, engine_s, plain_s)


@cache
def _warm_up():
    """Imports are no part of either time."""
    offers, settings = realistic_auction(0, 5)
    solve_plain(load_auction(offers, settings).periods, Deadline())
    _cleared(offers, settings, {})


def _cleared(offers, settings, overrides):
    """The result or the error, and the time that it took."""
    started = time.process_time()
    try:
        result = auction_engine.clear(offers, settings, overrides=overrides, time_limit_s=_ENGINE_LIMIT_S)
    except Exception as error:
        result = error
    return result, time.process_time() - started


def _faults(result, best):
    if isinstance(result, Exception):
        is_right = best is None and isinstance(result, auction_engine.InfeasibleError) and result.shortfall_mw > 0
        return [] if is_right else [repr(result)]
    if best is None or result.status != "optimal":
        return [f"the status is {result.status}, and the oracle finds {best}"]
    # A cent a day, or what a float can hold of a year's welfare.
    tolerance = max(CENT * result.periods["business_days"].min(), 1e-15 * abs(best))
    return [] if abs(weighted_welfare(result) - best) <= tolerance else [f"{weighted_welfare(result)} against {best}"]


def _outcome(result):
    if isinstance(result, Exception):
        return type(result).__name__
    return result.proof["method"] + ("" if result.proof["ties_settled"] else ", with ties left unproven")
