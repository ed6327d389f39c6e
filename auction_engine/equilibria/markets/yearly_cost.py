"""What consumers pay and lose in a year, with each part counted once."""

import numpy as np

from auction_engine.capacity.depth_of_shortage import further_unserved_mwh
from auction_engine.equilibria.markets.building import Built
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.market.stored_curve import StoredCurve


def cost_a_year(built: Built, solution: MarketSolution, lost_load: float) -> dict[str, float | None]:
    """The DR auction's cost is None where it is not known, and so is the total.

    Auctioned DR is paid for its capacity in the auction alone, since the curve or the target has it taken off. Its
    calls are part of the energy, in place of the load that they remove.
    """
    system = built.system
    energy = solution.load @ solution.energy_price + solution.called.sum() * system.called.price
    parts = {
        "dr_auction": built.auction_cost,
        "capacity": solution.capacity_bought * solution.capacity_price / system.fixed_share,
        "energy": energy / system.share_of_year,
        "reserve": system.reserve @ solution.reserve_price / system.share_of_year,
        "lost_load": lost_load,
    }
    rounded = {name: None if cost is None else round(float(cost), 2) + 0.0 for name, cost in parts.items()}
    known = [cost for cost in rounded.values() if cost is not None]
    return rounded | {"total": round(sum(known), 2) if len(known) == len(rounded) else None}


def lost_load_a_year(built: Built, curve: StoredCurve | None, solution: MarketSolution) -> tuple[float, float]:
    """The MWh unserved, and their cost.

    A curve has both for each firm capacity, with outages. That expectation includes whatever is short even with every
    plant in service, which is all that the markets' own hours can show. So the dearer of the two counts, not their sum.
    """
    system = built.system
    shed_mwh = float(solution.shed.round(6).sum()) / system.share_of_year
    shed = (shed_mwh, shed_mwh and shed_mwh * system.voll)
    if not curve or not curve.lost_load:
        return shed
    size = solution.final_mw(system)
    by_plant = size * system.column("firm_share")
    capacities, *columns = np.array(sorted(curve.lost_load)).T
    mwh, cost = (float(np.interp(by_plant.sum() + solution.aggregator_bid, capacities, each)) for each in columns)
    if built.firm_shares and built.firm_shares.fleet:
        dispatchable_mw = float(by_plant[system.of_kind("dispatchable")].sum())
        other_mw = dispatchable_mw + solution.aggregator_bid + curve.demand_side_mw
        further = further_unserved_mwh(built.firm_shares.fleet, size, other_mw, by_plant.sum() - dispatchable_mw)
        # A MWh costs what it does on the curve at that much unserved energy.
        mwh, cost = max(mwh + further, 0), float(np.interp(mwh + further, columns[0][::-1], columns[1][::-1]))
    return max((mwh, cost * built.curve_rate), shed, key=lambda each: each[1])


def notes_on_the_year(built: Built, curve: StoredCurve | None) -> list[str]:
    system, notes = built.system, []
    if abs(system.share_of_year - 1) > 0.01:
        notes.append(f"The yearly costs take the {system.hours:,} modelled hours as typical of all 8,760.")
    if abs(system.fixed_share - system.share_of_year) > 0.01:
        notes.append("The modelled hours bear a whole year's fixed costs, so their capacity price is also the year's.")
    if not (curve and curve.lost_load):
        notes.append("Lost load leaves out forced outages. To count them, give a curve that `demand-curve` has built.")
    if curve and curve.demand_side_mw and built.auction_cost is None:
        notes.append("There is no total cost a year, since the curve does not have the auction's. Its notes say why.")
    return notes
