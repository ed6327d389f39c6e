"""Finds the ties: the pieces that might change while the firm MW cleared at every price stay the same."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain

from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.ties.reduced_costs import within_reduced_costs
from auction_engine.audit.watching import watched
from auction_engine.market.grid import Exact
from auction_engine.support.deadlines import Deadline

_FEW_PRICES = 3


def find_ties(standing: Standing, deadline: Deadline) -> list[list[Piece]]:
    """The ties, each of which has its pieces in time-stamp order and can be decided without the others.

    Pieces are only ever left out by proof, so some that are kept may not be able to move after all.
    """
    pieces = [piece for bidder in watched(standing.bidders, deadline) for piece in bidder.pieces]
    givers = {piece for piece in watched(pieces, deadline) if standing.taken(piece)}
    takers = {piece for piece in watched(pieces, deadline) if standing.taken(piece) < piece.size}
    count = None
    while count != (count := len(givers) + len(takers)):
        givers, takers = _with_partners(givers, takers, deadline), _with_partners(takers, givers, deadline)
        if len({piece.price for piece in givers}) > _FEW_PRICES:
            givers, takers = within_reduced_costs(standing, givers, takers, deadline)
        givers, takers = _in_order(standing, givers, takers, deadline)
        takers = _within_bounds(standing, takers, givers, +1, deadline)
        givers = _within_bounds(standing, givers, takers, -1, deadline)
    return _independent(standing, sorted(givers | takers), deadline)


def crossed_limits(standing: Standing, pieces: Iterable[Piece]) -> set[int]:
    """The limits whose totals may change when pieces of one price trade MW, because they cover only some of them."""
    bidders = [standing.bidders[piece.bidder] for piece in pieces]
    kinds = {id(bidder.coefficients): bidder for bidder in bidders}.values()
    wholly = Counter(
        limit for bidder in kinds for limit, coefficient in bidder.coefficients.items() if coefficient == bidder.firm
    )
    return {limit for bidder in kinds for limit in bidder.coefficients if wholly[limit] < len(kinds)}


def by_price(pieces: Iterable[Piece]) -> dict[Exact, list[Piece]]:
    found = defaultdict(list)
    for piece in pieces:
        found[piece.price].append(piece)
    return found


def _with_partners(movers: set[Piece], partners: set[Piece], deadline: Deadline) -> set[Piece]:
    """The pieces at whose price another offer can move the other way."""
    bidders = defaultdict(set)
    for piece in watched(partners, deadline):
        bidders[piece.price].add(piece.bidder)
    return {
        piece
        for piece in watched(movers, deadline)
        if (others := bidders.get(piece.price)) and (len(others) > 1 or piece.bidder not in others)
    }


def _in_order(
    standing: Standing, givers: set[Piece], takers: set[Piece], deadline: Deadline
) -> tuple[set[Piece], set[Piece]]:
    """A piece gives only after all later ones of its offer, and takes only after all earlier ones.

    An offer takes nothing while one that excludes it must keep some award.
    """
    can_give: set[Piece] = set()
    can_take: set[Piece] = set()
    for number in watched({piece.bidder for piece in chain(givers, takers)}, deadline):
        pieces = standing.bidders[number].pieces
        can_give.update(_leading((piece for piece in reversed(pieces) if standing.taken(piece)), givers))
        can_take.update(_leading((piece for piece in pieces if standing.taken(piece) < piece.size), takers))
    closed = {
        bidder.exclusive
        for bidder, award in watched(zip(standing.bidders, standing.awards, strict=True), deadline)
        if bidder.exclusive and award and bidder.pieces[0] not in can_give
    }
    return can_give, {
        piece
        for piece in watched(can_take, deadline)
        if standing.awards[piece.bidder] or standing.bidders[piece.bidder].exclusive not in closed
    }


def _leading(pieces: Iterable[Piece], among: set[Piece]) -> Iterator[Piece]:
    for piece in pieces:
        if piece not in among:
            return
        yield piece


def _within_bounds(
    standing: Standing, movers: set[Piece], partners: set[Piece], direction: int, deadline: Deadline
) -> set[Piece]:
    """The movers whose smallest move fits in each of their limits. The direction is +1 to take, and −1 to give.

    A limit has its slack, what partners inside it can do at the mover's price, and at each other price what they
    can trade with movers outside it.
    """
    inside, _ = _capacities(standing, partners, -direction, deadline)
    movers_inside, movers_anywhere = _capacities(standing, movers, direction, deadline)
    traded = {
        (price, limit): min(capacity, movers_anywhere[price] - movers_inside[price, limit])
        for (price, limit), capacity in watched(inside.items(), deadline)
    }
    slack = [
        bounds.high - total if direction > 0 else total - bounds.low
        for bounds, total in zip(standing.bounds, standing.totals, strict=True)
    ]
    for (_, limit), amount in traded.items():
        slack[limit] += amount

    def fits(piece: Piece) -> bool:
        smallest = standing.smallest_move(piece, direction)
        return all(
            smallest * coefficient <= slack[limit] + inside[piece.price, limit] - traded.get((piece.price, limit), 0)
            for limit, coefficient in standing.bidders[piece.bidder].coefficients.items()
        )

    return set(filter(fits, watched(movers, deadline)))


def _capacities(
    standing: Standing, pieces: set[Piece], direction: int, deadline: Deadline
) -> tuple[Counter[tuple[Exact, int]], Counter[Exact]]:
    """The firm steps that the pieces could take or give at each price: within each limit, and in all."""
    inside: Counter[tuple[Exact, int]] = Counter()
    anywhere: Counter[Exact] = Counter()
    for piece in watched(pieces, deadline):
        bidder, taken = standing.bidders[piece.bidder], standing.taken(piece)
        amount = piece.size - taken if direction > 0 else taken
        anywhere[piece.price] += amount * bidder.firm
        for limit, coefficient in bidder.coefficients.items():
            inside[piece.price, limit] += amount * coefficient
    return inside, anywhere


def _independent(standing: Standing, pieces: Sequence[Piece], deadline: Deadline) -> list[list[Piece]]:
    """Prices belong to one tie if they share an offer, an exclusive group, or a limit that both cross."""
    leaders: dict[Hashable, Hashable] = {}

    def leader(key: Hashable) -> Hashable:
        while (above := leaders.setdefault(key, key)) != key:
            leaders[key] = leaders[above]
            key = leaders[key]
        return key

    for price, tied in watched(by_price(pieces).items(), deadline):
        groups = {standing.bidders[piece.bidder].exclusive for piece in tied} - {0}
        shared = [("offer", piece.bidder) for piece in tied] + [("group", group) for group in groups]
        for key in shared + [("limit", limit) for limit in crossed_limits(standing, tied)]:
            leaders[leader(key)] = leader(price)
    ties = defaultdict(list)
    for piece in watched(pieces, deadline):
        ties[leader(piece.price)].append(piece)
    return list(ties.values())
