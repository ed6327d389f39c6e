"""One roll: a two-stage stochastic equilibrium, as a QP.

A price-maker's Cournot conditions are those of a price-taker with the extra cost of half the price slope × output².
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from auction_engine.equilibria.qp import QuadraticProgramme, UnsolvedError
from auction_engine.equilibria.shedding.system import System
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import InfeasibleError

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
        lengths, chances = (np.array(part) for part in zip(*belief, strict=True))
        ahead = np.append(0, np.tile(np.arange(1, horizon), len(belief)))
        length = np.append(lengths[0], np.repeat(lengths, horizon - 1))
        later = np.arange(1, len(ahead)).reshape(len(belief), horizon - 1)
        return cls(first_hour + ahead, np.append(1.0, np.repeat(chances, horizon - 1)), ahead < length, later)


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

    @cached_property
    def consumer_cost(self) -> Floats:
        """At each node: the energy bought, the cost of what was shed, and the fuel burnt."""
        system, hour = self.system, self.tree.hour
        bought = (system.demand[hour] - self.shed - self.auxiliary).sum(axis=1)
        shedding = (self.shed * (system.intercept[hour] + system.slope[hour] * self.shed)).sum(axis=1)
        return np.asarray(self.price * bought + shedding + self.auxiliary @ system.auxiliary_cost)


def available(system: System, tree: Tree) -> Floats:
    capacity = np.tile(system.capacity.astype(np.float64), (len(tree.hour), 1))
    capacity[tree.is_out, system.unreliable] = 0
    return capacity


def solve_roll(system: System, first_hour: int, belief: Belief, fuel: Floats) -> Roll:
    tree = Tree.of(first_hour, system.horizon, belief)
    hour, chance, qp = tree.hour, tree.chance[:, None], QuadraticProgramme()
    markup = system.price_slope[hour, None] * system.makes_price
    generation = qp.variables(0, available(system, tree), chance * system.marginal_cost, chance * markup)
    shed = qp.variables(0, system.max_shed[hour], chance * system.intercept[hour], chance * 2 * system.slope[hour])
    auxiliary = qp.variables(0, system.max_auxiliary[hour] * (fuel > 0), chance * system.auxiliary_cost)
    balance = qp.rows(system.demand[hour].sum(axis=1), exactly=True)
    qp.add(*((balance[:, None], supply, 1) for supply in (generation, shed, auxiliary)))
    store = qp.rows(np.tile(-fuel, (len(belief), 1)))
    qp.add((store, auxiliary[0], -1), (store[:, None], auxiliary[tree.later], -1))
    if not system.auxiliary_to_market:
        could_exceed = (system.max_shed + system.max_auxiliary > system.demand)[hour] & (fuel > 0)
        own_load = qp.rows(-system.demand[hour][could_exceed])
        qp.add((own_load, shed[could_exceed], -1), (own_load, auxiliary[could_exceed], -1))
    try:
        solved = qp.solve()
    except UnsolvedError as error:
        raise _shortage(system, tree, qp.least_shortfall([balance])[0], fuel) or error from None
    values, prices = solved.values, solved.prices
    return Roll(
        system,
        tree,
        fuel,
        prices[balance] / tree.chance,
        values[generation],
        values[shed],
        values[auxiliary],
        prices[store],
    )


def _shortage(system: System, tree: Tree, short: Floats, fuel: Floats) -> InfeasibleError | None:
    """Names the first hour that is short whatever the fuel, or else the first that the fuel does not stretch to."""
    hour = tree.hour
    own = system.max_shed[hour] + np.minimum(system.max_auxiliary[hour], fuel)
    lacking = system.demand[hour].sum(axis=1) - available(system, tree).sum(axis=1) - own.sum(axis=1)
    is_certain = lacking.max() > 1e-6
    short = lacking if is_certain else short
    nodes = np.flatnonzero(short > 1e-4)
    if not len(nodes):
        return None
    node = nodes[np.lexsort((-short[nodes], hour[nodes]))[0]]
    cause = f" while {system.generators[system.unreliable]} is out" * bool(tree.is_out[node])
    message = (
        f"hour {hour[node] + 1} is {short[node]:,.1f} MW short{cause}, after all the shedding that is allowed"
        f"{'' if is_certain else ' and with the fuel spread over the short hours'}. Fix: allow more, or add capacity."
    )
    return InfeasibleError(message, f"hour {hour[node] + 1}", ["energy"], round(float(short[node]), 3))
