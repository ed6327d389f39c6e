"""The equilibrium beside PyPSA with HiGHS on a year of RTS-GMLC, and its growth with the hours.

PyPSA runs in an environment of its own. Each side runs in a fresh process. Time is given for the whole process, and
also from reading the case to the answer. Memory is the peak of the process with all its workers.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from benchmarks.measure import print_heading, print_row

FLEXIBILITY = ((0, 0), (50, 300), (500, 300))  # MW of storage, and of DR that shifts within each day.


def engine(folder: Path, storage_mw: float, shift_mw: float, years: float = 1) -> dict[str, Any]:
    """The reference case as it stands, or else as a power system with storage and an aggregator."""
    import auction_engine

    equilibrium, started = auction_engine.equilibrium, time.perf_counter()
    if not storage_mw and years == 1:
        found = equilibrium(folder / "case.toml")
    else:
        case = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))
        plants = pd.DataFrame(
            {"unit": f"{firm} {name}", "technology": name, **plant, **case["technologies"][name]}
            for firm, owned in case["firms"].items()
            for name, plant in owned.items()
        )
        series = pd.read_csv(folder / case["demand"]["file"])
        # A second year differs a little from the first, so that no hour has a twin.
        series = pd.concat([series, series * [0.99, 1.02]], ignore_index=True).head(round(years * len(series)))
        further = [{"unit": "wind", "technology": "wind", "capacity_mw": series["wind"].max()}]
        further += [
            {"unit": "store", "technology": "store", "capacity_mw": storage_mw, "duration_h": 3, "efficiency": 0.85}
        ]
        is_new = plants["capacity_mw"].isna()
        files = {"load": series[["demand"]], "wind": series[["wind"]], "new": plants[is_new].dropna(axis=1)}
        files["units"] = pd.concat([plants[~is_new].dropna(axis=1), pd.DataFrame(further)])
        case = {"system": {"load": "load", "profiles": ["wind"], "units": "units", "candidates": "new"}}
        case |= {"capacity": {"target_multiple": 1}}
        if shift_mw:
            case["aggregator"] = {"reference": shift_mw, "max_mw": 2 * shift_mw, "participation": "energy"}
        found = equilibrium(case, files=files)
    figures = {key: getattr(found, key) for key in ("capacity_price", "investment_mw")}
    return figures | {"seconds": time.perf_counter() - started, "energy_price": found.hourly["energy_price"].tolist()}


def measured(command: list[object], *arguments: float) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as place:
        answer, started, peak = Path(place, "answer.json"), time.perf_counter(), 0
        line = [str(part) for part in (*command, answer, *arguments)]
        process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            try:
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            except psutil.Error:  # A process ended meanwhile.
                continue
            time.sleep(0.02)
        whole = time.perf_counter() - started
        return json.loads(answer.read_text(encoding="utf-8")) | {"whole": whole, "megabytes": peak / 1e6}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data that docs/benchmarks.md describes")
    parser.add_argument("python", help="the Python of an environment with pypsa and highspy")
    options = parser.parse_args()
    folder = options.data / "rts-gmlc" / "reference-case"
    ours: list[object] = [sys.executable, "-m", "benchmarks.peer_equilibrium", "--engine", folder]
    theirs: list[object] = [options.python, Path(__file__).with_name("peer_pypsa.py"), folder]
    print_heading(
        *("Storage, DR", "Whole process", "Without start-up", "Memory"),
        *("Capacity price", "Investment", "Mean energy price", "Largest difference in an hour"),
    )
    for flexibility in FLEXIBILITY:
        one, other = measured(ours, *flexibility), measured(theirs, *flexibility)
        costs = (
            f"{one[key]:,.{digits}f} and {other[key]:,.{digits}f} {unit}, {other[key] / one[key]:.1f}×"
            for key, digits, unit in (("whole", 1, "s"), ("seconds", 1, "s"), ("megabytes", 0, "MB"))
        )
        answers = (f"{one[key]:,.3f} and {other[key]:,.3f}" for key in ("capacity_price", "investment_mw"))
        prices = np.array([one["energy_price"], other["energy_price"]])
        means = " and ".join(f"{mean:.5f}" for mean in prices.mean(axis=1))
        print_row("{} MW, {} MW".format(*flexibility), *costs, *answers, means, f"{np.ptp(prices, axis=0).max():.1e}")
    print_heading("Storage, DR", "Half a year", "One year", "Two years", "Growth")
    for flexibility in FLEXIBILITY:
        spans = (0.5, 1.0001, 2)  # All three go by the same way in.
        seconds = np.median([[measured(ours, *flexibility, years)["seconds"] for years in spans] for _ in range(3)], 0)
        growth = " and ".join(f"{ratio:.2f}×" for ratio in seconds[1:] / seconds[:-1])
        print_row("{} MW, {} MW".format(*flexibility), *(f"{each:.2f} s" for each in seconds), growth)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--engine"]:
        result = engine(Path(sys.argv[2]), *map(float, sys.argv[4:]))
        Path(sys.argv[3]).write_text(json.dumps(result), encoding="utf-8")
    else:
        main()
