"""What a worker hands back, and errors as RFC 9457 problem documents."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any, Literal, TypeAlias

from auction_engine.support.errors import AuctionError, InputError

JSON = "application/json"
PROBLEM = "application/problem+json"
CSV = "text/csv"
HTML = "text/html"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ZIP = "application/zip"

Format: TypeAlias = Literal["json", "csv", "xlsx", "html", "zip"]
MEDIA_TYPES: dict[Format, str] = {"json": JSON, "csv": CSV, "xlsx": XLSX, "html": HTML, "zip": ZIP}


@dataclass(frozen=True)
class Answer:
    """A response as plain data, so that a worker process can hand it to the server.

    >>> answer = Answer(b"mw,price", CSV)
    >>> int(answer.status), answer.media_type
    (200, 'text/csv')
    """

    body: bytes
    media_type: str = JSON
    status: int = HTTPStatus.OK
    headers: Mapping[str, str] = field(default_factory=dict)


def json_answer(document: Any) -> Answer:
    """A document as a successful answer. NaN is an error, since JSON has no such number and clients would fail on it.

    >>> json_answer({"passed": True}).body
    b'{"passed": true}'
    """
    return Answer(json.dumps(document, allow_nan=False).encode())


class RefusalError(Exception):
    """A request that is turned away. `kind` is the last part of the problem's type.

    >>> answer = RefusalError(503, "busy", "The queue is full.").answer("request-7")
    >>> answer.status, json.loads(answer.body)["type"]
    (503, 'urn:auction-engine:problem:busy')
    """

    def __init__(
        self, status: int, kind: str, detail: str, headers: Mapping[str, str] | None = None, **more: Any
    ) -> None:
        super().__init__(kind)
        self.status, self.kind, self.detail, self.headers, self.more = status, kind, detail, headers or {}, more
        self.fault: str | None = None  # Where the engine failed, for the log alone.

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status, self.kind, self.detail), vars(self)

    def answer(self, request_id: str) -> Answer:
        document = {
            "type": f"urn:auction-engine:problem:{self.kind}",
            "title": self.kind.replace("-", " ").capitalize(),
            "status": int(self.status),
            "detail": self.detail,
            "instance": f"urn:auction-engine:request:{request_id}",
            **self.more,
        }
        return Answer(json.dumps(document).encode(), PROBLEM, self.status, self.headers)


INTERNAL_ERROR = RefusalError(HTTPStatus.INTERNAL_SERVER_ERROR, "internal-error", "This is a fault in auction-engine.")


def refusal_for(error: AuctionError) -> RefusalError:
    """One of the engine's errors as a 422. Each follows from what was sent, so none is a fault of the server.

    >>> from auction_engine.support.errors import bad_input
    >>> refusal = refusal_for(bad_input("It is empty.", "Add offers."))
    >>> int(refusal.status), refusal.kind
    (422, 'bad-input')
    """
    detail = str(error)
    if isinstance(error, InputError) and len(error.problems) > 1:
        detail = f"The input has {len(error.problems):,} problems. The first: {error.problems[0]}"
    return RefusalError(HTTPStatus.UNPROCESSABLE_ENTITY, error.kind.replace("_", "-"), detail, **error.details())
