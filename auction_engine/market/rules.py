"""One period's settings in the engine's whole units."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from auction_engine.market.calendar import days_paid
from auction_engine.market.curve import DemandCurve
from auction_engine.market.demand import curve_of, curve_on
from auction_engine.market.grid import Grid
from auction_engine.market.limits import NO_MAXIMUM, Limit, stated_limits
from auction_engine.market.price_unit import PriceUnit
from auction_engine.market.settings import PeriodSettings, PricingSettings, period_length


@dataclass(frozen=True)
class Market:
    """The rules of one period. Prices are in ticks, and the curve and the limits count steps of `grid`.

    Offers count steps of `offer_grid`. With derating, `grid` is the finer one, so that firm MW are whole steps too.
    `limits` are in no particular order.
    """

    settings: PeriodSettings
    offer_grid: Grid
    grid: Grid
    curve: DemandCurve
    limits: tuple[Limit, ...]
    price_cap: int
    zone_caps: Mapping[str, int]
    period_length: Fraction  # In the hours, days, months or years of the price unit.

    @cached_property
    def price_unit(self) -> PriceUnit:
        return PriceUnit.parse(self.settings.market.price_unit)

    @property
    def business_days(self) -> Fraction:
        """The period's length in days."""
        return days_paid(self.settings.market)

    @property
    def times_paid(self) -> Fraction:
        """What a firm MW is paid over the period at a price of 1."""
        return self.period_length * self.price_unit.in_a_mw

    @property
    def pricing(self) -> PricingSettings:
        return self.settings.pricing

    @property
    def fineness(self) -> int:
        """The steps of `grid` in one step of offered MW."""
        return int(self.offer_grid.step_mw / self.grid.step_mw)

    @cached_property
    def outside_in(self) -> tuple[Limit, ...]:
        """The limits, each after all that lie around it. Clearing numbers them in this order, as do its results."""
        return tuple(sorted(self.limits, key=lambda limit: limit.definition.depth))

    @cached_property
    def system_limit(self) -> Limit:
        return next(limit for limit in self.limits if limit.kind == "system")

    @property
    def has_areas(self) -> bool:
        """Whether any zone or group is priced at the higher of its parent's price and its own curve."""
        return any(limit.own_curve for limit in self.limits)

    @property
    def stated_maximum(self) -> int:
        """The system's maximum under a rule that may buy beyond the curve's end."""
        most = self.system_limit.stated_max_mw
        if most is None:
            return NO_MAXIMUM
        steps = math.floor(self.grid.steps(most))
        return steps if steps > self.curve.end else self.system_limit.max_steps

    @property
    def price_floor(self) -> int | None:
        """A floor between two ticks needs the higher."""
        floor = self.settings.market.price_floor
        return None if floor is None else math.ceil(self.grid.ticks(floor))

    @property
    def budget(self) -> int | None:
        """The most that the period may cost, in ticks × steps for the time of one price."""
        budget = self.settings.market.budget
        return None if budget is None else math.floor(Fraction(budget) / self.grid.money_unit / self.period_length)

    @property
    def has_budget_at_several_prices(self) -> bool:
        """Whether there is a budget on uniform prices, and a cap or a limit can part them."""
        inner = (limit for limit in self.limits if limit.kind != "system")
        can_part = any(limit.min_steps or (limit.sets_price and limit.max_steps != NO_MAXIMUM) for limit in inner)
        return self.budget is not None and self.pricing.system != "pay_as_bid" and (can_part or bool(self.zone_caps))

    def cap_lift(self, limit: Limit) -> int:
        """How far a limit's curve or soft minimum lifts the default cap for its offers. A stated cap stays."""
        if not limit.value or self.settings.market.price_cap is not None:
            return 0
        return max(math.floor(limit.value.highest_price), 0)

    @cached_property
    def _lifted_caps(self) -> dict[str, int]:
        """From the outside in, a curve that adds to the price adds to the cap, and any other lifts it to its top."""
        caps: dict[str, int] = {}
        for limit in self.outside_in if self.settings.market.price_cap is None else ():
            if limit.is_place and (limit.value or limit.own_curve):
                cap = caps.get(min(limit.zones), self.price_cap) + self.cap_lift(limit)
                top = math.floor(limit.own_curve.highest_price) if limit.own_curve else cap
                caps.update(dict.fromkeys(limit.zones, max(cap, top)))
        return caps

    def cap_in(self, zone: str) -> int:
        """The highest price at which an offer in the zone may clear, before any limit that has an adder."""
        return min(self._lifted_caps.get(zone, self.price_cap), self.zone_caps.get(zone, NO_MAXIMUM))

    def with_limits(self, change: Callable[[Limit], Limit]) -> "Market":
        return replace(self, limits=tuple(map(change, self.limits)))

    def with_maximum(self, steps: int) -> "Market":
        """The same market with another maximum for the system."""
        return self.with_limits(lambda limit: replace(limit, max_steps=steps) if limit.kind == "system" else limit)


def grid_of(settings: PeriodSettings) -> Grid:
    market = settings.market
    return Grid(Fraction(market.step_mw), market.price_decimals, PriceUnit.parse(market.price_unit).in_a_mw)


def min_award_of(settings: PeriodSettings) -> int:
    return max(1, math.ceil(grid_of(settings).steps(settings.market.min_award_mw)))


def build_market(settings: PeriodSettings, fineness: int = 1) -> Market:
    """A cap between two ticks allows the lower."""
    grid, market = grid_of(settings).finer(fineness), settings.market
    given, curve = curve_of(settings.demand), curve_on(grid, settings.demand)
    assert given is not None
    assert curve is not None
    return Market(
        settings=settings,
        offer_grid=grid_of(settings),
        grid=grid,
        curve=curve,
        limits=stated_limits(settings, grid, curve),
        price_cap=math.floor(grid.ticks(given.highest_price if market.price_cap is None else market.price_cap)),
        zone_caps={
            name: math.floor(grid.ticks(zone.price_cap))
            for name, zone in settings.zones.items()
            if zone.price_cap is not None
        },
        period_length=period_length(market),
    )


def refined(market: Market, parts: int) -> Market:
    """The market on a grid that is so many times finer. A bound that a study has moved stays moved."""
    if parts == 1:
        return market
    stated, fine = (build_market(market.settings, market.fineness * times) for times in (1, parts))
    limits = []
    for current, as_stated, limit in zip(market.outside_in, stated.outside_in, fine.outside_in, strict=True):
        if current.min_steps != as_stated.min_steps:
            limit = replace(limit, min_steps=current.min_steps * parts)
        if current.max_steps != as_stated.max_steps:
            limit = replace(limit, max_steps=min(current.max_steps * parts, NO_MAXIMUM))
        limits.append(limit)
    return replace(fine, limits=tuple(limits))
