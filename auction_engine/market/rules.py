"""One period's settings in the engine's whole units."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal

from auction_engine.market.curve import DemandCurve
from auction_engine.market.grid import Grid
from auction_engine.market.settings import Bounds, Condition, DemandSettings, PeriodSettings, PricingSettings

DEFAULT_CAP_MULTIPLE = Decimal("1.25")

NO_MAXIMUM = 2**60

LimitKind = Literal["system", "group", "zone", "named", "virtual", "participant"]


@dataclass(frozen=True)
class Limit:
    """Bounds on the firm MW cleared from a set of offers, in steps of the market's grid.

    The system's limit and a named one have no `zones`: one covers all offers, the other those that meet `where`.
    `value` is what the MW inside are worth beyond the price outside, by an own curve or by a soft minimum. Welfare is
    its area less `full_penalty`, which is what a soft minimum costs when nothing clears.
    """

    kind: LimitKind
    name: str
    max_steps: int = NO_MAXIMUM
    min_steps: int = 0
    zones: frozenset[str] = frozenset()
    participant: str | None = None
    where: Mapping[str, Condition] = field(default_factory=dict)
    sets_price: bool = True
    value: DemandCurve | None = None
    soft_min_steps: int = 0
    full_penalty: Fraction = Fraction(0)

    @property
    def is_place(self) -> bool:
        """Whether it is one of the nested limits that a zone's price passes through."""
        return self.kind in ("system", "group", "zone")


@dataclass(frozen=True)
class Market:
    """The rules of one period. Prices are in ticks, and the curve and the limits count steps of `grid`.

    Offers count steps of `offer_grid`. With derating, `grid` is the finer one, so that firm MW are whole steps too.
    `limits` runs from the outside in: the system, groups by size, zones, named, virtual and participant limits.
    """

    settings: PeriodSettings
    offer_grid: Grid
    grid: Grid
    curve: DemandCurve
    limits: tuple[Limit, ...]
    price_cap: int
    zone_caps: Mapping[str, int]
    business_days: Fraction

    @property
    def pricing(self) -> PricingSettings:
        return self.settings.pricing

    @property
    def fineness(self) -> int:
        """The steps of `grid` in one step of offered MW."""
        return int(self.offer_grid.step_mw / self.grid.step_mw)

    def cap_lift(self, limit: Limit) -> int:
        """How far a limit's own value lifts the default cap for its offers. A stated cap holds for all."""
        return math.floor(limit.value.highest_price) if limit.value and self.settings.market.price_cap is None else 0

    @cached_property
    def _zone_lifts(self) -> Counter[str]:
        return sum(
            (Counter(dict.fromkeys(limit.zones, self.cap_lift(limit))) for limit in self.limits if limit.value),
            Counter(),
        )

    def cap_in(self, zone: str) -> int:
        return min(self.price_cap + self._zone_lifts[zone], self.zone_caps.get(zone, NO_MAXIMUM))


def grid_of(settings: PeriodSettings) -> Grid:
    return Grid(Fraction(settings.market.step_mw), settings.market.price_decimals)


def min_award_of(settings: PeriodSettings) -> int:
    return max(1, math.ceil(grid_of(settings).steps(settings.market.min_award_mw)))


def curve_of(demand: DemandSettings) -> DemandCurve | None:
    """The curve as the settings give it, in MW and currency."""
    if demand.points:
        return DemandCurve.through(demand.points)
    if demand.target_mw and demand.reference_price:
        multiple = demand.cap_multiple or DEFAULT_CAP_MULTIPLE
        return DemandCurve.from_target(*map(Fraction, (demand.target_mw, demand.reference_price, multiple)))
    return None


