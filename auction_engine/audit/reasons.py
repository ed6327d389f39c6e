"""Whether the reason given for a lamination is true of it."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from auction_engine.audit.coupled import CENT
from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_awards import NextStep, PeriodAwards
from auction_engine.audit.watching import watched
from auction_engine.results.reasons import Reason


class ReasonCheck:
    """Tests the reasons of one period. `finished` says that its search was not stopped by a time limit.

    `priced_by` holds the awards of the run that gave the prices.
    """

    def __init__(self, cleared: PeriodAwards, finished: bool, priced_by: PeriodAwards) -> None:
        self._cleared, self._finished, self._priced_awards = cleared, finished, list(priced_by.awards.values())

    def holds(self, reason: str, limit: str | None, offer: Offer, position: int, offer_price: int) -> bool:
        """Whether a reason, and the limit that it names, are true of the offer's lamination at `position`."""
        taken = self._cleared.taken[offer][position]
        step = self._cleared.next_steps.get(offer)
        if step is None or step.position != position:
            return limit is None and reason in self._without_next_step(offer, position, offer_price)
        if limit is not None and limit not in (self._cleared.limits[at].name for at in step.blockers):
            return False
        if reason == Reason.BLOCKED:
            return limit is not None
        if reason == Reason.CONSTRAINED_OFF:
            return self._priced_awards[offer.number] > self._cleared.awards[offer]
        if taken:
            return reason == Reason.MARGINAL
        market = self._cleared.market
        truths: dict[str, Callable[[], bool]] = {
            Reason.ABOVE_PRICE: lambda: step.price > offer_price,
            Reason.ABOVE_CURVE: lambda: self._is_above_curve(offer, step),
            Reason.LINKED: lambda: offer.linked,
            Reason.BUNDLED: lambda: bool(offer.bundle),
            Reason.OVER_BUDGET: lambda: market.budget is not None and self._is_worth_adding(offer, step),
            Reason.BEHIND_IN_MERIT_ORDER: lambda: market.pricing.net_welfare and self._is_worth_adding(offer, step),
            Reason.TOO_LARGE: lambda: step.steps > 1 or limit is not None or not self._finished,
            Reason.LOST_TIE: lambda: self._held_by_others(offer, step) >= step.steps * offer.firm_per_step,
            Reason.UNFINISHED: lambda: not self._finished,
        }
        return any(reason == name and is_true() for name, is_true in truths.items())

    def _is_worth_adding(self, offer: Offer, step: NextStep) -> bool:
        """Whether a step fits inside the system, and the curves value it at its price or more, to the nearest tick."""
        surplus = self._cleared.value_of_change(offer, step.steps) / (step.steps * offer.firm_per_step) - step.price
        return set(step.blockers) <= {SYSTEM} and 2 * surplus > -1

    def _is_above_curve(self, offer: Offer, step: NextStep) -> bool:
        """Whether a step costs more than the curves value it, to the nearest tick.

        A step of one increment that would add under a cent may be left out for this reason too.
        """
        surplus = self._cleared.value_of_change(offer, 1) - step.price * offer.firm_per_step
        grid = self._cleared.market.grid
        return 2 * surplus < offer.firm_per_step or (step.steps == 1 and surplus * grid.money_unit < CENT)

    def _without_next_step(self, offer: Offer, position: int, offer_price: int) -> list[str]:
        lamination = offer.laminations[position]
        if self._cleared.taken[offer][position] == lamination.steps:
            return [Reason.CLEARED]
        within_cap = sum(part.steps for part in offer.laminations if part.price <= offer.cap)
        if lamination.price > offer.cap or within_cap < offer.min_award:
            return [Reason.ABOVE_CAP]
        if self._cleared.is_excluded(offer):
            return [Reason.EXCLUDED]
        return [Reason.BEHIND, Reason.ABOVE_PRICE] if lamination.price > offer_price else [Reason.BEHIND]

    @cached_property
    def _held(self) -> Counter[tuple[int, int]]:
        held: Counter[tuple[int, int]] = Counter()
        for offer, taken in watched(self._cleared.taken.items(), self._cleared.deadline):
            for steps, lamination in zip(taken, offer.laminations, strict=True):
                for limit in offer.limits if steps else ():
                    held[lamination.price, limit] += steps * offer.firm_per_step
        return held

    def _held_by_others(self, offer: Offer, step: NextStep) -> int:
        """The firm steps that other offers clear at the step's price, inside the limit where it competes."""
        parts = zip(self._cleared.taken[offer], offer.laminations, strict=True)
        offers_steps = sum(steps for steps, part in parts if part.price == step.price)
        return self._held[step.price, step.contested_limit] - offer.firm_per_step * offers_steps
