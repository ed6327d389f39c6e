"""The audit's reading of the tie rules: on awards worked out by hand, and on every other way to split a tie."""

import random
from itertools import permutations, product

import pytest

from auction_engine import InfeasibleError, clear, verify
from auction_engine.audit import choice
from auction_engine.audit.coupled import CoupledPeriods
from auction_engine.audit.ties import replay
from auction_engine.audit.ties.allocations import Allocations, Item, Row
from auction_engine.audit.ties.goals import Goal, GoalSearch, progress
from auction_engine.audit.ties.pieces import standing_of
from auction_engine.audit.ties.reduced_costs import within_reduced_costs
from auction_engine.audit.ties.replay import TieEffort, check_ties
from auction_engine.audit.ties.work import Work
from auction_engine.offers.increments import in_increments
from auction_engine.offers.loading import load_auction
from auction_engine.support.deadlines import NEVER
from tests.audit.large_ties import large_tie
from tests.support.books import book
from tests.support.forging import forged
from tests.support.refined import FEATURES, refined_auction

WEST = {"zone": "West"}


def buying(mw, rule, **settings):
    return {"demand": {"points": [[0, 500], [mw, 500]]}, "pricing": {"tie_break": rule}} | settings


def at_100(*offers):
    """Offers A, B, ... with one lamination at 100. Each is MW, or (MW, a flag or further columns)."""
    parts = [offer if isinstance(offer, tuple) else (offer, {}) for offer in offers]
    return book(
        *(
            (name, [(mw, 100, "full")]) if more == "full" else (name, [(mw, 100)], more)
            for name, (mw, more) in zip("ABCDEFGH", parts, strict=False)
        )
    )


TIES = {
    "pro rata, as in the manual": (at_100(5, 25, 40), buying(40, "pro_rata"), [30, 142, 228], [29, 143, 228]),
    "equal share, as in the manual": (at_100(5, 25, 40), buying(40, "equal_share"), [50, 159, 191], [50, 158, 192]),
    # West's 20 MW would overfill it, so C has its 6 MW, and A and B share 34 MW as 1 to 3.
    "a limit fills": (
        at_100(10, 30, (40, WEST)),
        buying(40, "pro_rata", zones={"East": {}, "West": {"max_mw": 6}}),
        [85, 255, 60],
        [90, 260, 50],
    ),
    # A's equal share of 5 MW just fills West, so B and C share 35 MW afresh.
    "a limit fills exactly": (
        at_100((5, WEST), 25, 40),
        buying(40, "equal_share", zones={"East": {}, "West": {"max_mw": 5}}),
        [50, 175, 175],
        [50, 159, 191],
    ),
    "a full lamination cannot fit": (at_100((30, "full"), 10, 30), buying(20, "pro_rata"), [0, 50, 150], [0, 100, 100]),
    "a full lamination is needed": (at_100(4, 12, (30, "full")), buying(38, "pro_rata"), [20, 60, 300], [40, 40, 300]),
    # The shares are 5, 5 and 10 MW. A's rounds down to nothing, and B takes what is left by time stamp.
    "a share is part of a full lamination": (
        at_100((10, "full"), 10, 20),
        buying(20, "pro_rata"),
        [0, 100, 100],
        [100, 33, 67],
    ),
    # A's share of 5 MW is under its minimum award of 8.
    "a minimum award": (
        at_100((10, {"min_award_mw": 8}), 10, 20),
        buying(20, "pro_rata"),
        [0, 100, 100],
        [80, 40, 80],
    ),
    # 10 and 20 firm MW share 12. An increment is 0.05 firm MW.
    "derating": (at_100((20, {"derating": 0.5}), 20), buying(12, "pro_rata"), [400_000, 800_000], [600_000, 600_000]),
    # A wins its group by time stamp, so B takes no part, and A and C share 10 MW as 1 to 3.
    "an exclusion": (
        at_100(*[(10, {"participant": "P", "exclusive_group": "g"})] * 2, 30),
        buying(10, "pro_rata"),
        [25, 0, 75],
        [0, 25, 75],
    ),
    "the time stamp, where no single exchange helps": (
        at_100((6, "full"), (5, "full"), (5, "full"), (4, "full")),
        buying(10, "timestamp"),
        [60, 0, 0, 40],
        [0, 50, 50, 0],
    ),
}


