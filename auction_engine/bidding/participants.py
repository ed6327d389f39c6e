"""Registration: a bidder's name, its qualified MW, and its token."""

import hashlib
import json
import secrets
from dataclasses import dataclass
from typing import Any, TypeAlias

import sqlalchemy as sa

from auction_engine.bidding import tables
from auction_engine.bidding.auctions import Change, changing
from auction_engine.bidding.database import Database
from auction_engine.bidding.errors import NotAllowedError, NotFoundError, WrongStateError
from auction_engine.bidding.rules import Rules
from auction_engine.inputs.tables.cell_checks import SPREADSHEET_ERRORS
from auction_engine.inputs.tables.encoding import one_spelling
from auction_engine.inputs.tables.limits import MAX_CELL_LENGTH
from auction_engine.inputs.tables.typed import Records
from auction_engine.market.checks import unknown_zone
from auction_engine.market.config import read_config
from auction_engine.offers.screening import screen_offers
from auction_engine.support.errors import InputError, Problem, bad_input
from auction_engine.support.messages import quoted

Qualified: TypeAlias = dict[str, float] | None
"""The most MW that a bidder may offer in each zone, in each period. None sets no limit."""

_TOKEN_BYTES = 32
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Participant:
    id: int
    auction_id: str
    name: str
    qualified_mw: Qualified
    token_sha256: str
    readable_from: int

    @classmethod
    def of(cls, row: Any) -> "Participant":
        return cls(**row._asdict() | {"qualified_mw": json.loads(row.qualified_mw)})


def _hashed(token: str) -> str:
    """A token is 32 random bytes, so a slow hash would add nothing."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def holder_of(database: Database, token: str) -> Participant | None:
    with database.transaction() as connection:
        row = connection.execute(sa.select(tables.participants).filter_by(token_sha256=_hashed(token))).first()
    return None if row is None else Participant.of(row)


def registered(connection: sa.Connection, auction_id: str) -> list[Participant]:
    rows = connection.execute(sa.select(tables.participants).filter_by(auction_id=auction_id))
    return sorted(map(Participant.of, rows), key=lambda participant: participant.name)


def require_unchanged(change: Change, participant: Participant) -> None:
    """A request takes a while, and what it was admitted and checked under must still hold when it takes effect."""
    row = change.connection.execute(sa.select(tables.participants).filter_by(id=participant.id)).one()
    if row.token_sha256 != participant.token_sha256:
        raise NotAllowedError("The token was replaced while this request was on its way.")
    if Participant.of(row).qualified_mw != participant.qualified_mw:
        raise WrongStateError("The qualified MW changed while this request was on its way. Send it again.")


def register(database: Database, auction_id: str, name: str, qualified_mw: Qualified) -> tuple[str, str]:
    """Returns the name as it is stored, and the token, of which only a hash is."""
    name, token = _checked_name(name), secrets.token_urlsafe(_TOKEN_BYTES)
    with changing(database, auction_id) as change:
        change.auction.require("scheduled", "open", to="register a bidder")
        check_fits(change.auction.rules, name, qualified_mw)
        for other in change.connection.scalars(
            sa.select(tables.participants.c.name).filter_by(auction_id=auction_id)
        ).all():
            if _folded(other) == _folded(name):
                raise WrongStateError(f"{quoted(other)} is registered already. If its token is lost, replace that.")
        row = {"name": name, "qualified_mw": json.dumps(qualified_mw), "token_sha256": _hashed(token)}
        change.connection.execute(tables.participants.insert().values(auction_id=auction_id, readable_from=1, **row))
        change.log("registered", participant=name, qualified_mw=qualified_mw)
    return name, token


def requalify(database: Database, auction_id: str, name: str, qualified_mw: Qualified) -> None:
    """Nobody may look at offers that stand, so while there are any, the qualified MW can only rise."""
    with changing(database, auction_id) as change:
        change.auction.require("scheduled", "open", to="change the qualified MW")
        participant = _named(change, name)
        check_fits(change.auction.rules, participant.name, qualified_mw)
        before, last = participant.qualified_mw, last_submission(change.connection, participant)
        is_lower = qualified_mw is not None and (
            before is None or any(qualified_mw.get(z, 0) < before[z] for z in before)
        )
        if is_lower and last and last.has_offers:
            raise WrongStateError(
                "This bidder has offers that stand. Its qualified MW can fall once it withdraws them."
            )
        _update(change, participant, qualified_mw=json.dumps(qualified_mw))
        change.log("requalified", participant=participant.name, qualified_mw=qualified_mw)


def replace_token(database: Database, auction_id: str, holder: Participant | str) -> str:
    """A new token for a bidder that asks with its own, or for the name that the operator gives.

    One that the operator makes cannot read the earlier submissions before the close. Otherwise it would unseal them.
    """
    token = secrets.token_urlsafe(_TOKEN_BYTES)
    with changing(database, auction_id) as change:
        if isinstance(holder, Participant):
            require_unchanged(change, participant := holder)
        else:
            last = last_submission(change.connection, participant := _named(change, holder))
            _update(change, participant, readable_from=last.number + 1 if last else 1)
        _update(change, participant, token_sha256=_hashed(token))
        change.log(
            "token_replaced", participant=participant.name, by="operator" if isinstance(holder, str) else "bidder"
        )
    return token


def last_submission(connection: sa.Connection, participant: Participant) -> Any:
    """Its `number`, `stamped_at` and `has_offers`, and nothing that was offered. None if there is none."""
    columns = tables.submissions.c
    query = sa.select(columns.number, columns.stamped_at, columns.has_offers).filter_by(participant_id=participant.id)
    return connection.execute(query.order_by(columns.number.desc()).limit(1)).first()


def _update(change: Change, participant: Participant, **columns: Any) -> None:
    change.connection.execute(tables.participants.update().filter_by(id=participant.id).values(**columns))


def _named(change: Change, name: str) -> Participant:
    for participant in registered(change.connection, change.auction.id):
        if participant.name == one_spelling(name):
            return participant
    raise NotFoundError(f"No bidder {quoted(name)} is registered.")


def _folded(name: str) -> str:
    return "".join(name.casefold().split())


def fits_a_cell(text: str) -> bool:
    """Whether the book can hold this text, which a reader must not take for a spreadsheet's error."""
    return len(text) <= MAX_CELL_LENGTH and text not in SPREADSHEET_ERRORS


