"""Changes to an auction's settings and times."""

from auction_engine.bidding import participants
from auction_engine.bidding.auctions import changing, checked_window
from auction_engine.bidding.database import Database
from auction_engine.bidding.errors import WrongStateError
from auction_engine.bidding.rules import Rules
from auction_engine.bidding.times import time_text


def amend(
    database: Database, auction_id: str, rules: Rules | None, opens_at: int | None, closes_at: int | None
) -> None:
    """Before the window opens, anything may change. While it is open, only the close may, and only to a later time."""
    with changing(database, auction_id) as change:
        auction = change.auction
        if rules or opens_at:
            auction.require("scheduled", to="change the settings or the opening")
        auction.require("scheduled", "open", to="change the close")
        if auction.state == "scheduled":
            window = checked_window(auction.now, opens_at or auction.opens_at, closes_at or auction.closes_at)
        elif closes_at and closes_at > auction.closes_at:
            window = {"closes_at": closes_at}
        else:
            raise WrongStateError(f"An open auction can only close later than {time_text(auction.closes_at)}.")
        change.update(**window)
        if rules:
            for each in participants.registered(change.connection, auction_id):
                participants.check_fits(rules, each.name, each.qualified_mw)
            change.update(rules=rules.to_json())
        times = {name: time_text(moment) for name, moment in window.items()}
        change.log("amended", **times, **({"settings": rules.settings} if rules else {}))
