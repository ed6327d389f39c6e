"""The plants of a multi-market case, from its own firms or from a power system. Fixed costs are as they were given."""

import numpy as np
import pandas as pd

from auction_engine.capacity.firm_shares import FirmShares
from auction_engine.equilibria.markets.settings import USUAL_OUTAGE_RATE, MarketsSettings
from auction_engine.inputs.case import Case, suggestion
from auction_engine.power_system.system import PowerSystem
from auction_engine.power_system.units import unit_problems
from auction_engine.support.messages import listed, quoted


def plants_of_firms(case: Case[MarketsSettings], sells_firm_mw: bool, notes: list[str]) -> pd.DataFrame:
    """A row for each firm and technology."""
    settings = case.settings
    owned = [(firm, name, plant) for firm, plants in settings.firms.items() for name, plant in plants.items()]
    case.check(
        (("firms", firm, name), f"There is no technology {quoted(name)}.", suggestion(name, settings.technologies))
        for firm, name, _ in owned
        if name not in settings.technologies
    )
    if not owned:
        raise case.error(("firms",), "No firm has a plant.", "Add one, as in firms.A.gas.marginal_cost.")
    plants = pd.DataFrame(
        {"unit": f"{firm} {name}", "firm": firm, "technology": name, **plant.model_dump()}
        | settings.technologies[name].model_dump()
        for firm, name, plant in owned
    )
    used = {name: settings.technologies[name] for _, name, _ in owned}
    both = [name for name, each in used.items() if each.investment_cost and each.maintenance_cost]
    if both and "new_plant_pays_maintenance" not in settings.model_fields_set:
        notes.append(
            f"New plant of {listed(both)} pays its investment_cost alone. "
            "Set new_plant_pays_maintenance = true to charge its maintenance_cost too."
        )
    unstated = [name for name, each in used.items() if "forced_outage_rate" not in each.model_fields_set]
    if sells_firm_mw and unstated:
        notes.append(f"All MW of {listed(unstated)} count as firm, since no forced_outage_rate is stated for them.")
    investment_cost = plants["investment_cost"].astype(float)
    return plants.assign(
        kind="dispatchable",
        firm_share=1 - plants["forced_outage_rate"] * (~plants["technology"].isin(unstated) & sells_firm_mw),
        investment_cost=investment_cost.fillna(0) + plants["maintenance_cost"] * settings.new_plant_pays_maintenance,
        max_build_mw=np.where(investment_cost.isna(), 0, np.inf),
        duration_h=np.nan,
        efficiency=np.nan,
    )


def plants_of_system(case: Case[MarketsSettings], system: PowerSystem, firm_shares: FirmShares | None) -> pd.DataFrame:
    """A row for each unit and candidate. A new MW pays both its investment and its maintenance."""
    system.require("marginal_cost", "the equilibrium", candidates=True)
    units = system.units
    is_dispatchable = units["kind"] == "dispatchable"
    costly = units[~is_dispatchable & (units["marginal_cost"].fillna(0) != 0)].drop_duplicates("technology")
    message = "Variable units and storage run at no cost in the equilibrium, so this one's is left out."
    case.adopt(unit_problems(costly, "marginal_cost", message, "Set it to 0."))
    nameplate = units["firm_share"].fillna(1.0 * (units["kind"] != "variable"))
    shares = firm_shares.with_built(np.zeros(len(units))) if firm_shares else nameplate
    can_build = units["investment_cost"].notna()
    return units.assign(
        marginal_cost=units["marginal_cost"].where(is_dispatchable, 0),
        forced_outage_rate=units["forced_outage_rate"].fillna(USUAL_OUTAGE_RATE),
        firm_share=shares,
        investment_cost=units["investment_cost"].fillna(0) + units["maintenance_cost"],
        max_build_mw=units["max_build_mw"].fillna(np.inf).where(can_build, 0),
    )
