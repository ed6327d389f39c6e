"""One roll of the rolling horizon: a two-stage stochastic Nash-Cournot equilibrium, as a quadratic programme.

The objective is the expected cost over a scenario tree. In the equations, n is a node of that tree, s a scenario,
g a generator and k a consumer group.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from auction_engine.equilibria.quadratic_programme import QuadraticProgramme, UnsolvedError
from auction_engine.equilibria.shedding.system import System
from auction_engine.equilibria.solver import Solver
from auction_engine.equilibria.uniqueness import could_differ
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import InfeasibleError
from auction_engine.support.messages import listed

Belief = tuple[tuple[int, float], ...]
"""Each number of hours, from now, that the generator may stay out, with its probability. 0 means that it is back."""


@dataclass(frozen=True)
class Tree:
    """Node 0 is the first hour, which all scenarios share. Row `s` of `later` has the nodes of scenario `s`."""

    hour: Ints
    chance: Floats
    is_out: Bools
    later: Ints

    @classmethod
    def of(cls, first_hour: int, horizon: int, belief: Belief) -> "Tree":
        """The scenario tree that branches after the first hour, once for each length that the outage may have."""
        lengths, chances = (np.array(part) for part in zip(*belief, strict=True))
        scenarios, later_hours = len(belief), horizon - 1
        hours_ahead = np.append(0, np.tile(np.arange(1, horizon), scenarios))
        outage_length = np.append(lengths[0], np.repeat(lengths, later_hours))
        return cls(
            hour=first_hour + hours_ahead,
            chance=np.append(1.0, np.repeat(chances, later_hours)),
            is_out=hours_ahead < outage_length,
            later=np.arange(1, len(hours_ahead)).reshape(scenarios, later_hours),
        )


@dataclass(frozen=True)
class Roll:
    """The choices at each node. `fuel_value` is the multiplier on each scenario's fuel, by group."""

    system: System
    tree: Tree
    fuel: Floats
    price: Floats
    generation: Floats
    shed: Floats
    auxiliary: Floats
    fuel_value: Floats
    is_first_price_unique: bool

    @cached_property
    def _shedding_cost(self) -> Floats:
        """At each node, over all groups."""
        system, hour = self.system, self.tree.hour
        return np.asarray((self.shed * (system.intercept[hour] + system.slope[hour] * self.shed)).sum(axis=1))

    @cached_property
    def consumer_cost(self) -> Floats:
        """At each node: the energy bought, the cost of what was shed, and the fuel burnt."""
        system, hour = self.system, self.tree.hour
        bought = (system.demand[hour] - self.shed - self.auxiliary).sum(axis=1)
        return np.asarray(self.price * bought + self._shedding_cost + self.auxiliary @ system.auxiliary_cost)

    @property
    def objective(self) -> float:
        """What the equilibrium minimises: the expected cost of generation, shedding and fuel, and any markups."""
        system, hour = self.system, self.tree.hour
        markups = system.price_slope[hour] * (self.generation**2 @ system.makes_price) / 2
        running = self.generation @ system.marginal_cost + self.auxiliary @ system.auxiliary_cost
        return float(self.tree.chance @ (running + markups + self._shedding_cost))


def available(system: System, tree: Tree) -> Floats:
    """Each generator's capacity at each node, less what the outage takes while it lasts."""
    return np.asarray(system.capacity - tree.is_out[:, None] * system.outage_mw)


def solve_roll(
    system: System, first_hour: int, belief: Belief, fuel: Floats, solver: Solver, burnt_first: Floats | None = None
) -> Roll:
    """The equilibrium over the horizon that starts at `first_hour`, with this much fuel left in each group.

    `burnt_first` fixes the first hour's auxiliary generation, which is all that ties that hour to the later ones.
    """
    tree = Tree.of(first_hour, system.horizon, belief)
    model = _RollModel(system, tree, fuel, burnt_first)
    try:
        optimum = model.quadratic_programme.solve(solver)
    except UnsolvedError as error:
        (short,) = model.quadratic_programme.least_shortfall([model.balance_rows], solver)
        raise _shortage(system, tree, short, fuel) or error from None
    # A generator that is part loaded sets the price, which spares most rolls the search for other prices.
    is_unique = optimum.is_inside[model.generation[0]].any() or not could_differ(optimum, solver)[model.balance_rows[0]]
    return Roll(
        system=system,
        tree=tree,
        fuel=fuel,
        price=optimum.prices[model.balance_rows] / tree.chance,
        generation=optimum.values[model.generation],
        shed=optimum.values[model.shed],
        auxiliary=optimum.values[model.auxiliary],
        fuel_value=optimum.prices[model.fuel_rows],
        is_first_price_unique=bool(is_unique),
    )


