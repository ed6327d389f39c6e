"""Auctions, their participants and submissions, the log, results and publications."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_APPEND_ONLY = ("submissions", "events", "results")


def _needed(name: str, kind: Any, *constraints: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *constraints, nullable=False)


def _numbered_within(name: str, kind: Any, parent: str) -> list[sa.Column[Any]]:
    return [
        sa.Column(name, kind, sa.ForeignKey(parent), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    ]


def upgrade() -> None:
    op.create_table(
        "auctions",
        sa.Column("id", sa.Text, primary_key=True),
        *(_needed(name, sa.BigInteger) for name in ("created_at", "opens_at", "closes_at")),
        _needed("rules", sa.Text),
        _needed("public_key", sa.Text),
        sa.Column("private_key", sa.Text),
        sa.Column("log_at_close", sa.Text),
    )
    op.create_table(
        "participants",
        sa.Column("id", sa.Integer, primary_key=True),
        _needed("auction_id", sa.Text, sa.ForeignKey("auctions.id")),
        *(_needed(name, sa.Text) for name in ("name", "qualified_mw", "token_sha256")),
        _needed("readable_from", sa.Integer),
        sa.UniqueConstraint("auction_id", "name", name="one_of_each_name"),
        sa.UniqueConstraint("token_sha256", name="one_of_each_token"),
    )
    op.create_table(
        "submissions",
        *_numbered_within("participant_id", sa.Integer, "participants.id"),
        _needed("stamped_at", sa.BigInteger),
        _needed("has_offers", sa.Boolean),
        sa.Column("idempotency_key", sa.Text),
        _needed("reading", sa.Text),
        _needed("receipt", sa.Text),
    )
    op.create_table(
        "events",
        *_numbered_within("auction_id", sa.Text, "auctions.id"),
        _needed("stamped_at", sa.BigInteger),
        _needed("sha256", sa.Text),
        _needed("line", sa.Text),
    )
    op.create_table(
        "results",
        *_numbered_within("auction_id", sa.Text, "auctions.id"),
        _needed("is_finished", sa.Boolean),
        _needed("document", sa.LargeBinary),
    )
    op.create_table(
        "publications",
        sa.Column("auction_id", sa.Text, sa.ForeignKey("auctions.id"), primary_key=True),
        _needed("summary", sa.Text),
    )
    op.create_table(
        "published_files",
        sa.Column("auction_id", sa.Text, sa.ForeignKey("publications.auction_id"), primary_key=True),
        sa.Column("place", sa.Text, primary_key=True),
        _needed("content", sa.LargeBinary),
    )
    (_guard_in_sqlite if op.get_bind().dialect.name == "sqlite" else _guard_in_postgresql)()


def _guard_in_sqlite() -> None:
    for table in _APPEND_ONLY:
        for change in ("update", "delete"):
            refusal = "SELECT RAISE(ABORT, 'append-only')"
            op.execute(f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} BEGIN {refusal}; END")


def _guard_in_postgresql() -> None:
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'append-only'; END $$"
    )
    for table in _APPEND_ONLY:
        changes = "UPDATE OR DELETE OR TRUNCATE"
        op.execute(f"CREATE TRIGGER {table}_no_change BEFORE {changes} ON {table} EXECUTE FUNCTION refuse_change()")
