"""Long work: its time limit, its progress reports, and stopping it with Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import SupportsFloat, TypeAlias, TypeVar

T = TypeVar("T")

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

    @property
    def seconds_left(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    def check(self) -> None:
        if not self.seconds_left:
            raise OutOfTimeError


def interruptibly(work: Callable[[], T], cancel: Callable[[], None]) -> T:
    """Runs compiled code on a thread of its own, because Python sees Ctrl-C only between its own instructions."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.1)
    except KeyboardInterrupt:
        cancel()
        thread.join(0.5)
        raise
    return outcome.result()
