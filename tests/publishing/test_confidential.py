"""Nothing that one bidder is given holds another's offers, other than a price that an offer set."""

import json
import random
import re

import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.reports.loss_sentences import loss_sentence
from auction_engine.results.reasons import Reason
from auction_engine.support.files import File
from tests.support.books import SLOPE, book
from tests.support.publishing import public, published, statements

BIDDERS = ("Alder", "Birch", "Cedar", "Larch", "Maple", "Rowan")


def marked_auction(seed):
    """Synthetic offers in which every name, id, stamp, price and MW is like no other figure, with faults among them."""
    draw = random.Random(seed)
    prices = iter(sorted(draw.sample(range(10_000, 90_000), 90)))
    rows = [
        {
            "participant": name,
            "offer_id": f"{name.lower()}-unit-{number}",
            "timestamp": f"2026-03-0{1 + bidder}T0{number}:00:00",
            "zone": ("North", "South")[number % 2],
            "technology": draw.choice(["gas", "wind"]),
            "exclusive_group": f"{name}-either" * (number > 2),
            "lamination": lamination,
            "quantity_mw": draw.randrange(1_000, 90_000) / 10 + 0.007,
            "flag": draw.choice(["full", "partial", "partial"]),
        }
        for bidder, name in enumerate(BIDDERS)
        for number in range(5)
        for lamination in (1, 2, 3)
    ]
    offers = pd.DataFrame(rows)
    for position in offers.sample(frac=1, random_state=seed).sort_values("lamination", kind="stable").index:
        offers.loc[position, "price"] = next(prices) + 0.37
    offers.loc[offers.sample(3, random_state=seed).index, "price"] -= 5_000.001  # Off the tick, and may fall.
    if seed % 2:
        offers.loc[draw.randrange(90), "participant"] = ""
    settings = {
        "demand": {"points": [[0, 95_000], [60_000, 95_000], [200_000, 0]]},
        "market": {"step_mw": 0.001},
        "input": {"reject_invalid": True, "values": {"participant": {"Alder plc": "Alder"}}},
        "zones": {"North": {"max_mw": 50_000}, "South": {}},
        "limits": {"pair": {"where": {"participant": ["Alder", "Birch"], "technology": "gas"}, "max_mw": 9_000}},
        "participant_limits": [{"participant": "Cedar", "zone": "South", "max_mw": 7_777}],
        "pricing": {"system": ("curve_or_offer", "pay_as_bid", "marginal_offer")[seed % 3]},
    }
    return offers, settings


def given_to(files, name):
    texts = [each for place, each in files.items() if place.startswith(("public/", f"participants/{name}/"))]
    without_plotly = (
        re.sub(r"<script>.*?</script>", "", each, flags=re.DOTALL) for each in texts if isinstance(each, str)
    )
    whole = " ".join([*without_plotly, *(json.dumps(each) for each in texts if isinstance(each, dict))])
    return re.sub(r"(?<![\w.])[0-9a-f-]{16,}", "", whole)  # A salted hash may hold any digits by chance.


def numbers_in(text):
    return {round(float(each.replace(",", "")), 3) for each in re.findall(r"(?<![\w.])\d[\d,]*\.\d+(?!\w)", text)}


@pytest.mark.parametrize("seed", range(6))
def test_a_bidder_is_given_nothing_of_anothers(seed):
    offers, settings = marked_auction(seed)
    files = published(offers, settings)
    (period,) = public(files)["periods"]
    for name in BIDDERS:
        text, statement = given_to(files, name), statements(files)[name]
        mine, theirs = offers[offers["participant"] == name], offers[offers["participant"] != name]
        assert set(mine["price"].round(3)) <= numbers_in(text)
        assert all(each in text for each in mine["offer_id"])
        set_by_offers = {row["price"] for row in (*period["zones"], *period["limits"], *statement["awards"])}
        figures = {*theirs["price"].round(3), *theirs["quantity_mw"].round(3)} - set(mine["quantity_mw"].round(3))
        totals = {row["firm_mw"] for row in period["limits"]}
        assert figures & numbers_in(text) <= (totals if seed % 3 == 1 else totals | set_by_offers)
        theirs = theirs[theirs["participant"] != ""]
        words = {word for column in ("participant", "offer_id", "timestamp") for word in theirs[column]}
        assert [word for word in words | ({"7777", "7,777"} if name != "Cedar" else set()) if word in text] == []


