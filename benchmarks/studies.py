"""A study of the ontario example on one worker and on two, and its memory at ten times the scenarios."""

import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.measure import ENGINE, EXAMPLES, print_heading, print_row

STUDY = f"""
auction = {{ offers = '{EXAMPLES / "ontario" / "offers.csv"}', case = '{EXAMPLES / "ontario" / "case.toml"}' }}
[monte_carlo]
seed = 1
vary.offers.price_scale = {{ normal = [1, 0.1] }}
vary.offers.mw_scale = {{ uniform = [0.85, 1.15] }}
"""


def measure(scenarios: int, workers: int) -> tuple[float, float]:
    """The whole command's time, and the peak memory of all its processes together."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "study.toml"
        case.write_text(f"{STUDY}draws = {scenarios - 1}\n", encoding="utf-8")
        started, peak = time.perf_counter(), 0
        command = [*ENGINE, "study", str(case), "--out", folder, f"--workers={workers}"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                peak = max(peak, sum(each.memory_info().rss for each in (watched, *watched.children())))
                process.wait(1)
        if process.returncode:
            raise SystemExit("The study failed.")
        return time.perf_counter() - started, peak / 1e6


if __name__ == "__main__":
    print_heading("Scenarios", "Workers", "Time", "Memory of all processes")
    for size in ((1000, 1), (1000, 2), (10_000, 2)):
        seconds, megabytes = measure(*size)
        print_row(*size, f"{seconds:.1f} s", f"{megabytes:.0f} MB")
