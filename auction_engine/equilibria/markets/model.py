"""The energy, reserve and capacity markets as one quadratic programme, which minimises total cost.

With price-taking players, its Karush-Kuhn-Tucker (KKT) conditions are those of the players and of market clearing.
So its optimum is their equilibrium, and its dual values are the prices. In the equations, t is an open hour and j a
level of the merit order. `bands.py` says how the running cost is written.
"""

import numpy as np

from auction_engine.equilibria.markets.bands import Bands
from auction_engine.equilibria.markets.fleet import Fleet
from auction_engine.equilibria.markets.merit_order import MeritOrder
from auction_engine.equilibria.markets.settings import Participation, sells_reserve
from auction_engine.equilibria.markets.storage import Stores
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.quadratic_programme import QuadraticProgramme
from auction_engine.support.arrays import Floats, Ints


class MarketsModel:
    """The variables and constraints of the three markets, in the hours that the bands leave open.

    Reserve and capacity cost a firm nothing but spare capacity, so no plant has a variable for either. Nor has it one
    for its generation, which follows from the total by the merit order.
    """

    def __init__(
        self, system: System, order: MeritOrder, bands: Bands, participation: Participation, aggregator_bid: float
    ) -> None:
        self.system, self.order, self.bands = system, order, bands
        self.participation, self.aggregator_bid = participation, aggregator_bid
        self.hours = np.flatnonzero(bands.is_open)
        self.programme = QuadraticProgramme(system.peak_mw, system.usual_price)
        self._fixed_load = system.fixed_load(participation)[self.hours]

        self.fleet = self._define_fleet()
        self.output = self._define_running_cost()
        self.stores = Stores(self.programme, system, self.fleet, len(self.hours))
        self.wind = self._define_wind()
        self.response, self.called, self.shed = self._define_demand_variables()
        self.shift, self._aggregator_reserve = self._define_aggregator_variables()

        self.energy_rows = self._define_energy_balance()
        self.reserve_hours, self.reserve_rows = self._define_reserve_requirement()
        self._define_output_limit()
        self.call_row = self._define_call_limit()
        self.recovery_rows = self._define_energy_recovery()
        if sells_reserve(participation):
            self._define_aggregator_reserve_limit()

    def in_all_hours(self, in_open_hours: Floats, otherwise: Floats | float = 0) -> Floats:
        values = np.array(np.broadcast_to(otherwise, self.system.hours), dtype=np.float64)
        values[self.hours] = in_open_hours
        return values

    def _define_fleet(self) -> Fleet:
        """A MW up to level j saves cost[j + 1] - cost[j] in each hour whose band lies above that level."""
        costs, low = self.order.costs, self.bands.low
        hours_above = len(low) - np.bincount(low, minlength=len(costs)).cumsum()
        saving = np.diff(costs, append=costs[-1]) * hours_above
        return Fleet(self.programme, self.system, self.order, self.aggregator_bid, -saving)

    def _define_running_cost(self) -> Ints:
        """Adds each hour's output at the cost of its band's first level, and its excess over each level in the band.

        excess[j,t] + cumulative[j] - output[t] ≥ 0, at a cost of cost[j + 1] - cost[j]
        """
        programme, costs = self.programme, self.order.costs
        low, high = self.bands.low[self.hours], self.bands.high[self.hours]
        output = programme.variables(0, np.inf, cost=costs[low])
        hour = np.repeat(np.arange(len(low)), high - low)
        level = np.arange(len(hour)) - (np.cumsum(high - low) - high)[hour]
        excess = programme.variables(0, np.inf, cost=np.diff(costs)[level])
        rows = programme.rows(np.zeros(len(hour)))
        programme.add((rows, excess, 1), (rows, self.fleet.cumulative[level], 1), (rows, output[hour], -1))
        return output

    def _define_wind(self) -> Ints:
        """Adds the free output that is used. Where variable plants can be built, its limit is a row.

        existing_wind[t] + Σ_p profile[p,t] × investment[p] - wind[t] ≥ 0
        """
        system, programme, hours = self.system, self.programme, self.hours
        variable = system.of_kind("variable")
        can_build = system.column("max_build_mw")[variable] > 0
        if not can_build.any():
            return programme.variables(system.least_wind[hours], system.existing_wind[hours])
        wind = programme.variables(system.least_wind[hours], np.inf)
        rows = programme.rows(-system.existing_wind[hours])
        built = self.fleet.investment[variable[can_build], None]
        programme.add((rows, built, system.profiles[can_build][:, hours]), (rows, wind, -1))
        return wind

    def _define_demand_variables(self) -> tuple[Ints, Ints, Ints]:
        """Adds the load that is given up in three ways.

        In response to the price it costs response[t]² / (2 × |slope|). Auctioned DR costs its activation price, and
        load that is shed costs the value of lost load.
        """
        system, variables, slope = self.system, self.programme.variables, -self.system.demand_slope
        load, none = np.maximum(self._fixed_load, 0), np.zeros_like(self._fixed_load)
        response = variables(-np.inf, load, curvature=1 / slope) if slope else variables(none, 0)
        called = variables(0, np.minimum(load, system.called.mw), cost=system.called.price)
        shed = variables(none, np.inf, cost=system.voll) if np.isfinite(system.voll) else variables(none, 0)
        return response, called, shed

    def _define_aggregator_variables(self) -> tuple[Ints, Ints]:
        """Adds the aggregator's shift and reserve, at no cost. Its load, reference + shift, is from 0 to its size."""
        system, variables = self.system, self.programme.variables
        reference, can_shift = system.reference[self.hours], self.participation != "no_dr"
        shift = variables(-reference * can_shift, (system.response_mw - reference) * can_shift)
        can_sell = sells_reserve(self.participation) & (system.reserve[self.hours] > 0)
        return shift, variables(0, reference * can_sell)

    def _define_energy_balance(self) -> Ints:
        """Supply meets load in each hour. The dual value is the energy price.

        output[t] + wind[t] + Σ_s (discharge[s,t] - charge[s,t]) + response[t] + called[t] + shed[t] - shift[t]
        = fixed_load[t]
        """
        rows = self.programme.rows(self._fixed_load, exactly=True)
        supply = (self.output, self.wind, self.stores.discharge, self.response, self.called, self.shed)
        self.programme.add(
            *((rows, each, 1) for each in supply), (rows, self.stores.charge, -1), (rows, self.shift, -1)
        )
        return rows

    def _define_reserve_requirement(self) -> tuple[Ints, Ints]:
        """Spare capacity covers the reserve in each hour that needs any. The dual value is the reserve price.

        cumulative[last] - output[t] + aggregator_reserve[t] ≥ reserve[t]
        """
        at = np.flatnonzero(self.system.reserve[self.hours])
        rows = self.programme.rows(self.system.reserve[self.hours[at]])
        self.programme.add(
            (rows, self.fleet.cumulative[-1], 1), (rows, self.output[at], -1), (rows, self._aggregator_reserve[at], 1)
        )
        return self.hours[at], rows

    def _define_output_limit(self) -> None:
        """The plants make no more than their size. The reserve's row implies that, unless DR could hold it all.

        cumulative[last] - output[t] ≥ 0
        """
        system = self.system
        at = np.flatnonzero((system.reserve <= system.reference * sells_reserve(self.participation))[self.hours])
        rows = self.programme.rows(np.zeros(len(at)))
        self.programme.add((rows, self.fleet.cumulative[-1], 1), (rows, self.output[at], -1))

    def _define_call_limit(self) -> Ints:
        """Auctioned DR gives no more energy than its hours allow. There is no row if they have no limit.

        -Σ_t called[t] ≥ -most_mwh
        """
        most = self.system.called.most_mwh
        row = self.programme.rows([-most] if np.isfinite(most) else [])
        self.programme.add((row[:, None], self.called, -1))
        return row

    def _define_energy_recovery(self) -> Ints:
        """Load that is shifted is made up within its recovery window w. The dual value is the value of energy in w.

        Σ_{t in w} shift[t] = 0
        """
        window = self.system.window
        rows = self.programme.rows(np.zeros(window[-1] + 1), exactly=True)
        self.programme.add((rows[window[self.hours]], self.shift, 1))
        return rows

    def _define_aggregator_reserve_limit(self) -> None:
        """The aggregator can offer as reserve only the load that it has not already shifted away.

        shift[t] - aggregator_reserve[t] ≥ -reference[t]
        """
        at = np.flatnonzero((self.system.reserve * self.system.reference)[self.hours])
        rows = self.programme.rows(-self.system.reference[self.hours[at]])
        self.programme.add((rows, self.shift[at], 1), (rows, self._aggregator_reserve[at], -1))
