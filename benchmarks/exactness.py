"""Checks seeded books, with random mixes of every feature, against methods that share no code with clearing.

Exhaustive search gives the awards of small books. For one book in ten, which is larger, the stepwise model gives the
welfare. `verify` rechecks every price, payment and reason of all, by timestamp and under one of the sharing rules.
"""

import argparse
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import auction_engine
from tests.support.refined import FEATURES, refined_auction, refined_search

MOST_SECONDS = 20


def check(seed: int) -> str:
    """How the book was confirmed, or what disagreed."""
    draw, is_small = random.Random(seed), seed % 10 != 0
    features = tuple(sorted(draw.sample(FEATURES, draw.choice([0, 0, 1, 1, 2, 3, 5, len(FEATURES)]))))
    # Derating makes the grid so fine that the stepwise model takes minutes, so only the small books have it.
    features = tuple(name for name in features if is_small or name != "derating")
    offers, settings = refined_auction(seed, features, *((4, 4) if is_small else (20, 12)))
    expected = refined_search(offers, settings) if is_small else None
    try:
        formulation = "lamination" if is_small else "stepwise"
        result = auction_engine.clear(offers, settings, formulation=formulation, time_limit_s=MOST_SECONDS)
    except auction_engine.InfeasibleError:
        return f"Seed {seed}: search finds awards" if expected or _clears(offers, settings) else "infeasible in both"
    awards = {(period, name): mw for period, name, mw in result.awards[["period", "offer_id", "cleared_mw"]].to_numpy()}
    if is_small and not (expected and expected[1] == awards and abs(expected[0] - result.welfare) < 1e-6):
        return f"Seed {seed}: search finds {expected}, and the engine {result.welfare}, {awards}"
    if result.status != "optimal":
        return f"Seed {seed}: out of time"
    for rule in ("timestamp", draw.choice(["pro_rata", "equal_share"])):
        changes = {"pricing.tie_break": rule}
        tied = result if rule == "timestamp" else auction_engine.clear(offers, settings, overrides=changes)
        failures = auction_engine.verify(tied, offers, settings, overrides=changes).failures
        if failures or abs(tied.periods["firm_mw"].sum() - result.periods["firm_mw"].sum()) > 1e-9:
            return f"Seed {seed}, {rule}: {failures or 'other MW'}"
    return "the awards of exhaustive search" if is_small else "the welfare of the stepwise model"


def _clears(offers: object, settings: object) -> bool:
    try:
        return bool(auction_engine.clear(offers, settings))
    except auction_engine.InfeasibleError:
        return False


def checked(seed: int) -> str:
    try:
        return check(seed)
    except Exception as error:
        return f"Seed {seed}: {error!r}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=100_000)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.books)
        found = Counter()
        for done, verdict in enumerate(pool.map(checked, seeds, chunksize=25), 1):
            found[verdict] += 1
            if verdict.startswith("Seed") or not done % 1000:
                print(verdict if verdict.startswith("Seed") else f"{done:,} books done", flush=True)
    for verdict, count in found.most_common():
        print(f"{count:>6,}  {verdict}")
    raise SystemExit(any(verdict.startswith("Seed") for verdict in found))
