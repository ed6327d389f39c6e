"""The LP relaxation of a reduced model, solved again and again as branching narrows the awards.

    minimise    Σ reduced cost × steps + Σ (row price − curve's price) × block
    subject to  Σ coefficient × steps − Σ blocks = the least total of the row − what it holds already, for each row
                steps ≤ size × win, for each lamination of an exclusive offer, and Σ win ≤ 1 in each set

A row without a curve has one block. Costs count from the prices that the model came with, which keeps them small.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from auction_engine.optimiser.highs import Highs, unit_for
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import Model
from auction_engine.support.arrays import Floats, Ints
from auction_engine.support.deadlines import Deadline

PRICE_SCALE = 2**40
"""An LP's prices are rounded to whole multiples of one over this."""

WHOLE = 0.02
"""An LP's award this near to a whole number stands for it. The rounded awards are checked exactly."""

LARGEST_QUANTITY = 2.0**18
LARGEST_COST = 2.0**16
"""What HiGHS sees of an LP's largest numbers. One step and one tick then stay well above its tolerances."""

SMALL_LP = 3_000
"""An LP with fewer columns ends within moments, so it needs no thread on which it could be stopped."""

_BLOCKS = 96
_MOST_CORNERS = 6
_MOST_REFINEMENTS = 20
_ROUGH = Fraction(1, 10**6)
_ITERATIONS_A_ROW = 200
_RUNAWAY = 2**160


@dataclass(frozen=True)
class Relaxed:
    """Prices times `PRICE_SCALE`, and awards that need not be whole. There are no awards if the LP has none."""

    row_prices: Ints
    awards: Floats | None


def runaway_prices(ray: Floats) -> Ints:
    """Prices so far along an infeasible LP's ray that, if the ray is true, their bound is under any welfare."""
    return np.array([round(share * 2**48) * _RUNAWAY for share in (ray / np.abs(ray).max()).tolist()], dtype=object)


