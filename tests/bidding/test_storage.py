"""The storage, alike on SQLite and on PostgreSQL."""

import hashlib
import json
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from subprocess import PIPE
from unittest.mock import patch

import pytest
import rfc8785
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import auction_engine as ae
from auction_engine.bidding import auctions, outcomes, participants, tables, window
from auction_engine.bidding.closed_book import closed_book
from auction_engine.bidding.database import Database
from auction_engine.bidding.errors import NotAllowedError, UnavailableError, WrongStateError
from auction_engine.bidding.outcomes import StoredResult
from auction_engine.bidding.reading import WITHDRAWAL, Bid
from auction_engine.bidding.rules import Rules
from auction_engine.bidding.times import parse_time
from auction_engine.publishing.signing import PrivateKey
from auction_engine.support.files import File
from tests.support.bidding import CONFIG, in_seconds, row
from tests.support.publishing import without
from tests.support.server import eventually

RULES = Rules.of(File("case.toml", CONFIG.encode()))


@pytest.fixture
def database(url):
    with closing(Database(url)) as opened:
        yield opened


def with_bidders(database, count=1, seconds=3600, key=None):
    auction_id = auctions.create(database, RULES, None, parse_time(in_seconds(seconds), ""), key)
    tokens = [participants.register(database, auction_id, f"B{number}", None)[1] for number in range(count)]
    return auction_id, [participants.holder_of(database, token) for token in tokens], tokens


def bid(price):
    terms = {"period": "default", "resource_type": "physical", "lamination": 1, "flag": "partial"}
    return Bid([row("a", 5, price, **terms)], [], {}, [], [])


def everything_in(database):
    with database.transaction() as connection:
        return {table.name: connection.execute(table.select()).all() for table in tables.METADATA.sorted_tables}


def test_the_migrations_give_the_tables_that_the_code_uses_even_if_copies_start_together(url):
    script = f"from auction_engine.bidding.database import Database; print(); input(); Database({url!r})"
    copies = [subprocess.Popen([sys.executable, "-c", script], stdin=PIPE, stdout=PIPE) for _ in range(2)]
    for copy in copies:
        copy.stdout.readline()
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda copy: copy.communicate(b"\n"), copies))
    assert [copy.returncode for copy in copies] == [0, 0]
    with closing(Database(url)) as database, database.transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.METADATA) == []


def test_a_database_of_the_first_schema_opens_and_clears(url):
    """The rows are as schema 0001 stored them. They are put into that schema, which is then brought up to date."""
    stored = json.loads((Path(__file__).parent / "schema-0001.json").read_bytes())
    with patch.object(command, "upgrade", lambda config, _, real=command.upgrade: real(config, "0001")):
        first = Database(url)
    with closing(first), first.transaction(writing=True) as connection:
        for name, rows in stored.items():
            connection.execute(sa.Table(name, sa.MetaData(), autoload_with=connection).insert(), rows)
    with closing(Database(url)) as database:
        auction = auctions.after_the_close(database, stored["auctions"][0]["id"], "clear")
        book = closed_book(database, auction)
    assert ae.clear(book.offers, book.config).awards[["participant", "cleared_mw"]].values.tolist() == [["B0", 5]]


def test_a_later_schema_is_refused_and_no_error_shows_a_password(database, url):
    with database.transaction(writing=True) as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(ae.InputError, match="later release"):
        Database(url)
    wrong = sa.make_url(url).set(password="hunter2").render_as_string(False) if "://" in url else f"{url}/no/such.db"
    for bad in (wrong, "mysql://user:hunter2@127.0.0.1/x", "sqlite://", "://hunter2"):
        with pytest.raises(ae.InputError) as caught:
            Database(bad)
        assert "hunter2" not in str(caught.value)


def test_a_token_is_stored_only_as_a_hash_and_a_given_key_not_at_all(database):
    key = PrivateKey.generate()
    _, (bidder,), (token,) = with_bidders(database, key=key)
    assert not any(secret in str(everything_in(database)) for secret in (token, key.private_bytes_raw().hex()))
    for other in (None, PrivateKey.generate()):
        with pytest.raises(UnavailableError, match="lacks the auction's signing key"):
            window.submit(database, bidder, bid(1), other)
    receipt = json.loads(window.submit(database, bidder, bid(1), key))
    assert receipt.pop("signature") == key.sign(rfc8785.dumps(receipt)).hex()


def test_the_close_is_exact_to_the_microsecond_and_final_even_if_the_clock_goes_back(database, clock):
    auction_id, (bidder,), _ = with_bidders(database)
    closes_at = auctions.find(database, auction_id).closes_at
    clock.at = closes_at - 1
    with pytest.raises(WrongStateError):
        auctions.after_the_close(database, auction_id, "clear")
    assert parse_time(json.loads(window.submit(database, bidder, bid(1), None))["submitted_at"], "") == closes_at - 1
    for clock.at in (closes_at, closes_at - 10**9):
        auctions.after_the_close(database, auction_id, "clear")
        for late in (bid(2), WITHDRAWAL):
            with pytest.raises(WrongStateError):
                window.submit(database, bidder, late, None)


