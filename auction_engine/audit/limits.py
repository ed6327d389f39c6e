"""All that the audit knows about each kind of limit: what it covers, where it nests, how it prices, and its row.

The audit numbers a period's limits itself, with `outside_in`, so their order in the market does not matter.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, assert_never

from auction_engine.market.limits import NO_MAXIMUM, Limit
from auction_engine.market.rules import Market
from auction_engine.market.settings import Condition
from auction_engine.offers.book import Period

SYSTEM = 0
"""The number that `outside_in` gives to the limit whose kind is "system"."""


@dataclass(frozen=True)
class Role:
    """What a limit's kind means for it.

    `depth` sorts limits from the outside in. The limit covers the offers that meet all of `zones` (None for any zone),
    `participant`, `virtual_only` and `where`. A place lies inside the system and sets the price of its zones. A limit
    that `has_adder` adds to the prices of its offers. `title` names it in messages, and `zone` is its row's zone.
    """

    depth: tuple[Any, ...]
    title: str
    zones: frozenset[str] | None = None
    participant: str | None = None
    virtual_only: bool = False
    where: Mapping[str, Condition] = field(default_factory=dict)
    is_place: bool = False
    has_adder: bool = False
    zone: str | None = None


def role_of(limit: Limit, market: Market) -> Role:
    """The one definition of each kind of limit.

    Places nest by their sets of zones. Of two groups with the same zones the tighter is the inner one, and a zone lies
    inside a group that holds nothing else.
    """
    name, zones, zone = limit.name, limit.zones, min(limit.zones, default=None)
    match limit.kind:
        case "system":
            return Role((0,), "the system")
        case "group":
            stated = market.settings.groups[name.removeprefix("group ")].max_mw
            depth = (1, -len(zones), -math.inf if stated is None else -stated, limit.rank, name)
            return Role(depth, name, zones, is_place=True)
        case "zone":
            return Role((2, name), name, zones, is_place=True, zone=zone)
        case "named":
            return Role((3, limit.rank, name), name, where=limit.where, has_adder=True)
        case "virtual":
            return Role((4, name), name, zones, virtual_only=True, zone=zone)
        case "participant":
            return Role((5, zone, limit.participant), name, zones, limit.participant, zone=zone)
        case _:
            assert_never(limit.kind)


def outside_in(market: Market) -> list[Limit]:
    """A market's limits, each after all that lie around it. Everywhere in the audit, a limit's number is its index."""
    return sorted(market.limits, key=lambda limit: role_of(limit, market).depth)


def covering_limits(period: Period) -> Iterator[tuple[int, ...]]:
    """For each offer of the book, the numbers of the limits that cover it, innermost first."""
    book, roles = period.book, [role_of(limit, period.market) for limit in outside_in(period.market)]
    candidates: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
    for at, role in enumerate(roles):
        for zone in [None] if role.zones is None else role.zones:
            candidates[zone, role.participant].append(at)
    cells = {name: book.column(name).tolist() for role in roles for name in role.where}

    def covers(role: Role, offer: int, virtual: bool) -> bool:
        if role.virtual_only and not virtual:
            return False
        return not role.where or all(meets(cells[name][offer], rule) for name, rule in role.where.items())

    heads = zip(book.participant.tolist(), book.zone.tolist(), book.virtual.tolist(), strict=True)
    for offer, (participant, zone, virtual) in enumerate(heads):
        keys = ((None, None), (zone, None), (None, participant), (zone, participant))
        covering = [at for key in keys for at in candidates.get(key, ()) if covers(roles[at], offer, virtual)]
        yield tuple(sorted(covering, reverse=True))


def meets(cell: Any, condition: Condition) -> bool:
    """Text matches in any letter case, and bounds include their ends."""
    if condition.one_of is not None:
        return cell.casefold() in [text.casefold() for text in condition.one_of]
    return bool(
        (condition.min is None or cell >= float(condition.min))
        and (condition.max is None or cell <= float(condition.max))
    )


def limit_row(limit: Limit, market: Market, total: int) -> dict[str, Any]:
    """A limit's row in a result's limits table when it holds `total` firm steps, without the cells on prices."""
    role, grid = role_of(limit, market), market.grid
    return {
        "kind": limit.kind,
        "zone": role.zone,
        "participant": role.participant,
        "min_mw": grid.mw(max(limit.min_steps, limit.soft_min_steps)),
        "max_mw": None if limit.max_steps == NO_MAXIMUM else grid.mw(limit.max_steps),
        "firm_mw": grid.mw(total),
        "shortfall_mw": grid.mw(max(limit.soft_min_steps - total, 0)),
        "offer_cap": None if limit.offer_cap is None else grid.price(limit.offer_cap),
        "import_limit_mw": float(limit.import_limit_mw) if limit.import_limit_mw else None,
    }


def price_cap_within(market: Market, zone: str, limits: Sequence[Limit]) -> int:
    """The cap in a zone, inside these limits, which run from the outside in.

    Unless one is stated, the top of each curve adds to it, or for an area's own curve is the least that it can be.
    """
    cap = market.price_cap
    for limit in limits if market.settings.market.price_cap is None else ():
        if limit.value:
            cap += max(math.floor(limit.value.points[0][1]), 0)
        if limit.own_curve:
            cap = max(cap, math.floor(limit.own_curve.points[0][1]))
    return min(cap, market.zone_caps.get(zone, cap))
