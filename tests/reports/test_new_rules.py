"""A rule or a kind of limit that is new to the reports is shown rightly, or withheld, with no edit to them."""

from dataclasses import replace

import pytest

from auction_engine import clear
from auction_engine.cli.summary import print_summary
from auction_engine.reports.page import plotly_script
from tests.support.books import SLOPE, book

FURTHER_LIMITS = "The auction has further limits"
SECRET_NAME = "affiliates Acme and Hidden"


@pytest.fixture(scope="module")
def result():
    offers = book(
        ("mine", [(30, 111.11)], {"participant": "Acme"}),
        ("theirs", [(10, 123.45)], {"participant": "Other"}),
    )
    limit = {"participant": "Acme", "zone": "East", "max_mw": 17.7}
    return clear(offers, SLOPE | {"participant_limits": [limit], "pricing": {"system": "marginal_offer"}})


def page(result, **view):
    return result.to_html(**view).replace(plotly_script(), "")


def with_limit(result, **columns):
    """The result with the limit that blocks Acme's offer turned into another."""
    limits, laminations = result.limits, result.laminations
    is_changed = limits["kind"] == "participant"
    for name, value in {"limit": SECRET_NAME, "max_mw": 987.6, **columns}.items():
        limits.loc[is_changed, name] = value
    laminations.loc[laminations["offer_id"] == "mine", "limit"] = SECRET_NAME
    return replace(result, limits=limits, laminations=laminations)


def test_a_statement_shows_its_participants_limit_and_no_other_page_but_the_full_one_does(result):
    statement = page(result, participant="Acme")
    assert "Participant Acme in East" in statement
    assert "Blocked by a limit: participant Acme in East" in statement
    for other in (page(result, public=True), page(result, participant="Other")):
        assert "Acme in East" not in other
        assert FURTHER_LIMITS not in other


@pytest.mark.parametrize("participant", ["Acme", "Hidden", None])
@pytest.mark.parametrize("view", [{"public": True}, {"participant": "Acme"}, {"participant": "Other"}])
def test_a_new_kind_of_limit_is_only_in_the_full_report(result, view, participant):
    changed = with_limit(result, kind="affiliates", participant=participant)
    full, narrower = page(changed), page(changed, **view)
    for secret in ("Hidden", "987.6"):
        assert secret in full
        assert secret not in narrower
    assert FURTHER_LIMITS in narrower


def test_a_public_kind_of_limit_is_withheld_if_it_has_a_participant(result):
    assert "Hidden" in page(with_limit(result, kind="named", participant=None), public=True)
    assert "Hidden" not in page(with_limit(result, kind="named", participant="Hidden"), public=True)


def test_new_rules_are_named_and_publish_only_the_mean_price(result, capsys):
    rules = {"system_rule": "vickrey", "zone_rule": "nodal", "tie_break": "lottery"}
    # 2,770 for 27.7 MW over one day is a mean of 100.
    changed = replace(result, periods=result.periods.assign(cost=2770.0, business_days=1.0, **rules))
    assert "123.45" in page(result, public=True)
    public = page(changed, public=True)
    assert "123.45" not in public
    assert "Mean price paid</dt><dd><strong>100.00" in public
    for shown in (page(changed), public, page(changed, participant="Acme")):
        assert "System price rule: vickrey. Zonal price rule: nodal. Tie rule: lottery." in shown
    print_summary(changed)
    assert "under the price rule vickrey" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("columns", "ending"),
    [
        ({}, ""),
        ({"adder": 5.0}, ", at an adder of 5.00 per MW-day"),
        ({"price": 7.0}, ", at a price of 7.00 per MW-day"),
    ],
)
def test_the_summary_gives_a_new_kind_of_limit_the_figures_that_it_has(result, capsys, columns, ending):
    print_summary(with_limit(result, kind="affiliates", minimum_binds=True, **columns))
    assert f"{SECRET_NAME} has 17.7 MW{ending}\n" in capsys.readouterr().out


def test_the_summary_counts_a_new_reason(result, capsys):
    print_summary(replace(result, laminations=result.laminations.assign(reason=["lost_lottery", "cleared"])))
    assert "Laminations: 1 cleared; 1 lost_lottery" in capsys.readouterr().out
