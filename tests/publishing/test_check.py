"""An honest publication passes every bidder's check, and a dishonest one with sound hashes does not."""

import random
from contextlib import suppress
from itertools import count

import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.support.files import File
from tests.support.books import SLOPE, book
from tests.support.market_rules import RULES, mixes, ruled_auction
from tests.support.publishing import own, public, published, resealed, statements
from tests.support.realistic import realistic_auction
from tests.support.refined import FEATURES, refined_auction


def assert_all_pass(auction_of):
    """Takes the first seed that gives a feasible auction."""
    for offers, settings in map(auction_of, count()):
        with suppress(ae.InfeasibleError):
            files = published(offers, settings)
            break
    assert set(statements(files)) == set(offers["participant"])
    for name, statement in statements(files).items():
        assert ae.check(statement, public(files), own(offers, name)).failures == ()


@pytest.mark.parametrize("rules", [*((rule,) for rule in RULES), *mixes(6, seed=18)], ids="-".join)
def test_honest_statements_pass_under_every_rule(rules):
    assert_all_pass(lambda seed: ruled_auction(seed, rules, offers=9, largest=300, step_mw=0.1))


@pytest.mark.parametrize("seed", range(4))
def test_honest_statements_pass_for_the_refined_product_and_at_real_magnitudes(seed):
    assert_all_pass(lambda more: realistic_auction(seed + 4 * more, 30))
    assert_all_pass(lambda more: refined_auction(more, random.Random(seed).sample(FEATURES[2:], 4), 10, 10))


def row(document, table, **cells):
    return next(each for each in document[table] if cells.items() <= each.items())


def acme(table, where, **cells):
    return lambda _, statements: row(statements["Acme"], table, **where).update(cells)


def period(table=None, where=(), **cells):
    def change(public, _):
        (first,) = public["periods"]
        (row(first, table, **where) if table else first).update(cells)

    return change


def both(*changes):
    return lambda *documents: [change(*documents) for change in changes]


A1, A2, WEST = {"offer_id": "a1"}, {"offer_id": "a2"}, {"limit": "zone West"}

CHEATS = {
    "its price as 100.02 CAD/MW-day in the statement, and as 100.01 CAD/MW-day in your files": acme(
        "offers", A1, price=100.02
    ),
    "was refused by the statement": acme("offers", A1, outcome="refused"),
    "does not have one award": lambda _, statements: statements["Acme"]["awards"].pop(),
    "its price as 100 CAD/MW-day, and it should be 100.01 CAD/MW-day": acme("laminations", A1, price=100.0),
    "gives its derating as 0.5, and it should be 1.": acme("awards", A1, derating=0.5),
    "is full, and clears only in part": acme("laminations", A2, cleared_mw=14.0, firm_mw=14.0),
    "an earlier one did not clear in full": acme("laminations", A2, cleared_mw=0.0, firm_mw=0.0),
    "not a whole part of its 30 MW": acme("laminations", A1, cleared_mw=31.0, firm_mw=31.0),
    "less than the minimum award": acme("laminations", A1, cleared_mw=0.5, firm_mw=0.5),
    "'Above a price cap', which is untrue": acme("laminations", A1 | {"lamination": 2}, reason="above_cap"),
    "'Above the price', which is untrue": acme("laminations", A2 | {"lamination": 2}, reason="above_price"),
    "'Blocked by a limit', which is untrue": acme(
        "laminations", A1 | {"lamination": 2}, reason="blocked_by_limit", limit="participant Acme in East"
    ),
    "'nonsense', which is untrue": acme("laminations", A1 | {"lamination": 2}, reason="nonsense"),
    "'Not tried within the time limit', which is untrue": acme(
        "laminations", A1 | {"lamination": 2}, reason="search_stopped"
    ),
    "should have cleared further": both(
        *(acme(table, A1, cleared_mw=20.0, firm_mw=20.0) for table in ("awards", "laminations")),
        acme("laminations", A1, reason="marginal", explanation="It is marginal."),
        acme("laminations", A1 | {"lamination": 2}, reason="behind_earlier_lamination"),
    ),
    "clears above its price": acme("awards", A1, price=99.0),
    "in ways that no publication does": lambda public, _: public["settings"]["input"].update(footer_rows=1),
    "status is not that of its periods": period(status="time_limit"),
    "lost with no explanation": acme("laminations", A1 | {"lamination": 2}, explanation=None),
    "above its maximum of 25 MW": acme("limits", {}, max_mw=25.0),
    "the public prices give 250.3": acme("awards", A1, price=250.29, payment=30 * 250.29 * 21),
    "its payment as 157,688.99 CAD, and it should be 157,689 CAD": acme("awards", A1, payment=157_688.99),
    "its make-whole payment as 5 CAD, and it should be 0 CAD": acme("awards", A1, make_whole=5.0),
    "period 'default' gives its cleared quantity as 49 MW": acme("periods", {}, cleared_mw=49.0),
    "do not follow from the payments": acme("payables", {}, amount=208_109.99),
    "The demand curve is not": period("demand", {"mw": 90}, mw=91.0),
    "The period gives its length as 20 business days": period(period_length=20.0),
    "The period gives its firm quantity as 66 MW": period(firm_mw=66.0),
    "The period gives its cost as 1 CAD": period(cost=1.0),
    "The period gives its payment as 1 CAD": period(payment=1.0, cost=1.0),
    "which the settings do not give": period("limits", WEST, max_mw=25.0),
    "holds 21 MW, above its maximum": period("limits", WEST, firm_mw=21.0),
    "with no maximum binding": period("limits", WEST, reached=False),
    "with no minimum binding": period("limits", WEST, price=300.0),
    "Zone 'East' gives its price as 250 CAD/MW-day": period("zones", {"zone": "East"}, price=250.0),
    "below the demand curve's 250": both(
        period(system_price=200.0), period("limits", {"limit": "system"}, price=200.0)
    ),
    "The payables come to": lambda public, _: public["payables"]["totals"][0].update(amount=1.0),
    "settings cannot be read": lambda public, _: public["settings"].update(demand={"file": "curve.json"}),
}


