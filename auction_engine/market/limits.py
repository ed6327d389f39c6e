"""The kinds of limit: how each is read from the settings, and what it means for clearing.

Clearing knows a limit only through its `Definition`. The audit has definitions of its own, in `audit.limits`.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple, assert_never, get_args

from auction_engine.market.curve import DemandCurve
from auction_engine.market.demand import curve_on
from auction_engine.market.grid import Grid
from auction_engine.market.settings import (
    Bounds,
    Condition,
    CurveRule,
    GroupSettings,
    MarketSettings,
    NamedLimit,
    ParticipantLimit,
    PeriodSettings,
    PlaceSettings,
    ZoneSettings,
)

NO_MAXIMUM = 2**60

LimitKind = Literal["system", "group", "zone", "named", "virtual", "participant"]

_KEYS_IN_MW = ("min_mw", "max_mw", "virtual_max_mw", "import_limit_mw")
_KEYS_OF_NO_LIMIT = ("demand", "derating", "pricing", "step_mw", "min_award_mw", "round_firm_mw")

PriceRole = Literal["system", "place", "adder", "none"]
"""How a limit bears on prices. A place sets the price of its zones, and an adder adds to the prices of its offers."""


class Coverage(NamedTuple):
    """A limit covers the offers that meet all of these. None stands for any zone, or for any participant."""

    zones: frozenset[str] | None = None
    participant: str | None = None
    virtual_only: bool = False
    where: Mapping[str, Condition] | None = None


class Definition(NamedTuple):
    """Limits sort by `depth` from the outside in. `zone` is the one that the limit's row in a result names."""

    depth: tuple[Any, ...]
    coverage: Coverage
    price_role: PriceRole
    zone: str | None = None


@dataclass(frozen=True)
class Limit:
    """Bounds on the firm MW cleared from a set of offers, in steps of the market's grid.

    `value` is what the MW inside are worth beyond the price outside, by a zonal demand curve or by a soft minimum.
    Welfare is its area less `full_penalty`, which is what a soft minimum costs when nothing clears. `stated_max_mw`
    is the maximum as the settings give it, before it is put on the grid or moved by a study.

    A place that is priced at the higher of its own curve and the price outside has that curve as `own_curve`, and no
    `value`. Both count cleared MW, after any import limit. `rank` orders limits that their kinds and zones do not.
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
    stated_max_mw: Decimal | None = None
    own_curve: DemandCurve | None = None
    import_limit_mw: Decimal = Decimal(0)
    offer_cap: int | None = None
    rank: int = 0

    @cached_property
    def definition(self) -> Definition:
        """Which offers the limit covers, how it nests, and how it bears on prices."""
        name, zones, zone = self.name, self.zones, min(self.zones, default=None)
        match self.kind:
            case "system":
                return Definition((0,), Coverage(), "system")
            case "group":
                # Of two groups with the same zones, the tighter is the inner one.
                most = math.inf if self.stated_max_mw is None else self.stated_max_mw
                return Definition((1, -len(zones), -most, self.rank, name), Coverage(zones), "place")
            case "zone":
                return Definition((2, name), Coverage(zones), "place", zone)
            case "named":
                return Definition((3, self.rank, name), Coverage(where=self.where), "adder")
            case "virtual":
                return Definition((4, zone), Coverage(zones, virtual_only=True), "none", zone)
            case "participant":
                return Definition((5, zone, self.participant), Coverage(zones, self.participant), "none", zone)
            case _:
                assert_never(self.kind)

    @property
    def is_place(self) -> bool:
        """Whether it is one of the nested limits that a zone's price passes through, the system's included."""
        return self.definition.price_role in ("system", "place")

    @property
    def supported_below(self) -> int:
        """Below this total, it needs or values every MW inside it. The system's minimum constrains nothing on."""
        if self.kind == "system":
            return 0
        return max(self.min_steps, math.ceil(self.value.zero_range[0]) if self.value else 0)


def setting_of(kind: LimitKind) -> str:
    """The key of a period's settings under which limits of this kind are stated."""
    match kind:
        case "system":
            return "market"
        case "group":
            return "groups"
        case "zone" | "virtual":
            return "zones"
        case "named":
            return "limits"
        case "participant":
            return "participant_limits"
        case _:
            assert_never(kind)


