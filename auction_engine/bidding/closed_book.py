"""A closed auction as the inputs that the commands would take."""

from dataclasses import dataclass

import tomli_w

from auction_engine.bidding import participants, window
from auction_engine.bidding.auctions import StoredAuction
from auction_engine.bidding.book import book_file
from auction_engine.bidding.database import Database
from auction_engine.bidding.times import time_text
from auction_engine.publishing.assembling import Bidding
from auction_engine.support.files import File


@dataclass(frozen=True)
class ClosedBook:
    """The service clears and publishes these very files, and exports them."""

    offers: File
    config: File
    bidding: Bidding


def closed_book(database: Database, auction: StoredAuction) -> ClosedBook:
    standing = window.standing_submissions(database, auction)
    with database.transaction() as connection:
        names = [each.name for each in participants.registered(connection, auction.id)]
    heading = {
        "auction": auction.id,
        "opens_at": time_text(auction.opens_at),
        "closes_at": time_text(auction.closes_at),
        "log_sha256": auction.log_at_close,
    }
    return ClosedBook(
        book_file(auction.rules, [receipt for receipt, _ in standing]),
        File("case.toml", tomli_w.dumps(auction.rules.settings).encode()),
        Bidding(
            heading, {name: {} for name in names} | {receipt["participant"]: reading for receipt, reading in standing}
        ),
    )
