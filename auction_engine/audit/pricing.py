"""The prices that the rules give for a period's awards."""

from collections import defaultdict
from fractions import Fraction
from math import floor
from typing import NamedTuple

from auction_engine.audit.offers import Offer, highest_price
from auction_engine.audit.outcome import Outcome
from auction_engine.audit.watching import watched


class LimitPrice(NamedTuple):
    reached: bool
    minimum_binds: bool = False
    inside: int | None = None
    adder: int | None = None


def to_tick(price: Fraction) -> int:
    return floor(price + Fraction(1, 2))


class Pricing:
    """Works the rules through once, from the outside in. The answers are `system`, `limits`, `zones` and `offers`."""

    def __init__(self, outcome: Outcome, zones: set[str]) -> None:
        self._outcome, self._market = outcome, outcome.market
        self._own_value = [
            to_tick(outcome.curves[at].prices(total)[1]) if limit.value and limit.sets_price else 0
            for at, (limit, total) in enumerate(zip(self._market.limits, outcome.totals, strict=True))
        ]
        self._accepted = {
            offer: price for offer, _ in outcome.each() if (price := outcome.last_price(offer)) is not None
        }
        self._held: dict[int, list[Offer]] = defaultdict(list)
        self._highest: dict[int, int] = {}
        for offer, price in watched(self._accepted.items(), outcome.deadline):
            self._held[holder := outcome.holder(offer)].append(offer)
            for at in offer.limits:
                if at >= holder:
                    self._highest[at] = max(price, self._highest.get(at, price))
        self._blocked: dict[int | None, list[Offer]] = defaultdict(list)  # None stands for no limit.
        for offer, step in watched(outcome.next_steps.items(), outcome.deadline):
            if not step.oversized:
                self._blocked[step.blockers[0] if step.blockers else None].append(offer)

        self.limits: dict[int, LimitPrice] = {}
        self.system = self._system_price()
        self.zone_caps: dict[str, int] = {}
        self.zones = self._zone_prices(zones)
        self.offers = self._offer_prices()

    def _cheapest_step(self, owner: int | None) -> int | None:
        """Less what the limits inside the owner add to its price."""
        net = (
            self._outcome.next_steps[offer].price - sum(self._own_value[at] for at in offer.limits if at > (owner or 0))
            for offer in watched(self._blocked[owner], self._outcome.deadline)
        )
        return min(net, default=None)

    def _highest_held(self, limit: int) -> int | None:
        return max((self._accepted[offer] for offer in self._held[limit]), default=None)

    def _under_maximum(self, limit: int, outside: int, rule: str) -> tuple[int, bool]:
        step, accepted = self._cheapest_step(limit), self._highest.get(limit)
        turns_away = step is not None and step < outside
        if rule == "last_accepted" and (turns_away or self._outcome.room(limit) == 0):
            return min(accepted if accepted is not None else step if step is not None else outside, outside), True
        if step is not None and turns_away:
            return min(step if accepted is None else max(step, accepted), outside), True
        return outside, False

    def _system_price(self) -> int:
        rule = self._market.pricing.system
        upper, lower = map(to_tick, self._outcome.curves[0].prices(self._outcome.totals[0]))
        step = self._cheapest_step(None)
        from_curve = upper if step is None or rule == "curve" else sorted([lower, step, upper])[1]
        price, reached = self._under_maximum(0, from_curve, "next_offer")
        if rule == "curve":
            price = from_curve
        elif rule == "curve_or_offer":
            price = max([price, *(self._accepted[offer] for offer in self._held[0] if not offer.linked)])
        else:
            held = [max(map(self._accepted.__getitem__, offers)) for offers in self._held.values() if offers]
            price = self._highest.get(0, min(held, default=0))
        price = min(price, self._market.price_cap)
        self.limits[0] = LimitPrice(reached, inside=price)
        return price

    def _zone_prices(self, zones: set[str]) -> dict[str, int]:
        prices: dict[str, int] = defaultdict(lambda: self.system)
        around: dict[str, list[int]] = defaultdict(list)
        for at, limit in enumerate(self._market.limits):
            if limit.kind in ("group", "zone"):
                price, held = prices[min(limit.zones)] + self._own_value[at], self._highest_held(at)
                price, reached = self._under_maximum(
                    at, price if held is None else max(price, held), self._market.pricing.zone
                )
                self.limits[at] = LimitPrice(reached, held is not None, price)
                for zone in limit.zones:
                    prices[zone] = price
                    around[zone].append(at)
        self.zone_caps = {zone: highest_price(self._market, zone, around[zone]) for zone in zones}
        return {zone: min(prices[zone], self.zone_caps[zone]) for zone in zones}

    def _offer_prices(self) -> dict[Offer, int]:
        prices = {offer: self.zones[offer.zone] for offer, _ in self._outcome.each()}
        for at, limit in enumerate(self._market.limits):
            if limit.kind == "named":
                members = [offer for offer, _ in self._outcome.each() if at in offer.limits]
                adder = max([self._own_value[at], *(self._accepted[offer] - prices[offer] for offer in self._held[at])])
                adder *= limit.sets_price
                excess = self._excess(at, prices, adder)
                spare = [prices[offer] + adder - self._accepted[offer] for offer in members if offer in self._accepted]
                adder -= max(min([excess, *spare]), 0) * limit.sets_price
                prices |= {offer: prices[offer] + adder for offer in members}
                self.limits[at] = LimitPrice(excess > 0, bool(self._held[at]), adder=adder)
        prices = {offer: min(price, offer.cap) for offer, price in prices.items()}
        for at in range(len(self._market.limits)):
            self.limits.setdefault(at, LimitPrice(self._excess(at, prices, 0) > 0))
        return prices

    def _excess(self, limit: int, prices: dict[Offer, int], adder: int) -> int:
        """The most by which a step that belongs to the limit lies under its offer's price."""
        steps = self._outcome.next_steps
        return max((prices[offer] + adder - steps[offer].price for offer in self._blocked[limit]), default=0)

    def payments(self, offer: Offer) -> tuple[int, int, int]:
        """The price that an offer is paid, its payment for one day, and what its laminations are paid too little."""
        award, price = self._outcome.awards[offer], self.offers[offer]
        firm = award * offer.weight
        if self._market.pricing.system == "pay_as_bid":
            cost = offer.cost(award)
            return to_tick(Fraction(cost, firm)) if award else price, cost, 0
        parts = zip(self._outcome.taken[offer], offer.laminations, strict=True)
        return price, firm * price, offer.weight * sum(steps * max(part.price - price, 0) for steps, part in parts)
