"""Timing that the benchmarks share."""

import argparse
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")

ENGINE = (sys.executable, "-m", "auction_engine")
EXAMPLES = Path(__file__).parents[1] / "offers"


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def timed(work: Callable[[], T]) -> tuple[float, T]:
    started = time.perf_counter()
    outcome = work()
    return time.perf_counter() - started, outcome


def run(command: Sequence[object]) -> Usage:
    """The wall time and the peak memory of one process, which must succeed."""
    started = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command} ended with status {process.returncode}")
    return Usage(time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def side_by_side(commands: Sequence[Sequence[object]], repeats: int) -> list[Usage]:
    """The median time and the peak memory of each command. They take turns, so that noise falls on all alike."""
    rounds = [[run(command) for command in commands] for _ in range(repeats)]
    return [
        Usage(statistics.median(usage.seconds for usage in runs), max(usage.megabytes for usage in runs))
        for runs in zip(*rounds, strict=True)
    ]


def read_and_sort(offers: Path) -> list[object]:
    return [sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1]).sort_values('price')", offers]


def clear_command(folder: Path) -> list[object]:
    return [*ENGINE, "clear", folder / "offers.csv", "--config", folder / "case.toml"]


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of public data that docs/benchmarks.md describes")
    return Path(parser.parse_args().data)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
