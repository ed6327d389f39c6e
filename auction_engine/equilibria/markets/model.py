"""The energy, reserve and capacity markets as one quadratic programme, which minimises total cost.

With price-taking players, its Karush-Kuhn-Tucker (KKT) conditions are those of the players and of market clearing.
So its optimum is their equilibrium, and its dual values are the prices. In the equations, p is a plant and t an hour.
"""

import time
from itertools import pairwise

import numpy as np

from auction_engine.equilibria.markets.settings import Participation, sells_reserve
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.quadratic_programme import Optimum, QuadraticProgramme, UnsolvedError
from auction_engine.equilibria.uniqueness import could_differ
from auction_engine.support.arrays import Ints
from auction_engine.support.errors import InfeasibleError

_SHORT = 1e-4


def solve_markets(system: System, participation: Participation, aggregator_bid: float = 0.0) -> MarketSolution:
    """The equilibrium for one way of taking part, and one capacity bid of the aggregator.

    The bid is an input. As a variable, the row that caps it would put a multiplier into the firms' conditions.
    """
    started = time.perf_counter()
    model = _MarketsModel(system, participation, aggregator_bid)
    try:
        optimum = model.quadratic_programme.solve()
    except UnsolvedError as error:
        raise model.shortage() or error from None
    return model.solution(optimum, time.perf_counter() - started - optimum.seconds)


