"""A sealed-bid auction over HTTP, from its creation to a bidder's check and an auditor's. All offers are synthetic."""

import io
import itertools
import json
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.api.bidding import access
from auction_engine.support.files import File
from tests.support.bidding import CONFIG, KEY, Sealed, bearer, in_seconds, row
from tests.support.paths import example


def problems(answer):
    assert answer.status_code == 422, answer.text
    return [(each["row"], each["column"], each["message"]) for each in answer.json()["problems"]]


def concluded(auction, clock):
    clock.seconds = 7200
    result = auction.ok("operator", "POST", "/clear")
    auction.ok("operator", "POST", "/publish")
    return result


def checked(auction, name, offers=None, receipt=None):
    key = File("key.pem", auction.ok(None, "GET")["public_key_pem"].encode())
    documents = auction.ok(name, "GET", "/statement"), auction.ok(None, "GET", "/public")
    return " ".join(ae.check(*documents, offers, receipt=receipt, key=key).failures)


def reproduce(auction, cli):
    """Runs the commands that the export's own README gives."""
    zipfile.ZipFile(io.BytesIO(auction.ok("operator", "GET", "/export"))).extractall()
    commands = [shlex.split(line)[1:] for line in Path("README.txt").read_text().splitlines() if line.startswith(" ")]
    assert [(run.status, run.err) for run in (cli(*command) for command in commands)] == [(0, "")] * 2
    assert Path("again/result.json").read_bytes() == Path("result.json").read_bytes()


def test_from_registration_to_statements(client, clock, cli):
    auction = Sealed.create(client).register("Acme", "Beta", "Cato", "Idle", East=100, West=30)
    # Acme's file claims the earliest stamp, but the server's clock has Beta first at the price of 250.
    sent = File(
        "acme.csv",
        b"Timestamp;Bid;Zone;Leistung;Price\n2001-01-01 00:00;1;East;50000;100\nsoon;2;East;30000;250\n0;3;East;0;7\n",
    )
    first = auction.submit("Acme", row("1", 5, 1))
    receipts = {"Beta": auction.submit("Beta", row("1", 30, 250)), "Cato": auction.submit("Cato", row("c", 9, 1))}
    reading = {"set": ["input.columns.quantity_mw=Leistung", "input.units.quantity_mw=kW"]}
    receipts["Acme"] = auction.ok("Acme", "PUT", "/offers", files={"offers": (sent.name, sent.data)}, data=reading)
    withdrawal = auction.ok("Cato", "DELETE", "/offers")
    assert (receipts["Acme"]["submission"], receipts["Acme"]["files_sha256"]) == (2, [sent.sha256])
    seen = auction.ok("operator", "GET", "/participants")["participants"]
    assert [each["submitted"] for each in seen] == [True, True, False, False]

    result = concluded(auction, clock)
    awards = {each["offer_id"]: (each["cleared_mw"], each["payment"]) for each in result["periods"][0]["awards"]}
    assert awards == {"Acme/1": (50, 250_000), "2": (0, 0), "Beta/1": (15, 75_000)}
    assert (
        auction.ok("operator", "POST", "/clear", json={"again": True})
        == result
        == auction.ok("operator", "GET", "/result")
    )
    assert auction.ok("operator", "POST", "/publish")["totals"] == [{"currency": "CAD", "amount": 325_000}]

    assert checked(auction, "Acme", sent, receipts["Acme"]) == checked(auction, "Beta", receipt=receipts["Beta"]) == ""
    assert checked(auction, "Cato", receipt=withdrawal) == ""
    assert auction.ok("Idle", "GET", "/statement")["awards"] == []
    assert b"250,000.00" in auction.ok("Acme", "GET", "/statement", params={"format": "html"})
    for name, receipt, message in (
        ("Acme", first, "Unless you have a later receipt"),
        ("Cato", receipts["Cato"], "the statement has no offers"),
        ("Acme", receipts["Beta"], "another participant"),
        ("Beta", receipts["Beta"] | {"offers": [row("1", 30, 249)]}, "valid signature"),
        ("Beta", receipts["Beta"] | {"auction": "0" * 20}, "not of the auction"),
    ):
        assert message in checked(auction, name, receipt=receipt)

    reproduce(auction, cli)
    log = [json.loads(line) for line in Path("events.jsonl").read_text().splitlines()]
    kinds = "created " + "registered " * 4 + "submitted " * 4 + "withdrawn closed cleared published"
    assert [event["event"] for event in log] == kinds.split()
    assert auction.ok(None, "GET", "/public")["bidding"]["log_sha256"] == log[-3]["sha256"]
    assert json.loads(Path("receipts.jsonl").read_text().splitlines()[0]) == first
    Path("receipt.json").write_text(json.dumps(receipts["Beta"]))
    assert (
        cli("check", "published/participants/Beta", "--public", "published/public", "--receipt", "receipt.json").status
        == 0
    )


