"""The book as plain objects, and the audit's own reading of the curve and of what each limit covers."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import floor
from typing import Any, NamedTuple

from auction_engine.market.curve import DemandCurve
from auction_engine.market.rules import Limit, Market
from auction_engine.market.settings import Condition
from auction_engine.offers.book import Period


class Lamination(NamedTuple):
    steps: int
    price: int
    full: bool


@dataclass(frozen=True, eq=False, slots=True)
class Offer:
    """`limits` holds the positions of the market's limits that cover the offer, innermost first.

    Each of its steps counts as `weight` firm steps.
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


def plain_offers(period: Period) -> list[Offer]:
    book, market = period.book, period.market
    laminations = list(map(Lamination, book.steps.tolist(), book.ticks.tolist(), book.full.tolist()))
    candidates = defaultdict(list)
    for position, limit in enumerate(market.limits):
        for zone in limit.zones:
            candidates[zone, limit.participant].append(position)
    named = [position for position, limit in enumerate(market.limits) if limit.kind == "named"]
    cells = {name: book.column(name).tolist() for position in named for name in market.limits[position].where}
    columns = (book.offer_id, book.participant, book.zone, book.virtual, book.submitted)
    product = zip(
        *(column.tolist() for column in (book.weight, book.min_award, book.linked, book.exclusive)), strict=True
    )
    offers = []
    for number, (head, (start, end), tail) in enumerate(
        zip(
            zip(*(column.tolist() for column in columns), strict=True),
            pairwise(book.bounds.tolist()),
            product,
            strict=True,
        )
    ):
        _, participant, zone, virtual, _ = head
        near = (0, *candidates.get((zone, None), ()), *candidates.get((zone, participant), ()))
        limits = [at for at in near if virtual or market.limits[at].kind != "virtual"]
        limits += [
            at
            for at in named
            if all(_meets(cells[name][number], rule) for name, rule in market.limits[at].where.items())
        ]
        cap = highest_price(market, zone, limits)
        offers.append(Offer(*head, tuple(laminations[start:end]), tuple(sorted(limits, reverse=True)), cap, *tail))  # type: ignore[call-arg]
    return offers


def _meets(cell: Any, condition: Condition) -> bool:
    if condition.one_of is not None:
        return cell.casefold() in [text.casefold() for text in condition.one_of]
    return bool(
        (condition.min is None or cell >= float(condition.min))
        and (condition.max is None or cell <= float(condition.max))
    )


def highest_price(market: Market, zone: str, limits: list[int]) -> int:
    """The cap within these limits. Unless one is stated, it is the sum of the tops of all their curves."""
    cap = market.price_cap
    if market.settings.market.price_cap is None:
        cap += sum(floor(value.points[0][1]) for at in limits if (value := market.limits[at].value))
    return min(cap, market.zone_caps.get(zone, cap))


def limit_title(limit: Limit) -> str:
    return "the system" if limit.kind == "system" else limit.name


def area_under_curve(curve: DemandCurve, steps: int, start: int = 0) -> Fraction:
    """The value of the MW from `start` to `steps`."""
    area = Fraction(0)
    for (left, high), (right, low) in pairwise(curve.points):
        begin, end = max(left, Fraction(start)), min(right, Fraction(steps))
        if begin < end:
            area += (end - begin) * (high + (low - high) * ((begin + end) / 2 - left) / (right - left))
    return area


def curve_prices(curve: DemandCurve, steps: int) -> tuple[Fraction, Fraction]:
    """The curve's highest and lowest price at a quantity. They differ only at a vertical drop."""
    prices = [price for quantity, price in curve.points if quantity == steps]
    for (left, high), (right, low) in pairwise(curve.points):
        if left < steps < right:
            prices.append(high + (low - high) * (steps - left) / (right - left))
    if steps >= curve.points[-1][0]:
        prices.append(Fraction(0))
    return max(prices), min(prices)
