"""Each player's Karush-Kuhn-Tucker (KKT) conditions, and the market clearing conditions, as the papers state them.

Nothing here knows the quadratic programme. Each multiplier is worked out from the prices, except the value of energy
within a recovery window, for which any number that makes the aggregator's conditions hold is a proof.
"""

from collections.abc import Iterator

import numpy as np

from auction_engine.equilibria.markets.settings import sells_reserve
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.residuals import Condition, complementary
from auction_engine.support.arrays import Floats


class Conditions:
    """Iterates over the residuals of every condition at a solution.

    So that one tolerance serves for all, MW are scaled by the peak demand, hourly prices by the highest, and fixed
    costs by the largest in play.
    """

    def __init__(self, system: System, solution: MarketSolution) -> None:
        self._system, self._solution = system, solution
        self._mw = max(float(system.demand.max()), 1)
        self._price = max(float(np.abs(solution.energy_price).max()), 1)
        self._money = max(solution.capacity_price, float(self.rents().max()), self._price)

    def _energy_margin(self) -> Floats:
        """The energy price less the marginal cost, by plant and hour."""
        return self._solution.energy_price - self._system.column("marginal_cost")[:, None]

    def _scarcity_rent(self) -> Floats:
        """The multiplier on a plant's size in each hour: the best of generating, holding reserve and standing idle."""
        best_use = np.maximum(self._energy_margin(), self._solution.reserve_price)
        return np.asarray(np.maximum(best_use, 0))

    def rents(self) -> Floats:
        """What one MW of each plant earns from energy and reserve over all hours."""
        return np.asarray(self._scarcity_rent().sum(axis=1))

    def __iter__(self) -> Iterator[Condition]:
        yield from self._firms_operation()
        yield from self._firms_investment()
        yield from self._aggregator()
        yield from self._wind_and_consumers()
        yield from self._clearing()

    def _firms_operation(self) -> Iterator[Condition]:
        """A firm puts each MW to its best-paid use, and leaves capacity unsold only where it would earn nothing."""
        solution, mw, price = self._solution, self._mw, self._price
        size, rent = solution.final_mw(self._system), self._scarcity_rent()

        loss_on_energy = rent - self._energy_margin()
        yield "generation", complementary(solution.generation / mw, loss_on_energy / price)

        loss_on_reserve = rent - solution.reserve_price
        yield "firms' reserve", complementary(solution.reserve / mw, loss_on_reserve / price)

        idle = size[:, None] - solution.generation - solution.reserve
        yield "plant capacity", complementary(idle / mw, rent / price)

        not_bid = size - solution.bid
        yield "capacity bids", complementary(not_bid / mw, solution.capacity_price / self._money)

    def _firms_investment(self) -> Iterator[Condition]:
        """A firm builds until one more MW only breaks even, and keeps a plant while it covers its maintenance."""
        system, solution, mw = self._system, self._solution, self._mw
        earned = self.rents() + solution.capacity_price

        loss_on_building = (system.column("investment_cost") - earned) / self._money
        yield "investment", complementary(solution.investment / mw, loss_on_building)

        gain_on_keeping = (earned - system.column("maintenance_cost")) / self._money
        kept = system.column("capacity_mw") - solution.exit
        yield "exit", complementary(solution.exit / mw, np.maximum(gain_on_keeping, 0))
        yield "staying", complementary(kept / mw, np.maximum(-gain_on_keeping, 0))

    def _aggregator(self) -> Iterator[Condition]:
        """The aggregator shifts load from hours dearer than their recovery window to cheaper ones, or sells reserve."""
        system, solution, mw, price = self._system, self._solution, self._mw, self._price
        if solution.participation == "no_dr":
            yield (
                "an absent aggregator",
                (np.abs(solution.shift) + solution.aggregator_reserve + solution.aggregator_bid) / mw,
            )
            return
        down, up = np.maximum(-solution.shift, 0), np.maximum(solution.shift, 0)
        gain = solution.energy_price - solution.recovery_value[system.window]
        has_reserve = sells_reserve(solution.participation)
        # The multipliers on the load that is there to turn down, and on the room that there is to turn it up.
        on_value = np.maximum(np.maximum(gain, solution.reserve_price * has_reserve), 0)
        off_value = np.maximum(-gain, 0)
        yield "shifting down", complementary(down / mw, (on_value - gain) / price)
        yield "shifting up", complementary(up / mw, (off_value + gain) / price)
        yield (
            "DR reserve",
            complementary(
                solution.aggregator_reserve / mw, (on_value - solution.reserve_price) / price if has_reserve else 1
            ),
        )
        yield (
            "the reference load",
            complementary((system.reference - down - solution.aggregator_reserve) / mw, on_value / price),
        )
        yield (
            "the aggregator's size",
            complementary((system.response_mw - system.reference - up) / mw, off_value / price),
        )
        yield "recovery", np.bincount(system.window, solution.shift) / mw

    def _wind_and_consumers(self) -> Iterator[Condition]:
        """Wind runs at any positive price and never at a negative one, and consumers are on their demand curve."""
        system, solution, mw, price = self._system, self._solution, self._mw, self._price
        yield (
            "wind",
            complementary((solution.wind - system.least_wind) / mw, np.maximum(-solution.energy_price, 0) / price),
        )
        yield (
            "curtailment",
            complementary((system.wind - solution.wind) / mw, np.maximum(solution.energy_price, 0) / price),
        )
        most = np.maximum(system.fixed_load(solution.participation), 0)
        wanted = np.minimum(-system.demand_slope * solution.energy_price, most)
        yield "demand", (solution.demand_response - wanted) / mw

    def _clearing(self) -> Iterator[Condition]:
        """Supply equals demand in each market, and the capacity price agrees with the target or the demand curve."""
        system, solution, mw = self._system, self._solution, self._mw
        load = system.fixed_load(solution.participation) + solution.shift - solution.demand_response
        yield "the energy market", (solution.generation.sum(axis=0) + solution.wind - load) / mw
        yield "the reserve market", (solution.reserve.sum(axis=0) + solution.aggregator_reserve - system.reserve) / mw
        yield "the capacity market", (solution.bid.sum() + solution.aggregator_bid - solution.capacity_bought) / mw
        yield (
            "prices that cannot be negative",
            [min(solution.reserve_price.min() / self._price, solution.capacity_price / self._money, 0)],
        )
        if system.curve is None:
            yield (
                "the target",
                complementary(
                    (solution.capacity_bought - system.target_mw) / mw, solution.capacity_price / self._money
                ),
            )
            return
        # At a vertical drop of the curve, any price between its two ends clears the market.
        nearby = 1e-7 * mw
        low = system.curve.price_after(solution.capacity_bought + nearby)  # type: ignore[arg-type]
        high = system.curve.price_at(solution.capacity_bought - nearby) if solution.capacity_bought > nearby else np.inf  # type: ignore[arg-type]
        yield (
            "the demand curve",
            (solution.capacity_price - np.clip(solution.capacity_price, float(low), float(high))) / self._money,
        )
