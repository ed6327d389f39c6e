"""A stored auction: its stage, the lock under which it changes, and its log."""

import hashlib
import json
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import sqlalchemy as sa

from auction_engine.bidding import tables
from auction_engine.bidding.database import Database
from auction_engine.bidding.errors import NotFoundError, UnavailableError, WrongStateError
from auction_engine.bidding.rules import Rules
from auction_engine.bidding.times import time_text
from auction_engine.publishing.canonical_json import canonical
from auction_engine.publishing.signing import PrivateKey, public_key_of
from auction_engine.support.errors import bad_input

State = Literal["scheduled", "open", "closed", "cleared", "published"]

_ID_BYTES = 10
_ID = re.compile(f"[0-9a-f]{{{2 * _ID_BYTES}}}")
_rules_from = lru_cache(maxsize=32)(Rules.from_json)


@dataclass(frozen=True)
class StoredAuction:
    """An auction as it stood at `now`. That never goes back before its last event, even if the clock does."""

    id: str
    opens_at: int
    closes_at: int
    rules: Rules
    public_key: str
    private_key: str | None
    log_at_close: str | None
    state: State
    now: int

    @property
    def has_closed(self) -> bool:
        return self.state not in ("scheduled", "open")

    def signing_key(self, given: PrivateKey | None) -> PrivateKey:
        """Its own key, or else the one that this copy of the service was `given`, if it is the right one."""
        key = PrivateKey.from_private_bytes(bytes.fromhex(self.private_key)) if self.private_key else given
        if key is None or public_key_of(key) != self.public_key:
            raise UnavailableError("This copy of the service lacks the auction's signing key. Start it with --key.")
        return key

    def require(self, *states: State, to: str) -> None:
        if self.state not in states:
            since = {
                "scheduled": f"opens at {time_text(self.opens_at)}",
                "open": f"is open until {time_text(self.closes_at)}",
            }
            later = {"closed": "and is not yet cleared", "cleared": "and is cleared", "published": "and is published"}
            stage = since.get(self.state) or f"closed at {time_text(self.closes_at)} {later[self.state]}"
            raise WrongStateError(f"This is not the time to {to}. The auction {stage}.")


@dataclass
class Change:
    """A transaction that holds an auction's lock. Changes to one auction therefore happen one after another."""

    connection: sa.Connection
    auction: StoredAuction

    def log(self, event: str, **details: Any) -> str:
        """Adds an event, and returns its hash, which covers all before it."""
        last = _last_event(self.connection, self.auction.id)
        number, previous = (last.number + 1, last.sha256) if last else (1, None)
        entry = {"number": number, "at": time_text(self.auction.now), "event": event, **details, "previous": previous}
        sha256 = hashlib.sha256(canonical(entry)).hexdigest()
        row = {"number": number, "stamped_at": self.auction.now, "line": json.dumps(entry | {"sha256": sha256})}
        self.connection.execute(tables.events.insert().values(auction_id=self.auction.id, sha256=sha256, **row))
        return sha256

    def update(self, **columns: Any) -> None:
        self.connection.execute(tables.auctions.update().filter_by(id=self.auction.id).values(**columns))


def _last_event(connection: sa.Connection, auction_id: str) -> Any:
    columns = tables.events.c
    query = sa.select(columns.number, columns.stamped_at, columns.sha256).filter_by(auction_id=auction_id)
    return connection.execute(query.order_by(columns.number.desc()).limit(1)).first()


def _read(database: Database, connection: sa.Connection, auction_id: str, *, lock: bool) -> StoredAuction:
    query = sa.select(tables.auctions).filter_by(id=auction_id)
    row = connection.execute(query.with_for_update() if lock else query).first() if _ID.fullmatch(auction_id) else None
    if row is None:
        raise NotFoundError("There is no such auction.")
    # The clock is read only now that the lock is held, so whoever holds it next reads a later time.
    last = _last_event(connection, auction_id)
    now = max(database.now(connection), last.stamped_at + 1 if last else 0)
    state: State = "scheduled" if now < row.opens_at else "open" if now < row.closes_at else "closed"
    stages: dict[State, sa.Table] = {"cleared": tables.results, "published": tables.publications}
    for stage, table in stages.items() if row.log_at_close else ():
        if connection.scalar(sa.select(table.c.auction_id).filter_by(auction_id=auction_id).limit(1)):
            state = stage
    rules = _rules_from(row.rules)
    return StoredAuction(
        row.id, row.opens_at, row.closes_at, rules, row.public_key, row.private_key, row.log_at_close, state, now
    )


def find(database: Database, auction_id: str) -> StoredAuction:
    with database.transaction() as connection:
        return _read(database, connection, auction_id, lock=False)


def every_auction(database: Database) -> list[StoredAuction]:
    """The newest first."""
    with database.transaction() as connection:
        ids = connection.scalars(sa.select(tables.auctions.c.id).order_by(tables.auctions.c.created_at.desc())).all()
        return [_read(database, connection, auction_id, lock=False) for auction_id in ids]


@contextmanager
def changing(database: Database, auction_id: str) -> Iterator[Change]:
    with database.transaction(writing=True) as connection:
        yield Change(connection, _read(database, connection, auction_id, lock=True))


def after_the_close(database: Database, auction_id: str, to: str) -> StoredAuction:
    """The auction with its close on record. Taking the lock waits for any submission that was stamped in time."""
    if (auction := find(database, auction_id)).log_at_close:
        return auction
    with changing(database, auction_id) as change:
        change.auction.require("closed", "cleared", "published", to=to)
        if change.auction.log_at_close:
            return change.auction
        change.update(log_at_close=(sha256 := change.log("closed", closes_at=time_text(change.auction.closes_at))))
        return replace(change.auction, log_at_close=sha256)


def create(database: Database, rules: Rules, opens_at: int | None, closes_at: int, key: PrivateKey | None) -> str:
    """Without `opens_at` it opens at once. Without a `key`, it gets one of its own, which is kept in the database."""
    auction_id, signing_key = secrets.token_hex(_ID_BYTES), key or PrivateKey.generate()
    keys = {
        "public_key": public_key_of(signing_key),
        "private_key": None if key else signing_key.private_bytes_raw().hex(),
    }
    with database.transaction(writing=True) as connection:
        now = database.now(connection)
        window = checked_window(now, opens_at, closes_at)
        row = {"id": auction_id, "created_at": now, "rules": rules.to_json(), **window, **keys}
        connection.execute(tables.auctions.insert().values(row))
        change = Change(connection, _read(database, connection, auction_id, lock=True))
        times = {name: time_text(moment) for name, moment in window.items()}
        change.log("created", auction=auction_id, **times, public_key=keys["public_key"], settings=rules.settings)
    return auction_id


def checked_window(now: int, opens_at: int | None, closes_at: int) -> dict[str, int]:
    """An opening in the past is one at this moment."""
    opening = max(now, opens_at or now)
    if closes_at <= opening:
        message = f"The auction would close before it opens, at {time_text(opening)}."
        raise bad_input(message, "Give a later time.", column="closes_at")
    return {"opens_at": opening, "closes_at": closes_at}
