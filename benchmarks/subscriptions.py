"""Aggregates a million synthetic subscriptions, beside pandas only reading them."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from auction_engine import subscriptions, write_example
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
        rounds = [(timed(lambda: pd.read_csv(table))[0], timed(lambda: subscriptions(case))[0]) for _ in range(5)]
    reading, ours = map(statistics.median, zip(*rounds, strict=True))
    print(f"Reading: {reading:.2f} s. With checks, sums and bills: {ours:.2f} s. Ratio: {ours / reading:.1f}.")


if __name__ == "__main__":
    main()
