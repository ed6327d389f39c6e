"""The reduced model as a MILP for HiGHS. It minimises the sum of regrets, which is a small number.

It is a relaxation: a curve's regret is never overstated, and most divisible pieces are continuous.
So its bound holds for the model, and the awards that it points to are then worked out exactly.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.highs import Ending, Highs, unit_for
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.milp.pieces import Pieces
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.deadlines import Deadline

_LARGEST_COEFFICIENT = 2.0**10
_LARGEST_REGRET = 2.0**13
_NARROWEST = 5e-5
_EVEN_SECANTS = 24
_MOST_CORNERS = 20
_RUNGS = np.unique(np.rint(1.6 ** np.arange(85))).astype(np.int64)

BLUR = 1e-8
"""The share of the gap within which HiGHS's tolerances can confuse two objectives."""

LEAN: dict[str, object] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
    "mip_pool_soft_limit": 50,
    "mip_lp_age_limit": 3,
}
"""Options without the work that costs more than it saves on a model with few rows that is reduced already.

The root reduced-cost heuristic stays on. It nearly always finds the optimum, and then the tree is ten times smaller.
"""


class Answer(NamedTuple):
    """`bound` is on welfare. Without a pattern, "solved" means that no awards reach the floor."""

    ending: Ending
    pattern: Ints | None
    awards: Ints | None
    bound: Fraction
    nodes: int