class _MarketsModel:
    """The variables and constraints of the three markets.

    Reserve and capacity cost a firm nothing but spare capacity, so no plant has a variable for either. Only their
    totals are constrained, and `solution` shares them out.
    """

    def __init__(self, system: System, participation: Participation, aggregator_bid: float) -> None:
        self._system, self._participation, self._aggregator_bid = system, participation, aggregator_bid
        self._fixed_load = system.fixed_load(participation)
        self.quadratic_programme = QuadraticProgramme()

        self._define_plant_variables()
        self._define_wind_and_demand_variables()
        self._define_aggregator_variables()
        self._define_capacity_demand_variables()

        self._energy_rows = self._define_energy_balance()
        self._reserve_rows = self._define_reserve_requirement()
        self._capacity_row = self._define_capacity_requirement()
        self._define_plant_size()
        self._define_fleet_size()
        self._define_generation_limit()
        self._recovery_rows = self._define_energy_recovery()
        if sells_reserve(participation):
            self._define_aggregator_reserve_limit()

    def _define_plant_variables(self) -> None:
        """Adds the firms' choices, with their costs.

        Σ_p (investment_cost[p] × investment[p] + maintenance_cost[p] × kept[p])
        + Σ_p Σ_t marginal_cost[p] × generation[p,t]
        """
        system, variables = self._system, self.quadratic_programme.variables
        existing_mw = system.column("capacity_mw")
        investment_cost = system.column("investment_cost")
        can_build = np.isfinite(investment_cost)
        self._can_run = can_build | (existing_mw > 0)

        most_built = np.where(can_build, np.inf, 0)
        self._investment = variables(0, most_built, cost=np.where(can_build, investment_cost, 0))
        self._kept = variables(0, existing_mw, cost=system.column("maintenance_cost"))

        # A plant that neither exists nor can be built is fixed at zero, so that the solver never sees its hours.
        most_generated = np.zeros((len(existing_mw), len(system.demand)))
        most_generated[self._can_run] = np.inf
        self._generation = variables(0, most_generated, cost=system.column("marginal_cost")[:, None])

        # These two sums are variables so that an hourly row has one entry for them, not one for each of their terms.
        self._size = variables(np.full(len(existing_mw), -np.inf), np.inf)
        self._fleet_size = variables(-np.inf, np.inf)

    def _define_wind_and_demand_variables(self) -> None:
        """Adds wind, which is free, and the load given up at a price, which costs response[t]² / (2 × |slope|)."""
        variables, slope = self.quadratic_programme.variables, -self._system.demand_slope
        self._wind = variables(self._system.least_wind, self._system.wind)
        if slope:
            self._response = variables(-np.inf, np.maximum(self._fixed_load, 0), curvature=1 / slope)
        else:
            self._response = variables(np.zeros_like(self._fixed_load), 0)

    def _define_aggregator_variables(self) -> None:
        """Adds the aggregator's shift and reserve, at no cost. Its load, reference + shift, is from 0 to its size."""
        system, variables = self._system, self.quadratic_programme.variables
        can_shift = self._participation != "no_dr"
        headroom = system.response_mw - system.reference
        self._shift = variables(-system.reference * can_shift, headroom * can_shift)
        self._aggregator_reserve = variables(0, system.reference * sells_reserve(self._participation))

    def _define_capacity_demand_variables(self) -> None:
        """Adds the MW bought on each segment of the capacity demand curve. Their cost is minus the area under it."""
        curve = self._system.curve
        points = np.array(curve.points, dtype=np.float64).tolist() if curve else []
        segments = [(right - left, high, low) for (left, high), (right, low) in pairwise(points) if right > left]
        width, high, low = np.array(segments).reshape(-1, 3).T
        self._bought = self.quadratic_programme.variables(0, width, cost=-high, curvature=(high - low) / width)

    def _define_energy_balance(self) -> Ints:
        """Supply meets load in each hour. The dual value is the energy price.

        Σ_p generation[p,t] + wind[t] + response[t] - shift[t] = fixed_load[t]
        """
        rows = self.quadratic_programme.rows(self._fixed_load, exactly=True)
        self.quadratic_programme.add(
            (rows, self._generation, 1), (rows, self._wind, 1), (rows, self._response, 1), (rows, self._shift, -1)
        )
        return rows

    def _define_reserve_requirement(self) -> Ints:
        """Spare capacity covers the reserve in each hour. The dual value is the reserve price.

        fleet_size - Σ_p generation[p,t] + aggregator_reserve[t] ≥ reserve[t]
        """
        rows = self.quadratic_programme.rows(self._system.reserve)
        self.quadratic_programme.add(
            (rows, self._fleet_size, 1), (rows, self._generation, -1), (rows, self._aggregator_reserve, 1)
        )
        return rows

    def _define_capacity_requirement(self) -> Ints:
        """Capacity covers a fixed target, or else what a demand curve buys. The dual value is the capacity price.

        fleet_size - Σ_segment bought[segment] ≥ target - aggregator_bid, where the target is 0 under a curve
        """
        target_mw = 0 if self._system.curve else self._system.target_mw
        row = self.quadratic_programme.rows(target_mw - self._aggregator_bid)
        self.quadratic_programme.add((row, self._fleet_size, 1), (row, self._bought, -1))
        return row

    def _define_plant_size(self) -> None:
        """A plant's size is what its firm keeps and builds.

        kept[p] + investment[p] - size[p] = 0
        """
        rows = self.quadratic_programme.rows(np.zeros(self._size.shape), exactly=True)
        self.quadratic_programme.add((rows, self._kept, 1), (rows, self._investment, 1), (rows, self._size, -1))

    def _define_fleet_size(self) -> None:
        """The fleet is all the plants together.

        Σ_p size[p] - fleet_size = 0
        """
        row = self.quadratic_programme.rows(0, exactly=True)
        self.quadratic_programme.add((row, self._size, 1), (row, self._fleet_size, -1))

    def _define_generation_limit(self) -> None:
        """No plant generates more than its size.

        size[p] - generation[p,t] ≥ 0
        """
        rows = self.quadratic_programme.rows(np.zeros(self._generation.shape))
        # The rows of a plant that cannot run get no free variable, and so drop out before the solve.
        can_run = self._can_run
        self.quadratic_programme.add((rows[can_run], self._size[can_run, None], 1), (rows, self._generation, -1))

    def _define_energy_recovery(self) -> Ints:
        """Load that is shifted is made up within its recovery window w. The dual value is the value of energy in w.

        Σ_{t in w} shift[t] = 0
        """
        window = self._system.window
        rows = self.quadratic_programme.rows(np.zeros(window[-1] + 1), exactly=True)
        self.quadratic_programme.add((rows[window], self._shift, 1))
        return rows

    def _define_aggregator_reserve_limit(self) -> None:
        """The aggregator can offer as reserve only the load that it has not already shifted away.

        shift[t] - aggregator_reserve[t] ≥ -reference[t]
        """
        rows = self.quadratic_programme.rows(-self._system.reference)
        self.quadratic_programme.add((rows, self._shift, 1), (rows, self._aggregator_reserve, -1))

    def solution(self, optimum: Optimum, build_seconds: float) -> MarketSolution:
        """Reads each player's choices and the prices from the optimum.

        Where more reserve or capacity is on hand than is bought, every holder sells the same share of what it has.
        """
        system, values, prices = self._system, optimum.values, optimum.prices
        size = values[self._kept] + values[self._investment]
        generation = values[self._generation]
        shift = values[self._shift]

        spare_plant = np.maximum(size[:, None] - generation, 0)
        spare_load = (system.reference + np.minimum(shift, 0)) * sells_reserve(self._participation)
        reserve_on_hand = spare_plant.sum(axis=0) + spare_load
        reserve_share = np.minimum(system.reserve / np.maximum(reserve_on_hand, 1e-12), 1)

        demanded = float(values[self._bought].sum()) if system.curve else system.target_mw
        bought = max(demanded, self._aggregator_bid)
        capacity_share = min((bought - self._aggregator_bid) / max(float(size.sum()), 1e-12), 1)

        markets = {
            "energy": self._energy_rows,
            "reserve": self._reserve_rows,
            "capacity": self._capacity_row.reshape(1),
        }
        # These are the first rows of the model, so their indices also serve within `is_open`.
        is_open = could_differ(optimum, np.concatenate(list(markets.values())))
        return MarketSolution(
            participation=self._participation,
            energy_price=prices[self._energy_rows],
            reserve_price=prices[self._reserve_rows],
            capacity_price=float(prices[self._capacity_row]),
            generation=generation,
            reserve=spare_plant * reserve_share,
            bid=size * capacity_share,
            investment=values[self._investment],
            exit=system.column("capacity_mw") - values[self._kept],
            wind=values[self._wind],
            demand_response=values[self._response],
            shift=shift,
            aggregator_reserve=spare_load * reserve_share,
            aggregator_bid=self._aggregator_bid,
            recovery_value=prices[self._recovery_rows],
            capacity_bought=bought,
            open_prices={name: is_open[rows] for name, rows in markets.items()},
            build_seconds=build_seconds,
            solve_seconds=optimum.seconds,
        )

    def shortage(self) -> InfeasibleError | None:
        """The error that names the first market and hour to be short, or None if the model is feasible after all."""
        energy, reserve, capacity = self.quadratic_programme.least_shortfall(
            [self._energy_rows, self._reserve_rows, self._capacity_row]
        )
        fix = "Fix: add capacity, or give a technology an investment_cost."
        if capacity > _SHORT:
            message = f"The capacity market is {capacity:,.1f} MW short of its target, in every hour. {fix}"
            return InfeasibleError(message, "all hours", ["capacity"], round(float(capacity), 3))
        short = np.flatnonzero(energy + reserve > _SHORT)
        if not len(short):
            return None
        hour, mw = int(short[0]), float((energy + reserve)[short[0]])
        # Energy is served first, so only what is missing beyond the whole reserve is missing from it.
        market = "energy" if mw > self._system.reserve[hour] + _SHORT else "reserve"
        mw -= float(self._system.reserve[hour]) * (market == "energy")
        later = f", and {len(short) - 1:,} later hours are short too" if len(short) > 1 else ""
        message = f"The {market} market is {mw:,.1f} MW short in hour {hour + 1:,}{later}. {fix}"
        return InfeasibleError(message, f"hour {hour + 1}", [market], round(mw, 3))
