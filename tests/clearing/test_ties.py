"""Expected shares are worked by hand from the rules."""

import pytest

from auction_engine import clear, verify
from tests.support.books import awards, book


def shared(mw, tie_break, *offers, **settings):
    config = {"demand": {"points": [[0, 500], [mw, 500]]}, "pricing": {"tie_break": tie_break}, **settings}
    result = clear(book(*offers), config)
    assert verify(result, book(*offers), config).failures == ()
    return list(awards(result).values())


ONTARIO = ("A", [(5, 100)]), ("B", [(25, 100)]), ("C", [(40, 100)])


def test_the_earliest_offer_gets_all_it_can():
    assert shared(40, "timestamp", *ONTARIO) == [5, 25, 10]
    assert shared(40, "timestamp", *ONTARIO[::-1]) == [0, 0, 40]


def test_equal_time_stamps_go_by_offer_id():
    same = {"timestamp": "2026-11-18T09:00:00"}
    assert shared(10, "timestamp", ("B", [(8, 100)], same), ("A", [(8, 100)], same)) == [8, 2]


def test_the_earliest_offer_yields_where_it_would_cost_welfare():
    # A's 9.5 MW would leave 0.5 MW that B's 1 MW minimum cannot fill, so A gets only 9 MW.
    assert shared(10, "timestamp", ("A", [(9.5, 100)]), ("B", [(5, 100)])) == [9, 1]
    full = [(name, [(mw, 100, "full")]) for name, mw in zip("ABC", (7, 6, 4), strict=True)]
    assert shared(10, "timestamp", *full) == [0, 6, 4]


def test_more_mw_wins_at_equal_welfare():
    assert shared(30, "timestamp", ("A", [(10, 100)]), ("B", [(15, 500, "full")]), ("C", [(20, 500, "full")])) == [
        10,
        0,
        20,
    ]


def test_pro_rata_rounds_down_and_gives_the_rest_by_time():
    # 40/70 of each is 2.857, 14.285 and 22.857, which leaves 0.2 MW.
    assert shared(40, "pro_rata", *ONTARIO) == [3.0, 14.2, 22.8]


def test_equal_share_follows_ontarios_example():
    assert shared(40, "equal_share", *ONTARIO) == [5, 15.9, 19.1]


@pytest.mark.parametrize("rule", ["pro_rata", "equal_share"])
def test_a_limit_is_shared_by_the_offers_inside_it(rule):
    offers = (
        ("A", [(20, 100)]),
        ("B", [(20, 100)]),
        ("C", [(20, 100)], {"zone": "West"}),
        ("D", [(20, 100)], {"zone": "West"}),
    )
    assert shared(40, rule, *offers, zones={"East": {"max_mw": 10}, "West": {}}) == [5, 5, 15, 15]


@pytest.mark.parametrize("rule", ["pro_rata", "equal_share"])
def test_a_tie_inside_a_zone_leaves_other_zones_whole(rule):
    offers = ("A", [(20, 100)]), ("B", [(20, 100)]), ("C", [(30, 100)], {"zone": "West"})
    assert shared(100, rule, *offers, zones={"East": {"max_mw": 10}, "West": {}}) == [5, 5, 30]


def test_only_the_tied_laminations_are_shared():
    assert shared(22, "pro_rata", ("A", [(10, 50), (10, 100)]), ("B", [(30, 100)])) == [13, 9]


def test_a_full_lamination_that_cannot_fit_takes_no_share():
    assert shared(20, "pro_rata", ("A", [(99, 100, "full")]), ("B", [(20, 100)]), ("C", [(20, 100)])) == [0, 10, 10]


def test_a_full_lamination_that_the_total_needs_clears_and_the_rest_is_shared():
    assert shared(26, "pro_rata", ("A", [(20, 100, "full")]), ("B", [(5, 100)]), ("C", [(10, 100)])) == [20, 2, 4]


def test_a_full_lamination_within_its_equal_share_clears():
    assert shared(30, "equal_share", ("A", [(40, 100)]), ("B", [(40, 100)]), ("C", [(8, 100, "full")])) == [11, 11, 8]


def test_a_share_under_the_minimum_award_is_not_given():
    assert shared(10, "pro_rata", ("A", [(98, 100)]), ("B", [(2, 100)])) == [10, 0]


def test_a_limit_that_an_offers_share_just_fills_leaves_the_rest_to_share_equally():
    offers = ("A", [(5, 100)], {"zone": "West"}), *ONTARIO[1:]
    assert shared(40, "equal_share", *offers, zones={"East": {}, "West": {"max_mw": 5}}) == [5, 17.5, 17.5]


def test_linked_offers_share_the_room_of_each_period():
    offers = book(
        *((name, [(mw, 100)], {"period": at, "linked": "yes"}) for at in "sw" for name, mw in (("A", 11), ("B", 33)))
    )
    settings = {"demand": {"points": [[0, 500], [20, 500]]}, "pricing": {"tie_break": "pro_rata"}}
    result = clear(offers, settings)
    assert result.awards["cleared_mw"].tolist() == [5, 15, 5, 15]
    assert verify(result, offers, settings).failures == ()
