"""Long work: its time limit, its progress reports, and stopping it with Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import SupportsFloat, TypeAlias, TypeVar

T = TypeVar("T")

_GRACE_S = 0.3
_WORK_THREAD = "auction-engine solver"

Progress: TypeAlias = Callable[[str], None]
"""Is told, in a few words, what the engine has just begun."""


def no_progress(stage: str) -> None:
    """Reports progress to nobody."""


def bar(done: float) -> str:
    """A progress bar for a stage's text."""
    return f"[{'#' * int(done * 20):.<20}] {done:4.0%}"


class OutOfTimeError(Exception):
    """Unwinds a search whose deadline has passed."""


@dataclass(frozen=True)
class Deadline:
    """A moment by which to stop."""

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


def interruptibly(work: Callable[[], T], cancel: Callable[[], None], deadline: Deadline = NEVER) -> T:
    """Runs compiled code on a thread of its own, because Python sees Ctrl-C only between its own instructions.

    A solver looks at its clock only now and then. So work that outlasts the deadline is cancelled, and if it still
    goes on, it is left to end on its thread and `OutOfTimeError` is raised.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name=_WORK_THREAD, daemon=True)
    thread.start()
    try:
        while thread.is_alive() and time.monotonic() < deadline.at + _GRACE_S:
            thread.join(0.1)
    finally:
        if thread.is_alive():
            cancel()
            thread.join(_GRACE_S)
    if not outcome.done():
        raise OutOfTimeError
    return outcome.result()


def work_is_running() -> bool:
    """Whether compiled code is still at work on a thread, which an orderly exit of Python could crash."""
    return any(thread.name == _WORK_THREAD for thread in threading.enumerate())
