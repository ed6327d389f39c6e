"""The book as plain objects, and the audit's own reading of what each limit covers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from math import floor
from typing import Any, NamedTuple

from auction_engine.audit.watching import watched
from auction_engine.market.rules import Limit, Market
from auction_engine.market.settings import Condition
from auction_engine.offers.book import Period
from auction_engine.waiting import Deadline


class Lamination(NamedTuple):
    steps: int
    price: int
    full: bool


@dataclass(frozen=True, eq=False, slots=True)
class Offer:
    """`limits` holds the positions of the market's limits that cover the offer, innermost first.

    Its award, its minimum award and its laminations count increments. `divisions` of them make a step of offered MW,
    and each is `weight` firm steps. Without derating, an increment is a step.
    """

    offer_id: str
    participant: str
    zone: str
    virtual: bool
    submitted: int
    laminations: tuple[Lamination, ...]
    limits: tuple[int, ...]
    cap: int
    weight: int
    divisions: int
    min_award: int
    linked: bool
    exclusive: int

    @property
    def place_in_queue(self) -> tuple[int, str]:
        return self.submitted, self.offer_id

    def split(self, award: int) -> list[int]:
        """The steps that an award takes from each lamination, in order."""
        taken = []
        for lamination in self.laminations:
            taken.append(min(award, lamination.steps))
            award -= taken[-1]
        return taken

    def cost(self, award: int) -> int:
        """What an award was offered at, in ticks × firm steps."""
        taken = zip(self.split(award), self.laminations, strict=True)
        return self.weight * sum(steps * lamination.price for steps, lamination in taken)

    def whole_steps(self, increments: int) -> int:
        """Rounded up to steps of offered MW."""
        return -(-increments // self.divisions)

    @property
    def within_cap(self) -> tuple[Lamination, ...]:
        """The laminations that may clear: those within the cap, or none if they fall short of the minimum award."""
        within = tuple(lamination for lamination in self.laminations if lamination.price <= self.cap)
        return within if sum(lamination.steps for lamination in within) >= self.min_award else ()

    def fault_in(self, award: int) -> str | None:
        """The rule on offers that an award breaks, if any."""
        taken = self.split(award)
        if award < 0 or sum(taken) < award:
            return "is outside what was offered"
        if 0 < award < self.min_award:
            return "is under the minimum award"
        for number, (steps, lamination) in enumerate(zip(taken, self.laminations, strict=True), 1):
            if steps and lamination.price > self.cap:
                return f"takes lamination {number}, which is above the price cap"
            if lamination.full and 0 < steps < lamination.steps:
                return f"takes only part of lamination {number}, which is full"
        return None


def plain_offers(period: Period, deadline: Deadline) -> list[Offer]:
    """The offers in the order of the book."""
    book, market = period.book, period.market
    parts = zip(book.steps.tolist(), book.ticks.tolist(), book.full.tolist(), strict=True)
    laminations = [Lamination(*part) for part in watched(parts, deadline)]
    heads = (book.offer_id, book.participant, book.zone, book.virtual, book.submitted)
    tails = (book.weight, book.divisions, book.min_award, book.linked, book.exclusive)
    rows = zip(
        zip(*(column.tolist() for column in heads), strict=True),
        pairwise(book.bounds.tolist()),
        _limits_of_offers(period),
        zip(*(column.tolist() for column in tails), strict=True),
        strict=True,
    )
    cap_of = cache(partial(highest_price, market))
    return [
        Offer(*head, tuple(laminations[start:end]), limits, cap_of(head[2], limits), *tail)  # type: ignore[call-arg]
        for head, (start, end), limits, tail in watched(rows, deadline)
    ]


def _limits_of_offers(period: Period) -> Iterator[tuple[int, ...]]:
    book, limits = period.book, period.market.limits
    candidates = defaultdict(list)
    for position, limit in enumerate(limits):
        for zone in limit.zones:
            candidates[zone, limit.participant].append(position)
    named = [position for position, limit in enumerate(limits) if limit.kind == "named"]
    cells = {name: book.column(name).tolist() for position in named for name in limits[position].where}
    places = zip(book.participant.tolist(), book.zone.tolist(), book.virtual.tolist(), strict=True)
    for number, (participant, zone, virtual) in enumerate(places):
        near = (0, *candidates.get((zone, None), ()), *candidates.get((zone, participant), ()))
        covering = [at for at in near if virtual or limits[at].kind != "virtual"]
        covering += [
            at for at in named if all(_meets(cells[name][number], rule) for name, rule in limits[at].where.items())
        ]
        yield tuple(sorted(covering, reverse=True))


def _meets(cell: Any, condition: Condition) -> bool:
    if condition.one_of is not None:
        return cell.casefold() in [text.casefold() for text in condition.one_of]
    return bool(
        (condition.min is None or cell >= float(condition.min))
        and (condition.max is None or cell <= float(condition.max))
    )


def highest_price(market: Market, zone: str, limits: Sequence[int]) -> int:
    """The cap within these limits. Unless one is stated, it is the sum of the tops of all their curves."""
    cap = market.price_cap
    if market.settings.market.price_cap is None:
        cap += sum(floor(value.points[0][1]) for at in limits if (value := market.limits[at].value))
    return min(cap, market.zone_caps.get(zone, cap))


def is_derated(periods: Sequence[Period]) -> bool:
    """Whether firm MW are counted on a finer grid than offered MW."""
    return any(period.market.grid != period.market.offer_grid for period in periods)


def limit_title(limit: Limit) -> str:
    return "the system" if limit.kind == "system" else limit.name
