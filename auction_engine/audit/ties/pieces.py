"""Offers as the tie rules see them: pieces at one price each, and the bounds that keep the welfare as it is."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from auction_engine.audit.coupled import CoupledPeriods, Unit
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.watching import watched
from auction_engine.market.grid import Exact


class Piece(NamedTuple):
    """The part of an award from `start` on. It takes nothing, or from `least` to `size`, once all before it are whole.

    `bidder` is a place in the time-stamp order. `price` is for a firm step, times the period's day weight.
    """

    bidder: int
    start: int
    size: int
    least: int
    price: Exact

    def taken(self, award: int) -> int:
        return min(max(award - self.start, 0), self.size)


class Bidder(NamedTuple):
    """An offer, a linked one in all its periods, or a bundle.

    One increment adds `firm` steps over all periods, and `coefficients[limit]` to each limit that covers it.
    """

    pieces: tuple[Piece, ...]
    firm: int
    coefficients: dict[int, int]
    exclusive: int


class Bounds(NamedTuple):
    """A limit's total may move between `low` and `high` at no change in welfare. `maximum` is the stated one."""

    low: int
    high: int
    maximum: int


@dataclass
class Standing:
    """Awards as they stand while the ties are worked through. The limits of all periods are numbered in one run."""

    bidders: Sequence[Bidder]
    bounds: Sequence[Bounds]
    awards: list[int]
    totals: list[int]

    def taken(self, piece: Piece) -> int:
        return piece.taken(self.awards[piece.bidder])

    def smallest_move(self, piece: Piece, direction: int) -> int:
        """The least that a piece could take (+1) or give (−1)."""
        return piece.least if self.taken(piece) == (0 if direction > 0 else piece.least) else 1

    def reallocate(self, pieces: Sequence[Piece], amounts: Sequence[int]) -> None:
        changes = [amount - self.taken(piece) for piece, amount in zip(pieces, amounts, strict=True)]
        for piece, change in zip(pieces, changes, strict=True):
            self.awards[piece.bidder] += change
            for limit, coefficient in self.bidders[piece.bidder].coefficients.items():
                self.totals[limit] += coefficient * change

    def copy(self) -> "Standing":
        return Standing(self.bidders, self.bounds, self.awards.copy(), self.totals.copy())


def standing_of(coupled: CoupledPeriods, cleared_periods: Sequence[PeriodAwards]) -> Standing:
    first_limits = list(accumulate((len(cleared.totals) for cleared in cleared_periods), initial=0))

    @cache
    def weights_of(*parts: tuple[int, tuple[int, ...], int]) -> dict[int, int]:
        weights: Counter[int] = Counter()
        for position, limits, coefficient in parts:
            weights.update({first_limits[position] + at: coefficient for at in limits})
        return dict(weights)

    bidders, awards = [], []
    for number, unit in enumerate(watched(coupled.units, coupled.deadline)):
        position, first = unit[0]
        coefficients = weights_of(*((at, offer.limits, offer.firm_per_step) for at, offer in unit))
        pieces = tuple(_pieces(number, unit, coupled.day_weights))
        bidders.append(Bidder(pieces, sum(offer.firm_per_step for _, offer in unit), coefficients, first.exclusive))
        awards.append(cleared_periods[position].awards[first])
    bounds = [bound for cleared in cleared_periods for bound in _bounds(cleared)]
    return Standing(bidders, bounds, awards, [total for cleared in cleared_periods for total in cleared.totals])


def _bounds(cleared: PeriodAwards) -> Iterator[Bounds]:
    """A total that a curve still values stays as it is. Any other may move, but not back to where it was valued."""
    for at, (limit, total) in enumerate(zip(cleared.limits, cleared.totals, strict=True)):
        curve = cleared.curves.get(at)
        if curve is not None and curve.prices(total)[1]:
            yield Bounds(total, total, limit.max_steps)
        else:
            start, end = curve.worthless_range() if curve else (0, None)
            high = limit.max_steps if end is None else min(limit.max_steps, math.floor(end))
            yield Bounds(max(limit.min_steps, math.ceil(start)), high, limit.max_steps)


def _pieces(bidder: int, unit: Unit, day_weights: Sequence[int]) -> Iterator[Piece]:
    """An offer's laminations, unless it is linked or bundled, or its minimum award reaches past the first of them."""
    position, offer = unit[0]
    if offer.is_joined or offer.min_award > offer.laminations[0].steps:
        yield from _merged_pieces(bidder, unit, day_weights)
        return
    start = 0
    for steps, price, full in offer.within_cap:
        yield Piece(
            bidder, start, steps, steps if full else 1 if start else offer.min_award, price * day_weights[position]
        )
        start += steps


def _merged_pieces(bidder: int, unit: Unit, day_weights: Sequence[int]) -> Iterator[Piece]:
    """Runs through the awards that every period allows. A jump from one to the next is whole, at its mean price."""
    firm = sum(offer.firm_per_step for _, offer in unit)

    def piece(start: int, end: int, least: int) -> Piece:
        cost = sum(day_weights[position] * (offer.cost(end) - offer.cost(start)) for position, offer in unit)
        return Piece(bidder, start, end - start, least, Fraction(cost, firm * (end - start)))

    ranges = _allowed_ranges(unit[0][1])
    for _, offer in unit[1:]:
        others = _allowed_ranges(offer)
        overlaps = ((max(low, lower), min(high, upper)) for low, high in ranges for lower, upper in others)
        ranges = [(low, high) for low, high in overlaps if low <= high]
    reached = 0
    for low, high in ranges:
        if low > reached + 1:
            yield piece(reached, low, low - reached)
            reached = low
        if high > reached:
            yield piece(reached, high, 1)
            reached = high


def _allowed_ranges(offer: Offer) -> list[tuple[int, int]]:
    """For each lamination, the least and the greatest award that ends in it."""
    ends = accumulate(lamination.steps for lamination in offer.within_cap)
    return [
        (max(end if full else end - steps + 1, offer.min_award), end)
        for (steps, _, full), end in zip(offer.within_cap, ends, strict=True)
        if end >= offer.min_award
    ]
