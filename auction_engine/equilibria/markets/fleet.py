"""The firms' choices of size, and the capacity market, as a part of a quadratic programme. p is a plant, j a level."""

from itertools import pairwise

import numpy as np

from auction_engine.equilibria.markets.merit_order import MeritOrder
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.quadratic_programme import QuadraticProgramme
from auction_engine.support.arrays import Floats, Ints


class Fleet:
    """`cumulative[j]` is the size of all dispatchable plants up to level j, and costs `cumulative_cost[j]` a MW."""

    def __init__(
        self,
        programme: QuadraticProgramme,
        system: System,
        order: MeritOrder,
        aggregator_bid: float,
        cumulative_cost: Floats | float = 0,
    ) -> None:
        self._programme, self._system, self._order = programme, system, order
        self.investment, self.kept = self._define_plant_variables()
        self.cumulative = self._define_cumulative_size(cumulative_cost)
        self.bought = self._define_capacity_demand_variables(aggregator_bid)
        self.capacity_row = self._define_capacity_requirement(aggregator_bid)

    def size(self, values: Floats) -> Floats:
        return np.asarray(values[self.kept] + values[self.investment])

    def _define_plant_variables(self) -> tuple[Ints, Ints]:
        """Adds what each firm builds and keeps.

        Σ_p (investment_cost[p] × investment[p] + maintenance_cost[p] × kept[p])

        A plant that costs nothing to keep stays. So does a variable one, since a curve counts on its output.
        """
        system, variables = self._system, self._programme.variables
        existing, maintenance = system.column("capacity_mw"), system.column("maintenance_cost")
        most = system.column("max_build_mw").copy()
        most[self._order.plants] = np.minimum(most, self._more_than_useful())[self._order.plants]
        stays = (maintenance == 0) | system.is_kind("variable")
        investment = variables(0, most, cost=np.where(most > 0, system.column("investment_cost"), 0))
        return investment, variables(existing * stays, existing, cost=maintenance)

    def _more_than_useful(self) -> Floats:
        """MW that no dispatchable plant would ever reach. They bound a relaxation that overrates a plant's earnings."""
        system = self._system
        demanded = float(system.curve.end) if system.curve else system.target_mw
        share = system.column("firm_share")
        for_capacity = np.divide(demanded, share, out=np.zeros_like(share), where=share > 0)
        # Storage cannot give back more than the load takes, and would have all its hours to charge in.
        efficiency = system.column("efficiency")[system.of_kind("storage")].min(initial=1)
        for_energy = (system.peak_mw + system.response_mw) / efficiency + system.reserve.max()
        return np.asarray(2 * np.maximum(for_capacity, for_energy))

    def _define_cumulative_size(self, cost: Floats | float) -> Ints:
        """Adds the running total of sizes along the merit order, so that an hourly row needs one entry for it.

        cumulative[j] - cumulative[j - 1] - Σ_{p at j} (kept[p] + investment[p]) = 0
        """
        programme, order = self._programme, self._order
        cumulative = programme.variables(np.full(len(order.costs), -np.inf), np.inf, cost)
        rows = programme.rows(np.zeros(len(order.costs)), exactly=True)
        programme.add((rows, cumulative, 1), (rows[1:], cumulative[:-1], -1))
        programme.add(*((rows[order.levels], part[order.plants], -1) for part in (self.kept, self.investment)))
        return cumulative

    def _define_capacity_demand_variables(self, aggregator_bid: float) -> Ints:
        """Adds the MW bought on each segment of the capacity demand curve. Their cost is minus the area under it.

        A curve from a LOLE has prices a thousand times the cost of entry, which would throw the solver off. So a
        segment is fixed if it is surely bought, or lies beyond all the MW that there could be.
        """
        curve = self._system.curve
        points = np.array(curve.points, dtype=np.float64).tolist() if curve else []
        segments = [(left, right, high, low) for (left, high), (right, low) in pairwise(points) if right > left]
        left, right, high, low = np.array(segments).reshape(-1, 4).T
        most_mw, highest_cost = self._supply_of_firm_mw()
        is_bought = (low > highest_cost) & (right < (most_mw + aggregator_bid) * (1 - 1e-9))
        is_beyond = left > (most_mw + aggregator_bid) * (1 + 1e-9)
        width = right - left
        return self._programme.variables(width * is_bought, width * ~is_beyond, -high, (high - low) / width)

    def _supply_of_firm_mw(self) -> tuple[float, float]:
        """The most firm MW that the plants could sell, and a price above which they would sell all that is wanted."""
        system = self._system
        sells = system.column("firm_share") > 0
        share, existing, buildable, maintenance, investment = (
            system.column(name)[sells]
            for name in ("firm_share", "capacity_mw", "max_build_mw", "maintenance_cost", "investment_cost")
        )
        dearest = (np.maximum(maintenance, investment * (buildable > 0)) / share).max(initial=0)
        entry = (investment / share)[np.isinf(buildable)].min(initial=np.inf)
        return float((existing + buildable) @ share), float(min(dearest, entry))

    def _define_capacity_requirement(self, aggregator_bid: float) -> Ints:
        """Capacity covers a fixed target, or else what a demand curve buys. The dual value is the capacity price.

        Σ_p firm_share[p] × (kept[p] + investment[p]) - Σ_segment bought[segment] ≥ target - aggregator_bid,
        where the target is 0 under a curve
        """
        system, programme = self._system, self._programme
        row = programme.rows((0 if system.curve else system.target_mw) - aggregator_bid)
        share = system.column("firm_share")
        programme.add((row, self.kept, share), (row, self.investment, share), (row, self.bought, -1))
        return row