def _checked_name(name: str) -> str:
    """A name is stored as a table's cell would give it back, since the book is one."""
    as_read = ""
    if name.isprintable() and len(name) <= _LONGEST_NAME and fits_a_cell(name.strip()):
        row = Records("name", [{"participant": name, "quantity_mw": 1, "price": 1}])
        names = screen_offers(row, read_config({"input": {"footer_rows": 0}})).rows.participant
        as_read = names[0] if names else ""
    if not as_read:
        fix = f"Give up to {_LONGEST_NAME} printable characters, which no table would read as empty or as an error."
        raise bad_input(f"{quoted(name)} cannot be a bidder's name.", fix, column="name")
    return as_read


def check_fits(rules: Rules, name: str, qualified_mw: Qualified) -> None:
    """A name that misses a limit's by a capital letter would stop the clearing, long after it could be mended."""
    periods, problems = rules.periods.values(), []
    limited = {limit.participant for settings in periods for limit in settings.participant_limits}
    for other in sorted(each for each in limited if each != name and _folded(each) == _folded(name)):
        message = f"The settings have a limit for {quoted(other)}, and this bidder is {quoted(name)}."
        problems.append(Problem(message, "Spell it the same in both.", column="name"))
    zones = sorted({zone for settings in periods for zone in settings.zones})
    for zone in qualified_mw or () if all(settings.zones for settings in periods) else ():
        if zone not in zones:
            problems.append(Problem(*unknown_zone(zone, zones), column="qualified_mw"))
    if problems:
        raise InputError(problems)
