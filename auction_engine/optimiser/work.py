"""Counts work instead of timing it, so that a method gives way at the same place on every machine."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from auction_engine.support.deadlines import Deadline


class OutOfWorkError(Exception):
    """Unwinds a method that has used up its share of work, so that another can take over."""


@dataclass
class Work:
    """An allowance of work. One unit takes about a microsecond."""

    deadline: Deadline
    left: float = math.inf

    def spend(self, work: float) -> None:
        """Called before the work is done. Raises `OutOfWorkError` or `OutOfTimeError` if it must not be."""
        self.deadline.check()
        if work > self.left:
            raise OutOfWorkError
        self.left -= work

    @contextmanager
    def share(self, most: float) -> Iterator["Work"]:
        """Up to `most` of the work that is left."""
        given = min(most, self.left)
        allowance = Work(self.deadline, given)
        try:
            yield allowance
        finally:
            self.left -= given - allowance.left if given < math.inf else 0