@pytest.mark.parametrize("name", ["ontario", "linked-seasons", "pjm", "gb"])
def test_an_example_sent_bidder_by_bidder_clears_as_its_file_does(client, clock, cli, name):
    offers, config = example(name)
    book = pd.read_csv(offers, dtype=str).drop(columns="timestamp", errors="ignore")
    auction = Sealed.create(client, config.read_text(encoding="utf-8")).register(*book["participant"].unique())
    sent = {bidder: File("own.csv", rows.to_csv(index=False).encode()) for bidder, rows in book.groupby("participant")}
    receipts = {
        bidder: auction.ok(bidder, "PUT", "/offers", files={"offers": file.data}) for bidder, file in sent.items()
    }
    stamped = book.assign(timestamp=[receipts[bidder]["submitted_at"] for bidder in book["participant"]])
    assert concluded(auction, clock)["periods"] == ae.clear(stamped, config).to_dict()["periods"]
    assert {checked(auction, bidder, file, receipts[bidder]) for bidder, file in list(sent.items())[:3]} == {""}
    reproduce(auction, cli)


def test_no_bidders_text_can_stop_the_clearing_or_change_in_the_book(client, clock, cli):
    names = ["=cmd|' /C calc'!A0", "Total", "<b>A/B</b>", 'Zoë, "Ltd"']
    config = CONFIG + "\n".join(f"periods.{name} = {{}}" for name in "abcd")
    auction = Sealed.create(client, config).register(*names)
    receipts = {}
    for name, periods in zip(names, ("ab", "cd", "ac", "bd"), strict=True):
        rows = [row("same", 5, 10, period=period, linked="yes") for period in periods]
        receipts[name] = auction.submit(
            name, *rows, row("Total", 10, 20, period=periods[0]), row("-1", 1, 0, period="a")
        )
    awards = [award for period in concluded(auction, clock)["periods"] for award in period["awards"]]
    assert (len(awards), {award["participant"] for award in awards}) == (16, set(names))
    assert {checked(auction, name, receipt=receipts[name]) for name in names} == {""}
    reproduce(auction, cli)


def test_an_auction_without_offers_is_published_and_one_that_cannot_clear_is_still_exported(client, clock, cli):
    empty, short = Sealed.create(client), Sealed.create(client, CONFIG.replace("business_days", "min_mw"))
    assert concluded(empty, clock)["periods"][0]["cleared_mw"] == 0
    reproduce(empty, cli)
    assert short.send("operator", "POST", "/clear").json()["shortfall_mw"] == 20
    assert "result.json" not in zipfile.ZipFile(io.BytesIO(short.ok("operator", "GET", "/export"))).namelist()


def test_a_bidder_sees_every_problem_at_once_and_keeps_its_earlier_offers(client):
    config = CONFIG + "derating = { gas = 0.9 }\nperiods = { winter = {} }"
    auction = Sealed.create(client, config).register("Acme", East=30)
    usual = {"participant": "Acme", "period": "winter", "technology": "gas"}
    kept = auction.submit("Acme", *(row(name, 30, 10, **usual, exclusive_group="g") for name in "ab"))
    faulty = [
        row("a", 2.55, 10),
        row("b", 5, 10, participant="Beta"),
        row("c", 5, 10, period="summer"),
        row("d", 5, 10, zone="West"),
        row("Beta/e", 5, 10),
        row("f", 5, -5_000.01),
        row("g", 5, 10, derating=1),
        row("h", 5, 10, technology=""),
        row("i", 2.5, "ten"),
    ]
    found = problems(auction.send("Acme", "PUT", "/offers", json={"offers": [usual | each for each in faulty]}))
    columns = [
        "quantity_mw",
        "participant",
        "period",
        "zone",
        "offer_id",
        "price",
        "derating",
        "technology",
        "price",
        "quantity_mw",
    ]
    assert [(at, column) for at, column, _ in found] == list(zip([*range(1, 10), 9], columns, strict=True))
    assert found[-1][2] == "You offer 30.1 MW in the zone 'East' for 'winter', and are qualified for 30 MW there."
    assert auction.ok("Acme", "GET", "/offers")["receipt"] == kept


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"offers": "mw,price,zone\n"}, "holds no offer"),
        ({"offers": [row("a", 5, 1)], "set": ["market.step_mw=0.01"]}, "cannot set this"),
        ({"offers": [row("a", 5, 1)], "set": {"input.reject_invalid": True}}, "cannot set this"),
        ({"offers": [row("a", 5, 1)], "set": ["demand.file=case.toml"]}, "A bidder cannot set this"),
        ({"offers": [row(name, 5, 1, flag="full", bundle="b") for name in "ab"]}, "cannot be combined"),
        ({"offers": [row(name, 9e7, 1) for name in "ab"]}, "steps of MW"),
        ({"offers": "mw,price,zone\n" + "1,1,East\n" * 20_001}, "may have 20,000"),
    ],
)
def test_submissions_that_are_refused(client, body, message):
    auction = Sealed.create(client, CONFIG.replace("business_days", "budget")).register("Acme")
    assert message in problems(auction.send("Acme", "PUT", "/offers", json=body))[0][2]


