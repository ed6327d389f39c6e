import pytest
from fastapi.testclient import TestClient

from auction_engine.api.app import create_app
from auction_engine.api.settings import ServiceSettings
from auction_engine.bidding.database import Database
from tests.support.bidding import KEY, POSTGRESQL, new_postgresql_database


def database_url(kind, folder):
    if kind == "sqlite":
        yield str(folder / "auctions.db")
    elif not POSTGRESQL:
        pytest.skip("No PostgreSQL is named. .ci/with-postgresql starts one.")
    else:
        with new_postgresql_database() as url:
            yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    yield from database_url(request.param, tmp_path)


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """The service in this process, so that a test can move its clock. It is on PostgreSQL if there is one."""
    for url in database_url("postgresql" if POSTGRESQL else "sqlite", tmp_path_factory.mktemp("service")):
        with TestClient(create_app(ServiceSettings(workers=1, keys=(KEY,), database=url))) as running:
            yield running


@pytest.fixture
def clock(monkeypatch):
    """Moves every database's clock on by `seconds`, or holds it `at` a moment."""

    class Clock:
        seconds, at = 0, None

    real = Database.now
    monkeypatch.setattr(Database, "now", lambda *arguments: Clock.at or real(*arguments) + Clock.seconds * 10**6)
    return Clock