def build_market(settings: PeriodSettings, fineness: int = 1) -> Market:
    """A maximum or a cap between two grid points allows the lower, and a minimum needs the higher."""
    grid, market = grid_of(settings).finer(fineness), settings.market
    given, curve = curve_of(settings.demand), _curve_on(grid, settings.demand)
    assert given is not None
    assert curve is not None
    most = curve.end if market.max_mw is None else min(curve.end, grid.steps(market.max_mw))
    system = Limit("system", "system", math.floor(most), math.ceil(grid.steps(market.min_mw)))
    return Market(
        settings=settings,
        offer_grid=grid_of(settings),
        grid=grid,
        curve=curve,
        limits=(system, *_inner_limits(settings, grid)),
        price_cap=math.floor(grid.ticks(given.highest_price if market.price_cap is None else market.price_cap)),
        zone_caps={
            name: math.floor(grid.ticks(zone.price_cap))
            for name, zone in settings.zones.items()
            if zone.price_cap is not None
        },
        business_days=Fraction(market.business_days),
    )


def refined(market: Market, parts: int) -> Market:
    """The market on a grid that is so many times finer. A bound that a study has moved stays moved."""
    if parts == 1:
        return market
    stated, fine = (build_market(market.settings, market.fineness * times) for times in (1, parts))
    limits = []
    for current, as_stated, limit in zip(market.limits, stated.limits, fine.limits, strict=True):
        least = limit.min_steps if current.min_steps == as_stated.min_steps else current.min_steps * parts
        most = (
            limit.max_steps if current.max_steps == as_stated.max_steps else min(current.max_steps * parts, NO_MAXIMUM)
        )
        limits.append(replace(limit, min_steps=least, max_steps=most))
    return replace(fine, limits=tuple(limits))


def _curve_on(grid: Grid, demand: DemandSettings | None) -> DemandCurve | None:
    if demand is None or (given := curve_of(demand)) is None:
        return None
    curve = given.in_units(grid.step_mw, grid.tick)
    return curve.in_blocks(demand.steps) if demand.steps else curve


def _inner_limits(settings: PeriodSettings, grid: Grid) -> Iterator[Limit]:
    def most(mw: Decimal) -> int:
        return math.floor(grid.steps(mw))

    def outside_in(name: str) -> tuple[int, Decimal, str]:
        group = settings.groups[name]  # Of two groups with the same zones, the tighter is the inner one.
        return -len(set(group.zones)), -Decimal("inf" if group.max_mw is None else group.max_mw), name

    for name in sorted(settings.groups, key=outside_in):
        group = settings.groups[name]
        yield from _bounded(Limit("group", f"group {name}", zones=frozenset(group.zones)), group, group.demand, grid)
    for name, zone in sorted(settings.zones.items()):
        yield from _bounded(Limit("zone", f"zone {name}", zones=frozenset([name])), zone, zone.demand, grid)
    for name, named in sorted(settings.limits.items()):
        limit = Limit("named", f"limit {name}", where=named.where, sets_price=named.sets_price)
        yield next(_bounded(limit, named, None, grid), limit)
    for name, zone in sorted(settings.zones.items()):
        if zone.virtual_max_mw is not None:
            title = f"virtual offers in {name}"
            yield Limit("virtual", title, most(zone.virtual_max_mw), zones=frozenset([name]), sets_price=False)
    for stated in sorted(settings.participant_limits, key=lambda stated: (stated.zone, stated.participant)):
        title = f"participant {stated.participant} in {stated.zone}"
        yield Limit(
            "participant", title, most(stated.max_mw), 0, frozenset([stated.zone]), stated.participant, sets_price=False
        )


def _bounded(limit: Limit, bounds: Bounds, demand: DemandSettings | None, grid: Grid) -> Iterator[Limit]:
    """The limit with its bounds and its value, unless it has none of them."""
    least = math.ceil(grid.steps(bounds.min_mw))
    most = NO_MAXIMUM if bounds.max_mw is None else math.floor(grid.steps(bounds.max_mw))
    limit = replace(limit, max_steps=most, min_steps=least, value=_curve_on(grid, demand))
    if bounds.shortfall_price is not None:
        price = grid.ticks(bounds.shortfall_price)
        penalty = DemandCurve.through([(0, price), (least, price)])
        value = limit.value.plus(penalty) if limit.value else penalty
        limit = replace(limit, min_steps=0, soft_min_steps=least, value=value, full_penalty=price * least)
    if least or limit.value or most != NO_MAXIMUM:
        yield limit
