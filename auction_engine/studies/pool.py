"""Runs jobs on this machine's cores. Only as many are made at a time as are running."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice
from typing import Protocol

from auction_engine.studies.jobs import Job, Outcome
from auction_engine.studies.stages import run_job
from auction_engine.waiting import Deadline
from auction_engine.workers import Worker

_TRIES = 2


class Executor(Protocol):
    def run(self, jobs: Iterable[Job], deadline: Deadline) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, in the order in which they finish."""

    def close(self) -> None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """A worker starts when there is first a job for it. With one worker, or one job, this process does the work."""

    def __init__(self, size: int) -> None:
        self._size, self._idle = size, list[Worker]()
        self._busy: dict[Future[Outcome], tuple[Worker, Job, int]] = {}

    def run(self, jobs: Iterable[Job], deadline: Deadline) -> Iterator[tuple[Job, Outcome]]:
        jobs = iter(jobs)
        first = list(islice(jobs, self._size))
        if len(first) < 2:
            yield from ((job, run_job(job, deadline.seconds_left)) for job in chain(first, jobs))
            return
        for job in first:
            self._start(job, 1, deadline)
        while self._busy:
            for future in wait(self._busy, return_when=FIRST_COMPLETED).done:
                worker, job, tries = self._busy.pop(future)
                if future.exception() is None:
                    self._idle.append(worker)
                else:
                    worker.kill()
                    if tries < _TRIES:
                        self._start(job, tries + 1, deadline)
                        continue
                for following in islice(jobs, 1):
                    self._start(following, 1, deadline)
                yield job, Outcome.lost() if future.exception() else future.result()

    def _start(self, job: Job, tries: int, deadline: Deadline) -> None:
        worker = self._idle.pop() if self._idle else Worker(usable_cores)
        try:
            future = worker.submit(run_job, job, deadline.seconds_left)
        except BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        self._busy[future] = (worker, job, tries)

    def close(self) -> None:
        for worker in (*self._idle, *(worker for worker, _, _ in self._busy.values())):
            worker.kill()
