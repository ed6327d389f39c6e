"""Rolls along every outage path. Few of them differ, so each distinct one is solved once."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from auction_engine.equilibria.residuals import largest_residual
from auction_engine.equilibria.shedding.conditions import conditions
from auction_engine.equilibria.shedding.roll import Belief, solve_roll
from auction_engine.equilibria.shedding.system import System
from auction_engine.equilibria.solver import Solver
from auction_engine.support.arrays import Floats
from auction_engine.support.errors import InfeasibleError

BACK: Belief = ((0, 1.0),)

_FUEL_DECIMALS = 5
_SAME_MWH = 1e-4
_NEGLIGIBLE = 1e-9


class FirstHour(NamedTuple):
    """What really happens in a roll, and the cost that consumers expect and the objective over its whole horizon."""

    price: float
    generation: Floats
    shed: Floats
    auxiliary: Floats
    consumer_cost: float
    expected_cost: float
    is_price_unique: bool
    objective: float


class Rolls:
    """Two rolls are the same problem if they see the same hours ahead, hold the same belief and have the same fuel."""

    def __init__(self, system: System, solver: Solver) -> None:
        self.system, self._solver = system, solver
        self._solved: dict[tuple[int, Belief, bytes], FirstHour] = {}
        self.residual = 0.0
        hourly = np.hstack([system.demand, system.max_shed, system.intercept, system.slope, system.max_auxiliary])
        first_seen: dict[bytes, int] = {}
        self._same_as = [
            first_seen.setdefault(hourly[hour : hour + system.horizon].tobytes(), hour) for hour in range(system.rolls)
        ]
        chances: Counter[int] = Counter()
        for length, chance in enumerate(system.outage_chances.tolist(), 1):
            chances[min(length, system.horizon)] += chance  # Outages that outlast the horizon look alike.
        self.uncertain: Belief = tuple((length, chance) for length, chance in chances.items() if chance > _NEGLIGIBLE)

    def __len__(self) -> int:
        return len(self._solved)

    def solve(self, hour: int, belief: Belief, fuel: Floats) -> FirstHour:
        """Solves and checks one roll, and keeps its first hour, which is the only one to be carried out."""
        roll = solve_roll(self.system, hour, belief, fuel, self._solver)
        self.residual = max(self.residual, largest_residual(conditions(roll)))
        first = (roll.generation[0].copy(), roll.shed[0].copy(), roll.auxiliary[0].copy())
        costs = float(roll.consumer_cost[0]), float(roll.consumer_cost @ roll.tree.chance)
        return FirstHour(float(roll.price[0]), *first, *costs, roll.is_first_price_unique, roll.objective)

    def at(self, hour: int, belief: Belief, fuel: Floats) -> FirstHour:
        """The first hour of a roll, solved only if no equal roll has been."""
        key = (self._same_as[hour], belief, fuel.tobytes())
        if key not in self._solved:
            self._solved[key] = self.solve(hour, belief, fuel)
        return self._solved[key]

    def along(self, outage_hours: int) -> list[tuple[Floats, FirstHour]]:
        """Each roll of the path on which the outage lasts this long, with the fuel that it starts with."""
        fuel, path = self.system.fuel, []
        self._solver.deadline.check()
        for hour in range(self.system.rolls):
            happened = self.at(hour, self.uncertain if hour < outage_hours else BACK, fuel)
            path.append((fuel, happened))
            fuel = np.maximum(fuel - happened.auxiliary, 0).round(_FUEL_DECIMALS) + 0.0
        return path

    @property
    def _mean_outage_h(self) -> int:
        chances = self.system.outage_chances
        return round(float(chances @ np.arange(1, len(chances) + 1)))

    def stochastic_solution_value(self) -> float | None:
        """The textbook VSS, averaged over rolls as `information_values` does. None if it is infinite.

        It is the objective that is expected after the first hour has followed the plan for the mean outage, less that
        of the plan under uncertainty.
        """
        system, mean_outage = self.system, ((min(self._mean_outage_h, self.system.horizon), 1.0),)
        longest = min(int(np.flatnonzero(system.outage_chances)[-1]) + 1, system.rolls)
        losses, known = [], dict[tuple[int, bytes], float]()
        for hour, (fuel, planned) in enumerate(self.along(system.rolls)[:longest]):
            if (key := (self._same_as[hour], fuel.tobytes())) not in known:
                burnt = self.at(hour, mean_outage, fuel).auxiliary.round(_FUEL_DECIMALS)
                burnt = np.clip(burnt, 0, np.minimum(fuel, system.max_auxiliary[hour]))
                known[key] = 0.0
                if np.abs(burnt - planned.auxiliary).max(initial=0) > _SAME_MWH:
                    try:
                        followed = solve_roll(system, hour, self.uncertain, fuel, self._solver, burnt)
                    except InfeasibleError:
                        return None
                    known[key] = max(followed.objective - planned.objective, 0)
            losses.append(known[key])
        return float(sum(chance * np.mean(losses[:length]) for length, chance in enumerate(system.outage_chances, 1)))

    def information_values(self) -> dict[str, float]:
        """The two measures of Devine and Bertsch, which they call the EVPI and the VSS.

        Each is how far the cost that consumers expect in an uncertain roll is above that in a certain one: for `evpi`
        one that knows the outage's true length, and for `vss` one that takes its mean length.
        """
        system = self.system
        outage = self.along(system.rolls)
        usual = self._mean_outage_h

        def cost(hour: int, length: int) -> float:
            return self.at(hour, ((min(length, system.horizon), 1.0),), outage[hour][0]).expected_cost

        means = np.zeros(3)
        for length, chance in enumerate(system.outage_chances.tolist(), 1):
            hours = range(min(length, system.rolls) if chance else 0)
            costs = [(outage[hour][1].expected_cost, cost(hour, length - hour), cost(hour, usual)) for hour in hours]
            means += chance * np.mean(costs, axis=0) if costs else 0
        uncertain, informed, averaged = means.tolist()
        return {"cost_under_uncertainty": uncertain, "evpi": uncertain - informed, "vss": uncertain - averaged}
