"""Why a stored auction turns a request away, other than for bad input."""

from auction_engine.support.errors import AuctionError


class NotFoundError(AuctionError):
    kind = "not_found"


class NotAllowedError(AuctionError):
    """The caller may not have this, or not yet."""

    kind = "forbidden"


class WrongStateError(AuctionError):
    """The auction is not at the stage for this."""

    kind = "conflict"


class UnavailableError(AuctionError):
    """The database did not answer, or this copy of the service lacks the auction's key."""

    kind = "unavailable"
