"""Stops long work at its time limit, or on Ctrl-C."""

import atexit
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, SupportsFloat, TypeVar

from auction_engine.support.errors import TimeLimitError
from auction_engine.support.futures import WAKE_SECONDS

T = TypeVar("T")

_GRACE_S = 0.3
_EXIT_WAIT_S = 10.0

_abandoned: set[Future[Any]] = set()
"""Work that was cancelled, and has not ended yet."""


class OutOfTimeError(Exception):
    """Unwinds a search whose deadline has passed. It is internal: a caller gives its best answer or a `TimeLimitError`.

    >>> Deadline.after(0).check()
    Traceback (most recent call last):
    auction_engine.support.deadlines.OutOfTimeError
    """


@dataclass(frozen=True)
class Deadline:
    """A moment by which to stop. Unlike a number of seconds, it can be handed from stage to stage and stay true.

    >>> Deadline.after(None).seconds_left
    inf
    >>> Deadline.after(3600).within(0).seconds_left
    0.0
    """

    at: float = math.inf

    @classmethod
    def after(cls, seconds: SupportsFloat | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + float(seconds))

    def within(self, seconds: SupportsFloat | None) -> "Deadline":
        """The earlier of this deadline and one that many seconds from now."""
        return Deadline(min(self.at, self.after(seconds).at))

    def extended(self, seconds: float) -> "Deadline":
        return Deadline(self.at + seconds)

    @property
    def seconds_left(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    def check(self) -> None:
        if not self.seconds_left:
            raise OutOfTimeError


NEVER = Deadline()


@contextmanager
def time_limit_reported(what: str, fix: str) -> Iterator[None]:
    """For work that has no answer until its end: running out of time becomes the error that a user sees.

    >>> with time_limit_reported("the equilibrium", "model fewer hours"):
    ...     Deadline.after(0).check()
    Traceback (most recent call last):
    auction_engine.support.errors.TimeLimitError: The time limit came before the equilibrium. Fix: model fewer hours.
    """
    try:
        yield
    except OutOfTimeError:
        raise TimeLimitError(f"The time limit came before {what}. Fix: {fix}.") from None


def interruptibly(work: Callable[[], T], cancel: Callable[[], None], deadline: Deadline = NEVER) -> T:
    """Runs compiled code on a separate thread, because Python sees Ctrl-C only between its instructions.

    A solver looks at its clock only now and then. So work that outlasts the deadline is cancelled, and if it still
    goes on, it is abandoned on its thread and `OutOfTimeError` is raised. At exit, Python waits a while for it to end.

    >>> interruptibly(lambda: 2**10, cancel=lambda: None, deadline=Deadline.after(60))
    1024
    """
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="auction-engine solver", daemon=True).start()
    try:
        # Not `Thread.join`: in Python 3.11, Ctrl-C during a join marks the thread as ended while it still runs.
        while not future.done() and time.monotonic() < deadline.at + _GRACE_S:
            wait([future], WAKE_SECONDS)
    finally:
        if not future.done():
            _abandoned.add(future)
            future.add_done_callback(_abandoned.discard)
            cancel()
            wait([future], _GRACE_S)
    if not future.done():
        raise OutOfTimeError
    return future.result()


def work_is_running() -> bool:
    """Whether work that `interruptibly` abandoned is still on its thread, where an orderly exit would wait for it.

    >>> released = threading.Event()
    >>> try:
    ...     interruptibly(released.wait, lambda: None, Deadline.after(0))
    ... except OutOfTimeError:
    ...     work_is_running()
    True
    >>> released.set()
    """
    return any(not future.done() for future in _abandoned.copy())


@atexit.register
def _wait_for_abandoned_work() -> None:
    """Gives cancelled solvers time to stop before Python shuts down.

    Once the shutdown has begun, Python ends any thread that calls back into it, and unwinding HiGHS's C++ that way
    aborts the process. The wait is bounded, so that work which never stops cannot keep a program from ending.
    """
    deadline = Deadline.after(_EXIT_WAIT_S)
    while work_is_running() and deadline.seconds_left:
        wait(_abandoned.copy(), WAKE_SECONDS)
