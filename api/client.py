"""Clears a small auction over HTTP, with only the standard library. Start `auction-engine serve` first.

Usage: python client.py [URL]. If the server needs a key, put it in AUCTION_ENGINE_API_KEY.
"""

import json
import os
import sys
import time
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

AUCTION = {
    "offers": [
        {"offer_id": "A", "quantity_mw": 55, "price": 100, "flag": "full"},
        {"offer_id": "B", "quantity_mw": 35, "price": 240, "flag": "full"},
        {"offer_id": "C", "quantity_mw": 20, "price": 260, "flag": "partial"},
    ],
    "config": {"demand": {"points": [[0, 500], [40, 500], [90, 0]]}},
}


def post(url: str, body: dict[str, Any], tries: int = 5) -> Any:
    """Waits and tries again while the server is busy. Any other refusal ends the program with its problems."""
    headers = {"Content-Type": "application/json", "X-API-Key": os.environ.get("AUCTION_ENGINE_API_KEY", "")}
    try:
        with urlopen(Request(url, json.dumps(body).encode(), headers), timeout=120) as response:
            return json.load(response)
    except HTTPError as refusal:
        if refusal.code == 503 and tries > 1:
            time.sleep(int(refusal.headers["Retry-After"]))
            return post(url, body, tries - 1)
        document = json.load(refusal)
        rows = [f"row {problem['row']}: {problem['message']}" for problem in document.get("problems", [])]
        raise SystemExit("\n".join([document["detail"], *rows])) from None


def main() -> None:
    server = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
    (period,) = post(f"{server}/v1/clear", AUCTION)["periods"]
    print(f"{period['cleared_mw']} MW cleared at {period['system_price']}")
    print(post(f"{server}/v1/explain", AUCTION | {"offer_id": "B"})["explanations"][0]["text"])


if __name__ == "__main__":
    main()
