"""The result and the publication of a closed auction. Of two that are made at once, the first to be stored counts."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from auction_engine.bidding import participants, tables
from auction_engine.bidding.auctions import changing
from auction_engine.bidding.database import Database
from auction_engine.bidding.errors import WrongStateError
from auction_engine.bidding.participants import Participant
from auction_engine.publishing.folders import folder_names
from auction_engine.results.published_files import statement_file


@dataclass(frozen=True)
class StoredResult:
    """`is_finished` says that no time limit stopped it."""

    number: int
    is_finished: bool
    document: bytes


def _last_result(connection: sa.Connection, auction_id: str) -> StoredResult | None:
    columns = tables.results.c
    query = sa.select(columns.number, columns.is_finished, columns.document).filter_by(auction_id=auction_id)
    row = connection.execute(query.order_by(columns.number.desc()).limit(1)).first()
    return None if row is None else StoredResult(*row)


def result_of(database: Database, auction_id: str) -> StoredResult | None:
    with database.transaction() as connection:
        return _last_result(connection, auction_id)


def store_result(database: Database, auction_id: str, result: StoredResult) -> StoredResult:
    """Returns the result that counts. This one does only if it is the next in number, and nothing is published."""
    with changing(database, auction_id) as change:
        last = _last_result(change.connection, auction_id)
        if last and (last.number >= result.number or change.auction.state == "published"):
            return last
        change.connection.execute(tables.results.insert().values(auction_id=auction_id, **vars(result)))
        change.log("cleared", is_finished=result.is_finished, result_sha256=hashlib.sha256(result.document).hexdigest())
    return result


def _summary(connection: sa.Connection, auction_id: str) -> str | None:
    summary: str | None = connection.scalar(sa.select(tables.publications.c.summary).filter_by(auction_id=auction_id))
    return summary


def publication_of(database: Database, auction_id: str) -> str | None:
    """What `publish --json` would have printed."""
    with database.transaction() as connection:
        return _summary(connection, auction_id)


def store_publication(
    database: Database, auction_id: str, result_number: int, summary: Mapping[str, Any], files: Mapping[str, bytes]
) -> str:
    """Returns the summary of the publication that counts."""
    with changing(database, auction_id) as change:
        if earlier := _summary(change.connection, auction_id):
            return earlier
        numbers = sa.select(sa.func.max(tables.results.c.number)).where(tables.results.c.auction_id == auction_id)
        if change.connection.scalar(numbers) != result_number:
            raise WrongStateError("The auction was cleared again meanwhile. Review that result, and publish it.")
        text = json.dumps(summary)
        change.connection.execute(tables.publications.insert().values(auction_id=auction_id, summary=text))
        rows = [{"auction_id": auction_id, "place": place, "content": content} for place, content in files.items()]
        change.connection.execute(tables.published_files.insert(), rows)
        change.log("published", result_id=summary["result_id"])
    return text


def published_file(database: Database, auction_id: str, place: str) -> bytes:
    query = sa.select(tables.published_files.c.content).filter_by(auction_id=auction_id, place=place)
    with database.transaction() as connection:
        return bytes(connection.execute(query).scalar_one())


def place_of_statement(database: Database, bidder: Participant) -> str:
    """Registration ends at the close, so the names give the same folders as they did for the publication."""
    with database.transaction() as connection:
        names = [each.name for each in participants.registered(connection, bidder.auction_id)]
    return statement_file(folder_names(names)[bidder.name])
