"""The LP relaxation, which gives every row a price.

A million laminations would make a slow LP, so each cell's supply and each curve are cut into a few blocks. The blocks
around the current prices are cut finer until none straddles its price, and the prices are then those of the full LP.
"""

import math
from dataclasses import dataclass

import numpy as np

from auction_engine.arrays import Floats, Ints, run_bounds, running_total, sum_before
from auction_engine.clearing.solver.highs import Highs
from auction_engine.clearing.solver.model import Model, NoSolutionError
from auction_engine.market.curve import DemandCurve

_FIRST_BLOCKS = 600
_MOST_ROUNDS = 40
_LADDER = np.array([0, *(sign * 3**power for power in range(26) for sign in (1, -1))])


@dataclass(frozen=True)
class _Supply:
    """Laminations in order of cell and cost. A cut is a position in that order."""

    cell: Ints
    cost: Ints
    size_before: Ints
    cost_before: Ints
    bounds: Ints

    @classmethod
    def of(cls, model: Model) -> "_Supply":
        """Of the offers without rivals, which can be pooled."""
        model = (
            model.between(0 * model.offered, np.where(model.has_rival, 0, model.offered)).model
            if model.has_rival.any()
            else model
        )
        cell = model.cell[model.offer]
        lowest = int(model.cost.min(initial=0))
        span = int(model.cost.max(initial=0)) - lowest + 1
        packs = span * len(model.rows) < 2**62
        order = np.argsort(cell * span + (model.cost - lowest)) if packs else np.lexsort((model.cost, cell))
        cell, cost, size = cell[order], model.cost[order], model.size[order]
        levels = run_bounds(cell, cost)
        first = levels[:-1]
        return cls(
            cell[first],
            cost[first],
            running_total(size)[levels],
            running_total(size * cost + model.extra[order])[levels],
            run_bounds(cell[first]),
        )

    def first_cuts(self) -> Ints:
        return np.union1d(self.bounds, np.arange(0, len(self.cost), len(self.cost) // _FIRST_BLOCKS + 1))

    def finer_cuts(self, cuts: Ints, cell_prices: Floats) -> Ints:
        """Adds cuts around each cell's price, wherever a block has costs on both sides of it."""
        price = cell_prices[self.cell[cuts[:-1]]]
        straddles = (
            (self.cost[cuts[:-1]] < price + 1e-6) & (self.cost[cuts[1:] - 1] > price - 1e-6) & (np.diff(cuts) > 1)
        )
        finer = [cuts]
        for block in np.flatnonzero(straddles).tolist():
            start, end = cuts[block], cuts[block + 1]
            finer.append(_ladder(start + np.searchsorted(self.cost[start:end], price[block]), start, end))
        return np.unique(np.concatenate(finer))


def _ladder(centre: int, low: int, high: int) -> Ints:
    rungs = centre + _LADDER
    return np.asarray(rungs[(rungs >= low) & (rungs <= high)])


def row_prices(model: Model) -> Ints:
    """Whole-number prices. Any prices give a valid bound, so rounding and an early stop cost speed, never exactness."""
    low, high = model.reach
    if (low > high).any():
        raise NoSolutionError
    supply = _Supply.of(model)
    cuts = supply.first_cuts()
    curve_cuts = {row: _first_curve_cuts(curve, int(low[row]), int(high[row])) for row, curve in model.curves.items()}
    for _ in range(_MOST_ROUNDS):
        prices = _solve(model, supply, cuts, curve_cuts)
        finer = supply.finer_cuts(cuts, (prices[model.rows] * model.weights).sum(axis=1))
        finer_curves = {row: _finer_curve_cuts(model.curves[row], curve_cuts[row], prices[row]) for row in curve_cuts}
        if len(finer) == len(cuts) and all(len(finer_curves[row]) == len(curve_cuts[row]) for row in curve_cuts):
            break
        cuts, curve_cuts = finer, finer_curves
    # Halves round towards zero, so that 250.5 outside and −50.5 for a limit still make 200 inside.
    return np.asarray(np.sign(prices) * np.floor(np.abs(prices) + 0.499), dtype=np.int64)


def _first_curve_cuts(curve: DemandCurve, low: int, high: int) -> Ints:
    corners = [round(quantity) for quantity, _ in curve.points[:: -(-len(curve.points) // 50)] if low < quantity < high]
    return np.union1d(np.linspace(low, high, 100).round(), [low, high, *corners]).astype(np.int64)


def _finer_curve_cuts(curve: DemandCurve, cuts: Ints, price: float) -> Ints:
    finer = [cuts]
    for nearby in {math.floor(price), math.ceil(price)}:
        wanted = math.floor(curve.quantity_at(nearby))
        if not np.isin([wanted, wanted + 1], cuts).all() and cuts[0] <= wanted < cuts[-1]:
            finer.append(_ladder(wanted, int(cuts[0]), int(cuts[-1])))
    return np.unique(np.concatenate(finer))


def _solve(model: Model, supply: _Supply, cuts: Ints, curve_cuts: dict[int, Ints]) -> Floats:
    highs = Highs(presolve="off", solver="simplex")
    size = np.diff(supply.size_before[cuts])
    cell = supply.cell[cuts[:-1]]
    columns = [highs.add_columns(0, size)]
    costs = [np.diff(supply.cost_before[cuts]) / size]
    terms = [(model.rows[cell], columns[0][:, None], model.weights[cell])]
    low, high = (bound - model.held for bound in model.reach)
    # A bound that only repeats what is offered would take an arbitrary price.
    row_low = np.where(model.row_min > model.held, low, -np.inf)
    row_high = np.where(model.row_max < model.totals(model.offered), high, np.inf)
    for row, points in curve_cuts.items():
        columns.append(highs.add_columns(0, np.diff(points)))
        costs.append(-_mean_prices(model.curves[row], points))
        terms.append((np.array(row), columns[-1], np.array(-1)))
        row_low[row] = row_high[row] = low[row]
    # Rivals share one unit between them, and spend it on awards that end where a lamination does.
    rival = np.flatnonzero(model.has_rival[model.offer])
    cell, award = model.cell[model.offer[rival]], (model.start + model.size)[rival]
    columns.append(highs.add_columns(0 * rival, award))
    costs.append(_cost_through(model)[rival] / award.astype(np.float64))
    terms.append((model.rows[cell], columns[-1][:, None], model.weights[cell]))
    highs.add_rows(row_low, row_high, *terms)
    sets, member = np.unique(model.exclusive[model.offer[rival]], return_inverse=True)
    highs.add_rows(-np.inf, np.ones(len(sets)), (member, columns[-1], 1 / award))
    highs.minimise(np.concatenate(columns), np.concatenate(costs))
    outcome = highs.run()
    if outcome.ending == "infeasible":
        raise NoSolutionError
    return outcome.row_duals[: len(row_low)]


def _cost_through(model: Model) -> Ints:
    """The cost of each lamination together with the earlier ones of its offer."""
    own = model.cost * model.size + model.extra
    return sum_before(own, model.bounds) + own


def _mean_prices(curve: DemandCurve, cuts: Ints) -> Floats:
    """Rounding in the large areas must not make a later block look dearer than an earlier one."""
    return np.minimum.accumulate(np.diff(curve.areas(cuts)) / np.diff(cuts))
