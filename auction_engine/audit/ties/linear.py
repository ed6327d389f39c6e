"""Linear programmes over changes to the awards. HiGHS solves them in floats, so their answers are only suggestions."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import highspy
import numpy as np

from auction_engine.audit.ties.pieces import Piece, Standing
from auction_engine.audit.watching import watched
from auction_engine.market.grid import Exact
from auction_engine.support.deadlines import Deadline, interruptibly

PARTS_OF_A_TICK = 1024
"""Suggested prices are rounded to this many parts of a tick, so that what follows from them is exact."""

_MOST_FOR_SIMPLEX = 20_000


class Change(NamedTuple):
    """From `low` to `high` firm steps at `price` ticks, each of which adds `in_rows[row]` to a row."""

    price: float
    low: float
    high: float
    in_rows: Mapping[int, float]


class Suggestion(NamedTuple):
    """The firm steps of each change, and the dual price of each row in parts of a tick."""

    amounts: list[float]
    prices: list[int]


def change_of(standing: Standing, piece: Piece, down: int, up: int) -> Change:
    """A piece's change by `down` ≤ 0 to `up` increments. Its rows are its limits, and one after them for the total."""
    bidder = standing.bidders[piece.bidder]
    in_rows = {limit: coefficient / bidder.firm for limit, coefficient in bidder.coefficients.items()} | {
        len(standing.totals): 1.0
    }
    return Change(float(piece.price), down * bidder.firm, up * bidder.firm, in_rows)


def cheapest_changes(changes: Sequence[Change], rows: Sequence[tuple[float, float]], deadline: Deadline) -> Suggestion:
    """Minimises Σ price × change, with low ≤ each row ≤ high. If HiGHS fails, all amounts and prices are 0."""
    ranges = np.array([(change.low, change.high) for change in changes], dtype=np.float64)
    scale = float(np.median(ranges[:, 1] - ranges[:, 0])) or 1.0
    starts: list[int] = []
    indices: list[int] = []
    values: list[float] = []
    for change in watched(changes, deadline):
        starts.append(len(indices))
        indices += change.in_rows
        values += change.in_rows.values()

    highs = highspy.Highs()
    highs.HandleUserInterrupt = True
    for option, value in {"output_flag": False, "presolve": "off", "time_limit": deadline.seconds_left}.items():
        highs.setOptionValue(option, value)
    if len(changes) > _MOST_FOR_SIMPLEX:
        highs.setOptionValue("solver", "ipm")
    highs.addRows(len(rows), *(np.array(rows, dtype=np.float64) / scale).T.copy(), 0, [], [], [])
    prices = [change.price for change in changes]
    highs.addCols(len(changes), prices, *(ranges / scale).T.copy(), len(indices), starts, indices, values)
    interruptibly(highs.run, highs.cancelSolve, deadline)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return Suggestion([0.0] * len(changes), [0] * len(rows))
    solution = highs.getSolution()
    return Suggestion(
        [amount * scale for amount in solution.col_value],
        [round(Fraction(dual) * PARTS_OF_A_TICK) for dual in solution.row_dual],
    )


def reduced_cost(standing: Standing, piece: Piece, prices: Sequence[int]) -> Exact:
    """What an increment of a piece costs beyond the prices of its limits and of the total, in parts of a tick."""
    bidder = standing.bidders[piece.bidder]
    paid = prices[-1] * bidder.firm + sum(
        prices[limit] * coefficient for limit, coefficient in bidder.coefficients.items()
    )
    return piece.price * PARTS_OF_A_TICK * bidder.firm - paid
