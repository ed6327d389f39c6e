"""Each generator's and each consumer group's Karush-Kuhn-Tucker (KKT) conditions in a roll, and market clearing.

Nothing here knows the quadratic programme. A node's conditions are weighted by its probability. The multipliers on
fuel come with the answer, and any that make the conditions hold are a proof.
"""

from collections.abc import Iterator

import numpy as np

from auction_engine.equilibria.residuals import Condition, at_its_best, complementary
from auction_engine.equilibria.shedding.roll import Roll


def conditions(roll: Roll) -> Iterator[Condition]:
    """The residuals of every condition of a solved roll.

    For one tolerance to serve all, MW are scaled by the peak demand, and money by the highest price × probability.
    """
    mw = roll.system.peak_mw
    money = max(float(np.abs(roll.price * roll.tree.chance).max()), 1)
    yield from _generators(roll, mw, money)
    yield from _consumers(roll, mw, money)

    supplied = roll.generation.sum(axis=1) + (roll.shed + roll.auxiliary).sum(axis=1)
    yield "the market", (supplied - roll.system.demand[roll.tree.hour].sum(axis=1)) / mw


def _generators(roll: Roll, mw: float, money: float) -> Iterator[Condition]:
    """Each generator produces until its marginal revenue falls to its marginal cost, or it is full."""
    system, tree = roll.system, roll.tree
    capacity = np.where(tree.is_out[:, None], system.capacity - system.outage_mw, system.capacity)

    # One more MW from a Cournot price-maker lowers the price on all that it already sells.
    markup = system.price_slope[tree.hour, None] * roll.generation * system.makes_price
    marginal_revenue = roll.price[:, None] - markup
    gain = tree.chance[:, None] * (marginal_revenue - system.marginal_cost)
    yield "generation", at_its_best(roll.generation / mw, capacity / mw, gain / money)


def _consumers(roll: Roll, mw: float, money: float) -> Iterator[Condition]:
    """Each group sheds load and burns fuel for as long as that is cheaper than buying at the price."""
    system, tree, hour = roll.system, roll.tree, roll.tree.hour
    chance, price = tree.chance[:, None], roll.price[:, None]

    # Fuel burnt in the first hour is gone in every scenario, and fuel burnt later in only one.
    fuel_value = np.zeros_like(roll.auxiliary)
    fuel_value[0] = roll.fuel_value.sum(axis=0)
    fuel_value[tree.later] = roll.fuel_value[:, None]

    shed_gain = chance * (price - system.intercept[hour] - 2 * system.slope[hour] * roll.shed)
    burn_gain = chance * (price - system.auxiliary_cost) - fuel_value
    most_shed = system.max_shed[hour]
    most_burnt = system.max_auxiliary[hour] * (roll.fuel > 0)

    if not system.auxiliary_to_market:
        # A group's demand bounds the two together. That bound's multiplier is the best gain that it stands in front of.
        nearly_zero = 1e-7 * mw
        load_left = np.where(
            (most_burnt > 0) & ~system.may_export, system.demand[hour] - roll.shed - roll.auxiliary, np.inf
        )
        more_shedding = shed_gain * (roll.shed < most_shed - nearly_zero)
        more_burning = burn_gain * (roll.auxiliary < most_burnt - nearly_zero)
        load_value = np.maximum(np.maximum(more_shedding, more_burning), 0) * (load_left < nearly_zero)
        yield "a group's own load", complementary(load_left / mw, load_value / money)
        shed_gain, burn_gain = shed_gain - load_value, burn_gain - load_value

    yield "shedding", at_its_best(roll.shed / mw, most_shed / mw, shed_gain / money)
    yield "auxiliary generation", at_its_best(roll.auxiliary / mw, most_burnt / mw, burn_gain / money)
    fuel_left = roll.fuel - roll.auxiliary[0] - roll.auxiliary[tree.later].sum(axis=1)
    yield "fuel", complementary(fuel_left / mw, roll.fuel_value / money)
