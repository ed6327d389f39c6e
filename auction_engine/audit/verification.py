"""Rechecks a stored result against its inputs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from auction_engine.audit import claims
from auction_engine.audit.allowance import LaminationAllowance
from auction_engine.audit.award_rules import with_surplus, without_budget
from auction_engine.audit.coupled import CENT, CoupledPeriods, awards_of, taken_sets_of
from auction_engine.audit.improvements import improvements
from auction_engine.audit.merit_order import check_merit_order
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_check import PeriodCheck
from auction_engine.audit.side_runs import Run, SideRuns
from auction_engine.audit.ties.replay import TieEffort, check_ties
from auction_engine.market.combinations import award_rules
from auction_engine.market.price_unit import welfare_phrase
from auction_engine.offers.book import Auction, Period
from auction_engine.offers.preparing import prepared
from auction_engine.results.result import Result
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.errors import TimeLimitError
from auction_engine.support.messages import listed
from auction_engine.support.progress import Progress

if TYPE_CHECKING:
    from auction_engine.audit.optimality import Comparison

_TABLES = ("periods", "demand", "zones", "limits", "awards", "laminations", "side_runs")
_NO_ROWS = pd.DataFrame()
_OPERATIONS_A_TIE, _OPERATIONS_IN_ALL = 500_000, 2_000_000
_MORE_IF_OPTIMAL = 10
_BUDGET_UNPROVEN = (
    "Optimality is not proven: prices may differ by place, and the awards were compared only with those that the "
    "budget could pay for at their highest price."
)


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
        for periods in (prepared(auction) if claims.counts_increments(result) else auction).coupled_periods():
            audit.check(periods)
    except OutOfTimeError:
        message = "The time limit stopped the audit. Fix: raise solver.time_limit_s, or the limit that you gave."
        raise TimeLimitError(message) from None
    failures = (*audit.failures, *claims.false_claims(result, auction))
    notes = (*audit.notes, *claims.notes_on_claims(result, auction))
    return Verification(failures, notes, optimal, audit.is_proven and not failures, tuple(map(str, auction.warnings)))


class _Effort(NamedTuple):
    """What is left for the searches for more welfare, for more MW, and for the split of ties."""

    welfare: LaminationAllowance
    total: LaminationAllowance
    ties: TieEffort

    @classmethod
    def times(cls, scale: int) -> "_Effort":
        ties = TieEffort(scale * _OPERATIONS_A_TIE, scale * _OPERATIONS_IN_ALL)
        return cls(LaminationAllowance(), LaminationAllowance(scale), ties)


class _Audit:
    """Gathers failures and notes, one set of coupled periods after another."""

    def __init__(self, result: Result, auction: Auction, optimal: bool, deadline: Deadline, progress: Progress) -> None:
        self._result, self._optimal, self._deadline, self._progress = result, optimal, deadline, progress
        self._search_deadline = deadline.within(auction.config.shared.solver.time_limit_s)
        self._tables = {name: _by_period(getattr(result, name)) for name in _TABLES}
        self._scale = scale = _MORE_IF_OPTIMAL if optimal else 1
        self._effort, self._side_effort = _Effort.times(scale), _Effort.times(scale)
        self.failures, self.notes = claims.check_inputs(result, auction)
        self.is_proven = True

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
            PeriodCheck(period, offers, self._rows_of(period), claims.counts_increments(self._result), self._deadline)
            for period, offers in zip(coupled.periods, coupled.offers, strict=True)
        ]
        for check, run in zip(checks, side_runs.unconstrained, strict=False):
            check.priced_by = run
        earlier, finished = len(self.failures), all(check.finished for check in checks)
        gap = None if finished else Fraction(math.fsum(check.summary["gap"] for check in checks))
        stages: list[Callable[[], None]] = [
            partial(self._check_awards, coupled, checks),
            partial(self._check_figures, coupled, checks),
            *self._choice_stages(coupled, checks, gap, self._effort),
        ]
        for other, runs in side_runs.runs if finished else ():
            stages += self._choice_stages(other, runs, None, self._side_effort)
        for stage in stages:
            stage()
            if len(self.failures) > earlier:
                return

    def _choice_stages(
        self, coupled: CoupledPeriods, runs: Sequence[Run], gap: Fraction | None, effort: _Effort
    ) -> list[Callable[[], None]]:
        """The checks that awards which keep the rules are also the right ones. Only stopped ones have a `gap`."""
        if coupled.periods[0].market.pricing.net_welfare:
            return [lambda: self.failures.extend(_about(coupled, check_merit_order(coupled, runs[0].cleared)))]
        welfare = partial(self._check_welfare, coupled, runs, gap, effort)
        if gap is not None:
            return [welfare]
        return [partial(self._check_moves, coupled, runs), welfare, partial(self._check_ties, coupled, runs, effort)]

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
            if check.pricing.overlaps and not claims.counts_increments(self._result):
                self.notes.append(
                    f"{check.period.name}: Its overlapping limits were priced in order of name, and were checked under "
                    "that earlier rule. Clearing it again may give other prices."
                )

    def _check_moves(self, coupled: CoupledPeriods, runs: Sequence[Run]) -> None:
        """A budget or a rule on divisible offers may forbid a move that gains, so there only the search can tell."""
        for period, run, money in zip(coupled.periods, runs, coupled.money, strict=True):
            for text, is_tie in () if award_rules(period.market.settings) else improvements(run.cleared, CENT / money):
                (self._tie_messages if is_tie else self.failures).append(f"{period.name}: {text}")

    def _check_welfare(
        self, coupled: CoupledPeriods, runs: Sequence[Run], gap: Fraction | None, effort: _Effort
    ) -> None:
        """An optimal result allows no cent more, and one that was stopped allows no cent more than its gap."""
        found, finished, gap = self._search_under_rules(coupled, runs, effort), gap is None, gap or Fraction(0)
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
        elif finished and self._optimal and not (found.is_proven or found.is_explained):
            too_large = "the book is so large that only the offers near its margin were searched"
            why = "HiGHS's bound did not come within a cent of the awards" if found.is_whole else too_large
            self.notes += _about(coupled, [f"Optimality is not proven: {why}."])

    def _search_under_rules(self, coupled: CoupledPeriods, runs: Sequence[Run], effort: _Effort) -> "Comparison":
        market = coupled.periods[0].market
        if not market.pricing.reject_divisible_below_price:
            found = self._search(replace(coupled, periods=with_surplus(coupled.periods)), runs, effort)
            return replace(found, has_more_mw=False)  # MW beyond the curve's end win no tie.
        if not market.has_budget_at_several_prices:
            return self._search(coupled, runs, effort)
        found = self._search(replace(coupled, periods=[without_budget(coupled.periods[0])]), runs, effort)
        if found.gain < CENT:
            return replace(found, has_more_mw=False)
        found = self._search(coupled, runs, effort)
        self.notes += _about(coupled, [_BUDGET_UNPROVEN])
        return replace(found, is_proven=False, is_explained=True)

    def _search(self, coupled: CoupledPeriods, runs: Sequence[Run], effort: _Effort) -> "Comparison":
        from auction_engine.audit.optimality import full_search, quick_search  # Only now: PuLP is slow to import.

        self._progress("looking for better awards")
        if self._optimal:
            return full_search(replace(coupled, deadline=self._search_deadline), runs)
        return quick_search(coupled, runs, effort.welfare)

    def _report_more_mw(self, coupled: CoupledPeriods, model: str) -> None:
        (text,) = _about(coupled, [f"The {model} finds awards with the same welfare and more MW."])
        if text not in self._tie_messages:
            self._tie_messages.append(text)

    def _check_ties(self, coupled: CoupledPeriods, runs: Sequence[Run], effort: _Effort) -> None:
        """An optimal result has the greatest total for its welfare, and divides it as its tie rule says."""
        from auction_engine.audit.ties.totals import check_total

        self._progress("checking the ties")
        cleared_periods = [run.cleared for run in runs]
        verdict = check_ties(coupled, cleared_periods, effort.ties)
        self._tie_messages.extend(_about(coupled, verdict.faults))
        total = check_total(coupled, cleared_periods, effort.total, self._scale)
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


def _more_welfare(coupled: CoupledPeriods, model: str, gain: Fraction) -> str:
    return (
        f"The {model} finds awards with {float(gain):,.2f} more welfare {welfare_phrase(coupled.periods[0].price_unit)}"
    )


def _about(coupled: CoupledPeriods, texts: Iterable[str]) -> list[str]:
    where = " and ".join(period.name for period in coupled.periods)
    return [f"{where}: {text}" for text in texts]


def _by_period(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("period", sort=False)}
