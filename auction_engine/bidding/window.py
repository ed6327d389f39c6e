"""Submissions: stamping and storing them while the window is open, and who may read them."""

import hashlib
import json
from typing import Any

import sqlalchemy as sa

from auction_engine.bidding import participants, tables
from auction_engine.bidding.auctions import StoredAuction, changing
from auction_engine.bidding.database import Database
from auction_engine.bidding.errors import WrongStateError
from auction_engine.bidding.participants import Participant
from auction_engine.bidding.reading import Bid
from auction_engine.bidding.times import time_text
from auction_engine.publishing.documents import FORMAT, document_bytes, signed_content
from auction_engine.publishing.signing import PrivateKey, signature_of

MAX_SUBMISSIONS = 1_000


def submit(
    database: Database, bidder: Participant, bid: Bid, key: PrivateKey | None, idempotency_key: str | None = None
) -> str:
    """Puts a bid in the place of the bidder's last, and returns the receipt once that is on disk.

    The stamp is read under the auction's lock, which the close takes too. So a submission is either stamped before the
    close and in the book, or refused. A bid without offers is a withdrawal.
    """
    with changing(database, bidder.auction_id) as change:
        auction = change.auction
        if receipt := _receipt_for(change.connection, bidder, idempotency_key):
            if json.loads(receipt)["offers"] != bid.offers:
                raise WrongStateError("This Idempotency-Key belongs to an earlier request with other offers.")
            return receipt
        auction.require("open", to="submit or withdraw offers")
        participants.require_unchanged(change, bidder)
        last = participants.last_submission(change.connection, bidder)
        number = last.number + 1 if last else 1
        if not bid.offers and not (last and last.has_offers):
            raise WrongStateError("You have no offers to withdraw.")
        if bid.offers and number > MAX_SUBMISSIONS:
            raise WrongStateError(f"You have submitted {MAX_SUBMISSIONS:,} times, which is the most. You may withdraw.")
        document = _receipt(auction, bidder, number, bid)
        content = signed_content(document)
        receipt = document_bytes(document | {"signature": signature_of(content, auction.signing_key(key))}).decode()
        row = {"number": number, "stamped_at": auction.now, "has_offers": bool(bid.offers), "receipt": receipt}
        row |= {"participant_id": bidder.id, "idempotency_key": idempotency_key, "reading": json.dumps(bid.reading)}
        change.connection.execute(tables.submissions.insert().values(row))
        details = {
            "participant": bidder.name,
            "submission": number,
            "receipt_sha256": hashlib.sha256(content).hexdigest(),
        }
        change.log("submitted" if bid.offers else "withdrawn", **details)
    return receipt


def _receipt(auction: StoredAuction, bidder: Participant, number: int, bid: Bid) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "kind": "receipt",
        "auction": auction.id,
        "title": auction.rules.title,
        "participant": bidder.name,
        "submission": number,
        "submitted_at": time_text(auction.now),
        "files_sha256": bid.files,
        "warnings": bid.warnings,
        "notes": bid.notes,
        "offers": bid.offers,
        "public_key": auction.public_key,
    }


def _receipt_for(connection: sa.Connection, bidder: Participant, idempotency_key: str | None) -> str | None:
    if idempotency_key is None:
        return None
    columns = tables.submissions.c
    query = sa.select(columns.receipt).filter_by(participant_id=bidder.id, idempotency_key=idempotency_key)
    receipt: str | None = connection.scalar(query.where(columns.number >= bidder.readable_from))
    return receipt


def earlier_receipt(database: Database, bidder: Participant, idempotency_key: str | None) -> str | None:
    """The receipt of a request that was stored, although its answer may have been lost."""
    with database.transaction() as connection:
        return _receipt_for(connection, bidder, idempotency_key)


def own_standing(database: Database, auction: StoredAuction, bidder: Participant) -> dict[str, Any]:
    """A bidder's last submission. `offers` is None while that is sealed against a token that the operator replaced."""
    with database.transaction() as connection:
        last = participants.last_submission(connection, bidder)
        standing = {"participant": bidder.name, "submitted_at": last and time_text(last.stamped_at)}
        if last is None or (last.number < bidder.readable_from and not auction.has_closed):
            return standing | {"offers": None if last and last.has_offers else [], "receipt": None}
        query = sa.select(tables.submissions.c.receipt).filter_by(participant_id=bidder.id, number=last.number)
        receipt = json.loads(connection.execute(query).scalar_one())
    return standing | {"offers": receipt["offers"], "receipt": receipt}


def _last_submissions(auction_id: str, *columns: sa.ColumnElement[Any]) -> sa.Select[Any]:
    bidders, every, other = tables.participants, tables.submissions, tables.submissions.alias()
    last = sa.select(sa.func.max(other.c.number)).where(other.c.participant_id == bidders.c.id).scalar_subquery()
    joined = bidders.join(every, (every.c.participant_id == bidders.c.id) & (every.c.number == last))
    return sa.select(bidders.c.name, *columns).select_from(joined).where(bidders.c.auction_id == auction_id)


def who_has_submitted(database: Database, auction_id: str) -> list[dict[str, Any]]:
    """All that the operator sees before the close."""
    columns = tables.submissions.c
    with database.transaction() as connection:
        rows = connection.execute(_last_submissions(auction_id, columns.stamped_at).where(columns.has_offers))
        stamps = {row.name: time_text(row.stamped_at) for row in rows}
        bidders = participants.registered(connection, auction_id)
    return [
        {"name": each.name, "qualified_mw": each.qualified_mw, "submitted": each.name in stamps}
        | {"submitted_at": stamps.get(each.name)}
        for each in bidders
    ]


def standing_submissions(database: Database, auction: StoredAuction) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Each bidder's last receipt, with the settings that read its file, in order of name."""
    assert auction.log_at_close, "The book is sealed until the close is on record."
    columns = tables.submissions.c
    with database.transaction() as connection:
        rows = connection.execute(_last_submissions(auction.id, columns.receipt, columns.reading)).all()
    return [(json.loads(row.receipt), json.loads(row.reading)) for row in sorted(rows, key=lambda row: row.name)]