def test_a_total_that_one_or_two_participants_share_is_withheld():
    offers = book(("a", [(10, 101.01)]), ("b", [(10, 202.02)]), ("c", [(10, 303.03)]))
    as_bid = SLOPE | {"pricing": {"system": "pay_as_bid"}}
    two, three = published(offers[:2], as_bid), published(offers, as_bid)
    assert [public(each)["periods"][0]["cost"] for each in (two, three)] == [None, pytest.approx(6_060.6)]
    assert public(two)["payables"]["totals"] is None
    assert not {3_030.3, 151.515, 151.52, 202.02} & numbers_in(given_to(two, "Pa"))

    held_on = {"limits": {"must": {"where": {"offer_id": "c"}, "min_mw": 10, "sets_price": False}}}
    files = published(offers, {"demand": {"points": [[0, 250], [100, 250]]}, "market": {"price_cap": 500}} | held_on)
    assert statements(files)["Pc"]["awards"][0]["make_whole"] == pytest.approx(530.3)
    assert not {530.3, 8_030.3} & numbers_in(given_to(files, "Pa"))


def test_a_row_without_a_participant_is_not_quoted_to_the_offer_that_it_joins():
    sent = b"participant,offer_id,lamination,mw,price\nAcme,1,1,5,900\n,1,2,5,777.77\nBeta,2,1,5,10\n"
    files = published(File("offers.csv", sent), SLOPE | {"input": {"reject_invalid": True}})
    assert 777.77 not in numbers_in(given_to(files, "Acme"))
    assert "The cell is empty" in statements(files)["Acme"]["refused"][0]["explanation"]


def test_every_refusal_is_explained_without_the_operators_rows_and_files():
    sent = (
        b"participant,offer_id,lamination,zone,mw,price\n,1,1,E,7,9\nBor,1,1,E,5,20\nBor,2,1,E,5,20\nBor,2,2,W,5,30\n"
    )
    files = published(
        [File("secret/all.csv", sent), File("x.csv", sent[:46] + b"Cy,3,1,E,5,1")],
        SLOPE | {"input": {"reject_invalid": True}},
    )
    sentences = [each["explanation"] for each in statements(files)["Bor"]["refused"]]
    assert sentences[0].endswith("'W' in one row, and 'E' at another row.")
    assert sentences[1].endswith("does not say whose it is.")
    assert '""' not in [line.partition(",")[0] for line in files["payables.csv"].splitlines()]


def test_every_reason_has_a_sentence_of_its_own():
    period = {"currency": "EUR", "price_unit": "kW-year", "price_decimals": 2, "tie_break": "timestamp"}
    lamination = {"price": 12.5, "quantity_mw": 8, "cleared_mw": 0}
    sentences = {reason: loss_sentence(lamination | {"reason": reason}, 10, period, None, 12) for reason in Reason}
    assert sentences[Reason.ABOVE_CAP].endswith("is above its zone's price cap of 12.00 EUR/kW-year.")
    assert sentences.pop(Reason.CLEARED) is None
    assert len(set(sentences.values())) == len(Reason) - 1
    assert not any("_" in each or "{" in each for each in sentences.values())
    assert sentences[Reason.ABOVE_PRICE] == (
        "It did not clear, because its offer price of 12.50 EUR/kW-year "
        "is above the clearing price of 10.00 EUR/kW-year."
    )


def test_a_statement_labels_its_prices_and_totals_its_periods(auction, tab, tmp_path):
    hostile = "<img src=x onerror=alert(1)>"
    offers = pd.concat([auction[0].assign(period=name) for name in ("summer", hostile)]).replace("Acme", hostile)
    offers["quantity_mw"] += 0.01 * (offers["offer_id"] == "a2")
    settings = auction[1] | {"input": {"reject_invalid": True}, "participant_limits": []}
    publication = ae.publish(ae.clear(offers, settings), offers, settings, tmp_path)
    tab.goto((tmp_path / "participants" / publication.payables["folder"][0] / "statement.html").as_uri())
    text = tab.locator("body").inner_text()
    # Without a2, all 30 MW of b1 clear, and the curve is at 260 at 64 MW. 30 MW × 260 × 21 days is 163,800.
    for expected in (
        f"Statement for {hostile}",
        publication.result_id,
        "Offer price (CAD/MW-day)\tClearing price (CAD/MW-day)",
        "All periods\t\t\t327,600.00",
        "its offer price of 400.00 CAD/MW-day is above the clearing price of 260.00 CAD/MW-day",
        "15.01 MW is not a whole number of 0.1 MW steps",
    ):
        assert expected in text
