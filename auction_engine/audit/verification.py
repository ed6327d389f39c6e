"""Rechecks a stored result against its inputs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import pandas as pd

from auction_engine.audit.comparing import check_names, compare
from auction_engine.audit.period_check import PeriodCheck
from auction_engine.errors import TimeLimitError, listed, quoted
from auction_engine.offers.book import Auction, day_weights
from auction_engine.results.provenance import input_hashes
from auction_engine.results.result import Result
from auction_engine.waiting import Deadline, Progress

_TABLES = ("periods", "demand", "zones", "limits", "awards", "laminations")


@dataclass(frozen=True)
class Verification:
    """What a check of a result found. It is true when nothing failed."""

    failures: tuple[str, ...]
    notes: tuple[str, ...]
    optimality_checked: bool

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        lists = {"failures": list(self.failures), "notes": list(self.notes)}
        return {"passed": self.passed, "optimality_checked": self.optimality_checked, **lists}


def verify_result(
    result: Result, auction: Auction, optimal: bool, deadline: Deadline, progress: Progress
) -> Verification:
    failures, notes = _check_inputs(result, auction)
    deadline = deadline.within(auction.config.shared.solver.time_limit_s)
    tables = {name: _by_period(getattr(result, name)) for name in _TABLES}
    failures += check_names("period", result.periods["period"], [period.name for period in auction.periods])
    for coupled in auction.coupled_periods():
        if all(period.name in tables["periods"] for period in coupled):
            progress(f"checking {listed(period.name for period in coupled)}")
            checks = [
                PeriodCheck(period, {name: table.get(period.name, _NO_ROWS) for name, table in tables.items()})
                for period in coupled
            ]
            found = _check_together(checks)
            if optimal and not found:
                progress("solving the stepwise model")
                found += _against_stepwise(checks, deadline)
            failures += found
    finished = (result.periods["status"] == "optimal").all()
    totals = {name: math.fsum(result.periods[name]) for name in ("welfare", "gap")}
    failures += compare("The result", vars(result), {"status": "optimal" if finished else "time_limit", **totals})
    if not finished:
        notes.append("The result stopped at its time limit, so it claims to keep the rules but not to be the best.")
    return Verification(tuple(failures), tuple(notes), optimal)


def _check_together(checks: list[PeriodCheck]) -> list[str]:
    """Periods that clear together. Prices mean nothing until the awards of all of them keep the rules."""
    failures = [f"{check.period.name}: {fault}" for check in checks for fault in check.read_awards()]
    if failures := failures or list(_check_links_and_exclusions(checks)):
        return failures
    losses: Counter[str] = Counter()
    for check in checks:
        losses.update(check.losses_of_linked_offers())
    return [f"{check.period.name}: {fault}" for check in checks for fault in check.follow(losses)]


def _check_links_and_exclusions(checks: list[PeriodCheck]) -> Iterator[str]:
    linked: dict[str, set[int]] = defaultdict(set)
    winners: dict[int, set[tuple[str, str]]] = defaultdict(set)
    for check in checks:
        for offer, award in check.outcome.awards.items():
            if offer.linked:
                linked[offer.offer_id].add(award)
            if offer.exclusive and award:
                winners[offer.exclusive].add((offer.offer_id, "" if offer.linked else check.period.name))
    for check in checks:
        check.outcome.taken_sets.update(winners)
    yield from (
        f"The linked offer {quoted(name)} has different awards." for name, own in linked.items() if len(own) > 1
    )
    for own in winners.values():
        if len(own) > 1:
            yield f"The offers {listed(sorted(name for name, _ in own))} exclude each other, and each has an award."


def _against_stepwise(checks: list[PeriodCheck], deadline: Deadline) -> Iterator[str]:
    from auction_engine.audit.stepwise import solve_stepwise

    periods = [check.period for check in checks]
    awards, finished, _ = solve_stepwise(periods, deadline)
    if not finished:
        raise TimeLimitError("The time limit stopped the stepwise model. Fix: raise solver.time_limit_s.")
    where = " and ".join(period.name for period in periods)
    if awards is None:
        yield f"{where}: The stepwise model finds no awards at all."
        return
    stated, weights = [check.outcome for check in checks], day_weights(periods)
    best = [
        replace(own, awards=dict(zip(own.awards, steps, strict=True)))
        for own, steps in zip(stated, awards, strict=True)
    ]
    lost = sum(weight * (one.welfare - other.welfare) for weight, one, other in zip(weights, best, stated, strict=True))
    money = periods[0].market.grid.money(Fraction(lost) / max(weights))
    if money >= sum(check.summary["gap"] for check in checks) + 0.01:
        yield f"{where}: The stepwise model finds awards with {money:,.2f} more welfare a day."
    elif checks[0].finished and not lost and sum(own.totals[0] for own in best) > sum(own.totals[0] for own in stated):
        yield f"{where}: The stepwise model finds awards with the same welfare and more MW."


def _check_inputs(result: Result, auction: Auction) -> tuple[list[str], list[str]]:
    hashes = input_hashes(auction)
    differs = {key for key in hashes if hashes[key] != result.inputs.get(key)}
    failures, notes = [], []
    if "book_sha256" in differs:
        failures.append("These are not the offers that the result was cleared from.")
    elif "offers_sha256" in differs:
        notes.append("The offers are the same, though the file's hash is not the one that the result records.")
    if "rules_sha256" in differs:
        failures.append("These are not the settings that the result was cleared under. Was an override left out?")
    elif "config_sha256" in differs:
        notes.append("The rules are the same, though the file's hash is not the one that the result records.")
    left_out = {(offer.period, offer.offer_id) for offer in auction.rejected}
    if left_out != set(zip(result.rejected["period"], result.rejected["offer_id"], strict=True)):
        failures.append("The offers that the result lists as rejected are not those that the inputs reject.")
    return failures, notes


_NO_ROWS = pd.DataFrame()


def _by_period(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("period", sort=False)}
