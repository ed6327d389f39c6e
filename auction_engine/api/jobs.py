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
    route: str
    request_id: str
    content_type: str
    body: bytes
    query: TimeQuery
    seconds: float


def prepare() -> None:
    """The multipart parser's log quotes the bytes that it trips over, which may be offer prices."""
    logging.disable()


def run(job: Job) -> tuple[Answer, str | None]:
    """The answer, and after a fault of our own, where it was. The fault's message could quote an offer."""
    try:
        return ROUTES[job.route].run(Form.parse(job.content_type, job.body), job.query), None
    except RefusalError as refusal:
        return refusal.answer(job.request_id), None
    except AuctionError as error:
        return refusal_for(error).answer(job.request_id), None
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return INTERNAL_ERROR.answer(job.request_id), f"{type(error).__name__} in {frame.name}, line {frame.lineno}"
