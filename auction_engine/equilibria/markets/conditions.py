"""Each player's own optimality conditions, and the market clearing conditions, as the papers state them.

Nothing here knows the QP. Each multiplier is worked out from the prices, except the value of energy within a recovery
window, for which any number that makes the aggregator's conditions hold is a proof.
"""

from collections.abc import Iterator

import numpy as np

from auction_engine.equilibria.markets.model import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.residuals import Condition, complementary
from auction_engine.support.arrays import Floats


class Conditions:
    """MW are scaled by the peak demand, hourly prices by the highest, and fixed costs by the largest in play."""

    def __init__(self, system: System, outcome: MarketSolution) -> None:
        self._system, self._outcome = system, outcome
        self._mw = max(float(system.demand.max()), 1)
        self._price = max(float(np.abs(outcome.energy_price).max()), 1)
        self._money = max(outcome.capacity_price, float(self.rents().max()), self._price)

    def _room_value(self) -> Floats:
        margin = self._outcome.energy_price - self._system.column("marginal_cost")[:, None]
        return np.asarray(np.maximum(np.maximum(margin, self._outcome.reserve_price), 0))

    def rents(self) -> Floats:
        """What a MW of each plant earns from energy and reserve."""
        return np.asarray(self._room_value().sum(axis=1))

    def __iter__(self) -> Iterator[Condition]:
        yield from self._firms()
        yield from self._aggregator()
        yield from self._wind_and_consumers()
        yield from self._clearing()

    def _firms(self) -> Iterator[Condition]:
        system, own, mw, price = self._system, self._outcome, self._mw, self._price
        owned, room_value = system.column("capacity_mw"), self._room_value()
        size, margin = owned - own.exit + own.investment, own.energy_price - system.column("marginal_cost")[:, None]
        yield "generation", complementary(own.generation / mw, (room_value - margin) / price)
        yield "firms' reserve", complementary(own.reserve / mw, (room_value - own.reserve_price) / price)
        yield "plant capacity", complementary((size[:, None] - own.generation - own.reserve) / mw, room_value / price)
        yield "capacity bids", complementary((size - own.bid) / mw, own.capacity_price / self._money)
        earned = self.rents() + own.capacity_price
        yield (
            "investment",
            complementary(own.investment / mw, (system.column("investment_cost") - earned) / self._money),
        )
        keeping = (earned - system.column("maintenance_cost")) / self._money
        yield "exit", complementary(own.exit / mw, np.maximum(keeping, 0))
        yield "staying", complementary((owned - own.exit) / mw, np.maximum(-keeping, 0))

    def _aggregator(self) -> Iterator[Condition]:
        system, own, mw, price = self._system, self._outcome, self._mw, self._price
        if own.participation == "no_dr":
            yield "an absent aggregator", (np.abs(own.shift) + own.aggregator_reserve + own.aggregator_bid) / mw
            return
        down, up = np.maximum(-own.shift, 0), np.maximum(own.shift, 0)
        gain = own.energy_price - own.recovery_value[system.window]
        holds = own.participation in ("energy_reserve", "all")
        on_value, off_value = np.maximum(np.maximum(gain, own.reserve_price * holds), 0), np.maximum(-gain, 0)
        yield "shifting down", complementary(down / mw, (on_value - gain) / price)
        yield "shifting up", complementary(up / mw, (off_value + gain) / price)
        yield (
            "DR reserve",
            complementary(own.aggregator_reserve / mw, (on_value - own.reserve_price) / price if holds else 1),
        )
        yield (
            "the reference load",
            complementary((system.reference - down - own.aggregator_reserve) / mw, on_value / price),
        )
        yield (
            "the aggregator's size",
            complementary((system.response_mw - system.reference - up) / mw, off_value / price),
        )
        yield "recovery", np.bincount(system.window, own.shift) / mw

    def _wind_and_consumers(self) -> Iterator[Condition]:
        system, own, mw, price = self._system, self._outcome, self._mw, self._price
        yield "wind", complementary(own.wind / mw, np.maximum(-own.energy_price, 0) / price)
        yield "curtailment", complementary((system.wind - own.wind) / mw, np.maximum(own.energy_price, 0) / price)
        wanted = np.minimum(-system.demand_slope * own.energy_price, system.fixed_load(own.participation))
        yield "demand", (own.demand_response - wanted) / mw

    def _clearing(self) -> Iterator[Condition]:
        system, own, mw = self._system, self._outcome, self._mw
        load = system.fixed_load(own.participation) + own.shift - own.demand_response
        yield "the energy market", (own.generation.sum(axis=0) + own.wind - load) / mw
        yield "the reserve market", (own.reserve.sum(axis=0) + own.aggregator_reserve - system.reserve) / mw
        yield "the capacity market", (own.bid.sum() + own.aggregator_bid - own.capacity_bought) / mw
        yield (
            "prices that cannot be negative",
            [min(own.reserve_price.min() / self._price, own.capacity_price / self._money, 0)],
        )
        if system.curve is None:
            yield (
                "the target",
                complementary((own.capacity_bought - system.target_mw) / mw, own.capacity_price / self._money),
            )
            return
        nearby = 1e-7 * mw
        low = system.curve.price_after(own.capacity_bought + nearby)  # type: ignore[arg-type]
        high = system.curve.price_at(own.capacity_bought - nearby) if own.capacity_bought > nearby else np.inf  # type: ignore[arg-type]
        yield (
            "the demand curve",
            (own.capacity_price - np.clip(own.capacity_price, float(low), float(high))) / self._money,
        )
