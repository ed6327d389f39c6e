"""Each guide works from an empty folder, prints what it says, and tells the truth about its result."""

import csv
import json
from pathlib import Path

import pytest

from tests.support.guides import GUIDES, as_notebook, follow


@pytest.fixture
def run(cli):
    def printed(*arguments):
        done = cli(*arguments)
        assert done.status == 0, done.err
        return done.out

    return printed


def test_the_operators_guide(run):
    follow("operator", run)
    # By hand, for 80 days: Acme has 24 MW at 260 and 10 at 110, Birch 15 at 110, and Cedar 15 at 260.
    amounts = [row[:2] for row in csv.reader(Path("published/payables.csv").read_text().splitlines()[1:])]
    assert amounts == [["Acme", "587200.00"], ["Birch", "132000.00"], ["Cedar", "312000.00"]]


def test_the_bidders_guide(run, cli):
    follow("bidder", run)
    statement = "published/participants/Maple/statement.json"
    outcomes = [
        (row["offer_id"], row["reason"], row["limit"]) for row in json.loads(Path(statement).read_text())["laminations"]
    ]
    assert outcomes == [
        ("Homes", "blocked_by_limit", "virtual offers in Toronto"),
        ("Pumps", "cleared", None),
        ("Pumps", "above_price", None),
    ]
    Path("mine.csv").write_text(Path("mine.csv").read_text().replace("350", "340"))
    assert cli("check", statement, "--public", "published/public", "--offers", "mine.csv").status == 1


def test_the_designers_guide(run):
    names = follow("designer", run)
    zones = names["change"].zones.query("period == 'summer'").set_index("zone")
    assert names["change"].welfare_change > 0
    assert (zones.loc["Northeast", ["price_change", "cleared_mw_change"]] > 0).all()
    assert (zones.drop(["Northeast", "Northwest"])[["price_change", "cleared_mw_change"]].sum() < 0).all()
    costs = names["sweep"].scenarios.pivot_table("cost", "auction.groups.North.max_mw", "auction.pricing.system")
    assert not costs["curve_or_offer"].is_monotonic_decreasing
    assert (costs["pay_as_bid"] < 0.7 * costs["curve_or_offer"]).all()


def test_the_notebook_is_the_designers_guide():
    """`make pictures` writes it again."""
    assert json.loads((GUIDES / "designer.ipynb").read_text(encoding="utf-8")) == as_notebook("designer")
