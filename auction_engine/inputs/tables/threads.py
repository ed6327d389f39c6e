"""Shares the pieces of a large table among the cores. Arrow and NumPy let other threads run while they work."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

from auction_engine.support.futures import result_of

Piece = TypeVar("Piece")
Done = TypeVar("Done")

_MOST_THREADS = 4  # Each holds a piece in memory.


def map_on_threads(work: Callable[[Piece], Done], pieces: Sequence[Piece]) -> Iterator[Done]:
    """Like `map`, but works a few pieces ahead. Only those are held in memory, or waited for after Ctrl-C.

    >>> list(map_on_threads(len, ["a", "bcd", "ef"]))
    [1, 3, 2]
    """
    count = min(pa.cpu_count(), _MOST_THREADS, len(pieces))
    if count <= 1:
        yield from map(work, pieces)
        return
    with ThreadPoolExecutor(count) as threads:
        started: deque[Future[Done]] = deque()
        for piece in pieces:
            started.append(threads.submit(work, piece))
            if len(started) > count:
                yield result_of(started.popleft())
        while started:
            yield result_of(started.popleft())
