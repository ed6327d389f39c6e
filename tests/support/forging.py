"""Results that are consistent in every figure, for awards that the rules would not pick."""

from unittest.mock import patch

from auction_engine import clear
from auction_engine.clearing import awarding
from auction_engine.optimiser.options import Solution


def forged(offers, settings, *awards):
    """Each award is in steps, or in increments with derating. They go by period, and then by offer id."""
    left = list(awards)

    def solve(joint, *_):
        return Solution(joint.merged([[left.pop(0) for _ in offers] for offers in joint.offers]))

    with patch.object(awarding, "_solve", solve):
        return clear(offers, settings)


def stopped(result, gap):
    """The document of a result with one period, as if a time limit had left this gap."""
    document = result.to_dict()
    for part in (document, document["periods"][0]):
        part.update(status="time_limit", gap=gap)
    document["proof"]["bound"] = document["welfare"] + gap
    return document
