"""An auction to try the service with, in which synthetic bidders have already submitted."""

import io
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass

import pandas as pd

from auction_engine.bidding import auctions, participants, window
from auction_engine.bidding.database import Database
from auction_engine.bidding.reading import read_bid
from auction_engine.bidding.rules import Rules
from auction_engine.inputs.document import Sent
from auction_engine.support.files import File

VISITOR = "Your Company"

_VISITORS_MW = {"Toronto": 40.0, "East": 25.0}


@dataclass(frozen=True)
class Demonstration:
    """`token` is that of the bidder that is left for the visitor to play."""

    auction_id: str
    token: str
    bidders: int


def set_up(url: str, example: Mapping[str, bytes], seconds: float) -> Demonstration:
    """Registers each participant of an example for the MW that it offers, and submits its rows. Closes in `seconds`."""
    with closing(Database(url)) as database:
        rules = Rules.of(Sent(File("case.toml", example["case.toml"])))
        return _with_bidders(database, rules, pd.read_csv(io.BytesIO(example["offers.csv"])), seconds)


def _with_bidders(database: Database, rules: Rules, offers: pd.DataFrame, seconds: float) -> Demonstration:
    with database.transaction() as connection:
        closes_at = database.now(connection) + round(seconds * 1e6)
    auction_id = auctions.create(database, rules, None, closes_at, None)
    for name, rows in offers.groupby("participant"):
        offered = rows.groupby(["zone", "period"])["quantity_mw"].sum().groupby("zone").max()
        qualified = {str(zone): float(int(mw) + 1) for zone, mw in offered.items()}
        bidder = participants.holder_of(database, participants.register(database, auction_id, str(name), qualified)[1])
        assert bidder is not None
        window.submit(database, bidder, read_bid(rows, rules, bidder, ()), None)
    _, token = participants.register(database, auction_id, VISITOR, _VISITORS_MW)
    return Demonstration(auction_id, token, offers["participant"].nunique())
