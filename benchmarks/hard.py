"""The whole `clear` command on books that defeat a merit order, beside reading and sorting them."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks.books import FAMILIES
from benchmarks.measure import ENGINE, print_heading, print_row, read_and_sort, side_by_side


def as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {as_toml(item)}" for key, item in value.items()) + "}"
    return "[" + ", ".join(map(as_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", default="", help="the families whose name has this in it")
    arguments = parser.parse_args()
    print_heading("Family", "Ratio for each seed", "Slowest", "Peak memory")
    for name in (name for name in FAMILIES if arguments.only in name):
        runs = []
        for seed in range(1, arguments.seeds + 1):
            offers, settings = FAMILIES[name](arguments.size, seed)
            with tempfile.TemporaryDirectory() as place:
                book, case = Path(place) / "offers.csv", Path(place) / "case.toml"
                offers.to_csv(book, index=False)
                case.write_text("\n".join(f"{key} = {as_toml(value)}" for key, value in settings.items()))
                # The command's exit status is 0 only for a proven optimum with its ties settled.
                runs.append(side_by_side([read_and_sort(book), [*ENGINE, "clear", book, "-c", case]], 1))
        ratios = ", ".join(f"{ours.seconds / base.seconds:.1f}" for base, ours in runs)
        worst = [max(figures) for figures in zip(*(ours for _, ours in runs), strict=True)]
        print_row(name, ratios, f"{worst[0]:.1f} s", f"{worst[1]:,.0f} MB")


if __name__ == "__main__":
    main()
