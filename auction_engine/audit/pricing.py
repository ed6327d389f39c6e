"""The prices that the rules give for a period's awards. All that the audit knows about price rules is here."""

from collections import defaultdict
from fractions import Fraction
from math import floor
from typing import NamedTuple, assert_never

from auction_engine.audit.limits import SYSTEM, price_cap_within, role_of
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.watching import watched
from auction_engine.market.limits import Limit
from auction_engine.market.settings import ZoneRule


class LimitPrice(NamedTuple):
    """Whether a limit's maximum and minimum bind, and the price inside a place or the adder that it sets."""

    binding: bool
    minimum_binds: bool = False
    inside: int | None = None
    adder: int | None = None


class _SystemPrice(NamedTuple):
    """What a system price rule decides: the price, whether the system maximum binds, and how awards are paid."""

    price: int
    binding: bool
    pays_as_bid: bool = False


def to_tick(price: Fraction) -> int:
    """Rounds a price half up."""
    return floor(price + Fraction(1, 2))


class Pricing:
    """Works the rules through once, from the outside in. The answers are `system`, `limits`, `zones` and `offers`."""

    def __init__(self, cleared: PeriodAwards, zones: set[str]) -> None:
        self._cleared, self._market = cleared, cleared.market
        self._added_value = [
            to_tick(cleared.curves[at].prices(total)[1]) if limit.value and limit.sets_price else 0
            for at, (limit, total) in enumerate(zip(cleared.limits, cleared.totals, strict=True))
        ]
        self._accepted = {
            offer: price for offer, _ in cleared.items() if (price := cleared.last_price(offer)) is not None
        }
        self._constrained_on: dict[int, list[Offer]] = defaultdict(list)
        self._highest: dict[int, int] = {}
        for offer, price in watched(self._accepted.items(), cleared.deadline):
            self._constrained_on[holder := cleared.constraining_limit(offer)].append(offer)
            for at in offer.limits:
                if at >= holder:
                    self._highest[at] = max(price, self._highest.get(at, price))
        self._blocked: dict[int | None, list[Offer]] = defaultdict(list)  # None stands for no limit.
        for offer, step in watched(cleared.next_steps.items(), cleared.deadline):
            if not step.oversized:
                self._blocked[step.blockers[0] if step.blockers else None].append(offer)

        uncapped, binding, self._pays_as_bid = self._system_price()
        self.system = min(uncapped, self._market.price_cap)
        self.limits = {SYSTEM: LimitPrice(binding, inside=self.system)}
        self.zone_caps: dict[str, int] = {}
        self.zones = self._zone_prices(zones)
        self.offers = self._offer_prices()

    def _cheapest_step(self, owner: int | None) -> int | None:
        """The cheapest next step that belongs to a limit, or to none, less what the limits further in add to it."""
        outer = SYSTEM if owner is None else owner
        net = (
            self._cleared.next_steps[offer].price - sum(self._added_value[at] for at in offer.limits if at > outer)
            for offer in watched(self._blocked[owner], self._cleared.deadline)
        )
        return min(net, default=None)

    def _highest_constrained_on(self, limit: int) -> int | None:
        return max((self._accepted[offer] for offer in self._constrained_on[limit]), default=None)

    def _under_maximum(self, limit: int, outside: int, rule: ZoneRule) -> tuple[int, bool]:
        """The one definition of each zone price rule: the price inside a maximum, and whether the maximum binds."""
        step, accepted = self._cheapest_step(limit), self._highest.get(limit)
        turns_away = step is not None and step < outside
        match rule:
            case "next_offer":
                binding = turns_away
                inside = max((price for price in (step, accepted) if price is not None), default=outside)
            case "last_accepted":
                binding = turns_away or self._cleared.room(limit) == 0
                inside = next((price for price in (accepted, step) if price is not None), outside)
            case _:
                assert_never(rule)
        return min(inside, outside) if binding else outside, binding

    def _system_price(self) -> _SystemPrice:
        """The one definition of each system price rule. The price is not yet capped."""
        upper, lower = map(to_tick, self._cleared.curves[SYSTEM].prices(self._cleared.totals[SYSTEM]))
        step = self._cheapest_step(None)
        on_curve = upper if step is None else min(max(step, lower), upper)
        price, binding = self._under_maximum(SYSTEM, on_curve, "next_offer")
        rule = self._market.pricing.system
        match rule:
            case "curve_or_offer":
                accepted = (self._accepted[offer] for offer in self._constrained_on[SYSTEM] if not offer.linked)
                return _SystemPrice(max([price, *accepted]), binding)
            case "curve":
                _, binding = self._under_maximum(SYSTEM, upper, "next_offer")
                return _SystemPrice(upper, binding)
            case "marginal_offer":
                return _SystemPrice(self._marginal_offer(), binding)
            case "pay_as_bid":
                return _SystemPrice(self._marginal_offer(), binding, pays_as_bid=True)
            case _:
                assert_never(rule)

    def _marginal_offer(self) -> int:
        """The highest accepted price of the offers that no inner limit constrains on.

        If every offer is constrained on, it is the least of the limits' highest prices. If nothing clears, it is 0.
        """
        constrained_on = [
            max(self._accepted[offer] for offer in offers) for offers in self._constrained_on.values() if offers
        ]
        return self._highest.get(SYSTEM, min(constrained_on, default=0))

    def _zone_prices(self, zones: set[str]) -> dict[str, int]:
        """Passes the system price through the places around each zone, from the outside in, and caps it."""
        prices: dict[str, int] = defaultdict(lambda: self.system)
        around: dict[str, list[Limit]] = defaultdict(list)
        for at, limit in enumerate(self._cleared.limits):
            if role_of(limit, self._market).is_place:
                price, constrained_on = (
                    prices[min(limit.zones)] + self._added_value[at],
                    self._highest_constrained_on(at),
                )
                price, binding = self._under_maximum(
                    at, price if constrained_on is None else max(price, constrained_on), self._market.pricing.zone
                )
                self.limits[at] = LimitPrice(binding, constrained_on is not None, price)
                for zone in limit.zones:
                    prices[zone] = price
                    around[zone].append(limit)
        self.zone_caps = {zone: price_cap_within(self._market, zone, around[zone]) for zone in zones}
        return {zone: min(prices[zone], self.zone_caps[zone]) for zone in zones}

    def _offer_prices(self) -> dict[Offer, int]:
        """Each offer's price: its zone's, plus the adders of its limits, within its cap."""
        prices = {offer: self.zones[offer.zone] for offer, _ in self._cleared.items()}
        for at, limit in enumerate(self._cleared.limits):
            if role_of(limit, self._market).has_adder:
                members = [offer for offer, _ in self._cleared.items() if at in offer.limits]
                adder = max(
                    [
                        self._added_value[at],
                        *(self._accepted[offer] - prices[offer] for offer in self._constrained_on[at]),
                    ]
                )
                adder *= limit.sets_price
                excess = self._excess(at, prices, adder)
                spare = [prices[offer] + adder - self._accepted[offer] for offer in members if offer in self._accepted]
                adder -= max(min([excess, *spare]), 0) * limit.sets_price
                prices |= {offer: prices[offer] + adder for offer in members}
                self.limits[at] = LimitPrice(excess > 0, bool(self._constrained_on[at]), adder=adder)
        prices = {offer: min(price, offer.cap) for offer, price in prices.items()}
        for at in range(len(self._cleared.limits)):
            self.limits.setdefault(at, LimitPrice(self._excess(at, prices, 0) > 0))
        return prices

    def _excess(self, limit: int, prices: dict[Offer, int], adder: int) -> int:
        """The most by which a step that belongs to the limit lies under its offer's price."""
        steps = self._cleared.next_steps
        return max((prices[offer] + adder - steps[offer].price for offer in self._blocked[limit]), default=0)

    def payments(self, offer: Offer) -> tuple[int, int, int]:
        """The price that an offer is paid, its payment for one day, and what its laminations are paid too little."""
        award, price = self._cleared.awards[offer], self.offers[offer]
        firm = award * offer.firm_per_step
        if self._pays_as_bid:
            cost = offer.cost(award)
            return to_tick(Fraction(cost, firm)) if award else price, cost, 0
        parts = zip(self._cleared.taken[offer], offer.laminations, strict=True)
        return (
            price,
            firm * price,
            offer.firm_per_step * sum(steps * max(part.price - price, 0) for steps, part in parts),
        )