def test_the_close_waits_for_a_submission_that_was_stamped_in_time(database, url, clock, monkeypatch):
    auction_id, (bidder,), _ = with_bidders(database)
    stamped, real = threading.Event(), window.signature_of

    def slow_to_sign(*arguments):
        clock.seconds = 7200
        stamped.set()
        time.sleep(0.3)
        return real(*arguments)

    monkeypatch.setattr(window, "signature_of", slow_to_sign)
    with closing(Database(url)) as other_copy, ThreadPoolExecutor() as threads:
        receipt = threads.submit(window.submit, database, bidder, bid(1), None)
        assert stamped.wait(30)
        standing = window.standing_submissions(other_copy, auctions.after_the_close(other_copy, auction_id, "clear"))
    assert [each for each, _ in standing] == [json.loads(receipt.result())]


def test_in_a_race_across_the_close_the_book_is_just_what_was_acknowledged(database, url, clock):
    auction_id, bidders, _ = with_bidders(database, count=4)
    receipts = {bidder.name: [] for bidder in bidders}

    def keep_bidding(copy, bidder):
        with suppress(WrongStateError):
            for price in range(900):
                receipts[bidder.name].append(json.loads(window.submit(copy, bidder, bid(price), None)))

    with closing(Database(url)) as other, ThreadPoolExecutor(4) as threads:
        running = list(map(partial(threads.submit, keep_bidding), [database, other] * 2, bidders))
        eventually(lambda: sum(map(len, receipts.values())) > 30)
        clock.seconds = 7200
        standing = window.standing_submissions(other, auctions.after_the_close(other, auction_id, "clear"))
    assert [each.result() for each in running] == [None] * 4
    assert [each for each, _ in standing] == [each[-1] for each in receipts.values() if each]

    # The log, checked as the manual describes it.
    log = [json.loads(event.line) for event in sorted(everything_in(database)["events"])]
    for before, event in zip([{"sha256": None, "at": ""}, *log], log, strict=False):
        assert (event["previous"], event["at"] > before["at"]) == (before["sha256"], True)
        assert event["sha256"] == hashlib.sha256(rfc8785.dumps(without(event, "sha256"))).hexdigest()
    issued = {
        hashlib.sha256(rfc8785.dumps(without(each, "signature"))).hexdigest()
        for own in receipts.values()
        for each in own
    }
    assert ({event["receipt_sha256"] for event in log if event["event"] == "submitted"}, log[-1]["event"]) == (
        issued,
        "closed",
    )


def test_a_submission_that_fails_half_way_leaves_nothing_and_gives_no_receipt(database, monkeypatch):
    _, (bidder,), _ = with_bidders(database)
    before = everything_in(database)

    def lost(*_, **__):
        raise sa.exc.OperationalError("INSERT", {}, OSError("The disk is full."))

    monkeypatch.setattr(auctions.Change, "log", lost)
    with pytest.raises(UnavailableError):
        window.submit(database, bidder, bid(1), None)
    assert everything_in(database) == before


def test_a_request_that_was_admitted_under_an_old_token_or_qualification_is_refused(database):
    auction_id, (first, second), _ = with_bidders(database, count=2)
    participants.replace_token(database, auction_id, "B0")
    participants.requalify(database, auction_id, "B1", {"East": 1})
    with pytest.raises(NotAllowedError):
        window.submit(database, first, bid(1), None)
    with pytest.raises(WrongStateError, match="qualified MW changed"):
        window.submit(database, second, bid(1), None)


def test_the_first_result_and_publication_count_and_no_record_can_be_changed(database, clock):
    auction_id, (bidder,), _ = with_bidders(database)
    window.submit(database, bidder, bid(1), None)
    clock.seconds = 7200
    auctions.after_the_close(database, auction_id, "clear")
    stopped, rival, better = StoredResult(1, False, b"a"), StoredResult(1, True, b"b"), StoredResult(2, True, b"c")
    assert [outcomes.store_result(database, auction_id, each) for each in (stopped, rival, better)] == [
        stopped,
        stopped,
        better,
    ]
    with pytest.raises(WrongStateError, match="cleared again"):
        outcomes.store_publication(database, auction_id, 1, {"result_id": "x"}, {"f": b"x"})
    summaries = {
        outcomes.store_publication(database, auction_id, 2, {"result_id": each}, {"f": each.encode()}) for each in "yz"
    }
    assert (len(summaries), outcomes.published_file(database, auction_id, "f")) == (1, b"y")
    assert outcomes.store_result(database, auction_id, StoredResult(3, True, b"d")) == better
    for table in (tables.events, tables.submissions, tables.results):
        for statement in (table.delete(), table.update().values(number=table.c.number + 100)):
            with (
                pytest.raises(sa.exc.DBAPIError, match="append-only"),
                database.transaction(writing=True) as connection,
            ):
                connection.execute(statement)
