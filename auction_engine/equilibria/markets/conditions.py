"""Each player's Karush-Kuhn-Tucker (KKT) conditions, and market clearing, as in the multi-market papers.

Nothing here knows the quadratic programme. Each multiplier is worked out from the prices, except the values of energy
in a recovery window, in a store and under a limit on calls. For those, any numbers that make the conditions hold are a
proof.
"""

from collections.abc import Iterator

import numpy as np

from auction_engine.equilibria.markets.settings import sells_reserve
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.residuals import Condition, at_its_best, complementary
from auction_engine.support.arrays import Floats


class Conditions:
    """Iterates over the residuals of every condition at a solution.

    So that one tolerance serves for all, MW are scaled by the peak demand, hourly prices by the highest, and fixed
    costs by the largest in play.
    """

    def __init__(self, system: System, solution: MarketSolution) -> None:
        self._system, self._solution = system, solution
        self._mw = system.peak_mw
        self._price = max(float(np.abs(solution.energy_price).max()), 1)
        self._size, self._dispatchable = solution.final_mw(system), system.of_kind("dispatchable")
        self._energy_margin = solution.energy_price - system.column("marginal_cost")[self._dispatchable, None]
        # The multiplier on a plant's size in each hour: the best of generating, holding reserve and standing idle.
        self._scarcity_rent = np.maximum(self._energy_margin, np.maximum(solution.reserve_price, 0))
        self._rents = self._rents_of_a_mw()
        self._money = max(solution.capacity_price, float(self._rents.max()), self._price)

    def _storage_gains(self) -> tuple[Floats, Floats, Floats]:
        """What a storage plant gains in each hour from one more MWh charged, discharged, or held for the next hour."""
        value, price = self._solution.storage.value, self._solution.energy_price
        efficiency = self._system.column("efficiency")[self._system.of_kind("storage"), None]
        return efficiency * value - price, price - value, np.roll(value, -1, axis=1) - value

    def _rents_of_a_mw(self) -> Floats:
        """What one MW of each plant earns from energy and reserve over all hours."""
        system, storage = self._system, self._system.of_kind("storage")
        rents = np.zeros(len(self._size))
        rents[self._dispatchable] = self._scarcity_rent.sum(axis=1)
        rents[system.of_kind("variable")] = system.profiles @ np.maximum(self._solution.energy_price, 0)
        charging, discharging, holding = (np.maximum(gain, 0).sum(axis=1) for gain in self._storage_gains())
        rents[storage] = charging + discharging + system.column("duration_h")[storage] * holding
        return rents

    def __iter__(self) -> Iterator[Condition]:
        yield from self._firms_operation()
        yield from self._storage()
        yield from self._firms_investment()
        yield from self._aggregator()
        yield from self._wind_and_consumers()
        yield from self._clearing()

    def _firms_operation(self) -> Iterator[Condition]:
        """A firm puts each MW to its best-paid use, and leaves capacity unsold only where it would earn nothing."""
        solution, mw, price, rent = self._solution, self._mw, self._price, self._scarcity_rent
        generation, reserve = solution.generation[self._dispatchable], solution.reserve[self._dispatchable]

        loss_on_energy = rent - self._energy_margin
        yield "generation", complementary(generation / mw, loss_on_energy / price)

        loss_on_reserve = rent - solution.reserve_price
        yield "firms' reserve", complementary(reserve / mw, loss_on_reserve / price)

        idle = self._size[self._dispatchable, None] - generation - reserve
        yield "plant capacity", complementary(idle / mw, rent / price)

        not_bid = self._size * self._system.column("firm_share") - solution.bid
        yield "capacity bids", complementary(not_bid / mw, solution.capacity_price / self._money)

    def _storage(self) -> Iterator[Condition]:
        """A store charges below the value of what it keeps, discharges above it, and is full while that value rises."""
        system, use, mw, plants = self._system, self._solution.storage, self._mw, self._system.of_kind("storage")
        size, duration, efficiency = (
            each[plants, None] for each in (self._size, system.column("duration_h"), system.column("efficiency"))
        )
        charging, discharging, holding = (gain / self._price for gain in self._storage_gains())
        yield "charging", at_its_best(use.charge / mw, size / mw, charging)
        yield "discharging", at_its_best(use.discharge / mw, size / mw, discharging)
        yield "stored energy", at_its_best(use.level / mw, duration * size / mw, holding)
        inflow = efficiency * use.charge - use.discharge
        yield "a store's balance", (np.roll(use.level, 1, axis=1) + inflow - use.level) / mw

    def _firms_investment(self) -> Iterator[Condition]:
        """A firm builds until one more MW only breaks even, and keeps a plant while it covers its maintenance.

        A variable plant that exists never closes.
        """
        system, solution, mw = self._system, self._solution, self._mw
        earned = self._rents + solution.capacity_price * system.column("firm_share")

        gain_on_building = (earned - system.column("investment_cost")) / self._money
        yield "investment", at_its_best(solution.investment / mw, system.column("max_build_mw") / mw, gain_on_building)

        gain_on_closing = (system.column("maintenance_cost") - earned) / self._money
        could_close = system.column("capacity_mw") * ~system.is_kind("variable")
        yield "exit", at_its_best(solution.exit / mw, could_close / mw, gain_on_closing)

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
        """Wind runs at any positive price and never at a negative one, and consumers are on their demand curve.

        Auctioned DR is called at any price above its own, within its hours, and load is shed at the value of lost load.
        """
        system, solution, mw, price = self._system, self._solution, self._mw, self._price
        used, most = solution.wind - system.least_wind, system.wind_with(self._size) - system.least_wind
        yield "wind", at_its_best(used / mw, most / mw, solution.energy_price / price)
        yield "demand", (solution.demand_response - system.response(solution.participation, solution.energy_price)) / mw

        most = np.clip(system.fixed_load(solution.participation), 0, system.called.mw)
        gain = solution.energy_price - system.called.price - solution.call_value
        yield "calls on DR", at_its_best(solution.called / mw, most / mw, gain / price)
        hours_left = system.called.most_mwh - solution.called.sum()
        yield "the hours of DR", complementary(hours_left / mw, solution.call_value / price)
        yield "lost load", complementary(solution.shed / mw, (system.voll - solution.energy_price) / price)

    def _clearing(self) -> Iterator[Condition]:
        """Supply equals demand in each market, and the capacity price agrees with the target or the demand curve."""
        system, solution, mw = self._system, self._solution, self._mw
        load = system.fixed_load(solution.participation) + solution.shift - solution.demand_response
        yield "the energy market", (solution.load + solution.called + solution.shed - load) / mw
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
