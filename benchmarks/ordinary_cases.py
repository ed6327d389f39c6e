"""Seeded synthetic equilibria, from a day to a full year. Each must pass its own conditions.

Every third case of up to a week is linear, and its total cost is also compared with that of a textbook LP.
"""

import argparse
import statistics
from collections import defaultdict

import auction_engine
from benchmarks.measure import print_heading, print_row, timed
from tests.equilibria.plain_lp import cost_of, least_cost
from tests.support.systems import synthetic_case

HOURS = (8760, 2400, 720, 720, *(168, 72, 48) * 5, 24)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    runs, failures, differences = defaultdict(list), [], []
    for seed in range(options.first_seed, options.first_seed + options.cases):
        hours = HOURS[seed % len(HOURS)]
        is_linear = hours <= 168 and seed % 3 == 0
        arguments = synthetic_case(seed, hours, is_linear)
        try:
            seconds, found = timed(lambda arguments=arguments: auction_engine.equilibrium(**arguments))
        except auction_engine.AuctionError as error:
            failures.append(seed)
            print(f"Seed {seed}, {hours} hours: {error}", flush=True)
            continue
        runs[hours].append((seconds, found.max_residual, seed))
        if is_linear:
            least = least_cost(**arguments)
            differences.append((abs(cost_of(found, arguments["case"]) - least) / max(abs(least), 1000), seed))
    print_heading("Hours", "Cases", "Median", "Slowest", "Its seed", "Largest residual")
    for hours, each in sorted(runs.items()):
        seconds, residuals, _ = zip(*each, strict=True)
        times = (f"{value:.2f} s" for value in (statistics.median(seconds), max(seconds)))
        print_row(f"{hours:,}", len(each), *times, max(each)[2], f"{max(residuals):.0e}")
    worst, seed = max(differences, default=(0, None))
    print(f"\n{len(failures)} failed. {len(differences)} agree with the LP's cost to {worst:.0e} of it (seed {seed}).")
    raise SystemExit(1 if failures or worst > 1e-6 else 0)


if __name__ == "__main__":
    main()
