"""The engine beside the paper's stepwise model with 100 demand blocks, on synthetic books with binding limits."""

import argparse
import statistics
from functools import partial

from auction_engine import clear
from auction_engine.audit.stepwise import solve_stepwise
from auction_engine.examples.generator import generate_files
from auction_engine.offers.loading import load_auction
from auction_engine.support.deadlines import Deadline
from auction_engine.support.files import File
from benchmarks.measure import print_heading, print_row, timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[500, 2000])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--patience", type=float, default=60, help="seconds after which the stepwise model is stopped")
    arguments = parser.parse_args()
    print_heading("Laminations", "Seed", "Engine, exact curve", "Stepwise, 100 blocks", "Times faster")
    for size in arguments.sizes:
        for seed in arguments.seeds:
            offers, config = (File(name, data) for name, data in generate_files(size, seed).items())
            runs = [timed(partial(clear, offers, config)) for _ in range(5)]
            assert all(result.status == "optimal" for _, result in runs)
            ours = statistics.median(seconds for seconds, _ in runs)
            periods = load_auction(offers, config, {"demand.steps": 100}).periods
            theirs, (_, finished, _) = timed(partial(solve_stepwise, periods, Deadline.after(arguments.patience)))
            over = "" if finished else "over "
            print_row(f"{size:,}", seed, f"{ours:.3f} s", f"{over}{theirs:.1f} s", f"{over}{theirs / ours:,.0f}")


if __name__ == "__main__":
    main()
