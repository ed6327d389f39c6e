"""One solved case of the three markets."""

from collections.abc import Callable
from dataclasses import dataclass

from auction_engine.equilibria.markets.settings import Participation
from auction_engine.equilibria.markets.storage import StorageUse
from auction_engine.equilibria.markets.system import System
from auction_engine.support.arrays import Bools, Floats


@dataclass(frozen=True)
class MarketSolution:
    """Every player's choices, and the prices. Arrays go by hour, by plant, or by plant and hour.

    Attributes:
        generation: That of dispatchable plants. The others' rows are 0.
        wind: All the free output that is used, whether of variable plants or of none.
        called: The auctioned DR that is called. `call_value` is the dual value of the limit on its hours.
        recovery_value: The dual value of each recovery window.
        open_prices: Works out, for each market, which prices are not unique.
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
    storage: StorageUse
    demand_response: Floats
    called: Floats
    call_value: float
    shed: Floats
    shift: Floats
    aggregator_reserve: Floats
    aggregator_bid: float
    recovery_value: Floats
    capacity_bought: float
    open_prices: Callable[[], dict[str, Bools]]

    @property
    def load(self) -> Floats:
        """The MW that consumers are served in each hour, after shifting, calls, shedding and the response to prices."""
        served: Floats = self.generation.sum(axis=0) + self.wind + self.storage.net.sum(axis=0)
        return served

    def final_mw(self, system: System) -> Floats:
        """Each plant's capacity after exit and investment."""
        return system.column("capacity_mw") - self.exit + self.investment
