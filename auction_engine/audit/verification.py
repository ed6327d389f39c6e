"""Rechecks a stored result against its inputs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import pandas as pd

from auction_engine.audit import claims
from auction_engine.audit.choice import ChoiceCheck
from auction_engine.audit.coupled import CoupledPeriods, awards_of, taken_sets_of
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_check import PeriodCheck
from auction_engine.audit.side_runs import SideRuns
from auction_engine.offers.book import Auction, Period
from auction_engine.offers.preparing import prepared
from auction_engine.results.result import Result, counts_increments
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.errors import TimeLimitError
from auction_engine.support.messages import listed
from auction_engine.support.notebook_text import ShownAsSentences, labelled
from auction_engine.support.progress import Progress

_TABLES = ("periods", "demand", "zones", "limits", "awards", "laminations", "side_runs")
_NO_ROWS = pd.DataFrame()


@dataclass(frozen=True)
class Verification(ShownAsSentences):
    """What a check of a result found. It is true when nothing failed.

    `optimality_checked` says that the full search was asked for. `optimality_proven` says that the result passed, and
    that a search of the audit's own proved that no awards have a cent more welfare.
    """

    failures: tuple[str, ...]
    notes: tuple[str, ...]
    optimality_checked: bool
    optimality_proven: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def _sentences(self) -> list[str]:
        verdict = f"Verified, and optimality is {'' if self.optimality_proven else 'not '}proven."
        remarks = [*labelled("Warning", self.warnings), *labelled("Note", self.notes)]
        return [*(labelled("Failed", self.failures) or [verdict]), *remarks]

    def to_dict(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "optimality_checked": self.optimality_checked,
            "optimality_proven": self.optimality_proven,
            "failures": list(self.failures),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }


def verify_result(
    result: Result, auction: Auction, optimal: bool, deadline: Deadline, progress: Progress
) -> Verification:
    """Checks a result against the auction that it was cleared from. `optimal` asks for the full search.

    `deadline` stops every stage. The time limit in the settings, which the clearing had too, stops only that search.
    """
    try:
        deadline.check()
        audit = _Audit(result, auction, optimal, deadline, progress)
        for periods in (prepared(auction) if counts_increments(result) else auction).coupled_periods():
            audit.check(periods)
    except OutOfTimeError:
        message = "The time limit stopped the audit. Fix: raise solver.time_limit_s, or the limit that you gave."
        raise TimeLimitError(message) from None
    failures = (*audit.failures, *claims.false_claims(result, auction))
    notes = (*audit.notes, *claims.notes_on_claims(result, auction))
    return Verification(failures, notes, optimal, audit.is_proven and not failures, tuple(map(str, auction.warnings)))


class _Audit:
    """Gathers failures and notes, one set of coupled periods after another."""

    def __init__(self, result: Result, auction: Auction, optimal: bool, deadline: Deadline, progress: Progress) -> None:
        self._result, self._deadline, self._progress = result, deadline, progress
        self._tables = {name: _by_period(getattr(result, name)) for name in _TABLES}
        self.failures, self.notes = claims.check_inputs(result, auction)
        search_deadline = deadline.within(auction.config.shared.solver.time_limit_s)
        # The side runs have an effort of their own, so that they take none from the auctions of later periods.
        self._choice, self._side_choice = (
            ChoiceCheck(
                self.failures, self.notes, claims.claims_ties_broken(result), optimal, search_deadline, progress
            )
            for _ in range(2)
        )

    @property
    def is_proven(self) -> bool:
        return self._choice.is_proven and self._side_choice.is_proven

    def check(self, periods: Sequence[Period]) -> None:
        """Checks periods that clear together. Each stage means something only once the earlier ones have passed."""
        if any(period.name not in self._tables["periods"] for period in periods):
            return
        self._progress(f"checking {listed(period.name for period in periods)}")
        side_runs = SideRuns(periods, list(map(self._rows_of, periods)), self._deadline)
        if side_runs.faults:
            self.failures += side_runs.faults
            return
        coupled = CoupledPeriods.of(side_runs.periods, self._deadline)
        checks = [
            PeriodCheck(period, offers, self._rows_of(period), counts_increments(self._result), self._deadline)
            for period, offers in zip(coupled.periods, coupled.offers, strict=True)
        ]
        for check, run in zip(checks, side_runs.unconstrained, strict=False):
            check.priced_by = run
        earlier, finished = len(self.failures), all(check.finished for check in checks)
        gap = None if finished else Fraction(math.fsum(check.summary["gap"] for check in checks))
        stages: list[Callable[[], None]] = [
            partial(self._check_awards, coupled, checks),
            partial(self._check_figures, coupled, checks),
            *self._choice.stages(coupled, checks, gap),
        ]
        for other, runs in side_runs.runs if finished else ():
            stages += self._side_choice.stages(other, runs, None)
        for stage in stages:
            stage()
            if len(self.failures) > earlier:
                return

    def _rows_of(self, period: Period) -> dict[str, pd.DataFrame]:
        return {name: table.get(period.name, _NO_ROWS) for name, table in self._tables.items()}

    def _check_awards(self, coupled: CoupledPeriods, checks: Sequence[PeriodCheck]) -> None:
        if faults := [f"{check.period.name}: {fault}" for check in checks for fault in check.read_awards()]:
            self.failures += faults
            return
        awards = awards_of(check.cleared for check in checks)
        self.failures += coupled.broken_couplings(awards)
        taken_sets = taken_sets_of(awards)
        for check in checks:
            check.cleared.taken_sets.update(taken_sets)

    def _check_figures(self, coupled: CoupledPeriods, checks: Sequence[PeriodCheck]) -> None:
        made_whole = _made_whole(coupled, checks)
        for check in checks:
            self.failures += (f"{check.period.name}: {fault}" for fault in check.check_figures(made_whole))
            if check.pricing.overlaps and not counts_increments(self._result):
                self.notes.append(
                    f"{check.period.name}: Its overlapping limits were priced in order of name, and were checked under "
                    "that earlier rule. Clearing it again may give other prices."
                )


def _made_whole(coupled: CoupledPeriods, checks: Sequence[PeriodCheck]) -> dict[Offer, Fraction]:
    """A linked offer's or a bundle's whole loss goes to its parts that lose: by period, then the greatest first."""
    due = {}
    for unit in coupled.units if any(check.losses for check in checks) else ():
        parts = [
            (at, -checks[at].losses[offer], offer.time_stamp_order, offer) for at, offer in unit if offer.is_joined
        ]
        left = -sum(gain for _, gain, _, _ in parts)
        for _, gain, _, offer in sorted(parts):
            due[offer] = Fraction(max(min(-gain, left), 0))
            left -= due[offer]
    return due


def _by_period(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("period", sort=False)}
