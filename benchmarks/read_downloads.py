"""Reads operators' load and bid files as they were published, and checks every figure against plain pandas."""

import numpy as np
import pandas as pd

from auction_engine.capacity.settings import CapacitySettings
from auction_engine.inputs.case import read_case
from auction_engine.inputs.series.reading import read_steps
from auction_engine.offers.loading import load_auction
from auction_engine.power_system.system import LOAD
from benchmarks.measure import data_folder, print_heading, print_row, timed

BPA_LOAD = "TOTAL BPA CONTROL AREA LOAD (MW; SCADA 45583)"
ENTSOE_LOAD = "Actual Total Load [MW] - BZN|FI"
SERIES = {
    "bpa-wind-2014.xls": {"sheet": "July-December", "columns": {"value": BPA_LOAD}, "gaps": "skip"},
    "entsoe-load-2019.csv": {"columns": {"value": ENTSOE_LOAD}},
    "ercot-load-2019.xlsx": {"columns": {"value": "ERCOT"}},
    "ieso-demand.csv": {"columns": {"value": "Ontario Demand"}},
    "neso-demand-2019.csv": {"columns": {"value": "ND"}},
    "nyiso-load-5min.csv": {"repeated": "sum"},
}
BIDS = {
    "input": {
        "wide_mw": "cumulative",
        "where": {"Market": "DAM", "Dispatch MW1": {"min": 0}},  # Pumped storage bids negative MW.
        "columns": {"offer_id": "Masked Gen ID", "period": "Date Time"},
    },
    "market": {"min_award_mw": 0},
    "demand": {"points": [[0, 10_000], [30_000, 0]]},
}


def plain_series(path) -> pd.Series:
    """Each row's load in the order of the file, which is the order of time."""
    match path.name.partition("-")[0]:
        case "bpa":
            return pd.read_excel(path, sheet_name="July-December", header=18, engine="calamine")[BPA_LOAD].dropna()
        case "entsoe":
            return pd.read_csv(path)[ENTSOE_LOAD].dropna()
        case "ercot":
            return pd.read_excel(path, engine="calamine")["ERCOT"]
        case "ieso":
            return pd.read_csv(path)["Ontario Demand"]
        case "neso":
            return pd.read_csv(path)["ND"]
    # NYISO has further readings between the five-minute ones. Each holds until the next.
    total = pd.read_csv(path, parse_dates=["Time Stamp"]).groupby("Time Stamp")["Load"].sum()
    return total.resample("s").ffill().resample("5min").mean()


def plain_bids(path) -> pd.DataFrame:
    """The MW and the price of each lamination that adds MW, in order of hour, generator and lamination."""
    bids = pd.read_csv(path, skipinitialspace=True, low_memory=False).query("Market == 'DAM' and `Dispatch MW1` >= 0")
    bids = bids.assign(id=bids["Masked Gen ID"].astype(str)).sort_values(["Date Time", "id"])
    totals, prices = (
        bids[[f"Dispatch {name}{number}" for number in range(1, 13)]].to_numpy() for name in ("MW", "$/MW")
    )
    mw = np.diff(totals, prepend=0)
    return pd.DataFrame({"mw": mw[mw > 0], "price": prices[mw > 0]})


def main() -> None:
    folder = data_folder(__doc__) / "downloads"
    print_heading("File", "Read as", "Largest difference from pandas", "Read in")
    for name, settings in SERIES.items():
        case = read_case(CapacitySettings, {"adequacy": {"load": {"file": str(folder / name), **settings}}}, ())
        seconds, series = timed(lambda case=case: read_steps(case, case.settings.adequacy.load, ("load",), LOAD, 1))
        difference = np.abs(series.values - plain_series(folder / name).to_numpy()).max()
        assert difference < 1e-9, name
        read_as = f"{len(series.values):,} steps of {series.step_h * 60:g} minutes"
        print_row(name, read_as, f"{difference:.0e} MW", f"{seconds:.1f} s")

    path = folder / "nyiso-bids-2019-12.zip"
    seconds, auction = timed(lambda: load_auction(path, BIDS))
    ours = np.concatenate([np.column_stack([each.book.steps / 10, each.book.ticks / 100]) for each in auction.periods])
    difference = np.abs(ours - plain_bids(path).to_numpy()).max()
    assert difference < 1e-9
    read_as = f"{len(ours):,} laminations in {len(auction.periods):,} hours"
    print_row(path.name, read_as, f"{difference:.0e} MW or $", f"{seconds:.1f} s")


if __name__ == "__main__":
    main()