@cache
def unread_keys() -> list[str]:
    """Keys of the settings that could state a limit, and that no kind of limit reads. No type check sees those."""
    tables = (MarketSettings, GroupSettings, ZoneSettings, NamedLimit, ParticipantLimit)
    in_mw = {key for table in tables for key in table.model_fields if "mw" in key.split("_")}
    read = {*map(setting_of, get_args(LimitKind)), *_KEYS_IN_MW, *_KEYS_OF_NO_LIMIT}
    return sorted({*PeriodSettings.model_fields, *in_mw} - read)


def stated_limits(settings: PeriodSettings, grid: Grid, curve: DemandCurve) -> tuple[Limit, ...]:
    """Every limit of a period. A maximum between two steps of the grid allows the lower, and a minimum the higher."""
    if unread := unread_keys():
        raise NotImplementedError(f"The settings have {unread}, which market/limits.py does not account for.")
    return tuple(limit for kind in get_args(LimitKind) for limit in _of_kind(kind, settings, grid, curve))


def _of_kind(kind: LimitKind, settings: PeriodSettings, grid: Grid, curve: DemandCurve) -> Iterator[Limit]:
    match kind:
        case "system":
            most = min(math.floor(curve.end), _most_steps(settings.market.max_mw, grid))
            least = math.ceil(grid.steps(settings.market.min_mw))
            yield Limit(kind, "system", most, least, stated_max_mw=settings.market.max_mw)
        case "group":
            for name, group in settings.groups.items():
                limit = Limit(kind, f"group {name}", zones=frozenset(group.zones))
                yield from filter(_has_effect, [_place(limit, group, settings.pricing.curve_rule, grid)])
        case "zone":
            for name, zone in settings.zones.items():
                limit = Limit(kind, f"zone {name}", zones=frozenset([name]))
                yield from filter(_has_effect, [_place(limit, zone, settings.pricing.curve_rule, grid)])
        case "named":
            for name, named in settings.limits.items():
                limit = Limit(kind, f"limit {name}", where=named.where, sets_price=named.sets_price)
                offer_cap = None if named.offer_cap is None else math.floor(grid.ticks(named.offer_cap))
                yield _bounded(replace(limit, offer_cap=offer_cap), named, grid)
        case "virtual":
            yield from (
                _maximum(kind, f"virtual offers in {name}", zone.virtual_max_mw, grid, name)
                for name, zone in settings.zones.items()
                if zone.virtual_max_mw is not None
            )
        case "participant":
            for stated in settings.participant_limits:
                name = f"participant {stated.participant} in {stated.zone}"
                yield _maximum(kind, name, stated.max_mw, grid, stated.zone, stated.participant)
        case _:
            assert_never(kind)


def _maximum(
    kind: LimitKind, name: str, max_mw: Decimal, grid: Grid, zone: str | None = None, participant: str | None = None
) -> Limit:
    """A limit that has only a maximum, and sets no price."""
    zones = frozenset([] if zone is None else [zone])
    return Limit(kind, name, _most_steps(max_mw, grid), 0, zones, participant, sets_price=False, stated_max_mw=max_mw)


def _place(limit: Limit, place: PlaceSettings, default_rule: CurveRule, grid: Grid) -> Limit:
    curve = curve_on(grid, place.demand)
    if curve and place.import_limit_mw:
        curve = curve.beyond(grid.steps(place.import_limit_mw))
    limit = _bounded(replace(limit, value=curve, import_limit_mw=place.import_limit_mw), place, grid)
    match rule := place.curve_rule or default_rule:
        case "adder":
            return limit
        case "higher":
            return replace(limit, value=None, own_curve=limit.value, full_penalty=Fraction(0))
        case _:
            assert_never(rule)


def _bounded(limit: Limit, bounds: Bounds, grid: Grid) -> Limit:
    """The limit with its bounds. A soft minimum becomes a level curve at its shortfall price."""
    least, most = math.ceil(grid.steps(bounds.min_mw)), _most_steps(bounds.max_mw, grid)
    limit = replace(limit, max_steps=most, min_steps=least, stated_max_mw=bounds.max_mw)
    if bounds.shortfall_price is None:
        return limit
    price = grid.ticks(bounds.shortfall_price)
    penalty = DemandCurve.through([(0, price), (least, price)])
    value = limit.value.plus(penalty) if limit.value else penalty
    return replace(limit, min_steps=0, soft_min_steps=least, value=value, full_penalty=price * least)


def _has_effect(limit: Limit) -> bool:
    return bool(limit.min_steps or limit.value or limit.own_curve or limit.max_steps != NO_MAXIMUM)


def _most_steps(max_mw: Decimal | None, grid: Grid) -> int:
    return NO_MAXIMUM if max_mw is None else math.floor(grid.steps(max_mw))
