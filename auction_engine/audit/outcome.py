"""What the rules say must follow from a set of awards: next steps, prices and payments."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import floor
from typing import NamedTuple

from auction_engine.audit.offers import Offer, area_under_curve, curve_prices
from auction_engine.market.rules import Market


class NextStep(NamedTuple):
    """`blockers` holds every limit that has too little room for the step, innermost first."""

    position: int
    steps: int
    price: int
    blockers: tuple[int, ...]
    oversized: bool


class LimitPrice(NamedTuple):
    inside: int
    reached: bool


@dataclass(frozen=True)
class Outcome:
    market: Market
    offers: list[Offer]
    awards: dict[Offer, int]

    @cached_property
    def taken(self) -> dict[Offer, list[int]]:
        return {offer: offer.split(award) for offer, award in self.awards.items()}

    @cached_property
    def totals(self) -> list[int]:
        totals = [0] * len(self.market.limits)
        for offer, award in self.awards.items():
            for limit in offer.limits:
                totals[limit] += award
        return totals

    def room(self, limit: int) -> int:
        return self.market.limits[limit].max_steps - self.totals[limit]

    def cost_as_bid(self, offer: Offer) -> int:
        return sum(steps * part.price for steps, part in zip(self.taken[offer], offer.laminations, strict=True))

    @cached_property
    def welfare(self) -> Fraction:
        return area_under_curve(self.market, self.totals[0]) - sum(map(self.cost_as_bid, self.offers))

    def fault_in(self, offer: Offer, award: int) -> str | None:
        """The rule on offers that an award breaks, if any."""
        taken = offer.split(award)
        if award < 0 or sum(taken) < award:
            return "is outside what was offered"
        if 0 < award < self.market.min_award:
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
        for offer, taken in self.taken.items():
            index = next((i for i, part in enumerate(offer.laminations) if taken[i] < part.steps), None)
            if index is None or (lamination := offer.laminations[index]).price > offer.cap:
                continue
            steps = lamination.steps if lamination.full else 1 if self.awards[offer] else self.market.min_award
            blockers = tuple(limit for limit in offer.limits if steps > self.room(limit))
            oversized = any(steps > self.market.limits[limit].max_steps for limit in blockers)
            found[offer] = NextStep(index, steps, lamination.price, blockers, oversized)
        return found

    @cached_property
    def _cheapest_step(self) -> dict[int | None, int]:
        """By the limit that a step belongs to, with None for steps that nothing blocks."""
        cheapest: dict[int | None, int] = {}
        for step in self.next_steps.values():
            if not step.oversized:
                owner = step.blockers[0] if step.blockers else None
                cheapest[owner] = min(step.price, cheapest.get(owner, step.price))
        return cheapest

    def last_price(self, offer: Offer) -> int | None:
        accepted = [part.price for steps, part in zip(self.taken[offer], offer.laminations, strict=True) if steps]
        return accepted[-1] if accepted else None

    @cached_property
    def _highest_accepted(self) -> dict[int, int]:
        highest: dict[int, int] = {}
        for offer in self.offers:
            if (price := self.last_price(offer)) is not None:
                for limit in offer.limits:
                    highest[limit] = max(price, highest.get(limit, price))
        return highest

    @cached_property
    def _from_curve(self) -> int:
        upper, lower = (floor(price + Fraction(1, 2)) for price in curve_prices(self.market, self.totals[0]))
        if self.market.pricing.system == "curve":
            return upper
        return sorted([lower, self._cheapest_step.get(None, upper), upper])[1]

    @cached_property
    def system_price(self) -> int:
        rule, price = self.market.pricing.system, self._from_curve
        if rule in ("marginal_offer", "pay_as_bid"):
            price = self._highest_accepted.get(0, 0)
        elif rule == "curve_or_offer":
            price = self._apply(0, price, "next_offer").inside
            price = max(price, self._highest_accepted.get(0, price))
        return min(price, self.market.price_cap)

    def _apply(self, limit: int, outside: int, rule: str) -> LimitPrice:
        step, accepted = self._cheapest_step.get(limit), self._highest_accepted.get(limit)
        turns_away = step is not None and step < outside
        if rule == "last_accepted" and (turns_away or self.room(limit) == 0):
            inside = accepted if accepted is not None else step if step is not None else outside
            return LimitPrice(min(inside, outside), True)
        if step is not None and turns_away:
            return LimitPrice(min(step if accepted is None else max(step, accepted), outside), True)
        return LimitPrice(outside, False)

    @cached_property
    def _limits_of_zone(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for position, limit in enumerate(self.market.limits):
            for zone in limit.zones if limit.kind in ("group", "zone") else ():
                found.setdefault(zone, []).append(position)
        return found

    def _price_through(self, limits: list[int]) -> int:
        price = self.system_price
        for limit in limits:
            price = self._apply(limit, price, self.market.pricing.zone).inside
        return price

    def zone_price(self, zone: str) -> int:
        price = self._price_through(self._limits_of_zone.get(zone, []))
        return min(price, self.market.zone_caps.get(zone, price))

    def limit_price(self, position: int) -> LimitPrice:
        limit = self.market.limits[position]
        if limit.kind == "system":
            return LimitPrice(self.system_price, self._apply(0, self._from_curve, "next_offer").reached)
        zone = min(limit.zones)
        if limit.kind in ("virtual", "participant"):
            return self._apply(position, self.zone_price(zone), "next_offer")
        outside = self._price_through([outer for outer in self._limits_of_zone[zone] if outer < position])
        return self._apply(position, outside, self.market.pricing.zone)

    def payments(self, offer: Offer, zone_price: int) -> tuple[int, int, int]:
        """The price that an offer is paid, and its payment and make-whole for one day."""
        award = self.awards[offer]
        if self.market.pricing.system == "pay_as_bid":
            cost = self.cost_as_bid(offer)
            return floor(Fraction(cost, award) + Fraction(1, 2)) if award else zone_price, cost, 0
        parts = zip(self.taken[offer], offer.laminations, strict=True)
        return zone_price, award * zone_price, sum(steps * max(part.price - zone_price, 0) for steps, part in parts)
