"""One solved case of the three markets."""

from dataclasses import dataclass

from auction_engine.equilibria.markets.settings import Participation
from auction_engine.equilibria.markets.system import System
from auction_engine.support.arrays import Bools, Floats


@dataclass(frozen=True)
class MarketSolution:
    """Every player's choices, and the prices. Arrays go by hour, by plant, or by plant and hour.

    `recovery_value` is the dual value of each recovery window. `open_prices` marks, for each market, the prices that
    are not unique.
    """

    participation: Participation
    energy_price: Floats
    reserve_price: Floats
    capacity_price: float
    generation: Floats
    reserve: Floats
    bid: Floats
    investment: Floats
    exit: Floats
    wind: Floats
    demand_response: Floats
    shift: Floats
    aggregator_reserve: Floats
    aggregator_bid: float
    recovery_value: Floats
    capacity_bought: float
    open_prices: dict[str, Bools]
    build_seconds: float
    solve_seconds: float

    @property
    def load(self) -> Floats:
        """The MW served in each hour, after shifting and the response to prices."""
        served: Floats = self.generation.sum(axis=0) + self.wind
        return served

    def final_mw(self, system: System) -> Floats:
        """Each plant's capacity after exit and investment."""
        return system.column("capacity_mw") - self.exit + self.investment
