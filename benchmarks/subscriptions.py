"""Aggregates a million synthetic subscriptions, beside only reading them."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from auction_engine import subscriptions, write_example
from auction_engine.capacity.subscriptions import SUBSCRIPTION_SCHEMA
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.reader import read_table
from auction_engine.support.files import read_file
from benchmarks.measure import timed

ROWS = 1_000_000


def main() -> None:
    random = np.random.default_rng(1)
    consumer = np.arange(ROWS) // 3
    rows = {
        "consumer": [f"C{number:07}" for number in consumer],
        "zone": [f"Z{number % 14}" for number in consumer],
        "tier": np.array(["green", "yellow", "red"])[np.arange(ROWS) % 3],
        "kw": random.integers(0, 500, ROWS) / 100,
    }
    with tempfile.TemporaryDirectory() as place:
        table, case = Path(place, "subscriptions.csv"), write_example("gb-2027", place) / "case.toml"
        pd.DataFrame(rows).to_csv(table, index=False)
        works = (
            lambda: subscriptions(case),
            lambda: pd.read_csv(table),
            lambda: read_table(read_file(table, 2**30), SUBSCRIPTION_SCHEMA, TableOptions(), Remarks()),
        )
        rounds = [[timed(work)[0] for work in works] for _ in range(5)]
    ours, *readings = map(statistics.median, zip(*rounds, strict=True))
    print(f"With checks, sums and bills: {ours:.2f} s.")
    for name, seconds in zip(("pandas", "The table reader"), readings, strict=True):
        print(f"{name} alone: {seconds:.2f} s. Ratio: {ours / seconds:.1f}.")


if __name__ == "__main__":
    main()
