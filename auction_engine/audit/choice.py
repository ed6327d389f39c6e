"""Whether awards that keep the rules are also the right ones: by welfare, by total, and by the tie rule."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from auction_engine.audit.allowance import LaminationAllowance
from auction_engine.audit.award_rules import with_surplus, without_budget
from auction_engine.audit.coupled import CENT, CoupledPeriods
from auction_engine.audit.improvements import improvements
from auction_engine.audit.merit_order import check_merit_order
from auction_engine.audit.side_runs import Run
from auction_engine.audit.ties.replay import TieEffort, check_ties
from auction_engine.market.combinations import award_rules
from auction_engine.market.price_unit import welfare_phrase
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.messages import listed
from auction_engine.support.progress import Progress

if TYPE_CHECKING:
    from auction_engine.audit.optimality import Comparison

_OPERATIONS_A_TIE, _OPERATIONS_IN_ALL = 500_000, 2_000_000
_MORE_IF_OPTIMAL = 10
_BUDGET_UNPROVEN = (
    "Optimality is not proven: prices may differ by place, and the awards were compared only with those that the "
    "budget could pay for at their highest price."
)


class ChoiceCheck:
    """Adds what it finds to `failures` and `notes`, and keeps one fixed effort for all the runs that it is given.

    `is_proven` says that no awards have more welfare in any of them. `optimal` asks for the full search, which ends at
    `deadline`. Unless the result claims to follow the tie rules, what breaks them is only a note.
    """

    def __init__(
        self,
        failures: list[str],
        notes: list[str],
        claims_ties: bool,
        optimal: bool,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self.failures, self.notes, self._tie_messages = failures, notes, failures if claims_ties else notes
        self._optimal, self._search_deadline, self._progress = optimal, deadline, progress
        self._scale = scale = _MORE_IF_OPTIMAL if optimal else 1
        self._welfare_allowance, self._total_allowance = LaminationAllowance(), LaminationAllowance(scale)
        self._tie_effort = TieEffort(scale * _OPERATIONS_A_TIE, scale * _OPERATIONS_IN_ALL)
        self.is_proven = True

    def stages(self, coupled: CoupledPeriods, runs: Sequence[Run], gap: Fraction | None) -> list[Callable[[], None]]:
        """The checks that awards which keep the rules are also the right ones. Only stopped ones have a `gap`."""
        if coupled.periods[0].market.pricing.net_welfare:
            return [lambda: self.failures.extend(_about(coupled, check_merit_order(coupled, runs[0].cleared)))]
        welfare = partial(self._check_welfare, coupled, runs, gap)
        if gap is not None:
            return [welfare]
        return [partial(self._check_moves, coupled, runs), welfare, partial(self._check_ties, coupled, runs)]

    def _check_moves(self, coupled: CoupledPeriods, runs: Sequence[Run]) -> None:
        """A budget or a rule on divisible offers may forbid a move that gains, so there only the search can tell."""
        for period, run, money in zip(coupled.periods, runs, coupled.money, strict=True):
            for text, is_tie in () if award_rules(period.market.settings) else improvements(run.cleared, CENT / money):
                (self._tie_messages if is_tie else self.failures).append(f"{period.name}: {text}")

    def _check_welfare(self, coupled: CoupledPeriods, runs: Sequence[Run], gap: Fraction | None) -> None:
        """An optimal result allows no cent more, and one that was stopped allows no cent more than its gap."""
        found, finished, gap = self._search_under_rules(coupled, runs), gap is None, gap or Fraction(0)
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

    def _search_under_rules(self, coupled: CoupledPeriods, runs: Sequence[Run]) -> "Comparison":
        market = coupled.periods[0].market
        if not market.pricing.reject_divisible_below_price:
            found = self._search(replace(coupled, periods=with_surplus(coupled.periods)), runs)
            return replace(found, has_more_mw=False)  # MW beyond the curve's end win no tie.
        if not market.has_budget_at_several_prices:
            return self._search(coupled, runs)
        found = self._search(replace(coupled, periods=[without_budget(coupled.periods[0])]), runs)
        if found.gain < CENT:
            return replace(found, has_more_mw=False)
        found = self._search(coupled, runs)
        self.notes += _about(coupled, [_BUDGET_UNPROVEN])
        return replace(found, is_proven=False, is_explained=True)

    def _search(self, coupled: CoupledPeriods, runs: Sequence[Run]) -> "Comparison":
        from auction_engine.audit.optimality import full_search, quick_search  # Only now: PuLP is slow to import.

        self._progress("looking for better awards")
        if self._optimal:
            return full_search(replace(coupled, deadline=self._search_deadline), runs)
        return quick_search(coupled, runs, self._welfare_allowance)

    def _report_more_mw(self, coupled: CoupledPeriods, model: str) -> None:
        (text,) = _about(coupled, [f"The {model} finds awards with the same welfare and more MW."])
        if text not in self._tie_messages:
            self._tie_messages.append(text)

    def _check_ties(self, coupled: CoupledPeriods, runs: Sequence[Run]) -> None:
        """An optimal result has the greatest total for its welfare, and divides it as its tie rule says."""
        from auction_engine.audit.ties.totals import check_total

        self._progress("checking the ties")
        cleared_periods = [run.cleared for run in runs]
        verdict = check_ties(coupled, cleared_periods, self._tie_effort)
        self._tie_messages.extend(_about(coupled, verdict.faults))
        total = check_total(coupled, cleared_periods, self._total_allowance, self._scale)
        if total.gain == 0:
            self._report_more_mw(coupled, "plain MILP")
        elif total.gain is not None and total.gain >= CENT:
            self.failures += _about(coupled, [f"{_more_welfare(coupled, 'plain MILP', total.gain)}."])
        if unequal := verdict.shared_without_minimums:
            names = listed(sorted(unequal), most=4)
            text = f"A tie among {names} met a minimum by time stamp. A new clearing shares what the minimum needs."
            self.notes += _about(coupled, [text])
        if undecided := verdict.undecided or total.undecided:
            names, has_award_rule = listed(sorted(undecided), most=4), award_rules(coupled.periods[0].market.settings)
            why = "is too large, or too bound up with the rule on awards," if has_award_rule else "is too large"
            self.notes += _about(coupled, [f"A tie among {names} {why} to check in full."])


def _more_welfare(coupled: CoupledPeriods, model: str, gain: Fraction) -> str:
    return (
        f"The {model} finds awards with {float(gain):,.2f} more welfare {welfare_phrase(coupled.periods[0].price_unit)}"
    )


def _about(coupled: CoupledPeriods, texts: Iterable[str]) -> list[str]:
    where = " and ".join(period.name for period in coupled.periods)
    return [f"{where}: {text}" for text in texts]