def test_a_submission_whose_answer_was_lost_is_stored_once_and_acknowledged_even_after_the_close(client, clock):
    auction, key = Sealed.create(client).register("Acme"), {"Idempotency-Key": "try-1"}
    receipt = auction.submit("Acme", row("a", 5, 1), headers=key)
    for clock.seconds in (0, 7200):
        assert auction.submit("Acme", row("a", 5, 1), headers=key) == receipt
        for method, body in (("PUT", {"offers": [row("a", 5, 2)]}), ("DELETE", None)):
            assert auction.send("Acme", method, "/offers", json=body, headers=key).status_code == 409
    late = auction.send(
        "Acme", "PUT", "/offers", json={"offers": [row("a", 5, 1)]}, headers={"Idempotency-Key": "try-2"}
    )
    assert (late.status_code, "closed at" in late.json()["detail"]) == (409, True)


def test_the_receipt_warns_of_laminations_above_a_price_cap(client):
    auction = Sealed.create(client, CONFIG.replace("max_mw = 20", "price_cap = 300")).register("Acme")
    at_the_caps = [row("a", 5, 500), row("b", 5, 300, "West")]
    assert auction.submit("Acme", *at_the_caps)["warnings"] == []
    (warning,) = auction.submit("Acme", *at_the_caps, row("a", 5, 500.01), row("b", 5, 300.01, "West"))["warnings"]
    assert warning.startswith("2 laminations are priced above")


@pytest.mark.parametrize(("name", "offer_id"), [("Acme", "x" * 496), ("#N", "A"), ("#DIV", "0!")], ids=range(3))
def test_an_id_that_the_book_could_not_hold_after_its_bidders_name_is_refused(client, name, offer_id):
    auction = Sealed.create(client).register(name)
    ((_, column, _),) = problems(auction.send(name, "PUT", "/offers", json={"offers": [row(offer_id, 5, 1)]}))
    assert column == "offer_id"
    assert auction.send("operator", "POST", "/participants", json={"name": "#N/A"}).status_code == 422


def test_the_longest_shared_id_clears_and_a_blank_attribute_checks(client, clock):
    config = CONFIG + "limits.imports = { max_mw = 9, where = { interface = ['Quebec'] } }"
    auction = Sealed.create(client, config).register("Acme", "Beta")
    receipts = {
        name: auction.submit(name, row("x" * 495, "5", "2.50", interface=interface))
        for name, interface in (("Acme", ""), ("Beta", "Quebec"))
    }
    clock.seconds = 7200
    assert auction.ok("operator", "POST", "/clear")["periods"][0]["cleared_mw"] == 10
    auction.ok("operator", "POST", "/publish")
    for name, receipt in receipts.items():
        verdict = ae.check(auction.ok(name, "GET", "/statement"), auction.ok(None, "GET", "/public"), receipt=receipt)
        assert verdict.failures == ()


def test_typed_rows_have_a_decimal_point_and_no_fix_asks_a_bidder_to_change_the_settings(client):
    auction = Sealed.create(client, CONFIG.replace("business_days", "price_decimals = 3, business_days"))
    assert auction.register("Acme").submit("Acme", row("a", "50", "2.591"))["offers"][0]["price"] == 2.591
    rows = [row("a", 5.05, 1), row("b", 5, 1.0005), row("c", 0.5, 1), row("d", 5, 1, "Eats"), row("e", 5, 1, "Moon")]
    fixes = [each["fix"] for each in auction.send("Acme", "PUT", "/offers", json={"offers": rows}).json()["problems"]]
    assert fixes[:4] == ["Round it to 5 or 5.1.", "Round it.", "Offer at least 1 MW in it.", "Did you mean 'East'?"]
    assert "[zones]" not in fixes[4]


