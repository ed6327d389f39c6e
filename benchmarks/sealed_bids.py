"""200 bidders submit in an auction's last ten seconds to two copies on PostgreSQL, while copies are killed 20 times.

A copy takes seconds to start, so those that replace the killed ones are started beforehand, and wait for their turn.
Each kill is a SIGKILL of a copy and its workers, just after it has been sent a submission.

Run: .ci/with-postgresql python -m benchmarks.sealed_bids
"""

import argparse
import http.client
import io
import json
import os
import random
import signal
import statistics
import threading
import time
import zipfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import auction_engine
from tests.support.bidding import KEY, Sealed, bearer, new_postgresql_database
from tests.support.server import serving

BIDDERS, KILLS, LAMINATIONS = 200, 20, 10
REGISTRATION_S, RUSH_S, LATE_S = 15, 10, 0.5
CONFIG = "demand.points = [[0, 500], [4000, 500], [9000, 0]]"


@dataclass
class Balancer:
    """Two copies are in service. `handling` counts each one's submissions that have no answer yet."""

    in_service: list[Any]
    handling: Counter[str] = field(default_factory=Counter)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def put(self, path: str, body: bytes, headers: dict[str, str]) -> tuple[int, bytes]:
        with self.lock:
            url = min((copy.url for copy in self.in_service), key=self.handling.__getitem__)
            self.handling[url] += 1
        connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=60)
        try:
            connection.request("PUT", path, body, headers)
            answer = connection.getresponse()
            return answer.status, answer.read()
        finally:
            connection.close()
            with self.lock:
                self.handling[url] -= 1


@dataclass
class Attempt:
    """One bidder's submission, which it sends again under the same key until an answer comes."""

    name: str
    starts: float
    offers: list[dict[str, Any]]
    cut_off: int = 0
    seconds: float = 0
    receipt: dict[str, Any] | None = None

    def send(self, balancer: Balancer, auction: Sealed) -> None:
        time.sleep(max(self.starts - time.time(), 0))
        headers = bearer(auction.tokens[self.name]) | {"Content-Type": "application/json", "Idempotency-Key": "1"}
        while True:
            try:
                body = json.dumps({"offers": self.offers}).encode()
                status, answer = balancer.put(f"/v1/auctions/{auction.id}/offers", body, headers)
                break
            except (OSError, http.client.HTTPException):
                self.cut_off += 1
        assert status in (200, 409), answer
        self.seconds, self.receipt = time.time() - self.starts, json.loads(answer) if status == 200 else None


def synthetic_offers(draw: random.Random) -> list[dict[str, Any]]:
    prices = sorted(draw.sample(range(100, 49_000), LAMINATIONS))
    return [{"offer_id": "A", "quantity_mw": draw.randint(10, 90) / 10, "price": price / 100} for price in prices]


def kill_in_turn(balancer: Balancer, spares: list[Any], closes: float) -> None:
    for number, spare in enumerate(spares):
        time.sleep(max(closes - RUSH_S + RUSH_S * (number + 0.5) / len(spares) - time.time(), 0))
        victim = balancer.in_service[number % 2]
        while not balancer.handling[victim.url] and time.time() < closes:
            time.sleep(0.001)
        time.sleep(random.uniform(0, 0.03))
        with balancer.lock:
            balancer.in_service[number % 2] = spare
        os.killpg(victim.process.pid, signal.SIGKILL)


def audit(auction: Sealed, attempts: list[Attempt], closes: float) -> dict[str, int]:
    """Compares what the bidders sent and were told with the book that was cleared, and checks every statement."""
    auction.ok("operator", "POST", "/clear")
    auction.ok("operator", "POST", "/publish")
    public, book = auction.ok(None, "GET", "/public"), auction.ok("operator", "GET", "/offers")["offers"]
    entered = {(row["participant"], row["quantity_mw"], row["price"]) for row in book}
    sent = {(a.name, row["quantity_mw"], row["price"]) for a in attempts if a.receipt for row in a.offers}
    export = zipfile.ZipFile(io.BytesIO(auction.ok("operator", "GET", "/export")))
    stored = [json.loads(line) for line in export.read("receipts.jsonl").splitlines()]
    return {
        "Acknowledged and lost": len({name for name, *_ in sent - entered}),
        "Entered without a receipt": len({name for name, *_ in entered - sent}),
        "Stored twice": len(stored) - len({receipt["participant"] for receipt in stored}),
        "Entered after the close": sum(datetime.fromisoformat(r["submitted_at"]).timestamp() >= closes for r in stored),
        "Failed checks": sum(
            not auction_engine.check(auction.ok(a.name, "GET", "/statement"), public, receipt=a.receipt)
            for a in attempts
            if a.receipt
        ),
    }


def one_auction(seed: int, kills: int) -> dict[str, Any]:
    draw = random.Random(seed)
    with new_postgresql_database() as url, ExitStack() as stack:
        copies = [serving("--workers", 1, "--database", url, keys=KEY) for _ in range(2 + kills)]
        with ThreadPoolExecutor(2) as threads:
            copies = list(threads.map(stack.enter_context, copies))
        for copy in copies:  # A copy that has been in service for a while has its connections and has read a bid.
            Sealed.create(copy.client, CONFIG).register("Warm").submit("Warm", *synthetic_offers(draw))
        closes = round(time.time()) + RUSH_S + REGISTRATION_S
        auction = Sealed.create(copies[0].client, CONFIG, closes_at=datetime.fromtimestamp(closes, UTC).isoformat())
        auction.register(*(names := [f"Bidder {number}" for number in range(BIDDERS)]))
        assert time.time() < closes - RUSH_S, "The registration took too long."
        attempts = [Attempt(name, closes + draw.uniform(-RUSH_S, LATE_S), synthetic_offers(draw)) for name in names]
        balancer = Balancer(copies[:2])
        with ThreadPoolExecutor(BIDDERS) as threads:
            sending = [threads.submit(attempt.send, balancer, auction) for attempt in attempts]
            kill_in_turn(balancer, copies[2:], closes)
        for each in sending:
            each.result()
        auction.client = balancer.in_service[0].client
        waits = [attempt.seconds for attempt in attempts if attempt.receipt]
        return {
            "Kills": kills,
            "Requests cut off": sum(attempt.cut_off for attempt in attempts),
            "Acknowledged": len(waits),
            "Refused, sent in time": sum(not a.receipt and a.starts < closes for a in attempts),
            "Refused, sent late": sum(not a.receipt and a.starts >= closes for a in attempts),
            "Median wait": f"{statistics.median(waits):.2f} s",
            "Longest wait": f"{max(waits):.2f} s",
            **audit(auction, attempts, closes),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--kills", type=int, default=KILLS)
    options = parser.parse_args()
    for seed in range(options.seeds):
        print(json.dumps(one_auction(seed, options.kills)), flush=True)


if __name__ == "__main__":
    main()
