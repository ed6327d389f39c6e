"""Whether the reason given for a lamination is true of it."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from auction_engine.audit.coupled import CENT
from auction_engine.audit.offers import Offer
from auction_engine.audit.outcome import NextStep, Outcome
from auction_engine.audit.watching import watched
from auction_engine.results.reasons import Reason


class ReasonCheck:
    def __init__(self, outcome: Outcome, finished: bool) -> None:
        self._outcome, self._finished = outcome, finished

    def holds(self, reason: str, limit: str | None, offer: Offer, position: int, offer_price: int) -> bool:
        taken = self._outcome.taken[offer][position]
        step = self._outcome.next_steps.get(offer)
        if step is None or step.position != position:
            return limit is None and reason in self._without_next_step(offer, position, offer_price)
        if limit is not None and limit not in (self._outcome.market.limits[at].name for at in step.blockers):
            return False
        if reason == Reason.BLOCKED:
            return limit is not None
        if taken:
            return reason == Reason.MARGINAL
        truths: dict[str, Callable[[], bool]] = {
            Reason.ABOVE_PRICE: lambda: step.price > offer_price,
            Reason.ABOVE_CURVE: lambda: self._is_above_curve(offer, step),
            Reason.LINKED: lambda: offer.linked,
            Reason.TOO_LARGE: lambda: step.steps > 1 or limit is not None or not self._finished,
            Reason.LOST_TIE: lambda: (
                self._held_by_others(offer, step.price, step.blockers) >= step.steps * offer.weight
            ),
            Reason.UNFINISHED: lambda: not self._finished,
        }
        return any(reason == name and is_true() for name, is_true in truths.items())

    def _is_above_curve(self, offer: Offer, step: NextStep) -> bool:
        """To the nearest tick. A step of one increment that would add under a cent may be left out for this reason."""
        surplus = self._outcome.value_of_change(offer, 1) - step.price * offer.weight
        grid = self._outcome.market.grid
        return 2 * surplus < offer.weight or (step.steps == 1 and surplus * grid.tick * grid.step_mw < CENT)

    def _without_next_step(self, offer: Offer, position: int, offer_price: int) -> list[str]:
        lamination = offer.laminations[position]
        if self._outcome.taken[offer][position] == lamination.steps:
            return [Reason.CLEARED]
        within_cap = sum(part.steps for part in offer.laminations if part.price <= offer.cap)
        if lamination.price > offer.cap or within_cap < offer.min_award:
            return [Reason.ABOVE_CAP]
        if self._outcome.is_shut_out(offer):
            return [Reason.EXCLUDED]
        return [Reason.BEHIND, Reason.ABOVE_PRICE] if lamination.price > offer_price else [Reason.BEHIND]

    @cached_property
    def _held(self) -> Counter[tuple[int, int]]:
        held: Counter[tuple[int, int]] = Counter()
        for offer, taken in watched(self._outcome.taken.items(), self._outcome.deadline):
            for steps, lamination in zip(taken, offer.laminations, strict=True):
                for limit in offer.limits if steps else ():
                    held[lamination.price, limit] += steps * offer.weight
        return held

    def _held_by_others(self, offer: Offer, price: int, blockers: tuple[int, ...]) -> int:
        parts = zip(self._outcome.taken[offer], offer.laminations, strict=True)
        return self._held[price, blockers[0] if blockers else 0] - offer.weight * sum(
            n for n, part in parts if part.price == price
        )
