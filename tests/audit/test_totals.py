"""Of awards with equal welfare, those with more MW win: on hand calculations, and against every other award."""

from itertools import product

import pandas as pd
import pytest

from auction_engine import verify
from auction_engine.audit.allowance import LaminationAllowance
from auction_engine.audit.coupled import CoupledPeriods, firm_steps_of
from auction_engine.audit.ties import totals
from auction_engine.offers.loading import load_auction
from auction_engine.support.deadlines import NEVER
from tests.support.books import book, random_auction
from tests.support.forging import forged

MORE_MW = ("default: The plain MILP finds awards with the same welfare and more MW.",)


def level(mw, price, **settings):
    return {"demand": {"points": [[0, price], [mw, price]]}} | settings


def both(technology, interface):
    return {"technology": technology, "interface": interface}


def crossing(mw):
    where = {"gas": {"technology": "gas"}, "north": {"interface": "north"}}
    return {name: {"where": condition, "max_mw": mw} for name, condition in where.items()}


TOTALS = {
    # Neither adds any welfare.
    "full laminations at the curve's price": (
        book(("A", [(6, 100, "full")]), ("B", [(9, 100, "full")])),
        level(10, 100),
        [0, 90],
        [60, 0],
    ),
    # 6 × 300 = 9 × 200.
    "different prices": (
        book(("A", [(6, 200, "full")]), ("B", [(9, 300, "full")])),
        level(10, 500),
        [0, 90],
        [60, 0],
    ),
    # The curve is at 100 at 8 MW, half way between the two.
    "either side of a slope": (
        book(("A", [(7, 100, "full")]), ("B", [(9, 100, "full")])),
        {"demand": {"points": [[0, 500], [10, 0]]}},
        [0, 90],
        [70, 0],
    ),
    # A fills both limits and gains 400 a MW. B and C fill one each and gain 200.
    "crossing limits": (
        book(
            ("A", [(10, 100)], both("gas", "north")),
            ("B", [(10, 300)], both("gas", "south")),
            ("C", [(10, 300)], both("wind", "north")),
        ),
        level(50, 500, limits=crossing(10)),
        [0, 100, 100],
        [50, 50, 50],
    ),
    # 3 firm MW × 300 = 4.5 × 200.
    "derating": (
        book(("A", [(6, 200, "full")], {"derating": 0.5}), ("B", [(9, 300, "full")], {"derating": 0.5})),
        level(5, 500),
        [0, 90],
        [60, 0],
    ),
}


@pytest.mark.parametrize("rule", ["timestamp", "pro_rata", "equal_share"])
@pytest.mark.parametrize("name", TOTALS)
def test_a_smaller_total_of_equal_welfare_fails(name, rule):
    offers, settings, due, smaller = TOTALS[name]
    settings = settings | {"pricing": {"tie_break": rule}}
    right, wrong = forged(offers, settings, *due), forged(offers, settings, *smaller)
    found = verify(right, offers, settings)
    assert (found.failures, found.notes) == ((), ())
    assert wrong.welfare == right.welfare
    assert verify(wrong, offers, settings).failures == MORE_MW


@pytest.mark.parametrize(("factor", "step"), [(1, 1), (0.5, 5000)])
def test_a_smaller_total_fails_among_thousands_of_tied_offers(factor, step):
    # All are at the curve's price. Each A counts against both limits, so the most MW come from B and C alone.
    kinds = {"A": both("gas", "north"), "B": both("gas", "south"), "C": both("wind", "north")}
    offers = book(
        *[(f"{kind}{at:03}", [(10, 100)], kinds[kind] | {"derating": factor}) for kind in kinds for at in range(1000)]
    )
    settings = level(50_000, 100, limits=crossing(5000 * factor), pricing={"tie_break": "pro_rata"})
    # The limits make every share 2.5 MW. No A can have its share, so the earliest of B and of C take the rest.
    due = [100 * step] * 333 + [50 * step] + [25 * step] * 666
    found = verify(forged(offers, settings, *[0] * 1000, *due, *due), offers, settings)
    assert (found.failures, found.notes) == ((), ())
    smaller = forged(offers, settings, *[10 * step] * 1000, *[40 * step] * 2000)
    assert MORE_MW[0] in verify(smaller, offers, settings).failures


def test_a_smaller_total_fails_in_a_book_too_large_to_search_whole():
    offers, _, due, smaller = TOTALS["different prices"]
    others = book(*[(f"X{at:03}", [(20, 1, "full")]) for at in range(800)])
    offers, settings = pd.concat([offers, others], ignore_index=True), level(16_010, 500)
    assert verify(forged(offers, settings, *due, *[200] * 800), offers, settings).failures == ()
    assert verify(forged(offers, settings, *smaller, *[200] * 800), offers, settings).failures == MORE_MW


def test_a_total_beyond_the_effort_is_noted():
    # Only even totals can be made, which no linear bound shows.
    offers = book(*[(f"O{at:03}", [(2, 100, "full")]) for at in range(400)])
    settings = level(401, 100)
    found = verify(forged(offers, settings, *[20] * 200, *[0] * 200), offers, settings)
    assert found.failures == ()
    assert "396 more is too large to check in full" in found.notes[0]


def test_only_the_greatest_total_of_all_the_best_awards_passes():
    smaller = 0
    for seed in range(120):
        offers, settings = random_auction(seed, offers=4, largest=3)
        offers["price"] = offers["price"].clip(10, 20).round(-1)
        settings["demand"] = {"points": [[0, 20], [max(offers["quantity_mw"].sum() * 0.7, 1), 20]]}
        coupled = CoupledPeriods.of(load_auction(offers, settings).periods, NEVER)
        (in_book,) = coupled.offers
        choices = [[award for award in range(12) if not offer.fault_in(award)] for offer in in_book]
        every = [dict(zip(in_book, awards, strict=True)) for awards in product(*choices)]
        allowed = [(welfare, awards) for awards in every if (welfare := coupled.checked_welfare(awards)) is not None]
        most = max((welfare for welfare, _ in allowed), default=None)
        by_total = {firm_steps_of(awards): awards for welfare, awards in allowed if welfare == most}
        for total in sorted(by_total)[-2:]:
            verdict = totals.check_total(coupled, coupled.period_awards(by_total[total]), LaminationAllowance(), 1)
            assert (verdict.gain, verdict.undecided) == (None if total == max(by_total) else 0, set()), seed
            smaller += total < max(by_total)
    assert smaller > 30
