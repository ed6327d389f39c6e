"""The engine beside ASSUME's complex clearing, on books that both can express.

Each offer is one lamination, full or partial, in one of ten zones with a maximum, and demand is 100 blocks. ASSUME is
AGPL, so it runs in an environment of its own, whose Python is this script's argument.
"""

import argparse
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

import auction_engine
from benchmarks.measure import print_heading, print_row, timed


def book(size: int, seed: int) -> dict[str, list]:
    random = np.random.default_rng(seed)
    mw, zone = random.integers(10, 300, size) / 10, random.integers(0, 10, size)
    price, is_full = random.integers(1000, 50_000, size) / 100, random.random(size) < 0.3
    return {
        "offers": list(zip(zone.tolist(), mw.tolist(), price.tolist(), is_full.tolist(), strict=True)),
        "limits": [round(float(mw[zone == at].sum() * random.uniform(0.3, 0.7)), 1) for at in range(10)],
        "blocks": [(round(float(mw.sum()) / 100), 500 - 5 * at) for at in range(100)],
    }


def engine(auction: dict[str, list]) -> tuple[float, float]:
    offers = pd.DataFrame(auction["offers"], columns=["zone", "quantity_mw", "price", "flag"])
    offers = offers.assign(zone="Z" + offers["zone"].astype(str), flag=np.where(offers["flag"], "full", "partial"))
    points = [[(at + end) * mw, price] for at, (mw, price) in enumerate(auction["blocks"]) for end in (0, 1)]
    zones = {f"Z{at}": {"max_mw": most} for at, most in enumerate(auction["limits"])}
    settings = {"demand": {"points": points}, "zones": zones, "market": {"min_award_mw": 0.1}}
    seconds, result = timed(lambda: auction_engine.clear(offers, settings))
    return seconds, result.welfare


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of an environment with assume-framework")
    peer = [parser.parse_args().python, str(Path(__file__).with_name("peer_assume.py"))]
    engine(book(50, 0))  # Neither side's imports are timed.
    print_heading("Offers", "Seed", "Engine", "ASSUME", "Times faster", "Engine's welfare", "More than ASSUME's by")
    for size, seed in ((size, seed) for size in (1000, 10_000) for seed in (1, 2, 3)):
        auction = book(size, seed)
        ours, welfare = engine(auction)
        answer = subprocess.run(peer, input=json.dumps(auction), stdout=subprocess.PIPE, text=True, check=True).stdout
        theirs, their_welfare = json.loads(answer.splitlines()[-1])
        times = (f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.0f}")
        print_row(f"{size:,}", seed, *times, f"{welfare:,.2f}", f"{round(welfare - their_welfare, 2) + 0.0:,.2f}")


if __name__ == "__main__":
    main()
