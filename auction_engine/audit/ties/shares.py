"""What a sharing rule gives each offer at one price within the limits, before the shares are made to add up."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.ties.rules import Claim, Shares, SharingRule
from auction_engine.market.grid import Exact
from auction_engine.support.deadlines import Deadline


def shares_of(
    standing: Standing,
    pieces: Sequence[Piece],
    rule: SharingRule,
    deadline: Deadline,
    by_period: bool,
    by_minimums: bool = True,
) -> list[int]:
    """What each of these pieces, which have one price and stand in time-stamp order, takes of its offer's share.

    An offer that cannot fit takes no part. One that is all or nothing, and that the total needs, clears first.

    Against a limit, a linked offer's share counts with its firm steps in all its periods. With `by_period`, a limit
    whose offers all have the same part of those in its period counts only that part. Without `by_minimums`, the
    shares take no account of minimums.
    """
    claims = _claims(standing, pieces)
    amount = sum(standing.taken(piece) * standing.bidders[piece.bidder].firm for piece in pieces)
    room = _room_for(standing, pieces)
    largest = [
        claim.round_down(
            min(
                amount // claim.firm, *(room[limit] // coefficient for limit, coefficient in claim.coefficients.items())
            )
        )
        for claim in claims
    ]
    spare = sum(most * claim.firm for most, claim in zip(largest, claims, strict=True)) - amount
    shares: dict[int, int] = {}
    sharing = []
    for claim, most in zip(claims, largest, strict=True):
        if most and most * claim.firm > spare and claim.pieces[0].least == claim.offered:
            shares[claim.bidder] = most * claim.firm
            amount -= most * claim.firm
            room |= {limit: room[limit] - most * coefficient for limit, coefficient in claim.coefficients.items()}
        elif most:
            sharing.append(claim)
    bounds = standing.bounds
    need = {limit: left - bounds[limit].high + bounds[limit].low if by_minimums else 0 for limit, left in room.items()}
    least, most_in = (_widened(each, sharing) if by_period else each for each in (need, room))
    shares |= _meeting_minimums(sharing, amount, least, most_in, rule, deadline)[0]
    return [
        part for claim in claims for part in claim.split(claim.round_down(shares.get(claim.bidder, 0) // claim.firm))
    ]


def _claims(standing: Standing, pieces: Sequence[Piece]) -> list[Claim]:
    claims = []
    for number, group in groupby(pieces, key=lambda piece: piece.bidder):
        bidder, tied = standing.bidders[number], list(group)
        claims.append(Claim(number, tied, sum(piece.size for piece in tied), bidder.firm, bidder.coefficients))
    return claims


def _room_for(standing: Standing, pieces: Sequence[Piece]) -> dict[int, int]:
    """What each limit over the pieces would have left if they were all empty."""
    room: dict[int, int] = {}
    for piece in pieces:
        for limit, coefficient in standing.bidders[piece.bidder].coefficients.items():
            room.setdefault(limit, standing.bounds[limit].high - standing.totals[limit])
            room[limit] += standing.taken(piece) * coefficient
    return room


def _widened(room: Mapping[int, int], claims: list[Claim]) -> dict[int, Exact]:
    """Each limit's room in firm steps over all periods, where its offers agree on what that is."""
    ratios: dict[int, set[Fraction]] = defaultdict(set)
    for claim in claims:
        for limit, coefficient in claim.coefficients.items():
            ratios[limit].add(Fraction(claim.firm, coefficient))
    return {limit: left * min(ratios[limit]) if len(ratios[limit]) == 1 else left for limit, left in room.items()}


def _meeting_minimums(
    claims: list[Claim],
    amount: Exact,
    need: Mapping[int, Exact],
    room: Mapping[int, Exact],
    rule: SharingRule,
    deadline: Deadline,
) -> tuple[dict[int, int], dict[int, Exact], Exact]:
    """As `_within_limits`, except that the offers inside a limit that would stay short share what it needs.

    The limit that would get the least part of its need goes first.
    """
    given, filled, in_all = _within_limits(claims, amount, room, rule, deadline)
    shares: dict[int, int] = {}
    used: dict[int, Exact] = defaultdict(int)
    total: Exact = 0
    while claims:
        covered = Counter(limit for claim in claims for limit in claim.coefficients)
        lacking = {limit: need[limit] - used[limit] for limit in covered}
        short = [
            (Fraction(filled.get(limit, 0), lacking[limit]), -lacking[limit], limit)
            for limit, count in covered.items()
            if count < len(claims) and filled.get(limit, 0) < lacking[limit]
        ]
        if short:
            emptiest = min(short)[2]
            inside = [claim for claim in claims if emptiest in claim.coefficients]
            left = {limit: room[limit] - used[limit] for limit in covered}
            given, filled, in_all = _meeting_minimums(
                inside, math.ceil(lacking[emptiest]), lacking, left, rule, deadline
            )
        shares |= given
        total += in_all
        for limit, part in filled.items():
            used[limit] += part
        claims = [claim for claim in claims if claim.bidder not in given]
        left = {limit: room[limit] - used[limit] for limit in covered}
        given, filled, in_all = _within_limits(claims, amount - total, left, rule, deadline)
    return shares, used, total


def _within_limits(
    claims: list[Claim], amount: Exact, room: Mapping[int, Exact], rule: SharingRule, deadline: Deadline
) -> tuple[dict[int, int], dict[int, Exact], Exact]:
    """Each offer's share in whole firm steps, and what the exact shares add up to in each limit and in all.

    Where the shares would fill a limit, the offers inside it share its room, and the others share what remains. The
    limit that they would overfill most goes first.
    """
    shares: dict[int, int] = {}
    used: dict[int, Exact] = defaultdict(int)
    total: Exact = 0
    covered = Counter(limit for claim in claims for limit in claim.coefficients)
    left = {limit: room[limit] for limit in covered}
    while claims:
        deadline.check()
        available = min([amount - total, *(left[limit] for limit, count in covered.items() if count == len(claims))])
        plain = rule(claims, max(math.floor(available), 0))
        filled = _by_limit(claims, plain)
        full = [limit for limit in filled if covered[limit] < len(claims) and filled[limit] >= left[limit]]
        if full:
            fullest = max(full, key=lambda limit: (*_fullness(filled[limit], left[limit]), limit))
            served = [claim for claim in claims if fullest in claim.coefficients]
            given, filled, in_all = _within_limits(served, left[fullest], left, rule, deadline)
        else:
            served, in_all = claims, plain.of(sum(plain.numerators))
            parts = zip(claims, plain.numerators, strict=True)
            given = {claim.bidder: numerator // plain.denominator for claim, numerator in parts}
        shares |= given
        total += in_all
        for limit, part in filled.items():
            used[limit] += part
            left[limit] -= part
        covered.subtract(limit for claim in served for limit in claim.coefficients)
        claims = [claim for claim in claims if claim.bidder not in given]
    return shares, used, total


def _by_limit(claims: list[Claim], shares: Shares) -> dict[int, Exact]:
    """What the shares add up to in each limit."""
    numerators: dict[int, int] = defaultdict(int)
    for claim, numerator in zip(claims, shares.numerators, strict=True):
        for limit in claim.coefficients:
            numerators[limit] += numerator
    return {limit: shares.of(numerator) for limit, numerator in numerators.items()}


def _fullness(filled: Exact, room: Exact) -> tuple[bool, Exact, Exact]:
    """A limit with no room at all is the fullest. Of two that are equally full, the smaller is."""
    return (True, filled, 0) if room <= 0 else (False, Fraction(filled, room), -room)
