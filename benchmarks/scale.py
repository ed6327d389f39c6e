"""The whole `clear` command beside a process that only reads the CSV with pandas and sorts it."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import ENGINE, clear_command, print_heading, print_row, read_and_sort, run, side_by_side


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1_000, 10_000, 100_000, 1_000_000])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print_heading("Laminations", "Read and sort", "`clear`", "Ratio", "`clear --out`", "Ratio", "Peak memory")
    for size in arguments.sizes:
        with tempfile.TemporaryDirectory() as place:
            folder = Path(place)
            run([*ENGINE, "generate", folder, "--laminations", size, "--seed", arguments.seed])
            # The command's exit status is 0 only for a proven optimum.
            clear = clear_command(folder)
            commands = [read_and_sort(folder / "offers.csv"), clear, [*clear, "--out", folder / "out"]]
            base, *ours = side_by_side(commands, arguments.repeats)
        cells = [text for usage in ours for text in (f"{usage.seconds:.2f} s", f"{usage.seconds / base.seconds:.1f}")]
        print_row(f"{size:,}", f"{base.seconds:.2f} s", *cells, f"{max(usage.megabytes for usage in ours):,.0f} MB")


if __name__ == "__main__":
    main()
