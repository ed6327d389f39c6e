"""One period's settings in the engine's whole units."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from auction_engine.market.curve import DemandCurve
from auction_engine.market.grid import Grid
from auction_engine.market.settings import DemandSettings, PeriodSettings, PricingSettings

DEFAULT_CAP_MULTIPLE = Decimal("1.25")

LimitKind = Literal["system", "group", "zone", "virtual", "participant"]


@dataclass(frozen=True)
class Limit:
    """A bound on the MW cleared from a set of offers. The system's limit names no zones and covers them all."""

    kind: LimitKind
    name: str
    max_steps: int
    min_steps: int = 0
    zones: frozenset[str] = frozenset()
    participant: str | None = None

    @property
    def sets_price(self) -> bool:
        return self.kind in ("system", "group", "zone")


@dataclass(frozen=True)
class Market:
    """The rules of one period. Quantities are in steps and prices in ticks, on the curve too.

    `limits` runs from the outside in: the system, groups from the largest, zones, virtual and participant limits.
    """

    settings: PeriodSettings
    grid: Grid
    curve: DemandCurve
    limits: tuple[Limit, ...]
    price_cap: int
    zone_caps: Mapping[str, int]
    min_award: int
    business_days: Fraction

    @property
    def pricing(self) -> PricingSettings:
        return self.settings.pricing

    def cap_in(self, zone: str) -> int:
        return min(self.price_cap, self.zone_caps.get(zone, self.price_cap))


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


def build_market(settings: PeriodSettings) -> Market:
    """A maximum or a cap between two grid points allows the lower, and a minimum needs the higher."""
    grid, market = grid_of(settings), settings.market
    given = curve_of(settings.demand)
    assert given is not None
    curve = given.in_units(grid.step_mw, grid.tick)
    most = curve.end if market.max_mw is None else min(curve.end, grid.steps(market.max_mw))
    system = Limit("system", "system", math.floor(most), math.ceil(grid.steps(market.min_mw)))
    return Market(
        settings=settings,
        grid=grid,
        curve=curve.in_blocks(settings.demand.steps) if settings.demand.steps else curve,
        limits=(system, *_inner_limits(settings, grid)),
        price_cap=math.floor(curve.highest_price if market.price_cap is None else grid.ticks(market.price_cap)),
        zone_caps={
            name: math.floor(grid.ticks(zone.price_cap))
            for name, zone in settings.zones.items()
            if zone.price_cap is not None
        },
        min_award=min_award_of(settings),
        business_days=Fraction(market.business_days),
    )


def _inner_limits(settings: PeriodSettings, grid: Grid) -> Iterator[Limit]:
    def most(mw: Decimal) -> int:
        return math.floor(grid.steps(mw))

    # Of two groups with the same zones, the tighter is the inner one.
    groups = sorted(
        settings.groups.items(), key=lambda item: (-len(set(item[1].zones)), -(item[1].max_mw or 0), item[0])
    )
    for name, group in groups:
        if group.max_mw is not None:
            yield Limit("group", f"group {name}", most(group.max_mw), zones=frozenset(group.zones))
    for name, zone in sorted(settings.zones.items()):
        if zone.max_mw is not None:
            yield Limit("zone", f"zone {name}", most(zone.max_mw), zones=frozenset([name]))
    for name, zone in sorted(settings.zones.items()):
        if zone.virtual_max_mw is not None:
            yield Limit("virtual", f"virtual offers in {name}", most(zone.virtual_max_mw), zones=frozenset([name]))
    for limit in sorted(settings.participant_limits, key=lambda limit: (limit.zone, limit.participant)):
        name = f"participant {limit.participant} in {limit.zone}"
        yield Limit("participant", name, most(limit.max_mw), 0, frozenset([limit.zone]), limit.participant)
