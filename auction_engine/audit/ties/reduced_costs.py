"""Rules pieces out of a tie by their reduced costs.

In a large book many offers share a price by chance, in places whose own prices lie far apart. Limits alone cannot show
that they are stuck, but prices on the limits can. HiGHS only suggests those prices: the proof holds for any.
"""

from collections.abc import Sequence
from fractions import Fraction

import highspy
import numpy as np

from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.watching import watched
from auction_engine.market.grid import Exact
from auction_engine.waiting import Deadline, interruptibly

_PARTS_OF_A_TICK = 1024
_MOST_FOR_SIMPLEX = 20_000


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
    *limit_prices, total_price = _suggested_prices(standing, pieces, ranges, deadline)
    gain: Exact = sum(
        price * (total - (bounds.low if price > 0 else bounds.high))
        for price, bounds, total in zip(limit_prices, standing.bounds, standing.totals, strict=True)
    )
    costs: dict[Piece, Exact] = {}
    for piece, (down, up) in watched(zip(pieces, ranges, strict=True), deadline):
        bidder = standing.bidders[piece.bidder]
        paid = total_price * bidder.firm + sum(limit_prices[at] * weight for at, weight in bidder.weights.items())
        costs[piece] = piece.price * _PARTS_OF_A_TICK * bidder.firm - paid
        gain -= min(costs[piece] * down, costs[piece] * up)
    return (
        {piece for piece in watched(givers, deadline) if -costs[piece] * standing.smallest_move(piece, -1) <= gain},
        {piece for piece in watched(takers, deadline) if costs[piece] * standing.smallest_move(piece, +1) <= gain},
    )


def _suggested_prices(
    standing: Standing, pieces: Sequence[Piece], ranges: Sequence[tuple[int, int]], deadline: Deadline
) -> list[int]:
    """The duals, for each limit and then for the total, of the cheapest change in firm steps within the ranges."""
    firm = np.array([standing.bidders[piece.bidder].firm for piece in pieces], dtype=np.float64)
    changes = np.array(ranges, dtype=np.float64) * firm[:, None]
    slack = [(bounds.low - at, bounds.high - at) for bounds, at in zip(standing.bounds, standing.totals, strict=True)]
    scale, rows = np.abs(changes).mean(), np.array([*slack, (0, 0)], dtype=np.float64)
    starts: list[int] = []
    indices: list[int] = []
    values: list[float] = []
    for piece in watched(pieces, deadline):
        bidder = standing.bidders[piece.bidder]
        starts.append(len(indices))
        indices += [*bidder.weights, len(slack)]
        values += [*(weight / bidder.firm for weight in bidder.weights.values()), 1.0]

    highs = highspy.Highs()
    highs.HandleUserInterrupt = True
    for option, value in {"output_flag": False, "presolve": "off", "time_limit": deadline.seconds_left}.items():
        highs.setOptionValue(option, value)
    if len(pieces) > _MOST_FOR_SIMPLEX:
        highs.setOptionValue("solver", "ipm")
    highs.addRows(len(rows), *(rows / scale).T.copy(), 0, [], [], [])
    prices = [float(piece.price) for piece in pieces]
    highs.addCols(len(pieces), prices, *(changes / scale).T.copy(), len(indices), starts, indices, values)
    interruptibly(highs.run, highs.cancelSolve, deadline)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return [0] * len(rows)
    return [round(Fraction(dual) * _PARTS_OF_A_TICK) for dual in highs.getSolution().row_dual]
