"""Works the net-welfare rule through again: the minimums, and then the merit order up to the demand curve."""

import math
from collections.abc import Iterator

from auction_engine.audit.coupled import CoupledPeriods
from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.ties.pieces import Piece, Standing, standing_of
from auction_engine.audit.watching import watched
from auction_engine.support.messages import plain, quoted

_MOST_OFFERS_NAMED = 10


def check_merit_order(coupled: CoupledPeriods, cleared: PeriodAwards) -> list[str]:
    """Says which awards differ from those of the rule."""
    stated = standing_of(coupled, [cleared])
    due = _MeritOrder(stated, cleared).awards()
    faults = []
    for ((_, offer),), award, got in zip(coupled.units, due, stated.awards, strict=True):
        if award != got:
            due_mw, got_mw = (plain(cleared.market.grid.mw(each * offer.firm_per_step)) for each in (award, got))
            faults.append(f"Offer {quoted(offer.offer_id)} is due {due_mw} firm MW in merit order, and has {got_mw}.")
    return faults[:_MOST_OFFERS_NAMED]


class _MeritOrder:
    def __init__(self, stated: Standing, cleared: PeriodAwards) -> None:
        self._cleared, self._curve = cleared, cleared.curves[SYSTEM]
        self._standing = Standing(stated.bidders, stated.bounds, [0] * len(stated.awards), [0] * len(stated.totals))
        self._pieces = sorted(
            (piece for bidder in stated.bidders for piece in bidder.pieces), key=lambda each: each.price
        )
        self._maximums = [cleared.market.stated_maximum, *(limit.max_steps for limit in cleared.limits[1:])]

    def awards(self) -> list[int]:
        for at, limit in reversed(list(enumerate(self._cleared.limits))):
            if limit.min_steps:
                self._meet_minimum(at, limit.min_steps)
        self._meet_curve()
        return self._standing.awards

    def _turns(self, limit: int) -> Iterator[tuple[Piece, int, int, int]]:
        """Each piece inside a limit that could move: the least and the most more, and what the system has room for."""
        standing = self._standing
        for piece in watched(self._pieces, self._cleared.deadline):
            bidder = standing.bidders[piece.bidder]
            if limit in bidder.coefficients and standing.awards[piece.bidder] >= piece.start:
                room = {at: (self._maximums[at] - standing.totals[at]) // bidder.firm for at in bidder.coefficients}
                system_room, least = room.pop(SYSTEM), standing.smallest_move(piece, +1)
                if least <= (most := min([piece.size - standing.taken(piece), *room.values()])):
                    yield piece, least, most, system_room

    def _take(self, piece: Piece, amount: int) -> None:
        self._standing.reallocate([piece], [self._standing.taken(piece) + amount])

    def _meet_minimum(self, limit: int, minimum: int) -> None:
        for piece, least, most, system_room in self._turns(limit):
            short = -((self._standing.totals[limit] - minimum) // self._standing.bidders[piece.bidder].firm)
            if short > 0 and least <= system_room:
                self._take(piece, min(max(short, least), most, system_room))

    def _meet_curve(self) -> None:
        area, end = self._curve.area, math.floor(self._curve.points[-1][0])
        for piece, least, most, system_room in self._turns(SYSTEM):
            total, firm = self._standing.totals[SYSTEM], self._standing.bidders[piece.bidder].firm
            if total >= end or least > system_room:
                return
            amount = self._amount(piece, least, min(most, system_room, max((end - total) // firm, least)))
            if area(total + amount * firm) - area(total) < amount * firm * piece.price:
                return
            self._take(piece, amount)
            if amount < most:
                return

    def _amount(self, piece: Piece, low: int, high: int) -> int:
        """The most, from `low` to `high`, whose last firm step is still worth the piece's price."""
        total, firm = self._standing.totals[SYSTEM], self._standing.bidders[piece.bidder].firm
        tried = high
        while low < high:
            end = total + tried * firm
            is_worth_it = self._curve.area(end) - self._curve.area(end - 1) >= piece.price
            low, high = (tried, high) if is_worth_it else (low, tried - 1)
            tried = (low + high + 1) // 2
        return low
