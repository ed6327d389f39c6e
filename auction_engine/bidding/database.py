"""The connection to SQLite or PostgreSQL: its transactions, its clock, and bringing its schema up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from auction_engine.bidding.errors import UnavailableError
from auction_engine.bidding.times import microseconds
from auction_engine.support.errors import InputError, bad_input

_MIGRATIONS = Path(__file__).parent / "migrations"
_MIGRATION_LOCK = 0x61756374  # Any number, as long as all copies of the service take the same.
_WAIT_S = 20

_SQLITE_SETUP = ("PRAGMA synchronous = FULL", "PRAGMA foreign_keys = ON")
_POSTGRESQL_SETUP = (
    f"SET lock_timeout = '{_WAIT_S}s'",
    # A copy that hangs, or whose machine is lost, must not hold an auction's lock until the close.
    "SET idle_in_transaction_session_timeout = '10s'",
    # A receipt promises that the offers are on disk, whatever the server's own default.
    "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'",
)
_FIX = "Give a file such as sqlite:///auctions.db, or a URL such as postgresql://user@host/database."


class Database:
    """Opening one creates its tables, or migrates them. No error of its shows the URL, which may hold a password."""

    def __init__(self, url: str) -> None:
        address = _address(url)
        self._is_sqlite = address.get_backend_name() == "sqlite"
        self._engine = sa.create_engine(
            address,
            hide_parameters=True,
            pool_size=5,
            max_overflow=10,
            pool_timeout=_WAIT_S,
            pool_pre_ping=not self._is_sqlite,
            connect_args={"timeout" if self._is_sqlite else "connect_timeout": _WAIT_S},
            **({} if self._is_sqlite else {"isolation_level": "READ COMMITTED"}),
        )
        sa.event.listen(self._engine, "connect", self._set_up)
        try:
            if self._is_sqlite:
                sa.event.listen(self._engine, "begin", _begin_in_sqlite)
                _create_privately(Path(str(address.database)))
            self._migrate()
        except (sa.exc.SQLAlchemyError, CommandError, OSError) as error:
            self.close()
            raise _cannot_open(error) from None

    def _set_up(self, connection: Any, _: object) -> None:
        if self._is_sqlite:
            connection.isolation_level = None  # The driver would otherwise begin a transaction only at its first write.
        for statement in _SQLITE_SETUP if self._is_sqlite else _POSTGRESQL_SETUP:
            connection.execute(statement)
        connection.commit()

    def _migrate(self) -> None:
        with self._engine.execution_options(writing=True).begin() as connection:
            if not self._is_sqlite:
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[sa.Connection]:
        """What is written in it is on disk once it has ended without an error."""
        try:
            with self._engine.execution_options(writing=writing).begin() as connection:
                yield connection
        except (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError):
            message = "The database did not answer, so this request may or may not have taken effect. Send it again."
            raise UnavailableError(message) from None

    def now(self, connection: sa.Connection) -> int:
        """PostgreSQL's own clock serves all copies of the service, whose machines may disagree."""
        moment = datetime.now(UTC) if self._is_sqlite else connection.scalar(sa.select(sa.func.clock_timestamp()))
        assert moment is not None
        return microseconds(moment)

    def close(self) -> None:
        self._engine.dispose()


def _begin_in_sqlite(connection: sa.Connection) -> None:
    """SQLite has no row locks, so a writer takes the whole file's before it reads anything."""
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")


def _create_privately(path: Path) -> None:
    if not path.exists():
        path.touch(mode=0o600)


def _address(url: str) -> sa.URL:
    try:
        address = sa.make_url(url) if "://" in url else sa.URL.create("sqlite", database=url)
    except (sa.exc.ArgumentError, ValueError):
        raise bad_input("The database's URL cannot be read.", _FIX) from None
    if address.get_backend_name() in ("postgresql", "postgres"):
        return address.set(drivername="postgresql+psycopg")
    if address.get_backend_name() != "sqlite" or address.database in (None, "", ":memory:") or address.query:
        raise bad_input("The database must be a SQLite file, or in PostgreSQL.", _FIX)
    return address.set(drivername="sqlite")


def _cannot_open(error: Exception) -> InputError:
    if isinstance(error, CommandError):
        message = "The database has the schema of a later release, or of another program."
        return bad_input(message, "Upgrade auction-engine, or give it a database of its own.")
    cause = getattr(error, "strerror", None) or str(getattr(error, "orig", error)).partition("\n")[0]
    return bad_input(f"The database cannot be opened: {cause.rstrip('.')}.", "Check --database, which must be its own.")
