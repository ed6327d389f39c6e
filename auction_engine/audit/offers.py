"""The book as plain objects, and the audit's own reading of the curve and of what each limit covers."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from auction_engine.market.rules import Limit, Market
from auction_engine.offers.book import Period


class Lamination(NamedTuple):
    steps: int
    price: int
    full: bool


@dataclass(frozen=True, eq=False, slots=True)
class Offer:
    """`limits` holds the positions of the market's limits that cover the offer, innermost first."""

    offer_id: str
    participant: str
    zone: str
    virtual: bool
    submitted: int
    laminations: tuple[Lamination, ...]
    limits: tuple[int, ...]
    cap: int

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
    columns = (book.offer_id, book.participant, book.zone, book.virtual, book.submitted)
    offers = []
    for (offer_id, participant, zone, virtual, submitted), (start, end) in zip(
        zip(*(column.tolist() for column in columns), strict=True), pairwise(book.bounds.tolist()), strict=True
    ):
        near = (0, *candidates.get((zone, None), ()), *candidates.get((zone, participant), ()))
        limits = tuple(position for position in near[::-1] if virtual or market.limits[position].kind != "virtual")
        cap = min(market.price_cap, market.zone_caps.get(zone, market.price_cap))
        offers.append(
            Offer(offer_id, participant, zone, virtual, submitted, tuple(laminations[start:end]), limits, cap)
        )
    return offers


def limit_title(limit: Limit) -> str:
    return "the system" if limit.kind == "system" else limit.name


def area_under_curve(market: Market, steps: int, start: int = 0) -> Fraction:
    """The value of the MW from `start` to `steps`."""
    area = Fraction(0)
    for (left, high), (right, low) in pairwise(market.curve.points):
        begin, end = max(left, Fraction(start)), min(right, Fraction(steps))
        if begin < end:
            area += (end - begin) * (high + (low - high) * ((begin + end) / 2 - left) / (right - left))
    return area


def curve_prices(market: Market, steps: int) -> tuple[Fraction, Fraction]:
    """The curve's highest and lowest price at a quantity. They differ only at a vertical drop."""
    prices = [price for quantity, price in market.curve.points if quantity == steps]
    for (left, high), (right, low) in pairwise(market.curve.points):
        if left < steps < right:
            prices.append(high + (low - high) * (steps - left) / (right - left))
    return max(prices), min(prices)
