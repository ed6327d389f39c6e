"""A period's awards, and what they leave: totals, welfare, and each offer's next and last step."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from auction_engine.audit.curves import Curve, curves_of
from auction_engine.audit.offers import Offer
from auction_engine.audit.watching import watched
from auction_engine.market.rules import Market
from auction_engine.waiting import Deadline


class NextStep(NamedTuple):
    """`blockers` holds every limit that has too little room for the step, innermost first."""

    position: int
    steps: int
    price: int
    blockers: tuple[int, ...]
    oversized: bool


@dataclass(frozen=True)
class Outcome:
    """`taken_sets` holds the exclusive sets in which some offer has an award, in any period."""

    market: Market
    awards: dict[Offer, int]
    taken_sets: set[int]
    deadline: Deadline

    def each(self) -> Iterator[tuple[Offer, int]]:
        """Each offer with its award, until the deadline."""
        return watched(self.awards.items(), self.deadline)

    @cached_property
    def taken(self) -> dict[Offer, list[int]]:
        return {offer: offer.split(award) for offer, award in self.each()}

    @cached_property
    def totals(self) -> list[int]:
        totals = [0] * len(self.market.limits)
        for offer, award in self.each():
            for limit in offer.limits:
                totals[limit] += award * offer.weight
        return totals

    @cached_property
    def curves(self) -> dict[int, Curve]:
        return curves_of(self.market)

    def room(self, limit: int) -> int:
        return self.market.limits[limit].max_steps - self.totals[limit]

    @cached_property
    def welfare(self) -> Fraction:
        value = sum(curve.area(self.totals[at]) for at, curve in self.curves.items())
        penalties = sum((limit.full_penalty for limit in self.market.limits), Fraction(0))
        return value - penalties - sum(offer.cost(award) for offer, award in self.each())

    @cached_property
    def _values(self) -> dict[tuple[int, int], Fraction]:
        return {}

    def value_of_change(self, offer: Offer, steps: int) -> Fraction:
        """What all curves gain if the offer's award changes by these steps."""
        change, value = steps * offer.weight, Fraction(0)
        for at in filter(self.curves.__contains__, offer.limits):
            if (at, change) not in self._values:
                curve, total = self.curves[at], self.totals[at]
                self._values[at, change] = curve.area(total + change) - curve.area(total)
            value += self._values[at, change]
        return value

    def is_shut_out(self, offer: Offer) -> bool:
        return offer.exclusive in self.taken_sets and not self.awards[offer]

    def keeps_the_rules(self) -> bool:
        """Whether each award is one that its offer can take, and every limit holds."""
        totals = zip(self.market.limits, self.totals, strict=True)
        within_limits = all(limit.min_steps <= total <= limit.max_steps for limit, total in totals)
        return within_limits and not any(offer.fault_in(award) for offer, award in self.each() if award)

    @cached_property
    def next_steps(self) -> dict[Offer, NextStep]:
        found = {}
        for offer, award in self.each():
            ends = list(accumulate(part.steps for part in offer.laminations))
            wanted = max(award + 1, offer.min_award)
            last = next((at for at, end in enumerate(ends) if wanted <= end), None)
            if last is None or offer.laminations[last].price > offer.cap or self.is_shut_out(offer):
                continue
            steps = (ends[last] if offer.laminations[last].full else wanted) - award
            blockers = tuple(limit for limit in offer.limits if steps * offer.weight > self.room(limit))
            oversized = any(steps * offer.weight > self.market.limits[limit].max_steps for limit in blockers)
            position = next(at for at, end in enumerate(ends) if award < end)
            found[offer] = NextStep(position, steps, offer.laminations[last].price, blockers, oversized)
        return found

    def last_price(self, offer: Offer) -> int | None:
        accepted = [part.price for steps, part in zip(self.taken[offer], offer.laminations, strict=True) if steps]
        return accepted[-1] if accepted else None

    def last_step(self, offer: Offer) -> int:
        """The least that an offer with an award could give up."""
        award, last = self.awards[offer], next(steps for steps in reversed(self.taken[offer]) if steps)
        return next(drop for drop in (1, last, award) if not offer.fault_in(award - drop))

    def holder(self, offer: Offer) -> int:
        """The innermost limit that needs or values the offer's last step, or else the system."""
        for at in offer.limits[:-1]:
            limit = self.market.limits[at]
            if limit.min_steps or limit.value:
                without = self.totals[at] - self.last_step(offer) * offer.weight
                if without < limit.min_steps or (limit.value and self.curves[at].prices(without)[1] > 0):
                    return at
        return 0
