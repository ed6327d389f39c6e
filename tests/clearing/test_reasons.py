import pytest

from auction_engine import InputError, clear, explain
from tests.support.books import SLOPE, book
from tests.support.paths import case, example


def lamination(result, offer_id, number=1):
    (row,) = result.laminations.query("offer_id == @offer_id and lamination == @number").fillna("").itertuples()
    return row.reason, row.limit, row.rejected_below_price


@pytest.mark.parametrize(
    ("name", "offer_id", "number", "expected"),
    [
        ("partial-on-slope", "A", 1, ("cleared", "", False)),
        ("partial-on-slope", "B", 1, ("marginal", "", False)),
        ("gap-in-supply", "B", 1, ("above_price", "", False)),
        ("zone-price-cap", "A", 2, ("above_cap", "", False)),
        ("zone-limit", "A", 2, ("blocked_by_limit", "zone East", False)),
        ("group-limit", "B", 1, ("marginal", "group North", False)),
        ("virtual-limit", "A", 1, ("blocked_by_limit", "virtual offers in East", True)),
        ("participant-limit", "B", 1, ("blocked_by_limit", "participant Acme in East", True)),
        ("fixed-requirement-exact", "C", 1, ("blocked_by_limit", "system", False)),
        ("full-skipped", "B", 1, ("too_large", "system", True)),
        ("oversized-offer", "B", 1, ("too_large", "zone East", True)),
        ("laminations-in-order", "A", 2, ("behind_earlier_lamination", "", True)),
    ],
)
def test_reason(name, offer_id, number, expected):
    assert lamination(clear(*case(name)), offer_id, number) == expected


def test_a_later_offer_at_the_marginal_price_lost_a_tie():
    result = clear(book(("A", [(80, 300)]), ("B", [(10, 300)])), SLOPE)
    assert lamination(result, "B") == ("lost_tie", "", False)


def test_a_full_lamination_that_would_overshoot_the_curve_is_too_large():
    # From 60 to 85 MW the curve averages 175, under B's 200, though it stands at 300 at 60 MW.
    result = clear(book(("A", [(60, 100)]), ("B", [(25, 200, "full")])), SLOPE)
    assert lamination(result, "B") == ("too_large", "", True)


def test_a_lamination_between_the_curve_and_the_price_is_above_the_curve():
    # A's one block lifts the price to 250, where the curve stands at 200.
    result = clear(book(("A", [(70, 250, "full")]), ("B", [(1, 245)])), SLOPE)
    assert lamination(result, "B") == ("above_curve", "", True)


def test_explain_gives_the_reason_and_the_cost_of_forcing():
    # With B's 35 MW at 240, A's 55 MW still clears: 32,500 − 5,500 − 8,400 = 18,600, against 21,280.
    (why,) = explain("B", *case("full-skipped"))
    assert (why.cleared_mw, why.next_step_mw, why.whole_offer_welfare_cost) == (0, 35, 2680)
    assert "too large to fit" in why.text
    assert "would cost 2,680.00 of welfare a day" in why.text


def test_explain_says_when_forcing_is_impossible():
    (why,) = explain("B", *case("oversized-offer"))
    assert why.whole_offer_welfare_cost is None
    assert "zone East (20 MW, with 10 MW left)" in why.text
    assert "impossible" in why.text


def test_explain_tells_a_winner_its_payment():
    (why,) = explain("A", *case("zone-limit"), overrides={"market.business_days": 126})
    assert "It is paid 327,600.00 for 126 business days" in why.text


def test_explain_suggests_the_nearest_offer():
    with pytest.raises(InputError, match="Did you mean 'S012'"):
        explain("s012", *example("ontario"))