@pytest.fixture(scope="module")
def files(auction):
    return published(*auction)


@pytest.mark.parametrize("message", CHEATS)
def test_a_dishonest_operator_is_caught(auction, files, message):
    files = resealed(files, CHEATS[message])
    failures = ae.check(statements(files)["Acme"], public(files), own(auction[0], "Acme")).failures
    assert message in " ".join(failures)


def test_a_link_a_bundle_or_a_group_that_the_awards_break_is_caught():
    def offer(name, price, period, **terms):
        blank = {"linked": "no", "bundle": "", "exclusive_group": ""}
        return name, [(5, price, "full")], {"participant": "Acme", "period": period} | blank | terms

    offers = book(
        *(offer("link", 10, period, linked="yes") for period in "sw"),
        *(offer(name, 10, "s", bundle="b") for name in ("b1", "b2")),
        *(offer(name, price, "s", exclusive_group="g") for name, price in (("g1", 10), ("g2", 20))),
    )

    def awarded(name, mw):
        return both(
            *(acme(table, {"offer_id": name}, cleared_mw=mw, firm_mw=mw) for table in ("awards", "laminations"))
        )

    honest = published(offers, SLOPE)
    for message, change in {
        "other MW in one period": awarded("link", 0.0),
        "clears only in part": awarded("b1", 0.0),
        "More than one offer clears": awarded("g2", 5.0),
        "The bundle 'b' gives its make-whole payment as 1,": acme("awards", {"offer_id": "b1"}, make_whole=1.0),
    }.items():
        files = resealed(honest, change)
        assert message in " ".join(ae.check(statements(files)["Acme"], public(files), offers).failures)


@pytest.mark.parametrize(
    ("reading", "price"),
    [
        ({"footer_rows": 1}, None),
        ({"where": {"price": {"max": 15}}}, None),
        ({"values": {"price": {"20": "450"}}}, 450),
    ],
)
def test_the_operators_reading_cannot_explain_away_a_sound_offer(reading, price):
    sent = csv("Acme.csv", "participant,offer_id,mw,price\nAcme,a,30,10\nAcme,b,10,20\n")
    files = published(sent, SLOPE | {"input": reading})
    documents = statements(files)["Acme"], public(files)
    failures = ae.check(*documents, sent).failures
    assert ("price as 450 per MW-day in the statement" if price else "and not in the statement") in failures[0]
    assert "give the same with --set" in failures[-1]
    assert ae.check(*documents, sent, overrides={f"input.{key}": value for key, value in reading.items()})


