"""A year of RTS-GMLC in PyPSA with HiGHS. It runs in PyPSA's environment, and knows nothing of the engine.

Its arguments are the folder of the reference case, a file for the answer, and the MW of storage and of shifting DR.
"""

import json
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

STORAGE_HOURS, EFFICIENCY, WINDOW = 3, 0.85, 24


def solved(folder: Path, storage_mw: float, shift_mw: float) -> dict[str, object]:
    case = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))
    series = pd.read_csv(folder / case["demand"]["file"])
    plants = pd.DataFrame(
        {"name": f"{firm} {name}", **plant, **case["technologies"][name]}
        for firm, owned in case["firms"].items()
        for name, plant in owned.items()
    ).set_index("name")
    network = pypsa.Network()
    network.set_snapshots(series.index)
    network.add("Bus", "grid")
    network.add("Load", "load", bus="grid", p_set=series["demand"])
    network.add("Generator", "wind", bus="grid", p_nom=1, p_max_pu=series["wind"])
    network.add(
        "Generator",
        plants.index,
        bus="grid",
        p_nom_extendable=True,
        p_nom_max=plants["capacity_mw"].fillna(np.inf),
        marginal_cost=plants["marginal_cost"],
        capital_cost=plants["maintenance_cost"].fillna(plants["investment_cost"]) * len(series) / 8760,
    )
    if storage_mw:
        terms = {"max_hours": STORAGE_HOURS, "efficiency_store": EFFICIENCY, "cyclic_state_of_charge": True}
        network.add("StorageUnit", "storage", bus="grid", p_nom=storage_mw, **terms)
    if shift_mw:
        network.add("Generator", "shift", bus="grid", p_nom=shift_mw, p_min_pu=-1)
    model = network.optimize.create_model()
    model.add_constraints(model["Generator-p_nom"].sum() >= series["demand"].max() - storage_mw, name="target")
    if shift_mw:
        shift = model["Generator-p"].sel(name="shift")
        model.add_constraints(shift.groupby((shift.coords["snapshot"] // WINDOW).rename("day")).sum() == 0, name="day")
    network.optimize.solve_model(solver_name="highs", io_api="direct", log_to_console=False)
    return {
        "capacity_price": float(model.constraints["target"].dual),
        "investment_mw": network.generators["p_nom_opt"][plants.index[plants["capacity_mw"].isna()]].sum(),
        "energy_price": network.buses_t.marginal_price["grid"].tolist(),
    }


if __name__ == "__main__":
    started = time.perf_counter()
    answer = solved(Path(sys.argv[1]), *map(float, sys.argv[3:]))
    Path(sys.argv[2]).write_text(json.dumps(answer | {"seconds": time.perf_counter() - started}), encoding="utf-8")
