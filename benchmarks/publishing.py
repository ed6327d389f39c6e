"""Times `publish` for 1,000 bidders beside `clear`, each as a whole process, on synthetic books.

Run: python -m benchmarks.publishing
"""

import shutil
import statistics
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import ENGINE, clear_command, run

BIDDERS = 1_000
LAMINATIONS = (4_000, 10_000, 30_000, 100_000)
REPEATS = 3


def write_book(folder: Path, laminations: int) -> None:
    """A generated book whose offers are dealt out to the bidders in turn."""
    run([*ENGINE, "generate", folder, "--laminations", laminations, "--seed", 1])
    offers = pd.read_csv(folder / "offers.csv")
    offers["participant"] = [f"Bidder {number % BIDDERS:04}" for number in pd.factorize(offers["offer_id"])[0]]
    offers.to_csv(folder / "offers.csv", index=False)
    offers[offers["participant"] == "Bidder 0000"].to_csv(folder / "own.csv", index=False)


def one_round(folder: Path) -> list[float]:
    """The seconds that `clear --out`, a signed `publish` into a new folder, and one bidder's `check` take."""
    out = folder / "published"
    shutil.rmtree(out, ignore_errors=True)
    inputs = ["--offers", folder / "offers.csv", "--config", folder / "case.toml"]
    own = ["--public", out / "public", "--offers", folder / "own.csv", "--key", folder / "key.pub.pem"]
    commands = (
        [*clear_command(folder), "--out", folder / "result"],
        [*ENGINE, "publish", folder / "result", *inputs, "--out", out, "--key", folder / "key.pem"],
        [*ENGINE, "check", out / "participants" / "Bidder 0000", *own],
    )
    return [run(command).seconds for command in commands]


def main() -> None:
    print("| Laminations | Bidders | clear --out | publish | Ratio | check |\n|---|---|---|---|---|---|")
    for laminations in LAMINATIONS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_book(folder, laminations)
            run([*ENGINE, "keygen", folder / "key.pem"])
            clear, publish, check = map(
                statistics.median, zip(*(one_round(folder) for _ in range(REPEATS)), strict=True)
            )
            bidders = len(list((folder / "published" / "participants").iterdir()))
            times = f"{clear:.2f} s | {publish:.2f} s | {publish / clear:.1f} | {check:.2f} s"
            print(f"| {laminations:,} | {bidders:,} | {times} |")


if __name__ == "__main__":
    main()