def test_what_the_whole_book_settled_and_what_the_operator_mended_still_pass():
    head, mine = (
        "timestamp;participant;offer_id;mw;price\n",
        "01/02/2026 09:00;Acme;old;5;1,250\n01/02/2026 09:00;Acme;b;5;4O\n",
    )
    values = {"offer_id": {"old": "new"}, "price": {"4O": "40", "77,7I": "77,71"}, "participant": {"Bor plc": "Bor"}}
    files = published(
        csv("all.csv", f"{head}{mine}13/02/2026 09:00;Bor plc;c;2,5;77,7I\n"), SLOPE | {"input": {"values": values}}
    )
    assert ae.check(statements(files)["Acme"], public(files), csv("mine.csv", head + mine)).failures == ()
    assert statements(files)["Acme"]["readings"][0]["input"] == {
        "values": {"offer_id": {"old": "new"}, "price": {"4O": "40"}}
    }


def test_it_says_what_only_an_auditor_can_confirm(auction, files):
    verdict = ae.check(statements(files)["Beta"], public(files), auction[0])
    assert (verdict.passed, len(verdict.confirmed)) == (True, 5)
    assert "more welfare" in verdict.unconfirmed[0]
    assert "an offer set the system price" in " ".join(verdict.unconfirmed)
    assert "'Acme', 'Cato', 'Dune' in your files are not part" in " ".join(verdict.notes)


def csv(name, text):
    return File(name, text.encode())


def test_each_bidder_checks_the_very_file_that_it_sent():
    sent = {
        "Acme": csv("Acme.csv", "offer_id;Leistung;Preis\n1;1500;10,5\n2;2500;30\n"),
        "Beta": csv("Beta.csv", "offer_id,cumulative_mw,price\n1,5,10\n1,12,600\n2,0,5\n3,2.55,7\n"),
        "Cato": csv("Cato.csv", "offer_id,mw1,price1,mw2,price2\n1,3,20,4,25\n"),
    }
    acme = {"columns": {"quantity_mw": "Leistung", "price": "Preis"}, "units": {"quantity_mw": "kW"}}
    files_read = {"Acme.csv": acme, "Cato.csv": {"wide_mw": "own"}}
    files = published(list(sent.values()), SLOPE | {"input": {"files": files_read, "reject_invalid": True}})
    for name, statement in statements(files).items():
        assert ae.check(statement, public(files), File("copy.csv", sent[name].data)).failures == ()
    assert "Leistung" in ae.check(statements(files)["Acme"], public(files), sent["Acme"]).notes[-1]
    assert "Leistung" not in str([public(files), statements(files)["Beta"]])
    outcomes = [each["outcome"] for each in statements(files)["Beta"]["offers"]]
    assert sorted(outcomes) == ["empty", "entered", "entered", "refused"]
    assert not ae.check(
        statements(files)["Beta"], public(files), csv("Beta.csv", sent["Beta"].data.decode().replace("2.55", "2.65"))
    )


def test_ids_that_the_engine_made_up_and_stamps_that_the_operator_added_do_not_matter():
    offers = pd.DataFrame({"participant": ["A"] * 12 + ["B"], "quantity_mw": 5, "price": range(13)})
    files = published(offers.assign(timestamp="2026-11-18T09:00:00Z"), SLOPE)
    verdict = ae.check(statements(files)["B"], public(files), own(offers, "B").drop(columns="participant"))
    assert statements(files)["B"]["awards"][0]["offer_id"] == "B-01"
    assert (verdict.failures, "No time stamps" in verdict.notes[-1]) == ((), True)


def test_a_replaced_submission_is_committed_to_and_explained():
    offers = pd.concat([book(("x", [(5, 10)])), book(("y", [(5, 9)]), ("x", [(6, 11)]))])
    files = published(offers, SLOPE | {"input": {"resubmitted": "latest"}})
    statement = statements(files)["Px"]
    assert "A later submission" in statement["refused"][0]["explanation"]
    assert ae.check(statement, public(files), own(offers, "Px"))
    assert not ae.check(statement, public(files), own(offers, "Px")[:1])
