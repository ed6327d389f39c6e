"""Databases to test on, a clock to move, and a sealed-bid auction as its users see it over HTTP."""

import os
import secrets
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import psycopg
import sqlalchemy as sa

POSTGRESQL = os.environ.get("AUCTION_ENGINE_TEST_POSTGRESQL")
KEY = "the-operators-key"

# Synthetic. The curve falls by 10 for each MW from 40 MW on.
CONFIG = """
title = "Winter"
demand.points = [[0, 500], [40, 500], [90, 0]]
market = { currency = "CAD", business_days = 20 }
zones = { East = {}, West = { max_mw = 20 } }
participant_limits = [{ participant = "Beta", zone = "East", max_mw = 77.7 }]
"""


@contextmanager
def new_postgresql_database():
    name = f"test_{secrets.token_hex(8)}"
    with psycopg.connect(POSTGRESQL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield sa.make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def in_seconds(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


def bearer(credential):
    return {"Authorization": f"Bearer {credential}"} if credential else {}


def row(offer_id, mw, price, zone="East", **more):
    return {"offer_id": offer_id, "zone": zone, "quantity_mw": mw, "price": price, **more}


@dataclass
class Sealed:
    """`who` is a bidder's name, "operator", None for nobody, or else the credential itself."""

    client: object
    id: str
    tokens: dict = field(default_factory=lambda: {"operator": KEY})

    @classmethod
    def create(cls, client, config=CONFIG, **body):
        answer = client.post(
            "/v1/auctions", json={"config": config, "closes_at": in_seconds(3600), **body}, headers=bearer(KEY)
        )
        assert answer.status_code == 200, answer.text
        return cls(client, answer.json()["id"])

    def send(self, who, method, path="", headers=(), **options):
        headers = bearer(self.tokens.get(who, who)) | dict(headers)
        return self.client.request(method, f"/v1/auctions/{self.id}{path}", headers=headers, **options)

    def ok(self, *arguments, **options):
        answer = self.send(*arguments, **options)
        assert answer.status_code == 200, answer.text
        return answer.json() if answer.headers["content-type"] == "application/json" else answer.content

    def register(self, *names, **qualified):
        for name in names:
            body = {"name": name, "qualified_mw": qualified or None}
            self.tokens[name] = self.ok("operator", "POST", "/participants", json=body)["token"]
        return self

    def submit(self, name, *rows, **options):
        return self.ok(name, "PUT", "/offers", json={"offers": rows}, **options)
