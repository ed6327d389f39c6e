"""A period's awards, and what they leave: totals, welfare, and each offer's next and last step."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from auction_engine.audit.offers import Offer, area_under_curve, curve_prices
from auction_engine.market.curve import DemandCurve
from auction_engine.market.rules import Market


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
    offers: list[Offer]
    awards: dict[Offer, int]
    taken_sets: set[int]

    @cached_property
    def taken(self) -> dict[Offer, list[int]]:
        return {offer: offer.split(award) for offer, award in self.awards.items()}

    @cached_property
    def totals(self) -> list[int]:
        totals = [0] * len(self.market.limits)
        for offer, award in self.awards.items():
            for limit in offer.limits:
                totals[limit] += award * offer.weight
        return totals

    @cached_property
    def curves(self) -> dict[int, DemandCurve]:
        return {0: self.market.curve} | {at: limit.value for at, limit in enumerate(self.market.limits) if limit.value}

    def room(self, limit: int) -> int:
        return self.market.limits[limit].max_steps - self.totals[limit]

    def cost_as_bid(self, offer: Offer, award: int) -> int:
        return offer.weight * sum(n * part.price for n, part in zip(offer.split(award), offer.laminations, strict=True))

    @cached_property
    def welfare(self) -> Fraction:
        value = sum(area_under_curve(curve, self.totals[at]) for at, curve in self.curves.items())
        penalties = sum((limit.full_penalty for limit in self.market.limits), Fraction(0))
        return value - penalties - sum(self.cost_as_bid(offer, award) for offer, award in self.awards.items())

    @cached_property
    def _values(self) -> dict[tuple[int, int], Fraction]:
        return {}

    def value_of_change(self, offer: Offer, steps: int) -> Fraction:
        """What all curves gain if the offer's award changes by these steps."""
        change, value = steps * offer.weight, Fraction(0)
        for at in filter(self.curves.__contains__, offer.limits):
            if (at, change) not in self._values:
                start, end = sorted((self.totals[at], self.totals[at] + change))
                self._values[at, change] = area_under_curve(self.curves[at], end, start) * (1 if change > 0 else -1)
            value += self._values[at, change]
        return value

    def is_shut_out(self, offer: Offer) -> bool:
        return offer.exclusive in self.taken_sets and not self.awards[offer]

    def fault_in(self, offer: Offer, award: int) -> str | None:
        """The rule on offers that an award breaks, if any."""
        taken = offer.split(award)
        if award < 0 or sum(taken) < award:
            return "is outside what was offered"
        if 0 < award < offer.min_award:
            return "is under the minimum award"
        for number, (steps, lamination) in enumerate(zip(taken, offer.laminations, strict=True), 1):
            if steps and lamination.price > offer.cap:
                return f"takes lamination {number}, which is above the price cap"
            if lamination.full and 0 < steps < lamination.steps:
                return f"takes only part of lamination {number}, which is full"
        return None

    @cached_property
    def next_steps(self) -> dict[Offer, NextStep]:
        found = {}
        for offer, award in self.awards.items():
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
        return next(drop for drop in (1, last, award) if not self.fault_in(offer, award - drop))

    def holder(self, offer: Offer) -> int:
        """The innermost limit that needs or values the offer's last step, or else the system."""
        for at in offer.limits[:-1]:
            limit = self.market.limits[at]
            if limit.min_steps or limit.value:
                without = self.totals[at] - self.last_step(offer) * offer.weight
                if without < limit.min_steps or (limit.value and curve_prices(limit.value, without)[1] > 0):
                    return at
        return 0
