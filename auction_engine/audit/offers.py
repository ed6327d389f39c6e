"""The book as plain objects, and the rules on what an offer may be awarded."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from auction_engine.audit.limits import covering_limits, outside_in, price_cap_within
from auction_engine.audit.watching import watched
from auction_engine.offers.book import Period
from auction_engine.support.deadlines import Deadline


class Lamination(NamedTuple):
    """`steps` counts the increments of its offer, and `price` is in ticks."""

    steps: int
    price: int
    full: bool


@dataclass(frozen=True, eq=False, slots=True)
class Offer:
    """`limits` holds the numbers of the limits that cover the offer, innermost first.

    Its award, its minimum award and its laminations count increments. `divisions` of them make a step of offered MW,
    and each is `firm_per_step` firm steps. Without derating, an increment is a step. Where the book counts in
    other units, `offered` has each lamination's steps of offered MW. It may ask up to `cap`, and be paid up to
    `price_cap`. `number` is its place in the book.
    """

    offer_id: str
    participant: str
    zone: str
    virtual: bool
    submitted: int
    laminations: tuple[Lamination, ...]
    limits: tuple[int, ...]
    cap: int
    price_cap: int
    firm_per_step: int
    divisions: int
    min_award: int
    linked: bool
    exclusive: int
    bundle: int
    number: int
    offered: tuple[int, ...] | None

    @property
    def is_joined(self) -> bool:
        """Whether it gets one award together with other offers."""
        return self.linked or bool(self.bundle)

    @property
    def time_stamp_order(self) -> tuple[int, str]:
        """Sorts the earliest offer first. Equal stamps go by offer id."""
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
        return self.firm_per_step * sum(steps * lamination.price for steps, lamination in taken)

    def whole_steps(self, award: int) -> int:
        """An award, rounded up to steps of offered MW."""
        if self.offered is None:
            return -(-award // self.divisions)
        return sum(self.offered_steps(position, taken) for position, taken in enumerate(self.split(award)))

    def offered_steps(self, position: int, taken: int) -> int:
        """An amount of one lamination, rounded up to steps of offered MW."""
        if self.offered is None:
            return -(-taken // self.divisions)
        return -(-taken * self.offered[position] // self.laminations[position].steps)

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
    tails = (book.firm_per_step, book.divisions, book.min_award, book.linked, book.exclusive, book.bundle)
    rows = zip(
        zip(*(column.tolist() for column in heads), strict=True),
        pairwise(book.offsets.tolist()),
        covering_limits(period),
        zip(*(column.tolist() for column in tails), strict=True),
        strict=True,
    )
    ordered = outside_in(market)

    offered = book.as_offered.steps.tolist() if book.as_offered else None

    @cache
    def caps_of(zone: str, limits: tuple[int, ...]) -> tuple[int, int]:
        around = [ordered[at] for at in reversed(limits)]
        price_cap = price_cap_within(market, zone, around)
        return min([price_cap, *(limit.offer_cap for limit in around if limit.offer_cap is not None)]), price_cap

    return [
        Offer(  # type: ignore[call-arg]
            *head,
            tuple(laminations[start:end]),
            limits,
            *caps_of(head[2], limits),
            *tail,
            number,
            None if offered is None else tuple(offered[start:end]),
        )
        for number, (head, (start, end), limits, tail) in enumerate(watched(rows, deadline))
    ]


def is_derated(periods: Sequence[Period]) -> bool:
    """Whether firm MW are counted on a finer grid than offered MW."""
    return any(period.market.grid != period.market.offer_grid for period in periods)