class _RollModel:
    """The variables and constraints of one roll. Each node's costs are weighted by its probability."""

    def __init__(self, system: System, tree: Tree, fuel: Floats, burnt_first: Floats | None) -> None:
        self._system, self._tree, self._fuel, self._burnt_first = system, tree, fuel, burnt_first
        self._chance = tree.chance[:, None]
        self.quadratic_programme = QuadraticProgramme(system.peak_mw, system.usual_price)

        self.generation = self._define_generation_variables()
        self.shed = self._define_shedding_variables()
        self.auxiliary = self._define_auxiliary_variables()

        self.balance_rows = self._define_energy_balance()
        self.fuel_rows = self._define_fuel_limit()
        self._define_no_export()

    def _define_generation_variables(self) -> Ints:
        """Adds generation, at a cost of marginal_cost[g] × generation + price_slope[n] × generation² / 2.

        Only a price-maker has the second term. A Cournot firm produces until price - price_slope × generation equals
        its marginal cost, which is just what a price-taker with that extra cost would do.
        """
        system = self._system
        slope_by_node = system.price_slope[self._tree.hour, None]
        markup_per_mw = slope_by_node * system.makes_price
        return self.quadratic_programme.variables(
            low=0,
            high=available(system, self._tree),
            cost=self._chance * system.marginal_cost,
            curvature=self._chance * markup_per_mw,
        )

    def _define_shedding_variables(self) -> Ints:
        """Adds the load that each group sheds, at a cost of intercept[n,k] × shed + slope[n,k] × shed²."""
        system, hour = self._system, self._tree.hour
        return self.quadratic_programme.variables(
            low=0,
            high=system.max_shed[hour],
            cost=self._chance * system.intercept[hour],
            curvature=self._chance * 2 * system.slope[hour],
        )

    def _define_auxiliary_variables(self) -> Ints:
        """Adds each group's auxiliary generation at its marginal cost. Without fuel it is fixed at zero."""
        most = self._system.max_auxiliary[self._tree.hour] * (self._fuel > 0)
        least = np.zeros_like(most)
        if self._burnt_first is not None:
            most *= self._fuel > self._burnt_first
            least[0] = most[0] = self._burnt_first
        return self.quadratic_programme.variables(least, most, cost=self._chance * self._system.auxiliary_cost)

    def _define_energy_balance(self) -> Ints:
        """Supply meets demand at each node. The dual value is the price × the node's probability.

        Σ_g generation[n,g] + Σ_k (shed[n,k] + auxiliary[n,k]) = Σ_k demand[n,k]
        """
        rows = self.quadratic_programme.rows(self._system.demand[self._tree.hour].sum(axis=1), exactly=True)
        for supply in (self.generation, self.shed, self.auxiliary):
            self.quadratic_programme.add((rows[:, None], supply, 1))
        return rows

    def _define_fuel_limit(self) -> Ints:
        """In no scenario does a group burn more fuel than it has. The dual value is the value of that fuel.

        -auxiliary[0,k] - Σ_{later n of s} auxiliary[n,k] ≥ -fuel[k]
        """
        later = self._tree.later
        rows = self.quadratic_programme.rows(np.tile(-self._fuel, (len(later), 1)))
        self.quadratic_programme.add((rows, self.auxiliary[0], -1), (rows[:, None], self.auxiliary[later], -1))
        return rows

    def _define_no_export(self) -> None:
        """A group that may not export cannot take more off the grid's load than its demand.

        -shed[n,k] - auxiliary[n,k] ≥ -demand[n,k]
        """
        system, hour = self._system, self._tree.hour
        # Elsewhere the bounds of the two variables imply the row.
        could_exceed = (system.max_shed + system.max_auxiliary > system.demand)[hour] & (self._fuel > 0)
        could_exceed &= ~system.may_export
        rows = self.quadratic_programme.rows(-system.demand[hour][could_exceed])
        self.quadratic_programme.add((rows, self.shed[could_exceed], -1), (rows, self.auxiliary[could_exceed], -1))


def _shortage(system: System, tree: Tree, short: Floats, fuel: Floats) -> InfeasibleError | None:
    """Names the first hour that is short whatever the fuel, or else the first that the fuel does not stretch to."""
    hour = tree.hour
    most_relief = system.max_shed[hour] + np.minimum(system.max_auxiliary[hour], fuel)
    lacking = system.demand[hour].sum(axis=1) - available(system, tree).sum(axis=1) - most_relief.sum(axis=1)
    is_certain = lacking.max() > 1e-6
    short = lacking if is_certain else short
    nodes = np.flatnonzero(short > 1e-4)
    if not len(nodes):
        return None
    node = nodes[np.lexsort((-short[nodes], hour[nodes]))[0]]
    out = [name for name, mw in zip(system.generators, system.outage_mw, strict=True) if mw and tree.is_out[node]]
    cause = "" if not out else f" while {out[0]} is out" if len(out) == 1 else f" while {listed(out, most=4)} are out"
    message = (
        f"hour {hour[node] + 1} is {short[node]:,.1f} MW short{cause}, after all the shedding that is allowed"
        f"{'' if is_certain else ' and with the fuel spread over the short hours'}. Fix: allow more, or add capacity."
    )
    return InfeasibleError(message, f"hour {hour[node] + 1}", ["energy"], round(float(short[node]), 3))
