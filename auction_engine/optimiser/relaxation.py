"""The LP relaxation, which gives every row a price.

A million laminations would make a slow LP, so each cell's supply and each curve are cut into a few blocks. The blocks
around the current prices are cut finer until none straddles its price, and the prices are then those of the full LP.
"""

from dataclasses import dataclass

import numpy as np

from auction_engine.market.curve import DemandCurve
from auction_engine.optimiser.branching.node_lp import LARGEST_COST, LARGEST_QUANTITY, SMALL_LP, runaway_prices
from auction_engine.optimiser.highs import Highs, LpAnswer, unit_for
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import Model, NoSolutionError
from auction_engine.support.arrays import Floats, Ints, run_offsets, running_total, sum_before
from auction_engine.support.deadlines import Deadline, OutOfTimeError

_FIRST_BLOCKS = 600
_MOST_ROUNDS = 40
_EVEN_CUTS = 30
_FINE_ENOUGH = 0.1
_DEAREST = 2.0**57
_LADDER = np.array([0, *(sign * 3**power for power in range(26) for sign in (1, -1))])


@dataclass(frozen=True)
class _Supply:
    """Laminations in order of cell and cost. A cut is a position in that order."""

    cell: Ints
    cost: Ints
    size_before: Ints
    cost_before: Ints
    offsets: Ints

    @classmethod
    def of(cls, model: Model) -> "_Supply":
        """Of the offers that are not exclusive, which can be pooled."""
        model = (
            model.between(0 * model.offered, np.where(model.is_exclusive, 0, model.offered)).model
            if model.is_exclusive.any()
            else model
        )
        cell = model.cell[model.offer]
        lowest = int(model.cost.min(initial=0))
        span = int(model.cost.max(initial=0)) - lowest + 1
        packs = span * len(model.rows) < 2**62
        order = np.argsort(cell * span + (model.cost - lowest)) if packs else np.lexsort((model.cost, cell))
        cell, cost, size = cell[order], model.cost[order], model.size[order]
        levels = run_offsets(cell, cost)
        first = levels[:-1]
        return cls(
            cell[first],
            cost[first],
            running_total(size)[levels],
            running_total(size * model.wide_cost[order] + model.extra[order])[levels],
            run_offsets(cell[first]),
        )

    def first_cuts(self) -> Ints:
        return np.union1d(self.offsets, np.arange(0, len(self.cost), len(self.cost) // _FIRST_BLOCKS + 1))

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


def row_prices(model: Model, deadline: Deadline) -> Ints:
    """Whole-number prices. Raises `NoSolutionError` only on an exact proof that no awards keep the rows.

    Any prices give a valid bound. So rounding, the deadline and a failure of HiGHS cost speed, and never exactness.
    """
    low, high = model.reach
    if (low > high).any():
        raise NoSolutionError
    supply = _Supply.of(model)
    cuts = supply.first_cuts()
    curve_cuts = {row: _first_curve_cuts(curve, int(low[row]), int(high[row])) for row, curve in model.curves.items()}
    prices = np.zeros(len(low))
    for rounds in range(_MOST_ROUNDS):
        if rounds and not deadline.seconds_left:
            break
        try:
            answer = _solve(model, supply, cuts, curve_cuts, deadline)
        except OutOfTimeError:
            break
        if answer.ending != "solved":
            _check_ray(model, answer.row_prices[: len(low)])
            break
        prices = np.clip(answer.row_prices[: len(low)], -_DEAREST, _DEAREST)
        finer = supply.finer_cuts(cuts, (prices[model.rows] * model.coefficients).sum(axis=1))
        finer_curves = {row: _finer_curve_cuts(model.curves[row], curve_cuts[row], prices[row]) for row in curve_cuts}
        if len(finer) == len(cuts) and all(len(finer_curves[row]) == len(curve_cuts[row]) for row in curve_cuts):
            break
        cuts, curve_cuts = finer, finer_curves
    # Halves round towards zero, so that 250.5 outside and −50.5 for a limit still make 200 inside.
    return np.asarray(np.sign(prices) * np.floor(np.abs(prices) + 0.499), dtype=np.int64)


def _check_ray(model: Model, ray: Floats) -> None:
    if ray.any() and Lagrangian(model, runaway_prices(ray)).bound < model.least_welfare:
        raise NoSolutionError


def _first_curve_cuts(curve: DemandCurve, low: int, high: int) -> Ints:
    corners = [round(quantity) for quantity, _ in curve.points[:: -(-len(curve.points) // 50)] if low < quantity < high]
    return np.union1d(np.linspace(low, high, _EVEN_CUTS).round(), [low, high, *corners]).astype(np.int64)


def _finer_curve_cuts(curve: DemandCurve, cuts: Ints, price: float) -> Ints:
    """Adds cuts around the quantity that is wanted at the price, until the blocks there differ by less than a tick."""
    wanted = curve.best_whole_quantity(round(price), int(cuts[0]), int(cuts[-1]))
    at = int(cuts.searchsorted(wanted))
    low, high = int(cuts[max(at - 2, 0)]), int(cuts[min(at + 1, len(cuts) - 1)])
    beside = [max(wanted - 1, low), wanted, min(wanted + 1, high)]
    if (
        set(beside) <= set(cuts[max(at - 2, 0) : at + 2].tolist())
        or curve.price_after(low) - curve.price_at(high) < _FINE_ENOUGH
    ):
        return cuts
    evenly = np.linspace(low, high, _EVEN_CUTS).astype(np.int64).clip(low, high)
    return np.unique(np.concatenate([cuts, evenly, _ladder(wanted, low, high)]))


def _solve(model: Model, supply: _Supply, cuts: Ints, curve_cuts: dict[int, Ints], deadline: Deadline) -> LpAnswer:
    """The LP over blocks of supply, blocks of the curves, and the awards of exclusive offers.

    minimise    Σ cost × supply − Σ curve's price × bought
    subject to  row_min ≤ held + Σ coefficient × supply ≤ row_max,    for each row without a curve
                held + Σ coefficient × supply = its least total + Σ bought,    for each row with a curve
                Σ supply ÷ the award at which its lamination ends ≤ 1,    for each exclusive set
    """
    size, cell = np.diff(supply.size_before[cuts]), supply.cell[cuts[:-1]]
    offered, coefficient = model.totals(model.offered), np.maximum(model.coefficients.max(axis=1), 1)
    unit = unit_for(float((offered - model.held).max()), LARGEST_QUANTITY)
    dearest = float((np.abs(model.cost) / coefficient[model.cell][model.offer]).max(initial=1))
    dearest = max([dearest, *(float(curve.highest_price) for curve in model.curves.values())])
    highs = Highs(unit_for(dearest * unit, LARGEST_COST), presolve="off", solver="simplex")
    costs = np.diff(supply.cost_before[cuts]).astype(np.float64) / size
    blocks = highs.add_columns(0, size, costs, unit / coefficient[cell])
    terms = [(model.rows[cell], blocks[:, None], model.coefficients[cell])]
    low, high = (bound - model.held for bound in model.reach)
    # A bound that only repeats what is offered would take an arbitrary price.
    row_low = np.where(model.row_min > model.held, low, -np.inf)
    row_high = np.where(model.row_max < offered, high, np.inf)
    for row, edges in curve_cuts.items():
        bought = highs.add_columns(0, np.diff(edges), -model.curves[row].mean_prices(edges), unit)
        terms.append((np.array(row), bought, np.array(-1)))
        row_low[row] = row_high[row] = low[row]
    # The offers of an exclusive set share one unit, and spend it on awards that end where a lamination does.
    exclusive = np.flatnonzero(model.is_exclusive[model.offer])
    cell, award = model.cell[model.offer[exclusive]], (model.start + model.size)[exclusive]
    ends = highs.add_columns(0, award, _cost_through(model, exclusive) / award, unit / coefficient[cell])
    highs.add_rows(row_low, row_high, *terms, (model.rows[cell], ends[:, None], model.coefficients[cell]), unit=unit)
    sets, member = np.unique(model.exclusive[model.offer[exclusive]], return_inverse=True)
    highs.add_rows(-np.inf, np.ones(len(sets)), (member, ends, 1 / award))
    is_small = len(blocks) + len(ends) + len(low) < SMALL_LP
    return highs.solve_lp(None if is_small else deadline)


def _cost_through(model: Model, laminations: Ints) -> Floats:
    """The cost of each lamination together with the earlier ones of its offer, all of which are among those given."""
    costs = model.wide_cost[laminations] * model.size[laminations] + model.extra[laminations]
    return (sum_before(costs, run_offsets(model.offer[laminations])) + costs).astype(np.float64)
