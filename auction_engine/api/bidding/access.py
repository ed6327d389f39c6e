"""Who is calling, and how often a bidder may."""

import math
from dataclasses import dataclass
from http import HTTPStatus
from time import monotonic
from typing import Literal

from starlette.requests import Request

from auction_engine.api.answers import RefusalError
from auction_engine.api.intake import credential_of, is_key
from auction_engine.bidding.database import Database
from auction_engine.bidding.participants import Participant, holder_of

Role = Literal["operator", "bidder", "anyone"]

BURST, REQUESTS_A_SECOND = 600, 20


@dataclass(frozen=True)
class Caller:
    """
    >>> Caller("anyone").bidder is None
    True
    """

    role: Role
    bidder: Participant | None = None


def identify(request: Request, keys: tuple[str, ...], database: Database) -> Caller:
    """A credential that is neither a key nor a token counts as none.

    >>> request = Request({"type": "http", "headers": [(b"authorization", b"Bearer key")]})
    >>> identify(request, ("key",), Database("auctions.db")).role
    'operator'
    """
    credential = credential_of(request)
    if is_key(credential, keys):
        return Caller("operator")
    bidder = holder_of(database, credential) if credential else None
    return Caller("bidder", bidder) if bidder else Caller("anyone")


def admitted(caller: Caller, roles: tuple[Role, ...], auction_id: str | None) -> Caller:
    """The caller as it counts for this route and auction. To another auction, a bidder is just anyone.

    >>> admitted(Caller("operator"), ("bidder",), "1")
    Traceback (most recent call last):
    auction_engine.api.answers.RefusalError: forbidden
    """
    counts_as = Caller("anyone") if caller.bidder and caller.bidder.auction_id != auction_id else caller
    if "anyone" in roles or counts_as.role in roles:
        return counts_as
    wanted = " or ".join("the operator's key" if role == "operator" else "a token for this auction" for role in roles)
    if caller.role == "anyone":
        detail = f"Send {wanted} as a bearer token."
        raise RefusalError(HTTPStatus.UNAUTHORIZED, "unauthorised", detail, {"WWW-Authenticate": "Bearer"})
    raise RefusalError(HTTPStatus.FORBIDDEN, "forbidden", f"This needs {wanted}.")


class RateLimit:
    """A bucket for each bidder, and not for each token, which a bidder can replace. Each copy counts for itself.

    >>> limit = RateLimit(burst=1, a_second=0.1)
    >>> limit.spend(7), limit.spend(8)
    (None, None)
    >>> limit.spend(7)
    Traceback (most recent call last):
    auction_engine.api.answers.RefusalError: too-many-requests
    """

    def __init__(self, burst: int = BURST, a_second: float = REQUESTS_A_SECOND) -> None:
        self._burst, self._a_second = burst, a_second
        self._buckets: dict[int, tuple[float, float]] = {}

    def spend(self, bidder: int) -> None:
        now = monotonic()
        left, then = self._buckets.get(bidder, (self._burst, now))
        left = min(left + (now - then) * self._a_second, self._burst)
        self._buckets[bidder] = (left - 1 if left >= 1 else left, now)
        if left < 1:
            detail = f"A token may make {self._burst:,} requests at once, and then {self._a_second:g} a second."
            wait = {"Retry-After": str(math.ceil((1 - left) / self._a_second))}
            raise RefusalError(HTTPStatus.TOO_MANY_REQUESTS, "too-many-requests", detail, wait)
