"""Waits that Ctrl-C can end. On Windows a signal does not wake a waiting thread, so these wake by themselves."""

import math
import time
from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar, overload

T = TypeVar("T")

WAKE_SECONDS = 0.1


@overload
def first_done(futures: Collection[Future[T]]) -> Future[T]: ...
@overload
def first_done(futures: Collection[Future[T]], seconds: float) -> Future[T] | None: ...
def first_done(futures: Collection[Future[T]], seconds: float = math.inf) -> Future[T] | None:
    """Waits until one of the futures has finished or been cancelled, and returns it. After `seconds` it gives None.

    >>> slow, quick = Future(), Future()
    >>> quick.set_result(7)
    >>> first_done([slow, quick]) is quick
    True
    """
    end = time.monotonic() + seconds
    while True:
        for future in futures:
            if future.done():
                return future
        if time.monotonic() >= end:
            return None
        wait(futures, WAKE_SECONDS, FIRST_COMPLETED)


def result_of(future: Future[T]) -> T:
    """Waits for the future, and returns its result or raises its error. Ctrl-C ends the wait, on Windows too.

    >>> future = Future()
    >>> future.set_result(7)
    >>> result_of(future)
    7
    """
    return first_done([future]).result()
