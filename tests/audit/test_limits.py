"""The audit finds the system and the nesting of limits by itself, whatever their order in the market."""

from dataclasses import replace

import pytest

from auction_engine import clear
from auction_engine.audit import claims
from auction_engine.audit.limits import outside_in
from auction_engine.audit.verification import verify_result
from auction_engine.offers.loading import load_auction
from auction_engine.support.deadlines import NEVER
from tests.support.books import SLOPE, book
from tests.support.refined import refined_auction


def reversed_limits(market):
    return replace(market, limits=market.limits[::-1])


def test_limits_nest_by_kind_and_by_zones():
    settings = SLOPE | {
        "zones": {"East": {"max_mw": 9, "virtual_max_mw": 5}, "West": {}},
        "groups": {
            "alone": {"zones": ["East"], "max_mw": 30},
            "tight": {"zones": ["East", "West"], "max_mw": 10.01},
            "wide": {"zones": ["East", "West"], "max_mw": 10.02},
        },
        "limits": {"east": {"where": {"zone": "East"}, "max_mw": 8}},
        "participant_limits": [{"participant": "PA", "zone": "East", "max_mw": 4}],
    }
    (period,) = load_auction(book(("A", [(10, 100)])), settings).periods
    assert [limit.name for limit in outside_in(reversed_limits(period.market))] == [
        "system",
        "group wide",
        "group tight",
        "group alone",
        "zone East",
        "limit east",
        "virtual offers in East",
        "participant PA in East",
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_result_passes_with_the_limits_in_reverse(seed, monkeypatch):
    offers, settings = refined_auction(seed, ["soft", "curve"], 10, 10, "pro_rata")
    result, auction = clear(offers, settings), load_auction(offers, settings)
    periods = tuple(replace(period, market=reversed_limits(period.market)) for period in auction.periods)
    monkeypatch.setattr(claims, "input_hashes", lambda _: result.inputs)
    found = verify_result(result, replace(auction, periods=periods), False, NEVER, lambda _: None)
    assert (found.failures, found.optimality_proven) == ((), True)
