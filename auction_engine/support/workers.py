"""Worker processes that can be lost one at a time."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, TypeVar

from auction_engine.support.futures import result_of

T = TypeVar("T")

_HIDING = threading.Lock()


def usable_cores() -> int:
    """The cores that this process may run on, which in a container can be fewer than the machine has.

    >>> 1 <= usable_cores() <= os.cpu_count()
    True
    """
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """A pool of one. In a pool of several, one killed process would fail every task that the others hold.

    >>> worker = Worker()
    >>> result_of(worker.submit(pow, 2, 10))
    1024
    >>> worker.kill()
    """

    def __init__(self, prepare: Callable[[], object] | None = None) -> None:
        # Each process has a core to itself, so threads inside its libraries would only get in each other's way.
        for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(variable, "1")
        context = multiprocessing.get_context("spawn")
        self._executor = ProcessPoolExecutor(1, context, initializer=_start, initargs=(prepare,))
        with _main_module_hidden(), _ctrl_c_held_back():
            self.started: Future[int] = self._executor.submit(os.getpid)

    def submit(self, function: Callable[..., T], *arguments: Any) -> "Future[T]":
        """Raises `BrokenProcessPool` at once if the process is already known to be gone."""
        return self._executor.submit(function, *arguments)

    def kill(self) -> None:
        with suppress(OSError, BrokenProcessPool):
            pid = result_of(self.started)
            if pid in (child.pid for child in multiprocessing.active_children()):
                os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._executor.shutdown(
            cancel_futures=True
        )  # This waits for its queues to close, or Python would report leaks.


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned process would first run the user's script again, and workers need nothing from it."""
    with _HIDING:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process inherits this, so that Ctrl-C cannot give it a traceback before it has learnt to ignore the signal."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(prepare: Callable[[], object] | None) -> None:
    """A signal to the whole process group is the parent's to act on. If the parent dies, the worker follows."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()
    gc.set_threshold(50_000)
    if prepare:
        prepare()


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
