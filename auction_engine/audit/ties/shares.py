"""What `pro_rata` and `equal_share` give each offer at one price, before the shares are made to add up."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.ties.work import Work
from auction_engine.market.grid import Exact


class _Claim(NamedTuple):
    """One offer's pieces at the price. Amounts count from the start of the first."""

    bidder: int
    pieces: list[Piece]
    firm: int
    weights: Mapping[int, int]

    @property
    def offered(self) -> int:
        return sum(piece.size for piece in self.pieces)

    def split(self, amount: int) -> list[int]:
        return [piece.taken(self.pieces[0].start + amount) for piece in self.pieces]

    def round_down(self, amount: int) -> int:
        """The most that it can take, up to an amount."""
        return sum(part for part, piece in zip(self.split(amount), self.pieces, strict=True) if part >= piece.least)

    def unfilled(self, amount: int) -> int:
        """What its partial pieces have left after an amount."""
        parts = zip(self.split(amount), self.pieces, strict=True)
        return sum(piece.size - part for part, piece in parts if piece.least < piece.size or piece.size == 1)


def shares_of(standing: Standing, pieces: Sequence[Piece], rule: str, work: Work, by_period: bool) -> list[int]:
    """What each of these pieces, which have one price and stand in time-stamp order, takes of its offer's share.

    An offer that cannot fit takes no part. One that is all or nothing, and that the total needs, clears first.

    Against a limit, a linked offer's share counts with its firm steps in all its periods. With `by_period`, a limit
    whose offers all have the same part of those in its period counts only that part.
    """
    claims = _claims(standing, pieces)
    amount = sum(standing.taken(piece) * standing.bidders[piece.bidder].firm for piece in pieces)
    room = _room_for(standing, pieces)
    largest = [
        claim.round_down(min(amount // claim.firm, *(room[limit] // weight for limit, weight in claim.weights.items())))
        for claim in claims
    ]
    spare = sum(most * claim.firm for most, claim in zip(largest, claims, strict=True)) - amount
    shares: dict[int, Exact] = {}
    sharing = []
    for claim, most in zip(claims, largest, strict=True):
        if most and most * claim.firm > spare and claim.pieces[0].least == claim.offered:
            shares[claim.bidder] = most * claim.firm
            amount -= most * claim.firm
            room |= {limit: room[limit] - most * weight for limit, weight in claim.weights.items()}
        elif most:
            sharing.append(claim)
    shares |= _within_limits(sharing, amount, _widened(room, sharing) if by_period else room, rule, work)
    return [
        part for claim in claims for part in claim.split(claim.round_down(shares.get(claim.bidder, 0) // claim.firm))
    ]


def _claims(standing: Standing, pieces: Sequence[Piece]) -> list[_Claim]:
    claims: dict[int, _Claim] = {}
    for piece in pieces:
        bidder = standing.bidders[piece.bidder]
        claims.setdefault(piece.bidder, _Claim(piece.bidder, [], bidder.firm, bidder.weights)).pieces.append(piece)
    return list(claims.values())


def _room_for(standing: Standing, pieces: Sequence[Piece]) -> dict[int, int]:
    """What each limit over the pieces would have left if they were all empty."""
    room: dict[int, int] = {}
    for piece in pieces:
        for limit, weight in standing.bidders[piece.bidder].weights.items():
            room.setdefault(limit, standing.bounds[limit].high - standing.totals[limit])
            room[limit] += standing.taken(piece) * weight
    return room


def _widened(room: Mapping[int, int], claims: list[_Claim]) -> dict[int, Exact]:
    """Each limit's room in firm steps over all periods, where its offers agree on what that is."""
    ratios: dict[int, set[Fraction]] = defaultdict(set)
    for claim in claims:
        for limit, weight in claim.weights.items():
            ratios[limit].add(Fraction(claim.firm, weight))
    return {limit: left * min(ratios[limit]) if len(ratios[limit]) == 1 else left for limit, left in room.items()}


def _within_limits(
    claims: list[_Claim], amount: Exact, room: Mapping[int, Exact], rule: str, work: Work
) -> dict[int, Exact]:
    """Where the shares would fill a limit, the offers inside it share its room, and the others share what remains.

    The limit that they would overfill most goes first.
    """
    shares: dict[int, Exact] = {}
    while claims:
        work.spend(20 * len(claims))
        covered = Counter(limit for claim in claims for limit in claim.weights)
        available = min([amount, *(room[limit] for limit, count in covered.items() if count == len(claims))])
        given = _by_rule(claims, max(math.floor(available), 0), rule)
        filled = _by_limit(claims, given)
        full = [limit for limit, count in covered.items() if count < len(claims) and filled[limit] >= room[limit]]
        if full:
            fullest = max(full, key=lambda limit: (*_fullness(filled[limit], room[limit]), limit))
            inside = [claim for claim in claims if fullest in claim.weights]
            given = _within_limits(inside, room[fullest], room, rule, work)
            filled = _by_limit(inside, given)
        shares |= given
        claims = [claim for claim in claims if claim.bidder not in given]
        amount -= sum(given.values())
        room = {limit: left - filled.get(limit, 0) for limit, left in room.items()}
    return shares


def _fullness(filled: Exact, room: Exact) -> tuple[bool, Exact, Exact]:
    """A limit with no room at all is the fullest. Of two that are equally full, the smaller is."""
    return (True, filled, 0) if room <= 0 else (False, Fraction(filled, room), -room)


def _by_rule(claims: list[_Claim], amount: int, rule: str) -> dict[int, Exact]:
    """Each offer's share in firm steps, before rounding."""
    if rule == "equal_share":
        first = [claim.round_down(amount // len(claims) // claim.firm) for claim in claims]
        wanted = [claim.unfilled(part) * claim.firm for claim, part in zip(claims, first, strict=True)]
    else:
        first, wanted = [0] * len(claims), [claim.offered * claim.firm for claim in claims]
    rest = amount - sum(part * claim.firm for claim, part in zip(claims, first, strict=True))
    ratio = Fraction(rest, max(sum(wanted), rest, 1))
    return {
        claim.bidder: part * claim.firm + more * ratio for claim, part, more in zip(claims, first, wanted, strict=True)
    }


def _by_limit(claims: list[_Claim], shares: Mapping[int, Exact]) -> dict[int, Exact]:
    filled: dict[int, Exact] = {}
    for claim in claims:
        for limit in claim.weights:
            filled[limit] = filled.get(limit, 0) + shares[claim.bidder]
    return filled