class Milp:
    """Holds the awards that have at least the welfare `floor`. Curves are exact near the totals in `focus`."""

    def __init__(
        self,
        pieces: Pieces,
        lagrangian: Lagrangian,
        floor: Fraction,
        focus: Sequence[Ints],
        options: Mapping[str, object],
    ) -> None:
        self._pieces, self._model, self._lagrangian = pieces, lagrangian.model, lagrangian
        self._most_regret = max(float(lagrangian.bound - floor), 0)
        coefficient = self._model.firm_per_step[pieces.offer]
        self._unit = max(unit_for(float((pieces.size * coefficient).max()), _LARGEST_COEFFICIENT), 1)
        costs = np.asarray(
            lagrangian.reduced_cost[pieces.lamination] * pieces.steps / lagrangian.scale, dtype=np.float64
        )
        costs += self._model.extra[pieces.lamination]
        self._scale = max(self._most_regret, float(np.abs(costs[pieces.is_integer]).max(initial=0)) / 1000, 1)
        self._highs = Highs(unit_for(self._scale, _LARGEST_REGRET), **options)
        self._columns = np.zeros(len(costs), dtype=np.int64)
        for is_integer in (True, False):
            chosen = pieces.is_integer == is_integer
            unit = 1 if is_integer else self._unit / coefficient[chosen]
            self._columns[chosen] = self._highs.add_columns(0, pieces.upper[chosen], costs[chosen], unit, is_integer)
        self._piece_units = np.where(pieces.is_integer, 1, self._unit / coefficient)
        self._add_order_of_laminations()
        self._add_exclusions()
        self._add_rows(focus)

    def _add_order_of_laminations(self) -> None:
        """piece ≤ upper × the last whole piece before it, and divisible piece ≥ upper × the next whole piece after it.

        Divisible pieces need no order among themselves: costs never fall, so the optimum fills them in order.
        """
        pieces, count = self._pieces, len(self._columns)
        numbers = np.arange(count)
        before = np.append(-1, np.maximum.accumulate(np.where(pieces.is_whole, numbers, -1))[:-1])
        after = np.minimum.accumulate(np.where(pieces.is_whole, numbers, count)[::-1])[::-1]
        offer = np.append(pieces.offer, -1)
        follows, precedes = offer[before] == pieces.offer, (offer[after] == pieces.offer) & ~pieces.is_whole
        for piece, whole, low, high in (
            (numbers[follows], before[follows], -np.inf, 0),
            (numbers[precedes], after[precedes], 0, np.inf),
        ):
            rows = np.arange(len(piece))
            terms = (rows, self._columns[piece], 1), (rows, self._columns[whole], -pieces.upper[piece])
            self._highs.add_rows(low, high, *terms, unit=self._piece_units[piece])

    def _add_exclusions(self) -> None:
        """Σ first pieces ≤ 1, over the offers of each exclusive set."""
        pieces = self._pieces
        first = np.flatnonzero(self._model.is_exclusive[pieces.offer] & (pieces.start == 0))
        sets, member = np.unique(self._model.exclusive[pieces.offer[first]], return_inverse=True)
        self._highs.add_rows(-np.inf, np.ones(len(sets)), (member, self._columns[first], 1))

    def _add_rows(self, focus: Sequence[Ints]) -> None:
        """held + Σ coefficient × steps × piece = the row's best total + Σ changes, each with its rate of regret.

        A row with no price and no curve needs no change: its total just lies within its bounds.
        """
        model, pieces, best = self._model, self._pieces, self._lagrangian.best_totals
        low, high = (end - model.held for end in model.reach)
        cell = model.cell[pieces.offer]
        terms = [(model.rows[cell], self._columns[:, None], model.coefficients[cell] * pieces.steps[:, None])]
        # HiGHS takes a range near its tolerance for a point, and may then miss it. Such a row is widened, for free.
        padding = int(self._unit * _NARROWEST)
        is_narrow = high - low < padding
        low, high = low - padding * is_narrow, high + padding * is_narrow
        priced = {*np.flatnonzero(self._lagrangian.row_prices).tolist(), *model.curves}
        for row in sorted(row for row in priced if not is_narrow[row]):
            edges, rates = self._envelope(row, [int(totals[row]) for totals in focus])
            falls, rises = -np.diff(np.minimum(edges, 0)), np.diff(np.maximum(edges, 0))
            terms.append((np.array(row), self._highs.add_columns(falls, rises, rates, self._unit), np.array(-1)))
            low[row] = high[row] = best[row] - model.held[row]
        self._highs.add_rows(low, high, *terms, unit=self._unit)

    def _envelope(self, row: int, focus: list[int]) -> tuple[Floats, Floats]:
        """A convex line under the row's regret: its corners, counted from the best total, and the slopes between them.

        A curve's regret is convex, so it lies above the secant through any two neighbouring totals.
        """
        curve, price = self._model.curves.get(row), float(self._lagrangian.price(row))
        best, low, high = int(self._lagrangian.best_totals[row]), *(int(end[row]) for end in self._model.reach)
        if curve is None or low == high:
            return np.array([low - best, high - best], dtype=np.float64), np.array([price])
        # A rung is worth its column only if the secant at the centre is visibly wrong that far away.
        fall = float(curve.price_after(low) - curve.price_at(high)) / (high - low)
        rungs = _RUNGS[(high - low > _RUNGS) & (fall * _RUNGS.astype(np.float64) ** 2 > BLUR * self._scale)]
        around = [centre + side * rungs for centre in (best, *focus) for side in (1, -1)]
        evenly = np.linspace(low, high, _EVEN_SECANTS).astype(np.int64)
        chosen = [np.array([best - 1, best, *focus, *curve.corners(low, high, _MOST_CORNERS)]), evenly, *around]
        at = np.unique(np.clip(np.concatenate(chosen), low, high - 1))
        slopes = price - curve.mean_prices(np.column_stack([at, at + 1]).ravel())[::2]
        is_new = np.append(True, np.diff(slopes) > 0)
        at, slopes = at[is_new], slopes[is_new]
        crossing = np.clip((slopes[1:] - price + curve.mean_prices(at)) / np.diff(slopes), 0, 1)
        return np.concatenate([[low - best], at[:-1] - best + crossing * np.diff(at), [high - best]]), slopes

    def exclude(self, pattern: Ints, ignored: Bools | None = None) -> None:
        """A no-good cut: Σ moves away from the pattern ≥ 1, over the integer pieces of the offers not ignored.

        A piece that lies between its ends gets two binaries, of which one makes it rise and the other fall.
        """
        pieces, highs = self._pieces, self._highs
        counts = pieces.is_integer if ignored is None else pieces.is_integer & ~ignored[pieces.offer]
        inner = np.flatnonzero(counts & (pattern > 0) & (pattern < pieces.upper))
        rows, value, upper = np.arange(len(inner)), pattern[inner], pieces.upper[inner]
        rises, falls = (highs.add_columns(0 * rows, 1, integer=True) for _ in range(2))
        highs.add_rows(0 * rows, np.inf, (rows, self._columns[inner], 1), (rows, rises, -(value + 1)))
        highs.add_rows(-np.inf, upper, (rows, self._columns[inner], 1), (rows, falls, upper - value + 1))
        direction = counts * ((pattern == 0).astype(np.int64) - (pattern == pieces.upper))
        highs.add_rows(1 + direction @ pattern, np.inf, (0, self._columns, direction), (0, rises, 1), (0, falls, 1))

    def solve(self, deadline: Deadline | None, gap: Fraction, cut_off: bool = True) -> Answer:
        """Searches to within `gap` of the optimum. With `cut_off`, it prunes whatever cannot reach the floor."""
        lagrangian, pieces = self._lagrangian, self._pieces
        offset, cutoff = lagrangian.total_gain / lagrangian.scale, self._most_regret + BLUR * self._scale
        answer = self._highs.solve_milp(deadline, float(gap), cutoff - offset if cut_off else np.inf)
        least_regret = min(max(answer.bound + offset, 0), cutoff) if answer.ending != "failed" else 0
        if answer.ending == "infeasible" or (answer.ending == "solved" and least_regret == cutoff):
            return Answer("solved", None, None, lagrangian.bound - Fraction(cutoff), answer.nodes)
        bound = lagrangian.bound - Fraction(least_regret)
        if answer.values is None:
            return Answer(answer.ending, None, None, bound, answer.nodes)
        values = np.clip(np.rint(answer.values[self._columns]), 0, pieces.upper).astype(np.int64)
        return Answer(answer.ending, values * pieces.is_integer, pieces.awards(values), bound, answer.nodes)