class NodeLp:
    def __init__(self, lagrangian: Lagrangian, deadline: Deadline) -> None:
        self.model: Model = lagrangian.model
        self.solves, self.bound = 0, lagrangian.bound
        self._given, self._deadline = lagrangian, deadline
        self._scaled_prices = lagrangian.row_prices.astype(object) * (PRICE_SCALE // lagrangian.scale)
        model, (low, high) = self.model, self.model.reach
        coefficient = model.firm_per_step[model.offer]
        costs = (lagrangian.whole_reduced_cost / model.size).astype(np.float64) / lagrangian.scale
        prices = lagrangian.row_prices.astype(np.float64) / lagrangian.scale
        unit = unit_for(float((model.totals(model.offered) - model.held).max()), LARGEST_QUANTITY)
        slopes = [
            abs(curve.price_at(int(end[row])) - prices[row])
            for row, curve in model.curves.items()
            for end in (low, high)
        ]
        largest_cost = max(float(np.abs(costs / coefficient).max(initial=1)), float(np.abs(prices).max()), *slopes, 1)
        self._highs = Highs(
            unit_for(largest_cost * unit, LARGEST_COST),
            presolve="off",
            solver="simplex",
            simplex_scale_strategy=0,
            simplex_iteration_limit=_ITERATIONS_A_ROW * (len(low) + len(model.size) + _BLOCKS),
        )
        self._steps = self._highs.add_columns(0, model.size, costs, unit / coefficient)
        plain = np.setdiff1d(np.arange(len(low)), list(model.curves))
        totals = self._highs.add_columns(0, (high - low)[plain], prices[plain], unit)
        self._blocks = {row: self._highs.add_columns(np.zeros(_BLOCKS), 0, 0, unit) for row in model.curves}
        cell = model.cell[model.offer]
        self._highs.add_rows(
            low - model.held,
            low - model.held,
            (model.rows[cell], self._steps[:, None], model.coefficients[cell]),
            (plain, totals, -1),
            *((row, blocks, -1) for row, blocks in self._blocks.items()),
            unit=unit,
        )
        self._add_exclusions(unit / coefficient)
        self.work_a_node = 500 + 3 * len(model.size) + 60 * len(model.curves) + model.coefficients.size / 5
        self._centres: dict[int, set[int]] = {}
        for row in model.curves:
            self.focus(row, {int(lagrangian.best_totals[row])})

    def _add_exclusions(self, units: Floats) -> None:
        """steps ≤ size × win for each lamination of an exclusive offer, and Σ win ≤ 1 in each set."""
        model = self.model
        exclusive, laminations = np.flatnonzero(model.is_exclusive), np.flatnonzero(model.is_exclusive[model.offer])
        if not len(exclusive):
            return
        wins = self._highs.add_columns(np.zeros(len(exclusive)), 1)
        rows, win_of_offer = np.arange(len(laminations)), wins[exclusive.searchsorted(model.offer[laminations])]
        terms = (rows, self._steps[laminations], 1), (rows, win_of_offer, -model.size[laminations])
        self._highs.add_rows(-np.inf, 0, *terms, unit=units[laminations])
        sets, member = np.unique(model.exclusive[exclusive], return_inverse=True)
        self._highs.add_rows(-np.inf, np.ones(len(sets)), (member, wins, 1))

    def focus(self, row: int, centres: set[int]) -> bool:
        """Cuts the row's curve into blocks that widen from one step at these totals. False if it is cut so already."""
        if centres <= self._centres.get(row, set()):
            return False
        self._centres[row] = centres
        curve, low, high = self.model.curves[row], *(int(end[row]) for end in self.model.reach)
        corners = curve.corners(low, high, _MOST_CORNERS)
        rungs = (_BLOCKS - len(corners) - 1) // (2 * len(centres)) - 2
        widths = np.append([0, 1], np.rint(2 * max((high - low) / 2, 1) ** (np.arange(rungs) / rungs))).astype(np.int64)
        around = [centre + side * widths for centre in centres for side in (1, -1)]
        edges = np.unique(np.clip(np.concatenate([[low, high, *corners], *around]), low, high))
        sizes, costs = np.zeros((2, _BLOCKS))
        sizes[: len(edges) - 1] = edges[1:] - edges[:-1]
        costs[: len(edges) - 1] = float(self._given.price(row)) - curve.mean_prices(edges)
        self._highs.set_bounds(self._blocks[row], np.zeros(_BLOCKS), sizes)
        self._highs.set_costs(self._blocks[row], costs)
        return True

    def solve_finely(self, low: Ints, high: Ints) -> Relaxed:
        return self.refined(self.solve(low, high), low, high)

    def refined(self, relaxed: Relaxed, low: Ints, high: Ints) -> Relaxed:
        """Cuts each curve finer and solves again, until its total is the best one at the LP's price."""
        model = self.model
        for _ in range(_MOST_REFINEMENTS):
            if relaxed.awards is None or not model.curves:
                break
            lagrangian = Lagrangian(model, relaxed.row_prices, PRICE_SCALE)
            added = np.bincount(model.cell, relaxed.awards, len(model.rows))[:, None] * model.coefficients
            rounded = np.rint(np.bincount(model.rows.ravel(), added.ravel(), len(model.held))).astype(np.int64)
            totals = np.clip(model.held + rounded, *model.reach).tolist()
            rough = [row for row in model.curves if lagrangian.row_regret(row, totals[row]) > _ROUGH]
            if not sum(self.focus(row, {totals[row], int(lagrangian.best_totals[row])}) for row in rough):
                break
            relaxed = self.solve(low, high)
        return relaxed

    def solve(self, low: Ints, high: Ints) -> Relaxed:
        """With each award between two that its offer can take. If HiGHS fails, the model's own prices stand in."""
        model = self.model
        self.solves += 1
        self._highs.set_bounds(self._steps, model.taken(low), model.taken(high))
        self._deadline.check()
        answer = self._highs.solve_lp(None if len(self._steps) < SMALL_LP else self._deadline)
        prices = answer.row_prices[: len(model.held)]
        if answer.ending == "solved":
            changes = np.array([round(price * PRICE_SCALE) for price in prices.tolist()], dtype=object)
            awards = np.bincount(model.offer, answer.values[: len(self._steps)], len(model))
            return Relaxed(self._scaled_prices + changes, awards.astype(np.float64))
        return Relaxed(runaway_prices(prices) if prices.any() else self._scaled_prices, None)
