"""Which market falls short, when and by how much, in a case that has no equilibrium."""

import numpy as np

from auction_engine.equilibria.markets.model import MarketsModel
from auction_engine.equilibria.solver import Solver
from auction_engine.support.errors import InfeasibleError

_SHORT = 1e-8  # Of the peak load.


def shortage(model: MarketsModel, solver: Solver) -> InfeasibleError | None:
    """The error that names the first market and hour to be short, or None if the model is feasible after all.

    With the fleet at its largest, an hour that is not open has room to spare.
    """
    system, least = model.system, _SHORT * model.system.peak_mw
    rows = [model.energy_rows, model.reserve_rows, model.fleet.capacity_row]
    energy, reserve, capacity = model.programme.least_shortfall(rows, solver)
    fix = "Fix: add capacity, or give a technology an investment_cost."
    if capacity > least:
        message = f"The capacity market is {capacity:,.1f} MW short of its target, in every hour. {fix}"
        return InfeasibleError(message, "all hours", ["capacity"], round(float(capacity), 3))
    lacking = model.in_all_hours(energy)
    lacking[model.reserve_hours] += reserve
    short = np.flatnonzero(lacking > least)
    if not len(short):
        return None
    hour, mw = int(short[0]), float(lacking[short[0]])
    # Energy is served first, so only what is missing beyond the whole reserve is missing from it.
    market = "energy" if mw > system.reserve[hour] + least else "reserve"
    mw -= float(system.reserve[hour]) * (market == "energy")
    later = f", and {len(short) - 1:,} later hours are short too" if len(short) > 1 else ""
    priced = " Or set voll, so that a shortage has a price." * (not np.isfinite(system.voll))
    message = f"The {market} market is {mw:,.1f} MW short in hour {hour + 1:,}{later}. {fix}{priced}"
    return InfeasibleError(message, f"hour {hour + 1}", [market], round(mw, 3))
