"""The checks on a request before any work is done for it: its key, its size, and the format that it wants."""

import asyncio
import hashlib
import hmac
import os
from http import HTTPStatus
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request

from auction_engine.api.answers import MEDIA_TYPES, Format, RefusalError
from auction_engine.api.pool import CLIENT_LEFT
from auction_engine.api.queries import TimeQuery
from auction_engine.api.settings import ServiceSettings

Q = TypeVar("Q", bound=TimeQuery)


def check_key(request: Request, keys: tuple[str, ...]) -> None:
    """Refuses a request that has none of the keys. If there are no keys, every request passes.

    >>> request = Request({"type": "http", "headers": [(b"x-api-key", b"old")]})
    >>> check_key(request, ("old", "new"))
    >>> check_key(request, ("new",))
    Traceback (most recent call last):
    auction_engine.api.answers.RefusalError: unauthorised
    """
    if keys and not is_key(credential_of(request), keys):
        detail = "Send a valid key, as X-API-Key or as a bearer token."
        raise RefusalError(HTTPStatus.UNAUTHORIZED, "unauthorised", detail, {"WWW-Authenticate": "Bearer"})


def credential_of(request: Request) -> str:
    """The key or the token that a request carries, or an empty text.

    >>> credential_of(Request({"type": "http", "headers": [(b"authorization", b"bearer abc")]}))
    'abc'
    """
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return request.headers.get("x-api-key", token.strip() if scheme.lower() == "bearer" else "")


def is_key(offered: str, keys: tuple[str, ...]) -> bool:
    """Digests of equal length are compared with every key, so the time taken tells nothing about any of them.

    >>> is_key("old", ("old", "new")), is_key("", ())
    (True, False)
    """
    digest = hashlib.sha256(offered.encode("latin-1")).digest()
    return sum(hmac.compare_digest(digest, hashlib.sha256(os.fsencode(key)).digest()) for key in keys) > 0


def decided_query(request: Request, query: Q, settings: ServiceSettings) -> Q:
    """The query with the format that was negotiated, and the time limit that the server allows.

    >>> decided_query(Request({"type": "http", "headers": []}), TimeQuery(), ServiceSettings())
    TimeQuery(time_limit_s=60)
    """
    answer_format = getattr(query, "format", None) or wanted_format(request, query.formats)
    seconds = settings.max_seconds if query.time_limit_s is None else min(query.time_limit_s, settings.max_seconds)
    return query.decided(answer_format, seconds)


async def read_body(request: Request, settings: ServiceSettings) -> bytes:
    """The request's body. Reading stops at the first chunk beyond the limit, whatever length the request declared.

    >>> async def receive():
    ...     return {"type": "http.request", "body": b"{}"}
    >>> asyncio.run(read_body(Request({"type": "http", "headers": []}, receive), ServiceSettings()))
    b'{}'
    """
    too_large = RefusalError(
        413, "body-too-large", f"The body is over this server's limit of {settings.max_body_mib:g} MiB."
    )
    if int(request.headers.get("content-length", 0)) > settings.max_body_bytes:
        raise too_large
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise RefusalError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "unsupported-media-type", "Send the body uncompressed.")
    body = bytearray()
    try:
        async with asyncio.timeout(settings.upload_seconds):
            async for chunk in request.stream():
                body += chunk
                if len(body) > settings.max_body_bytes:
                    raise too_large
    except TimeoutError:
        detail = f"The body did not arrive within {settings.upload_seconds:g} seconds."
        raise RefusalError(HTTPStatus.REQUEST_TIMEOUT, "upload-too-slow", detail, {"Connection": "close"}) from None
    except ClientDisconnect:
        raise RefusalError(CLIENT_LEFT, "client-left", "The client left before its body had arrived.") from None
    return bytes(body)


def wanted_format(request: Request, choices: tuple[Format, ...]) -> Format:
    """The choice that the Accept header likes best. Of equals, the first.

    >>> request = Request({"type": "http", "headers": [(b"accept", b"application/json;q=0.5, text/*")]})
    >>> wanted_format(request, ("json", "csv", "html"))
    'csv'
    """
    qualities: dict[str, float] = {}
    for entry in (request.headers.get("accept") or "*/*").lower().split(","):
        media_range, *parameters = (part.strip() for part in entry.split(";"))
        try:
            qualities[media_range] = next((float(part[2:]) for part in parameters if part.startswith("q=")), 1.0)
        except ValueError:
            continue

    def quality(choice: Format) -> float:
        ranges = (MEDIA_TYPES[choice], f"{MEDIA_TYPES[choice].partition('/')[0]}/*", "*/*")
        return next((qualities[media_range] for media_range in ranges if media_range in qualities), 0.0)

    best = max(choices, key=quality)
    if not quality(best) > 0:
        detail = f"This route answers with {', '.join(MEDIA_TYPES[choice] for choice in choices)}."
        raise RefusalError(HTTPStatus.NOT_ACCEPTABLE, "not-acceptable", detail)
    return best
