"""The prices that the rules give for a period's awards. All that the audit knows about price rules is here."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple, assert_never

from auction_engine.audit.curves import to_tick
from auction_engine.audit.limits import SYSTEM, price_cap_within, role_of
from auction_engine.audit.offers import Offer
from auction_engine.audit.overlaps import Overlap
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.watching import watched
from auction_engine.market.limits import Limit
from auction_engine.market.settings import SystemRule, ZoneRule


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
    is_fixed: bool = False


def pricing_of(cleared: PeriodAwards, zones: set[str], prices_jointly: bool = True) -> "Pricing":
    """The prices by the period's system rule, or by the highest accepted price if those would break a budget."""
    market = cleared.market
    pricing = Pricing(cleared, zones, market.pricing.system, prices_jointly)
    if market.budget is None or pricing.pays_as_bid or pricing.cost() <= market.budget:
        return pricing
    return Pricing(cleared, zones, "marginal_offer", prices_jointly)


class Pricing:
    """Works the rules through once, from the outside in. The answers are `system`, `limits`, `zones` and `offers`.

    `overlaps` says that named limits have to be priced together. Without `prices_jointly` they still go in turn.
    """

    def __init__(self, cleared: PeriodAwards, zones: set[str], rule: SystemRule, prices_jointly: bool) -> None:
        self._cleared, self._market, self._rule = cleared, cleared.market, rule
        self._joint: Overlap | None = None
        self._gather()
        system = self._system_price()
        overlap = Overlap(cleared, self._added_value)
        self.overlaps = overlap.exists()
        if self.overlaps and prices_jointly:
            overlap.choose_adders(min(system.price, self._market.price_cap), system.is_fixed)
            self._joint = overlap
            self._gather()
            system = self._system_price()
        self.system, self.pays_as_bid = min(system.price, self._market.price_cap), system.pays_as_bid
        self.limits = {SYSTEM: LimitPrice(system.binding, inside=self.system)}
        self.zone_caps: dict[str, int] = {}
        uncapped = self._zone_prices(zones)
        self.zones = {zone: min(uncapped[zone], self.zone_caps[zone]) for zone in zones}
        self.offers = self._offer_prices(uncapped if self._joint else self.zones)
        if (floor := self._market.price_floor) is not None:
            self._raise_to(floor)

    def _gather(self) -> None:
        """Sorts the last and the next steps by limit, but for those of bundles, which set no price.

        Limits that were priced together only come off the steps' prices.
        """
        cleared, ignored = self._cleared, self._joint.named if self._joint else ()
        self._added_value = [
            to_tick(cleared.curves[at].prices(total)[1])
            if limit.value and limit.sets_price and at not in ignored
            else 0
            for at, (limit, total) in enumerate(zip(cleared.limits, cleared.totals, strict=True))
        ]
        self._accepted = {
            offer: price - self._adder(offer)
            for offer, _ in cleared.items()
            if (price := cleared.last_price(offer)) is not None and not offer.bundle
        }
        self._constrained_on: dict[int, list[Offer]] = defaultdict(list)
        self._highest: dict[int, int] = {}
        for offer, price in watched(self._accepted.items(), cleared.deadline):
            self._constrained_on[holder := cleared.constraining_limit(offer, ignored)].append(offer)
            for at in offer.limits:
                if at >= holder:
                    self._highest[at] = max(price, self._highest.get(at, price))
        self._blocked: dict[int | None, list[Offer]] = defaultdict(list)  # None stands for no limit.
        for offer, step in watched(cleared.next_steps.items(), cleared.deadline):
            if not (step.oversized or offer.bundle):
                self._blocked[next((at for at in step.blockers if at not in ignored), None)].append(offer)

    def _adder(self, offer: Offer) -> int:
        """What the limits that were priced together add to an offer's price."""
        return self._joint.adder_of(offer.limits) if self._joint else 0

    def _raise_to(self, floor: int) -> None:
        self.system = max(self.system, floor)
        self.zones = {zone: max(price, floor) for zone, price in self.zones.items()}
        self.offers = {offer: max(price, floor) for offer, price in self.offers.items()}
        for at, price in self.limits.items():
            self.limits[at] = price if price.inside is None else price._replace(inside=max(price.inside, floor))

    def take_prices_of(self, other_run: "Pricing") -> None:
        """The prices become those of another run of the same book. What binds stays as it is in this one."""
        self.system, self.zones = other_run.system, other_run.zones
        self.offers = dict(zip(self.offers, other_run.offers.values(), strict=True))
        for at, price in other_run.limits.items():
            self.limits[at] = self.limits[at]._replace(inside=price.inside, adder=price.adder)

    def _cheapest_step(self, owner: int | None) -> int | None:
        """The cheapest next step that belongs to a limit, or to none, less what the limits further in add to it."""
        outer = SYSTEM if owner is None else owner
        net = (
            self._cleared.next_steps[offer].price
            - self._adder(offer)
            - sum(self._added_value[at] for at in offer.limits if at > outer)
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
        match rule := self._rule:
            case "curve_or_offer":
                accepted = (self._accepted[offer] for offer in self._constrained_on[SYSTEM] if not offer.linked)
                return _SystemPrice(max([price, *accepted]), binding)
            case "curve":
                _, binding = self._under_maximum(SYSTEM, upper, "next_offer")
                return _SystemPrice(upper, binding, is_fixed=True)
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
        """Passes the system price through the places around each zone, from the outside in."""
        prices: dict[str, int] = defaultdict(lambda: self.system)
        around: dict[str, list[Limit]] = defaultdict(list)
        for at, limit in enumerate(self._cleared.limits):
            if role_of(limit, self._market).is_place:
                constrained_on = self._highest_constrained_on(at)
                price = self._before_maximum(at, prices[min(limit.zones)])
                price, binding = self._under_maximum(at, price, self._market.pricing.zone)
                self.limits[at] = LimitPrice(binding, constrained_on is not None, price)
                for zone in limit.zones:
                    prices[zone] = price
                    around[zone].append(limit)
        self.zone_caps = {zone: price_cap_within(self._market, zone, around[zone]) for zone in zones}
        return prices

    def _before_maximum(self, place: int, outside: int) -> int:
        """What a place's curve and minimum make of the price outside. A negative curve stops at an accepted price."""
        price = outside + self._added_value[place]
        if price < outside and place in self._highest:
            price = max(price, min(self._highest[place], outside))
        if own_price := self._cleared.own_price(place):
            price = max(price, to_tick(own_price))
        constrained_on = self._highest_constrained_on(place)
        return price if constrained_on is None else max(price, constrained_on)

    def _offer_prices(self, zone_prices: dict[str, int]) -> dict[Offer, int]:
        """Each offer's price: its zone's, plus the adders of its limits, within its cap."""
        prices = {offer: zone_prices[offer.zone] + self._adder(offer) for offer, _ in self._cleared.items()}
        for at, limit in enumerate(self._cleared.limits):
            if self._joint and at in self._joint.named:
                binding, needs, adder = self._joint.outcome(at, prices)
                self.limits[at] = LimitPrice(binding, needs, adder=adder)
            elif role_of(limit, self._market).has_adder:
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
        prices = {offer: min(price, offer.price_cap) for offer, price in prices.items()}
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
        parts = zip(self._cleared.taken[offer], offer.laminations, strict=True)
        if self.pays_as_bid:
            floor = -math.inf if self._market.price_floor is None else self._market.price_floor
            cost = offer.firm_per_step * sum(steps * int(max(part.price, floor)) for steps, part in parts)
            return to_tick(Fraction(cost, firm)) if award else price, cost, 0
        return (
            price,
            firm * price,
            offer.firm_per_step * sum(steps * max(part.price - price, 0) for steps, part in parts),
        )

    def cost(self) -> int:
        """What all awards are paid for the time of one price, with make-whole, if none is linked or in a bundle."""
        return sum(sum(self.payments(offer)[1:]) for offer, award in self._cleared.items() if award)
