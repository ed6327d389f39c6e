"""A route of a sealed-bid auction, and a call of one that has been admitted."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from auction_engine.api.answers import Answer
from auction_engine.api.bidding.access import Caller, RateLimit, Role
from auction_engine.api.bodies import Body
from auction_engine.api.forms import Form
from auction_engine.api.intake import read_body
from auction_engine.api.pool import Pool
from auction_engine.api.queries import TimeQuery
from auction_engine.api.settings import ServiceSettings
from auction_engine.bidding.auctions import StoredAuction
from auction_engine.bidding.database import Database
from auction_engine.bidding.participants import Participant
from auction_engine.publishing.signing import PrivateKey

B = TypeVar("B", bound=Body)
T = TypeVar("T")

MAX_BID_MIB = 4


@dataclass(frozen=True)
class Service:
    """`readers` are workers for submissions alone, so that no long clearing can make a bidder miss a close.

    A bidder has its `turn` for one submission at a time, so that it cannot keep those workers from the others.
    """

    settings: ServiceSettings
    database: Database
    key: PrivateKey | None
    solvers: Pool
    readers: Pool
    rate: RateLimit = field(default_factory=RateLimit)
    turns: dict[int, asyncio.Lock] = field(default_factory=lambda: defaultdict(asyncio.Lock))


@dataclass(frozen=True)
class Call:
    """`query` has the format that was negotiated and the time limit that the server allows."""

    service: Service
    request: Request
    caller: Caller
    query: Any
    found: StoredAuction | None

    @property
    def auction(self) -> StoredAuction:
        """As it stood when the request came."""
        assert self.found is not None
        return self.found

    @property
    def bidder(self) -> Participant:
        assert self.caller.bidder is not None
        return self.caller.bidder

    async def content(self) -> bytes:
        settings = self.service.settings
        if self.caller.role != "operator":
            settings = replace(settings, max_body_mib=min(settings.max_body_mib, MAX_BID_MIB))
        return await read_body(self.request, settings)

    async def body(self, kind: type[B]) -> B:
        """A request without a body has no fields."""
        content = await self.content()
        if not content:
            return kind(Form({}))
        return kind(await run_in_threadpool(Form.parse, self.request.headers.get("content-type", ""), content))

    async def stored(self, function: Callable[..., T], *arguments: Any) -> T:
        """Calls a function of the database on a thread, since it waits for the disk."""
        return await run_in_threadpool(function, self.service.database, *arguments)

    async def solved(self, function: Callable[..., T], *arguments: Any) -> T:
        with self.service.solvers.admission():
            return await self.service.solvers.call(function, arguments, self.query.time_limit_s, self.request)


Handler = Callable[[Call], Awaitable[Answer]]


@dataclass(frozen=True)
class BiddingRoute:
    """`path` follows /v1/auctions. `answer` describes its JSON answer, and `roles` are those who may call it."""

    method: str
    path: str
    roles: tuple[Role, ...]
    summary: str
    answer: type
    handler: Handler
    body: type[Body] | None = None
    query: type[TimeQuery] = TimeQuery
