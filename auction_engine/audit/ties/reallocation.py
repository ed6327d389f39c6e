"""States a tie as a search among allocations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from auction_engine.audit.ties.allocations import Allocations, Item, Row
from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.ties.work import Work
from auction_engine.market.grid import Exact


def allocations_of(standing: Standing, pieces: Sequence[Piece], work: Work) -> Allocations:
    """The ways to fill these pieces that keep the rules, the value of each curve, and the firm MW at each price.

    The pieces stand in time-stamp order, and all others stay as they are.
    """
    work.spend(10 * len(pieces))
    binding = _binding_limits(standing, pieces)
    columns: dict[tuple[Exact, int, tuple[tuple[int, int], ...]], int] = {}
    items: list[Item] = []
    for at, piece in enumerate(pieces):
        bidder = standing.bidders[piece.bidder]
        coefficients = tuple(pair for pair in bidder.coefficients.items() if pair[0] in binding)
        column = columns.setdefault((piece.price, bidder.firm, coefficients), len(columns))
        after = at - 1 if at and pieces[at - 1].bidder == piece.bidder else None
        items.append(Item(piece.size, piece.least, column, after, 0 if piece.start else bidder.exclusive))
    start = [standing.taken(piece) for piece in pieces]
    amounts = [0] * len(columns)
    for item, amount in zip(items, start, strict=True):
        amounts[item.column] += amount
    return Allocations(items, list(_rows(standing, list(columns), amounts)), start, work)


def _binding_limits(standing: Standing, pieces: Sequence[Piece]) -> set[int]:
    """The limits that would be broken if all the pieces inside were filled, or all were emptied."""
    lowest: dict[int, int] = {}
    highest: dict[int, int] = {}
    for piece in pieces:
        taken = standing.taken(piece)
        for limit, coefficient in standing.bidders[piece.bidder].coefficients.items():
            lowest[limit] = lowest.get(limit, standing.totals[limit]) - taken * coefficient
            highest[limit] = highest.get(limit, standing.totals[limit]) + (piece.size - taken) * coefficient
    bounds = standing.bounds
    return {limit for limit in lowest if lowest[limit] < bounds[limit].low or highest[limit] > bounds[limit].high}


def _rows(
    standing: Standing, columns: Sequence[tuple[Exact, int, tuple[tuple[int, int], ...]]], amounts: Sequence[int]
) -> Iterator[Row]:
    """Σ firm steps at each price = what it is now, and low ≤ each limit's total ≤ high."""
    at_price: dict[Exact, dict[int, int]] = defaultdict(dict)
    in_limit: dict[int, dict[int, int]] = defaultdict(dict)
    for column, (price, firm, coefficients) in enumerate(columns):
        at_price[price][column] = firm
        for limit, coefficient in coefficients:
            in_limit[limit][column] = coefficient
    for terms in at_price.values():
        now = sum(coefficient * amounts[column] for column, coefficient in terms.items())
        yield Row(terms, now, now)
    for limit, terms in in_limit.items():
        others = standing.totals[limit] - sum(coefficient * amounts[column] for column, coefficient in terms.items())
        yield Row(terms, standing.bounds[limit].low - others, standing.bounds[limit].high - others)
