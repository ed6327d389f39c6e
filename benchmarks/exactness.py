"""Checks seeded books of real magnitudes, with every feature mixed, against methods that share no code with clearing.

Small books are checked award by award against brute force. Books of 30 to 5,000 offers are checked against the welfare
of the audit's plain MILP, and timed beside it. The oracle runs first and alone decides whether a book counts: a large
one is passed over only if the plain MILP cannot prove it in the time allowed.
"""

import argparse
import itertools
import statistics
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.measure import print_heading, print_row
from tests.support.oracles import Checked, against_brute_force, against_plain_milp
from tests.support.realistic import realistic_size

ALWAYS_ALLOWED_S = 1.0


def small_books(pool: ProcessPoolExecutor, first_seed: int, count: int) -> list[Checked]:
    checked = list(pool.map(against_brute_force, range(first_seed, first_seed + count), chunksize=25))
    summarise(f"{count:,} small books against brute force", checked)
    return checked


def large_books(pool: ProcessPoolExecutor, first_seed: int, count: int, oracle_s: float) -> list[Checked]:
    checked, passed_over, seeds = [], 0, itertools.count(first_seed)
    while missing := count - len(checked):
        for book in pool.map(partial(against_plain_milp, oracle_s=oracle_s), itertools.islice(seeds, missing)):
            passed_over += book is None
            checked += [book] if book else []
            if book and (book.faults or is_slow(book)):
                print(book, flush=True)
    summarise(f"{count:,} large books against the plain MILP, which left {passed_over:,} others unproven", checked)
    print_heading("Offers", "Books", "Engine, median", "Plain MILP, median", "Ratio of medians", "Slowest", "Too slow")
    for least, most in ((30, 5000), (30, 99), (100, 999), (1000, 5000)):
        if some := [book for book in checked if least <= realistic_size(book.seed) <= most]:
            ours, plain = (statistics.median(getattr(book, key) for book in some) for key in ("engine_s", "oracle_s"))
            times = f"{ours:.3f} s", f"{plain:.2f} s", f"{plain / ours:.1f}"
            slowest = f"{max(book.engine_s for book in some):.1f} s"
            print_row(f"{least:,} to {most:,}", len(some), *times, slowest, sum(map(is_slow, some)))
    return checked


def is_slow(book: Checked) -> bool:
    return book.engine_s > max(ALWAYS_ALLOWED_S, 2 * book.oracle_s)


def summarise(title: str, checked: list[Checked]) -> None:
    print(f"\n{title}")
    for outcome, count in Counter(book.outcome for book in checked).most_common():
        print(f"{count:>7,}  {outcome}")
    for book in checked:
        for fault in book.faults:
            print(f"Seed {book.seed}: {fault}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=5_000)
    parser.add_argument("--large", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=300_000)
    parser.add_argument("--oracle-seconds", type=float, default=10)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        checked = small_books(pool, arguments.first_seed, arguments.small)
        checked += large_books(pool, arguments.first_seed, arguments.large, arguments.oracle_seconds)
    raise SystemExit(any(book.faults for book in checked))


if __name__ == "__main__":
    main()
