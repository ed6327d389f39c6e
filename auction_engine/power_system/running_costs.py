"""A unit's marginal cost, where its table gives a fuel price and heat rates."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from auction_engine.power_system.columns import HEAT_RATE_POINTS
from auction_engine.support.arrays import Floats

_PLAUSIBLE = (2, 100)  # MMBtu a MWh. A MWh is 3.4 MMBtu, so this spans every efficiency, and no other unit.


def marginal_costs(units: pd.DataFrame, refuse: Callable[[pd.DataFrame, str, str, str], None]) -> "pd.Series[float]":
    """A stated marginal cost stands. Otherwise it is fuel price × mean heat rate at full output + variable cost."""
    fuel = pd.Series(_full_load_heat_rate(units), units.index)
    burns = units["marginal_cost"].isna() & (units["fuel_price"].fillna(0) != 0)
    refuse(units[burns & fuel.isna()], "heat_rate", "The unit has a fuel price and no heat rate.", "Give one.")
    refuse(
        units[burns & ~fuel.between(*_PLAUSIBLE)],
        "heat_rate",
        "No plant has such a heat rate, in the unit that this is read in.",
        "Put its unit in its heading, as in GJ/MWh, or set heat_rate_unit.",
    )
    unpriced = units["marginal_cost"].isna() & units["fuel_price"].isna() & (fuel > 0)
    fuel_cost = (units["fuel_price"] * fuel).where(burns, units["fuel_price"])
    computed = fuel_cost.add(units["variable_cost"], fill_value=0).mask(unpriced)
    return units["marginal_cost"].fillna(computed.round(9))


def _full_load_heat_rate(units: pd.DataFrame) -> Floats:
    """`heat_rate` is the mean up to the first point of output, and each further stretch has its incremental rate."""
    points = range(HEAT_RATE_POINTS)
    rates = units[["heat_rate", *(f"incremental_heat_rate_{point}" for point in points[1:])]].to_numpy(np.float64)
    outputs = units[[f"output_{point}" for point in points]].fillna(0).to_numpy(np.float64)
    stretches = np.diff(np.maximum.accumulate(outputs, axis=1), axis=1, prepend=0)
    burnt = np.where(stretches > 0, stretches * rates, 0).sum(axis=1)
    has_curve = (stretches[:, 1:] > 0).any(axis=1)
    return np.asarray(np.divide(burnt, stretches.sum(axis=1), out=rates[:, 0].copy(), where=has_curve))
