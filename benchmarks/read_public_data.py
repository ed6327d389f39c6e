"""Loads each public bid file as it was published, with only a column mapping, and checks it against pandas."""

import pandas as pd

from auction_engine import validate
from benchmarks.measure import data_folder, print_heading, print_row, timed

GERMAN = {"period": ["DATE_FROM", "PRODUCT"], "zone": "COUNTRY", "quantity_mw": "OFFERED_CAPACITY_[MW]"}
INPUTS = {
    "gb-dfs/bids.csv": {
        "columns": {
            "period": ["Delivery Date", "From"],
            "participant": "Registered DFS Participant",
            "quantity_mw": "DFS Volume MW",
            "price": "Utilisation Price GBP per MWh",
        }
    },
    "reserve-2016/bids.csv": {"columns": GERMAN | {"price": "CAPACITY_PRICE_[EUR/MWh]"}},
    "afrr/bids.xlsx": {"columns": GERMAN | {"price": "CAPACITY_PRICE_[(EUR/MW)/h]"}},
    "fcr/bids.xlsx": {
        "columns": GERMAN | {"price": "OFFERED_CAPACITY_PRICE_[EUR/MW]", "flag": "NOTE"},
        "values": {"flag": {"INDIVISIBLE": "full"}},
    },
}


def main() -> None:
    folder = data_folder(__doc__)
    print_heading("File", "Laminations", "Periods", "MW", "Read in")
    for name, mapping in INPUTS.items():
        path, settings = folder / name, {"input": mapping, "demand": {"points": [[0, 10_000], [1000, 0]]}}
        seconds, found = timed(lambda path=path, settings=settings: validate(path, settings))
        plain = (
            pd.read_excel(path, engine="calamine")
            if path.suffix == ".xlsx"
            else pd.read_csv(path, sep=None, engine="python")
        )
        mw = plain[mapping["columns"]["quantity_mw"]]
        assert (found.laminations, round(found.offered_mw, 1)) == (len(mw), round(mw.sum(), 1))
        print_row(name, f"{found.laminations:,}", len(found.periods), f"{found.offered_mw:,.1f}", f"{seconds:.1f} s")


if __name__ == "__main__":
    main()