@pytest.mark.parametrize("name", TIES)
def test_the_due_awards_pass_and_others_of_the_same_welfare_fail(name):
    offers, settings, due, unfair = TIES[name]
    right, wrong = forged(offers, settings, *due), forged(offers, settings, *unfair)
    found = verify(right, offers, settings)
    assert (found.failures, found.notes) == ((), ())
    assert wrong.welfare == right.welfare
    assert "is due" in verify(wrong, offers, settings).failures[0]


def test_linked_offers_share_by_their_mw():
    offers = book(
        *[
            (name, [(mw, 100)], {"linked": "yes", "period": period})
            for period in ("summer", "winter")
            for name, mw in (("A", 11), ("B", 33))
        ]
    )
    settings = buying(20, "pro_rata")
    assert verify(forged(offers, settings, 50, 150, 50, 150), offers, settings).failures == ()
    assert "'A' is due 5 MW" in verify(forged(offers, settings, 60, 140, 60, 140), offers, settings).failures[0]


def test_a_lower_price_is_shared_in_the_room_that_the_time_stamps_left():
    # West takes 8 MW at most. Each price can only clear 10 MW, by the limit on its technology.
    def offer(name, price, zone):
        return name, [(10, price)], {"zone": zone, "technology": f"t{price}"}

    offers = book(offer("A", 100, "East"), offer("B", 100, "West"), offer("C", 200, "West"), offer("D", 200, "East"))
    limits = {name: {"where": {"technology": name}, "max_mw": 10} for name in ("t100", "t200")}
    settings = buying(20, "pro_rata", zones={"East": {}, "West": {"max_mw": 8}}, limits=limits)
    # By time stamp C fills West, so B finds no room at 100. Sharing at 200 then frees 3 MW, too late for B.
    assert verify(forged(offers, settings, 100, 0, 50, 50), offers, settings).failures == ()
    assert "is due" in verify(forged(offers, settings, 70, 30, 50, 50), offers, settings).failures[0]


def test_unsettled_ties_are_only_noted_and_need_derating():
    offers, settings, _, unfair = TIES["derating"]
    document = forged(offers, settings, *unfair).to_dict()
    document["proof"]["ties_settled"] = False
    found = verify(document, offers, settings)
    assert found.failures == ()
    assert "'A' is due 4 firm MW" in found.notes[0]
    assert "cut short" in found.notes[-1]

    offers, settings, due, _ = TIES["pro rata, as in the manual"]
    document = forged(offers, settings, *due).to_dict()
    document["proof"]["ties_settled"] = False
    assert "only with derating" in verify(document, offers, settings).failures[0]


def test_a_tie_beyond_the_effort_is_noted(monkeypatch):
    monkeypatch.setattr(choice, "_OPERATIONS_A_TIE", 0)
    monkeypatch.setattr(replay, "_OPERATIONS_A_PIECE", 1)
    offers, settings, due, _ = TIES["a limit fills"]
    found = verify(forged(offers, settings, *due), offers, settings)
    assert (found.failures, found.notes) == ((), ("default: A tie among 'A', 'B', 'C' is too large to check in full.",))


def test_a_tie_of_two_thousand_offers_is_decided():
    offers = book(*[(f"O{number:04}", [(10, 100)]) for number in range(2000)])
    settings = buying(8000, "pro_rata")
    assert verify(forged(offers, settings, *[40] * 2000), offers, settings).notes == ()
    failures = verify(forged(offers, settings, *[40] * 1998, 41, 39), offers, settings).failures
    assert failures[0] == "default: Offer 'O1998' is due 4 MW of a tie under pro_rata, and has 4.1."


