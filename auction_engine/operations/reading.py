"""Reads an operation's inputs within its time limit."""

import math
from collections.abc import Callable
from typing import TypeVar

from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.inputs.tables.sources import TableSource
from auction_engine.market.config import read_config
from auction_engine.offers.book import Auction
from auction_engine.offers.loading import auction_of
from auction_engine.offers.screening import Screened, screen_offers
from auction_engine.results.loading import ResultSource, read_result
from auction_engine.results.result import Result
from auction_engine.support.deadlines import Deadline, OutOfTimeError, interruptibly
from auction_engine.support.errors import TimeLimitError

_READING_GRACE_S = 0.7
"""Reading may run this far past the time limit, so that even a limit of 0 gives awards for a small book."""

T = TypeVar("T")


def read_by(deadline: Deadline, read: Callable[[], T]) -> T:
    """What `read` returns, unless the deadline comes first.

    >>> read_by(Deadline.after(60), lambda: "offers")
    'offers'
    """
    if math.isinf(deadline.at):
        return read()
    try:
        return interruptibly(read, lambda: None, deadline.extended(_READING_GRACE_S))
    except OutOfTimeError:
        raise TimeLimitError("The time limit came while the files were being read. Fix: raise the limit.") from None


def read_stored_auction(
    result: ResultSource, offers: TableSource, config: ConfigSource, overrides: Overrides, deadline: Deadline
) -> tuple[Result, Screened, Auction]:
    """A stored result, with the rows and the auction that it is said to come from.

    >>> import auction_engine
    >>> inputs = "offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml"
    >>> len(read_stored_auction(auction_engine.clear(*inputs), *inputs, (), Deadline())[1].rows)
    160
    """

    def read() -> tuple[Result, Screened, Auction]:
        stored, screened = read_result(result), screen_offers(offers, read_config(config, overrides))
        return stored, screened, auction_of(screened)

    return read_by(deadline, read)
