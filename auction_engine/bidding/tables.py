"""The tables as they are today. The schema is a stored format, so any change here needs a migration beside it.

Times are microseconds since 1970 in UTC. Triggers refuse any change to a row of `submissions`, `events` or `results`.
"""

from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Integer, LargeBinary, MetaData, Table, Text
from sqlalchemy import UniqueConstraint as Unique

METADATA = MetaData()

auctions = Table(
    "auctions",
    METADATA,
    Column("id", Text, primary_key=True),
    Column("created_at", BigInteger, nullable=False),
    Column("opens_at", BigInteger, nullable=False),
    Column("closes_at", BigInteger, nullable=False),
    Column("rules", Text, nullable=False),
    Column("public_key", Text, nullable=False),
    Column("private_key", Text),  # Empty if the service was given a key of its own.
    Column("log_at_close", Text),  # The log's hash. Once it is set, the book can never change.
)

participants = Table(
    "participants",
    METADATA,
    Column("id", Integer, primary_key=True),
    Column("auction_id", Text, ForeignKey("auctions.id"), nullable=False),
    Column("name", Text, nullable=False),
    Column("qualified_mw", Text, nullable=False),
    Column("token_sha256", Text, nullable=False),
    Column("readable_from", Integer, nullable=False),  # The first submission that its token may read before the close.
    Unique("auction_id", "name", name="one_of_each_name"),
    Unique("token_sha256", name="one_of_each_token"),
)

submissions = Table(
    "submissions",
    METADATA,
    Column("participant_id", Integer, ForeignKey("participants.id"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("stamped_at", BigInteger, nullable=False),
    Column("has_offers", Boolean, nullable=False),
    Column("idempotency_key", Text),
    Column("reading", Text, nullable=False),
    Column("receipt", Text, nullable=False),
)

events = Table(
    "events",
    METADATA,
    Column("auction_id", Text, ForeignKey("auctions.id"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("stamped_at", BigInteger, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("line", Text, nullable=False),
)

results = Table(
    "results",
    METADATA,
    Column("auction_id", Text, ForeignKey("auctions.id"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("is_finished", Boolean, nullable=False),
    Column("document", LargeBinary, nullable=False),
)

publications = Table(
    "publications",
    METADATA,
    Column("auction_id", Text, ForeignKey("auctions.id"), primary_key=True),
    Column("summary", Text, nullable=False),
)

published_files = Table(
    "published_files",
    METADATA,
    Column("auction_id", Text, ForeignKey("publications.auction_id"), primary_key=True),
    Column("place", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
