"""Lets a time limit stop the audit's long loops."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from auction_engine.support.deadlines import Deadline

T = TypeVar("T")

_ITEMS_BETWEEN_CHECKS = 256


def watched(items: Iterable[T], deadline: Deadline) -> Iterator[T]:
    """The same items, or `OutOfTimeError` soon after the deadline has passed."""
    for count, item in enumerate(items):
        if not count % _ITEMS_BETWEEN_CHECKS:
            deadline.check()
        yield item
