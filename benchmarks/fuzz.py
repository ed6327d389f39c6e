"""Feeds each loader damaged inputs for a set time, under a cap on memory, and lists every traceback and hang."""

import argparse
import itertools
import resource
import signal
import time
import traceback

from tests.support.fuzzing import TARGETS, fuzz

MOST_BYTES = 6 * 2**30
MOST_SECONDS = 10


class Hang(BaseException):
    pass


def _hang(*_: object) -> None:
    raise Hang


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="for each loader")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=list(TARGETS), choices=list(TARGETS))
    arguments, faults = parser.parse_args(), set()
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGALRM, _hang)
    for target in arguments.only:
        end = time.monotonic() + arguments.seconds
        for count, seed in enumerate(itertools.count(arguments.first_seed), 1):
            signal.alarm(MOST_SECONDS)
            try:
                fuzz(target, seed)
            except (Exception, Hang) as error:
                frames = [
                    each for each in traceback.extract_tb(error.__traceback__) if "auction_engine" in each.filename
                ]
                if (place := frames and f"{frames[-1].filename}:{frames[-1].lineno}") not in faults:
                    faults.add(place)
                    print(f"  {target} {seed}: {error!r:.200} at {place}", flush=True)
            signal.alarm(0)
            if time.monotonic() > end:
                print(f"{target}: {count:,} inputs", flush=True)
                break
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:,.0f} MB")
    return bool(faults)


if __name__ == "__main__":
    raise SystemExit(main())
