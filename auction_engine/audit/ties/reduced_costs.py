"""Rules pieces out of a tie by their reduced costs.

In a large book many offers share a price by chance, in places whose prices lie far apart. Limits alone cannot show
that they are stuck, but prices on the limits can. HiGHS only suggests those prices: the proof holds for any.
"""

from auction_engine.audit.ties.linear import change_of, cheapest_changes, reduced_cost
from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.watching import watched
from auction_engine.market.grid import Exact
from auction_engine.support.deadlines import Deadline


def within_reduced_costs(
    standing: Standing, givers: set[Piece], takers: set[Piece], deadline: Deadline
) -> tuple[set[Piece], set[Piece]]:
    """The givers and takers whose smallest move the others could pay for.

    A reallocation keeps the cost and the firm MW, so Σ reduced cost × change = −Σ limit's price × change in its total.
    No piece can therefore lose more than all the limits' slack and all the other pieces could gain.
    """
    pieces = sorted(givers | takers)
    ranges = [
        (-standing.taken(piece) * (piece in givers), (piece.size - standing.taken(piece)) * (piece in takers))
        for piece in watched(pieces, deadline)
    ]
    changes = [change_of(standing, piece, *ends) for piece, ends in watched(zip(pieces, ranges, strict=True), deadline)]
    slack = [(bounds.low - at, bounds.high - at) for bounds, at in zip(standing.bounds, standing.totals, strict=True)]
    prices = cheapest_changes(changes, [*slack, (0, 0)], deadline).prices
    gain: Exact = -sum(min(price * down, price * up) for price, (down, up) in zip(prices, slack, strict=False))
    costs: dict[Piece, Exact] = {}
    for piece, (down, up) in watched(zip(pieces, ranges, strict=True), deadline):
        costs[piece] = reduced_cost(standing, piece, prices)
        gain -= min(costs[piece] * down, costs[piece] * up)
    return (
        {piece for piece in watched(givers, deadline) if -costs[piece] * standing.smallest_move(piece, -1) <= gain},
        {piece for piece in watched(takers, deadline) if costs[piece] * standing.smallest_move(piece, +1) <= gain},
    )
