"""Rechecks a stored result against its inputs."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import pandas as pd

from auction_engine.audit import claims
from auction_engine.audit.allowance import LaminationAllowance
from auction_engine.audit.coupled import CENT, CoupledPeriods, awards_of, taken_sets_of
from auction_engine.audit.improvements import improvements
from auction_engine.audit.period_check import PeriodCheck
from auction_engine.audit.ties.replay import TieEffort, check_ties
from auction_engine.market.price_unit import welfare_phrase
from auction_engine.offers.book import Auction, Period
from auction_engine.offers.increments import in_increments
from auction_engine.results.result import Result
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.errors import TimeLimitError
from auction_engine.support.messages import listed
from auction_engine.support.progress import Progress

if TYPE_CHECKING:
    from auction_engine.audit.optimality import Comparison

_TABLES = ("periods", "demand", "zones", "limits", "awards", "laminations")
_NO_ROWS = pd.DataFrame()
_OPERATIONS_A_TIE, _OPERATIONS_IN_ALL = 500_000, 2_000_000
_MORE_IF_OPTIMAL = 10


@dataclass(frozen=True)
class Verification:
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
        for periods in (in_increments(auction) if claims.counts_increments(result) else auction).coupled_periods():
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
        self._result, self._optimal, self._deadline, self._progress = result, optimal, deadline, progress
        self._search_deadline = deadline.within(auction.config.shared.solver.time_limit_s)
        self._tables = {name: _by_period(getattr(result, name)) for name in _TABLES}
        self._scale = scale = _MORE_IF_OPTIMAL if optimal else 1
        self._welfare_allowance, self._total_allowance = LaminationAllowance(), LaminationAllowance(scale)
        self._tie_effort = TieEffort(scale * _OPERATIONS_A_TIE, scale * _OPERATIONS_IN_ALL)
        self.failures, self.notes = claims.check_inputs(result, auction)
        self.is_proven = True

    def check(self, periods: Sequence[Period]) -> None:
        """Checks periods that clear together. Each stage means something only once the earlier ones have passed."""
        if any(period.name not in self._tables["periods"] for period in periods):
            return
        self._progress(f"checking {listed(period.name for period in periods)}")
        coupled, in_increments = CoupledPeriods.of(periods, self._deadline), claims.counts_increments(self._result)
        checks = [
            PeriodCheck(period, offers, self._rows_of(period), in_increments, self._deadline)
            for period, offers in zip(periods, coupled.offers, strict=True)
        ]
        earlier = len(self.failures)
        for stage in (self._check_awards, self._check_figures, self._check_welfare, self._check_ties):
            stage(coupled, checks)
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
        losses: Counter[str] = Counter()
        for check in checks:
            losses.update(check.losses_of_linked_offers())
        for check, money in zip(checks, coupled.money, strict=True):
            self.failures += (f"{check.period.name}: {fault}" for fault in check.check_figures(losses))
            for text, is_tie in improvements(check.cleared, CENT / money) if check.finished else ():
                (self._tie_messages if is_tie else self.failures).append(f"{check.period.name}: {text}")

    def _check_welfare(self, coupled: CoupledPeriods, checks: Sequence[PeriodCheck]) -> None:
        """An optimal result allows no cent more, and one that was stopped allows no cent more than its gap."""
        found, finished = self._search(coupled, checks), all(check.finished for check in checks)
        gap = 0 if finished else Fraction(math.fsum(check.summary["gap"] for check in checks))
        self.is_proven &= found.is_proven
        if found.gain >= gap + CENT:
            text = _more_welfare(coupled, found.model, found.gain)
            self.failures += _about(
                coupled, [f"{text}." if finished else f"{text}, beyond the gap of {float(gap):,.2f}."]
            )
        elif found.ran_out_of_time:
            raise OutOfTimeError
        elif finished and found.has_more_mw:
            self._report_more_mw(coupled, found.model)
        elif finished and self._optimal and not found.is_proven:
            too_large = "the book is so large that only the offers near its margin were searched"
            why = "HiGHS's bound did not come within a cent of the awards" if found.is_whole else too_large
            self.notes += _about(coupled, [f"Optimality is not proven: {why}."])

    def _search(self, coupled: CoupledPeriods, checks: Sequence[PeriodCheck]) -> "Comparison":
        from auction_engine.audit.optimality import full_search, quick_search  # Only now: PuLP is slow to import.

        self._progress("looking for better awards")
        if self._optimal:
            return full_search(replace(coupled, deadline=self._search_deadline), checks)
        return quick_search(coupled, checks, self._welfare_allowance)

    def _report_more_mw(self, coupled: CoupledPeriods, model: str) -> None:
        (text,) = _about(coupled, [f"The {model} finds awards with the same welfare and more MW."])
        if text not in self._tie_messages:
            self._tie_messages.append(text)

    def _check_ties(self, coupled: CoupledPeriods, checks: Sequence[PeriodCheck]) -> None:
        """An optimal result has the greatest total for its welfare, and divides it as its tie rule says."""
        from auction_engine.audit.ties.totals import check_total

        if not all(check.finished for check in checks):
            return
        self._progress("checking the ties")
        cleared_periods = [check.cleared for check in checks]
        verdict = check_ties(coupled, cleared_periods, self._tie_effort)
        self._tie_messages.extend(_about(coupled, verdict.faults))
        total = check_total(coupled, cleared_periods, self._total_allowance, self._scale)
        if total.gain == 0:
            self._report_more_mw(coupled, "plain MILP")
        elif total.gain is not None and total.gain >= CENT:
            self.failures += _about(coupled, [f"{_more_welfare(coupled, 'plain MILP', total.gain)}."])
        if undecided := verdict.undecided or total.undecided:
            names = listed(sorted(undecided), most=4)
            self.notes += _about(coupled, [f"A tie among {names} is too large to check in full."])

    @property
    def _tie_messages(self) -> list[str]:
        """Where a broken tie rule is reported: as a failure, unless the result does not claim to follow it."""
        return self.failures if claims.claims_ties_broken(self._result) else self.notes


def _more_welfare(coupled: CoupledPeriods, model: str, gain: Fraction) -> str:
    return (
        f"The {model} finds awards with {float(gain):,.2f} more welfare {welfare_phrase(coupled.periods[0].price_unit)}"
    )


def _about(coupled: CoupledPeriods, texts: Iterable[str]) -> list[str]:
    where = " and ".join(period.name for period in coupled.periods)
    return [f"{where}: {text}" for text in texts]


def _by_period(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("period", sort=False)}