@pytest.mark.parametrize(
    ("rule", "features"),
    [
        ("pro_rata", ["nested", "participants"]),
        ("equal_share", ["nested", "derating"]),
        ("equal_share", ["nested", "crossing", "derating", "laminations"]),
    ],
)
def test_a_tie_of_thousands_under_many_limits_is_decided(rule, features):
    offers, settings = large_tie(4, 1000 if rule == "pro_rata" else 2000, rule, features)
    result = clear(offers, settings)
    found = verify(result, offers, settings)
    assert (found.failures, found.notes) == ((), ())

    # One increment moves between two offers under the same limits, both of which are part way through a lamination.
    increment = 0.00001 if "derating" in features else 0.1
    awards = (result.awards.set_index("offer_id")["firm_mw"].sort_index() / increment).round().astype(int)
    parts = result.laminations.query("price == 100 and 1.1 < cleared_mw < quantity_mw - 0.1")
    alike = offers[offers["offer_id"].isin(parts["offer_id"]) & (offers["lamination"] == 1)]
    groups = alike.groupby(["zone", "participant", "resource_type", "technology", "ramp_mw_per_min"])["offer_id"]
    giver, taker, *_ = max((list(names) for _, names in groups), key=len)
    awards[giver] -= 1
    awards[taker] += 1
    failures = verify(forged(offers, settings, *awards), offers, settings).failures
    assert sorted(failure.split("'")[1] for failure in failures) == sorted([giver, taker])


def test_hundreds_of_limits_in_one_tie_are_shared_as_by_hand():
    # Each pair offers 10 and 30 MW. Every other pair may have 8 MW, which leaves 24 MW for each of the rest.
    offers = book(*[(f"O{at:04}", [(30 if at % 2 else 10, 100)], {"participant": f"P{at // 2}"}) for at in range(1000)])
    limits = [{"participant": f"P{at}", "zone": "East", "max_mw": 30 if at % 2 else 8} for at in range(500)]
    settings = buying(250 * 32, "pro_rata", participant_limits=limits)
    due = [20, 60, 60, 180] * 250
    found = verify(forged(offers, settings, *due), offers, settings)
    assert (found.failures, found.notes) == ((), ())
    failures = verify(forged(offers, settings, *due[:-4], 21, 59, 60, 180), offers, settings).failures
    assert failures[0] == "default: Offer 'O0996' is due 2 MW of a tie under pro_rata, and has 2.1."


def test_prices_that_coincide_across_zones_make_no_tie():
    # East takes all its offers and West none of those at the same prices, except for its two cheapest, which tie.
    prices = range(101, 111)
    offers = book(
        *[(f"E{price}", [(10, price)]) for price in prices],
        *[(f"W{price}", [(10, price)], WEST) for price in prices],
        *[(name, [(10, 50)], WEST) for name in "XY"],
    )
    periods = load_auction(offers, buying(110, "pro_rata", zones={"East": {}, "West": {"max_mw": 10}})).periods
    coupled = CoupledPeriods.of(periods, NEVER)
    awards = dict(zip(coupled.offers[0], [100] * 10 + [0] * 10 + [50, 50], strict=True))
    standing = standing_of(coupled, coupled.period_awards(awards))
    pieces = [piece for bidder in standing.bidders for piece in bidder.pieces]
    givers, takers = ({piece for piece in pieces if standing.taken(piece) != end} for end in (0, 100))
    givers, takers = within_reduced_costs(standing, givers, takers, NEVER)
    assert {piece.price for piece in givers} & {piece.price for piece in takers} <= {5000, 11_000}
    assert {piece.bidder for piece in givers & takers} == {20, 21}


