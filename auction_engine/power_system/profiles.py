"""The hourly output of wind, solar and hydro units, as a share of each one's capacity."""

from typing import Any

import numpy as np
import pandas as pd

from auction_engine.inputs.case import Case
from auction_engine.inputs.document import KeyPath
from auction_engine.inputs.series.columns import read_named_columns
from auction_engine.inputs.series.reading import Series
from auction_engine.power_system.settings import ProfileSettings, SystemSettings
from auction_engine.power_system.units import refuse
from auction_engine.support.arrays import Floats
from auction_engine.support.messages import quoted

_OVER_CAPACITY = 1.05


def read_profiles(case: Case[Any], settings: SystemSettings, units: pd.DataFrame, load: Series) -> dict[str, Floats]:
    """By unit: the column of its own name, or else of its technology. A candidate may take its technology's mean."""
    names = list(dict.fromkeys([*units["unit"], *units["technology"]]))
    found: dict[str, tuple[KeyPath, ProfileSettings, Series]] = {}
    for at, source in enumerate(settings.profiles):
        path = ("system", "profiles", at)
        read = read_named_columns(case, source, path, len(load.values), names, source.shares, source.ignore)
        for name, series in read.items():
            if name in found:
                raise case.error(path, f"An earlier profile has a column for {quoted(name)} too.", "Ignore one.")
            found[name] = (path, source, series)
        start = next(iter(read.values())).start
        if start and load.start and start != load.start:
            message = f"It starts at {start} and the load at {load.start}. Their first hours are taken as the same."
            case.warn(path, message, "Give series of one span, or set skip_hours.")

    column = units["unit"].where(units["unit"].isin(found), units["technology"])
    shares: dict[str, Floats] = {}
    for name, served in units[column.isin(found)].groupby(column, sort=False):
        shares |= dict.fromkeys(served["unit"], _as_share(case, str(name), served, *found[str(name)]))
    has_profile = units["unit"].isin(shares)
    lacking = units[~has_profile & units["technology"].isin(units.loc[has_profile, "technology"])]
    message = "Other units of its technology have a profile, and this one has none."
    refuse(lacking[lacking["capacity_mw"] > 0], "unit", message, "Add its column, or give it another technology.")
    for name, technology in zip(lacking["unit"], lacking["technology"], strict=True):
        alike = units[has_profile & (units["technology"] == technology)]
        weights = alike["capacity_mw"] if alike["capacity_mw"].any() else None
        shares[name] = np.average([shares[each] for each in alike["unit"]], axis=0, weights=weights)
    return shares


def _as_share(
    case: Case[Any], name: str, served: pd.DataFrame, path: KeyPath, source: ProfileSettings, series: Series
) -> Floats:
    """MW are those of all the units that the column serves."""
    capacity, highest = float(served["capacity_mw"].sum()), float(series.values.max())
    if source.shares:
        return series.values
    if not capacity or (capacity > 10 and 0 < highest <= 1):
        reason = f"is never above 1 MW, for {capacity:,.10g} MW of capacity" if capacity else "is for no existing MW"
        message = f"The column for {quoted(name)} {reason}."
        if not capacity or "shares" not in source.model_fields_set:
            raise case.error(path, message, "Set shares = true if its values are shares of capacity, or else false.")
    if highest > _OVER_CAPACITY * capacity:
        message = f"The column for {quoted(name)} reaches {highest:,.1f} MW, for {capacity:,.10g} MW of capacity."
        case.warn(path, f"{message} It is used as written.", "Check the units of both.")
    return series.values / capacity
