"""The total cost of a linear synthetic case, by a textbook LP with a variable for each plant and hour."""

import highspy
import numpy as np
import pandas as pd


def plants_of(files):
    units, candidates = files["units"], files["candidates"]
    candidates = candidates.assign(unit="new " + candidates["technology"], capacity_mw=0)
    plants = pd.concat([units, candidates], ignore_index=True).reindex(
        columns=[*dict.fromkeys([*units, *candidates, "duration_h", "firm_share", "max_build_mw"])]
    )
    return plants.fillna({"marginal_cost": 0, "max_build_mw": np.inf})


def least_cost(case, files):
    lp, load = highspy.Highs(), files["load"]["load_mw"].to_numpy()
    lp.silent()
    hours, share = range(len(load)), len(load) / 8760
    supply, reserve, capacity = [0] * len(load), [0] * len(load), 0
    for plant in plants_of(files).itertuples():
        is_variable, is_new = plant.technology in files["profiles"], not plant.capacity_mw
        fixed = (plant.maintenance_cost + (plant.investment_cost if is_new else 0)) * share
        size = lp.addVariable(
            plant.capacity_mw * is_variable, plant.max_build_mw if is_new else plant.capacity_mw, fixed
        )
        usual = 0 if is_variable else 1 - plant.forced_outage_rate if case["capacity"]["firm"] else 1
        capacity += size * (usual if np.isnan(plant.firm_share) else plant.firm_share)
        output = [lp.addVariable(0, np.inf, plant.marginal_cost) for _ in hours]
        if plant.duration_h > 0:
            charge, level = ([lp.addVariable() for _ in hours] for _ in range(2))
        for t in hours:
            supply[t] += output[t]
            if is_variable:
                lp.addConstr(output[t] <= float(files["profiles"][plant.technology][t]) * size)
            elif plant.duration_h > 0:
                supply[t] -= charge[t]
                lp.addConstrs(output[t] <= size, charge[t] <= size, level[t] <= plant.duration_h * size)
                lp.addConstr(level[t] == level[t - 1] + plant.efficiency * charge[t] - output[t])
            else:
                held = lp.addVariable()
                reserve[t] += held
                lp.addConstr(output[t] + held <= size)
    if aggregator := case.get("aggregator"):
        reference, window = aggregator["reference"], aggregator["recovery_hours"]
        used = [lp.addVariable(0, aggregator["max_mw"]) for _ in hours]
        for start in hours[::window]:
            lp.addConstr(sum(used[start : start + window]) == reference[start : start + window].sum())
        for t in hours:
            supply[t] += float(reference[t]) - used[t]
            held = lp.addVariable(0, reference[t] * (aggregator["participation"] == "energy_reserve"))
            reserve[t] += held
            lp.addConstr(held <= used[t])
    for t in hours:
        shed = lp.addVariable(0, np.inf, case["system"]["voll"]) if "voll" in case["system"] else 0
        lp.addConstrs(supply[t] + shed == load[t], reserve[t] >= case["reserve_mw"])
    lp.addConstr(capacity >= case["capacity"]["target_multiple"] * load.max())
    lp.run()
    assert lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return lp.getInfo().objective_function_value


def cost_of(result, case):
    """The same total, from the tables of the engine's result."""
    plants = result.plants
    shedding = result.hourly["shed_mw"].sum() * case["system"].get("voll", 0)
    return plants["fixed_costs"].sum() + plants["energy_mwh"] @ plants["marginal_cost"] + shedding
