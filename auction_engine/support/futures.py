"""Waits that Ctrl-C can end. On Windows a signal does not wake a waiting thread, so these wake by themselves."""

from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

T = TypeVar("T")

WAKE_SECONDS = 0.1


def first_done(futures: Collection[Future[T]]) -> Future[T]:
    """Waits until one of the futures has finished or been cancelled, and returns it.

    >>> slow, quick = Future(), Future()
    >>> quick.set_result(7)
    >>> first_done([slow, quick]) is quick
    True
    """
    while True:
        for future in futures:
            if future.done():
                return future
        wait(futures, WAKE_SECONDS, FIRST_COMPLETED)


def result_of(future: Future[T]) -> T:
    """Waits for the future, and returns its result or raises its error. Ctrl-C ends the wait, on Windows too.

    >>> future = Future()
    >>> future.set_result(7)
    >>> result_of(future)
    7
    """
    return first_done([future]).result()
