"""A quick estimate of the fleet and its output, by Kelley's cutting planes. It leaves storage and shifting idle.

Cut the range of prices into layers, from each marginal cost to the next. An hour's running cost is then the sum over
the layers of their height × the load that cheaper supply leaves unmet. Over all hours, each layer's part is a convex
function of a few sums of MW, which a handful of its tangents describe well.
"""

import numpy as np

from auction_engine.equilibria.markets.fleet import Fleet
from auction_engine.equilibria.markets.merit_order import MeritOrder
from auction_engine.equilibria.markets.settings import Participation
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.quadratic_programme import QuadraticProgramme, UnsolvedError
from auction_engine.equilibria.solver import Solver
from auction_engine.support.arrays import Floats

_MOST_ROUNDS = 40
_SETTLED = 2e-4  # Of the peak load.


def estimate(
    system: System, order: MeritOrder, participation: Participation, aggregator_bid: float, solver: Solver
) -> tuple[Floats, Floats]:
    """Each plant's size, and the dispatchable plants' output in each hour."""
    layers = _Layers(system, order, participation)
    programme = QuadraticProgramme(system.peak_mw, system.usual_price)
    fleet = Fleet(programme, system, order, aggregator_bid)
    unmet = programme.variables(np.zeros(len(layers.height)), np.inf, cost=layers.height * layers.usual_hours)
    size = system.column("capacity_mw")
    for _ in range(_MOST_ROUNDS):
        mwh, hours_at_level, hours_at_fleet, hours_of_wind = (
            each / layers.usual_hours for each in layers.tangents(size)
        )
        cumulative, variable = np.append(0, order.cumulative(size)), system.of_kind("variable")
        built = (size - system.column("capacity_mw"))[variable]
        rows = programme.rows(
            mwh + hours_at_level * cumulative[layers.levels] + hours_at_fleet * cumulative[-1] + hours_of_wind @ built
        )
        programme.add(
            (rows, unmet, 1),
            (rows, fleet.cumulative[layers.levels - 1], hours_at_level),
            (rows, fleet.cumulative[-1], hours_at_fleet),
            (rows[:, None], fleet.investment[variable], hours_of_wind),
        )
        try:
            before, size = size, fleet.size(programme.solve(solver).values)
        except UnsolvedError:  # The whole model will say what is short.
            break
        if np.abs(size - before).max() <= _SETTLED * system.peak_mw:
            break
    return size, layers.output(size)


class _Layers:
    """Layer i starts at the price `floor[i]`, where the first `levels[i]` levels of the merit order run."""

    def __init__(self, system: System, order: MeritOrder, participation: Participation) -> None:
        self._system, self._order, self._participation = system, order, participation
        # One hour at a price above any fixed cost gets a plant kept or built, so no higher price changes the fleet.
        fixed = np.where(system.column("max_build_mw") > 0, system.column("investment_cost"), 0)
        dearest = max(fixed.max(), system.column("maintenance_cost").max(), system.usual_price)
        top = min(system.voll, max(order.costs[-1], system.called.price, 0) + 2 * dearest)
        edges = np.unique(np.minimum([*order.costs, 0, system.called.price, top], top))
        self.floor, self.height = edges[:-1], np.diff(edges)
        self.levels = order.costs.searchsorted(self.floor, "right")
        self.usual_hours = np.sqrt(system.hours)

    def _load_at(self, price: Floats, size: Floats) -> Floats:
        """What dispatchable plants would have to make in each hour, at each of these prices."""
        system, price = self._system, price[:, None]
        load = system.fixed_load(self._participation) - system.wind_with(size) * (price >= 0)
        load -= system.called.mw * (price >= system.called.price)
        return load - system.response(self._participation, price) if system.demand_slope else load

    def tangents(self, size: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each layer's unmet MWh, and what a MW takes off those: of its own levels, of the fleet, of a variable plant.

        The fleet's size counts in the hours in which reserve holds output back.
        """
        system, cumulative = self._system, self._order.cumulative(size)
        own, allowed = np.append(0, cumulative)[self.levels, None], cumulative[-1] - system.reserve
        short = np.maximum(self._load_at(self.floor, size) - np.minimum(own, allowed), 0)
        if system.demand_slope:  # The load falls through the layer, and may be met before its top.
            fall = -system.demand_slope * self.height[:, None]
            share = np.minimum(short / fall, 1)
            mwh = (share * (short - fall * share / 2)).sum(axis=1)
        else:
            share, mwh = (short > 0).astype(np.float64), short.sum(axis=1)
        at_fleet = (share * (allowed < own)).sum(axis=1)
        at_level = (share.sum(axis=1) - at_fleet) * (self.levels > 0)
        can_build = system.column("max_build_mw")[system.of_kind("variable")] > 0
        of_wind = np.zeros((len(self.floor), len(can_build)))
        of_wind[:, can_build] = (self.floor >= 0)[:, None] * (share @ system.profiles[can_build].T)
        return mwh, at_level, at_fleet, of_wind

    def output(self, size: Floats) -> Floats:
        costs, cumulative = self._order.costs, self._order.cumulative(size)
        wanted = np.minimum(self._load_at(costs, size), cumulative[:, None])[costs <= self._system.voll]
        return np.asarray(np.minimum(wanted.max(axis=0, initial=0), cumulative[-1] - self._system.reserve))
