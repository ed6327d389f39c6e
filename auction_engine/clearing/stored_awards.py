"""The awards of a stored result, in the place of a search for them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from auction_engine.clearing.awarding import problem_holding
from auction_engine.clearing.coupled_problem import CoupledProblem, couple
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.periods import ClearedPeriod
from auction_engine.clearing.tabulate import tabulate
from auction_engine.offers.book import Auction, Period
from auction_engine.optimiser.options import Solution
from auction_engine.results.provenance import input_hashes
from auction_engine.results.result import Result
from auction_engine.results.schema import frame
from auction_engine.support.errors import InputError, bad_input


def _not_as_the_rules_give() -> InputError:
    message = "The result's figures are not those that today's rules give for its awards."
    return bad_input(message, "Run verify on it, which says why.")


class StoredAwards:
    """Refuses inputs that the result was not cleared from."""

    def __init__(self, result: Result, auction: Auction) -> None:
        hashes = input_hashes(auction)
        if hashes["book_sha256"] != result.inputs.get("book_sha256"):
            fix = "Give the whole book. A bidder finds the reasons for its own offers in its statement."
            raise bad_input("These are not the offers that the result was cleared from.", fix)
        if hashes["rules_sha256"] != result.inputs.get("rules_sha256"):
            message = "These are not the settings that the result was cleared under."
            raise bad_input(message, "Give the same file, with the same overrides.")
        self._firm_mw = {(row[0], row[1]): row[2] for row in _rows(result, "awards", "period", "offer_id", "firm_mw")}
        self._in_runs = {row[:3]: row[3] for row in _rows(result, "side_runs", "run", "period", "offer_id", "firm_mw")}
        self._is_finished = {name: status == "optimal" for name, status in _rows(result, "periods", "period", "status")}
        self._is_by_budget_search = bool(result.proof and result.proof["method"] == "budget_search")

    def __call__(self, run: str, periods: Sequence[Period]) -> tuple[CoupledProblem, Solution]:
        """What `award` gave for the auction itself, whose `run` has no name, or for one of its side runs."""
        coupled = couple([PeriodProblem(period) for period in periods])
        awards = coupled.merged([self._awards(run, period) for period in periods])
        coupled = problem_holding(coupled, awards)
        if (awards > coupled.eligible).any() or not coupled.model.allows(awards):
            raise _not_as_the_rules_give()
        is_finished = all(self._is_finished.get(period.name) for period in periods)
        solution = Solution(awards, is_finished)
        return coupled, replace(solution, method="budget_search") if self._is_by_budget_search else solution

    def _awards(self, run: str, period: Period) -> list[int]:
        keys = [(period.name, offer_id) for offer_id in period.book.offer_id.tolist()]
        firm_mw = np.array([self._in_runs.get((run, *key), self._firm_mw.get(key, 0.0)) for key in keys])
        counts = np.rint(firm_mw / float(period.market.grid.step_mw) / period.book.firm_per_step)
        return list(np.clip(counts, -1, 2**62).astype(np.int64).tolist())


def check_as_stored(result: Result, cleared: Sequence[ClearedPeriod], offer_id: str) -> None:
    """An explanation must not give an offer another price or payment than the result does."""
    columns = ["period", "firm_mw", "price", "payment", "make_whole"]
    awards = frame("awards", [tabulate(each, None)["awards"] for each in cleared])
    derived, stored = (table.loc[table["offer_id"] == offer_id, columns] for table in (awards, result.awards))
    both = derived.merge(stored, "left", "period")
    if not np.allclose(both.iloc[:, 1:5], both.iloc[:, 5:], rtol=1e-13, atol=1e-9):
        raise _not_as_the_rules_give()


def _rows(result: Result, table: str, *columns: str) -> list[tuple[Any, ...]]:
    return list(getattr(result, table)[list(columns)].itertuples(index=False, name=None))