def test_each_token_has_limits_on_size_and_rate(client, monkeypatch):
    auction = Sealed.create(client).register("Acme", "Beta")
    assert auction.send("Acme", "PUT", "/offers", files={"offers": b" " * (4 * 2**20 + 1)}).status_code == 413
    monkeypatch.setattr(access, "monotonic", itertools.repeat(access.monotonic()).__next__)
    statuses = [auction.send("Beta", "GET", "/participants") for _ in range(access.BURST + 1)]
    assert ([each.status_code for each in statuses[-2:]], statuses[-1].headers["retry-after"]) == ([403, 429], "1")
    assert auction.submit("Acme", row("a", 5, 1))["submission"] == 1


def test_the_notice_says_what_a_named_limit_covers_and_names_no_bidder(client):
    auction = Sealed.create(client, opens_at=in_seconds(600))
    where = '{ zone = ["East", "West"], hours = { min = 2, max = 4 }, participant = "Acme" }'
    auction.ok("operator", "PATCH", json={"config": f"{CONFIG}\n[limits.short]\nmax_mw = 9\nwhere = {where}"})
    (period,) = auction.ok(None, "GET")["periods"]
    assert [row["covers"] for row in period["limits"] if "covers" in row] == [
        "offers whose 'zone' is 'East' or 'West', and whose 'hours' is at least 2 and at most 4, "
        "and whose 'participant' is one that the operator chose"
    ]


def test_the_settings_are_public_before_the_opening_and_fixed_from_then_on(client, clock):
    auction = Sealed.create(client, opens_at=in_seconds(600)).register("Acme", West=5)
    auction.ok("operator", "PATCH", json={"config": CONFIG.replace("max_mw = 20", "max_mw = 25")})
    (period,) = auction.ok(None, "GET")["periods"]
    assert (period["demand"][-1], period["limits"][-1]["max_mw"]) == ({"mw": 90, "price": 0}, 25)
    assert (
        "is unknown"
        in problems(auction.send("operator", "PATCH", json={"config": CONFIG.replace("West", "South")}))[0][2]
    )
    clock.seconds = 1200
    for change in ({"config": CONFIG}, {"opens_at": in_seconds(3000)}, {"closes_at": in_seconds(3000)}):
        assert auction.send("operator", "PATCH", json=change).status_code == 409
    auction.submit("Acme", row("a", 5, 1, zone="West"))
    statuses = [
        auction.send("operator", "PATCH", "/participants", json={"name": "Acme", "qualified_mw": {"West": mw}})
        for mw in (4, 6)
    ]
    assert [each.status_code for each in statuses] == [409, 200]


@pytest.mark.parametrize(
    ("path", "body", "status", "message"),
    [
        ("", {"closes_at": "2099-01-15T17:00"}, 422, "with a time zone"),
        ("", {"closes_at": "2001-01-15T17:00Z"}, 422, "close before it opens"),
        ("", {"config": "title = 'x'"}, 422, "no demand curve"),
        ("", {"config": CONFIG + "limits.x = { where.offer_id = 'a', max_mw = 1 }"}, 422, "choose their own"),
        ("", {"config": "demand.file = 'pyproject.toml'"}, 422, "cannot name one on the server"),
        ("/participants", {"name": " ACME"}, 409, "registered already"),
        ("/participants", {"name": "beta"}, 422, "have a limit for 'Beta'"),
        ("/participants", {"name": "a\0b"}, 422, "cannot be a bidder's name"),
        ("/participants", {"name": " "}, 422, "cannot be a bidder's name"),
        ("/participants", {"name": "C", "qualified_mw": {"east": 5}}, 422, "East"),
        ("/participants", {"name": "C", "qualified_mw": {"East": -5}}, 422, "zones and their MW"),
        ("/tokens", {"name": "Nobody"}, 404, "No bidder"),
    ],
)
def test_what_the_operator_is_refused(client, path, body, status, message):
    if path:
        answer = Sealed.create(client).register("Acme").send("operator", "POST", path, json=body)
    else:
        answer = client.post(
            "/v1/auctions", json={"config": CONFIG, "closes_at": in_seconds(60)} | body, headers=bearer(KEY)
        )
    assert (answer.status_code, message in answer.json()["detail"]) == (status, True), answer.text