def other_splits(coupled, awards):
    """Awards of the same welfare, made by handing firm MW from one offer to another at the same price."""
    welfare = coupled.checked_welfare(awards)
    for giver, taker in permutations(coupled.units, 2):
        given, taken = (sum(offer.firm_per_step for _, offer in unit) for unit in (giver, taker))
        held = awards[giver[0][1]]
        for amount in {1, giver[0][1].divisions, held, giver[0][1].laminations[-1].steps, taker[0][1].min_award}:
            if 0 < amount <= held and not amount * given % taken:
                other = awards | {offer: held - amount for _, offer in giver}
                other |= {offer: awards[offer] + amount * given // taken for _, offer in taker}
                if by_price(coupled, other) == by_price(coupled, awards) and coupled.checked_welfare(other) == welfare:
                    yield other


def by_price(coupled, awards):
    totals = {}
    for position, offers in enumerate(coupled.offers):
        for offer in offers:
            for steps, lamination in zip(offer.split(awards[offer]), offer.laminations, strict=True):
                key = position, lamination.price
                totals[key] = totals.get(key, 0) + steps * offer.firm_per_step
    return totals


def splits_tried(seed, rule):
    """Checks that the engine's awards pass and that every other split fails, and returns how many there were."""
    draw = random.Random(seed)
    offers, settings = refined_auction(seed, [name for name in FEATURES if draw.random() < 0.3], 10, 10, rule)
    offers["price"] = (offers["price"] // 30 * 10).clip(lower=0)
    try:
        result = clear(offers, settings)
    except InfeasibleError:
        return 0
    firm_mw, count = result.awards.set_index(["period", "offer_id"])["firm_mw"], 0
    for periods in in_increments(load_auction(offers, settings)).coupled_periods():
        coupled = CoupledPeriods.of(periods, NEVER)
        awards = {
            offer: round(firm_mw[period.name, offer.offer_id] / period.market.grid.mw(offer.firm_per_step))
            for period, in_period in zip(periods, coupled.offers, strict=True)
            for offer in in_period
        }
        verdict = check_ties(coupled, coupled.period_awards(awards), TieEffort(10**6, 10**6))
        assert (verdict.faults, verdict.shared_without_minimums) == ([], set()), seed
        for other in other_splits(coupled, awards):
            verdict = check_ties(coupled, coupled.period_awards(other), TieEffort(10**6, 10**6))
            assert verdict.faults or verdict.shared_without_minimums, seed
            count += 1
    return count


@pytest.mark.parametrize("rule", ["timestamp", "pro_rata", "equal_share"])
def test_only_the_engines_split_of_a_seeded_tie_passes(rule):
    assert sum(splits_tried(seed, rule) for seed in range(20)) > 15


def random_allocations(draw):
    """Items, rows, and every allocation of them."""
    items = []
    for at in range(5):
        size, follows = draw.randint(1, 4), at > 0 and draw.random() < 0.3
        group = 0 if follows else draw.choice([0, 0, 1])
        items.append(Item(size, draw.randint(1, size), at % 3, at - 1 if follows else None, group))
    every = [
        amounts
        for amounts in product(*([0, *range(item.least, item.size + 1)] for item in items))
        if sum(1 for item, amount in zip(items, amounts, strict=True) if item.group and amount) <= 1
        and all(
            not amount or item.after is None or amounts[item.after] == items[item.after].size
            for item, amount in zip(items, amounts, strict=True)
        )
    ]

    def total(coefficients, amounts):
        return sum(coefficients.get(item.column, 0) * amount for item, amount in zip(items, amounts, strict=True))

    rows, inside = [], draw.choice(every)
    for slack in (0, 2):
        coefficients = {column: draw.choice([1, 1, 2, 3]) for column in draw.sample(range(3), 3 if not slack else 2)}
        rows.append(Row(coefficients, total(coefficients, inside) - slack, total(coefficients, inside) + slack))
    return (
        items,
        rows,
        [one for one in every if all(row.low <= total(row.coefficients, one) <= row.high for row in rows)],
    )


def test_goals_are_met_as_by_trying_every_allocation():
    for seed in range(400):
        draw = random.Random(seed)
        items, rows, allowed = random_allocations(draw)
        goals = [Goal(at, draw.randint(item.least, item.size)) for at, item in enumerate(items) if draw.random() < 0.5]
        goals += [Goal(at, item.size) for at, item in enumerate(items)]
        start = draw.choice(allowed)
        search = GoalSearch(Allocations(items, rows, start, Work(10**6, NEVER)), goals, start)
        search.run()
        assert tuple(search.best) == max(allowed, key=lambda amounts, goals=goals: progress(goals, amounts)), seed
