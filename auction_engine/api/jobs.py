"""A request as it travels to a worker process, and running it there."""

import logging
import traceback
from dataclasses import dataclass

from auction_engine.api.answers import INTERNAL_ERROR, Answer, RefusalError, refusal_for
from auction_engine.api.forms import Form
from auction_engine.api.queries import TimeQuery
from auction_engine.api.routes import ROUTES
from auction_engine.support.errors import AuctionError


@dataclass(frozen=True)
class Job:
    """A request as the server sends it to a worker. The body is still bytes, since parsing it would hold up the server.

    `seconds` is the time limit that the server allows.

    >>> answer, _ = run(Job("clear", "request-7", "text/plain", b"", TimeQuery(), seconds=60))
    >>> int(answer.status)
    415
    """

    route: str
    request_id: str
    content_type: str
    body: bytes
    query: TimeQuery
    seconds: float


def prepare() -> None:
    """Turns off a worker's logging. The multipart parser's log quotes bytes that it trips over, which may be prices.

    >>> prepare()
    >>> logging.getLogger("python_multipart").isEnabledFor(logging.CRITICAL)
    False
    >>> logging.disable(logging.NOTSET)
    """
    logging.disable()


def run(job: Job) -> tuple[Answer, str | None]:
    """A job's answer and, after a fault in the engine, where that was. The fault's message could quote an offer.

    >>> body = b'{"offers": [{"mw": 5, "price": 3}], "config": {"demand": {"points": [[0, 9], [9, 0]]}}}'
    >>> answer, fault = run(Job("validate", "request-7", "application/json", body, TimeQuery(), seconds=60))
    >>> answer.body, fault
    (b'{"status": "valid", ...}', None)
    """
    try:
        return ROUTES[job.route].run(Form.parse(job.content_type, job.body), job.query), None
    except RefusalError as refusal:
        return refusal.answer(job.request_id), None
    except AuctionError as error:
        return refusal_for(error).answer(job.request_id), None
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return INTERNAL_ERROR.answer(job.request_id), f"{type(error).__name__} in {frame.name}, line {frame.lineno}"
