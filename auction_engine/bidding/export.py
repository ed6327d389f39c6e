"""A closed auction as one archive, from which the commands give the same result with no service."""

import io
import zipfile
from collections.abc import Iterator

import sqlalchemy as sa

from auction_engine.bidding import outcomes, tables
from auction_engine.bidding.auctions import StoredAuction
from auction_engine.bidding.closed_book import closed_book
from auction_engine.bidding.database import Database

_README = """The sealed-bid auction {id}, as auction-engine exported it. It is confidential: it shows every offer.

To clear it again, and to check the stored result:

    auction-engine clear {offers} --config case.toml --out again
    auction-engine verify result.json --offers {offers} --config case.toml{published}

events.jsonl is the log. receipts.jsonl has every submission and withdrawal, of which each bidder's last counts.
"""


def export_archive(database: Database, auction: StoredAuction) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for place, data in _files(database, auction):
            archive.writestr(place, data)
    return content.getvalue()


def _files(database: Database, auction: StoredAuction) -> Iterator[tuple[str, bytes]]:
    book = closed_book(database, auction)
    yield from ((file.name, file.data) for file in (book.offers, book.config))
    files, events, submissions = tables.published_files.c, tables.events.c, tables.submissions.c
    with database.transaction() as connection:
        published = connection.execute(sa.select(files.place, files.content).filter_by(auction_id=auction.id)).all()
    yield from ((f"published/{place}", content) for place, content in sorted(map(tuple, published)))
    # What is published never changes, and the log only grows, so in this order all three agree.
    if result := outcomes.result_of(database, auction.id):
        yield "result.json", result.document
    with database.transaction() as connection:
        lines = connection.scalars(
            sa.select(events.line).filter_by(auction_id=auction.id).order_by(events.number)
        ).all()
        query = sa.select(submissions.receipt).join(tables.participants).filter_by(auction_id=auction.id)
        receipts = connection.scalars(query.order_by(submissions.stamped_at)).all()
    yield "events.jsonl", "".join(f"{line}\n" for line in lines).encode()
    yield "receipts.jsonl", "".join(receipt.replace("\n", "") + "\n" for receipt in receipts).encode()
    options = " --published published" * bool(published)
    yield "README.txt", _README.format(id=auction.id, offers=book.offers.name, published=options).encode()
