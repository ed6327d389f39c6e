"""A request as it travels to a worker process, and running it there."""

import copy
import logging
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from auction_engine.api.answers import INTERNAL_ERROR, Answer, RefusalError, refusal_for
from auction_engine.api.forms import Form
from auction_engine.api.queries import TimeQuery
from auction_engine.api.routes import ROUTES
from auction_engine.support.errors import AuctionError

T = TypeVar("T")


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
    outcome = attempt(lambda: ROUTES[job.route].run(Form.parse(job.content_type, job.body), job.query), ())
    return (outcome.answer(job.request_id), outcome.fault) if isinstance(outcome, RefusalError) else (outcome, None)


def attempt(function: Callable[..., T], arguments: Sequence[Any]) -> T | RefusalError:
    """What a function returns, or the refusal that its error comes to, in a form that can leave a worker.

    >>> attempt(int, ["x"]).fault
    'ValueError in attempt, line ...'
    """
    try:
        return function(*arguments)
    except RefusalError as refusal:
        return refusal
    except AuctionError as error:
        return refusal_for(error)
    except Exception as error:
        frame, refusal_of_a_fault = traceback.extract_tb(error.__traceback__)[-1], copy.copy(INTERNAL_ERROR)
        refusal_of_a_fault.fault = f"{type(error).__name__} in {frame.name}, line {frame.lineno}"
        return refusal_of_a_fault
