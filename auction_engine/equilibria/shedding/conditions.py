"""Each generator's and each consumer group's own optimality conditions in a roll, and market clearing.

Nothing here knows the QP. As in the paper, a node's conditions are weighted by its probability. The multipliers on
fuel come with the answer, and any that make the conditions hold are a proof.
"""

from collections.abc import Iterator

import numpy as np

from auction_engine.equilibria.residuals import Condition, complementary
from auction_engine.equilibria.shedding.roll import Roll
from auction_engine.support.arrays import Floats


def conditions(roll: Roll) -> Iterator[Condition]:
    """MW are scaled by the peak demand, and prices by the highest that any node's probability lets count."""
    system, tree, hour = roll.system, roll.tree, roll.tree.hour
    mw = max(float(system.demand.sum(axis=1).max()), 1)
    money = max(float(np.abs(roll.price * tree.chance).max()), 1)
    chance, price = tree.chance[:, None], roll.price[:, None]

    def at_its_best(amount: Floats, most: Floats, gain: Floats) -> Floats:
        """Zero if the amount is at its most where one more MW gains, at nothing where it loses, and within both."""
        return np.asarray(amount / mw - np.clip(amount / mw + gain / money, 0, most / mw))

    capacity = system.capacity * ~(tree.is_out[:, None] & (np.arange(len(system.capacity)) == system.unreliable))
    revenue = price - system.price_slope[hour, None] * roll.generation * system.makes_price
    yield "generation", at_its_best(roll.generation, capacity, chance * (revenue - system.marginal_cost))

    fuel_value = np.zeros_like(roll.auxiliary)
    fuel_value[0], fuel_value[tree.later] = roll.fuel_value.sum(axis=0), roll.fuel_value[:, None]
    shed_gain = chance * (price - system.intercept[hour] - 2 * system.slope[hour] * roll.shed)
    burn_gain = chance * (price - system.auxiliary_cost) - fuel_value
    most_burnt, most_shed = system.max_auxiliary[hour] * (roll.fuel > 0), system.max_shed[hour]
    if (
        not system.auxiliary_to_market
    ):  # Its own load bounds the two together, so one can grow only as the other shrinks.
        room = np.where(most_burnt > 0, system.demand[hour] - roll.shed - roll.auxiliary, np.inf)
        pressing = [
            gain * (amount < most - 1e-7 * mw)
            for gain, amount, most in ((shed_gain, roll.shed, most_shed), (burn_gain, roll.auxiliary, most_burnt))
        ]
        load_value = np.maximum(np.maximum(*pressing), 0) * (room < 1e-7 * mw)
        yield "a group's own load", complementary(room / mw, load_value / money)
        shed_gain, burn_gain = shed_gain - load_value, burn_gain - load_value
    yield "shedding", at_its_best(roll.shed, most_shed, shed_gain)
    yield "auxiliary generation", at_its_best(roll.auxiliary, most_burnt, burn_gain)
    left = roll.fuel - roll.auxiliary[0] - roll.auxiliary[tree.later].sum(axis=1)
    yield "fuel", complementary(left / mw, roll.fuel_value / money)

    supplied = roll.generation.sum(axis=1) + (roll.shed + roll.auxiliary).sum(axis=1)
    yield "the market", (supplied - system.demand[hour].sum(axis=1)) / mw
