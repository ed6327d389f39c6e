"""Runs jobs on this machine's cores. Jobs are made only as workers have room for them."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice
from typing import NamedTuple, Protocol

from auction_engine.studies.jobs import Job, StageResult
from auction_engine.studies.stages import run_job
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.futures import first_done
from auction_engine.support.workers import Worker

GRACE_S = 1.0
"""How long after the time limit a running job may still hand in what it has."""

_TRIES = 2
_JOBS_A_WORKER = 2


class Executor(Protocol):
    def run(self, jobs: Iterable[Job], deadline: Deadline) -> Iterator[tuple[Job, StageResult]]:
        """Each job with its result, in the order in which they finish. It raises `OutOfTimeError` at the limit."""

    def close(self) -> None: ...


class _Sent(NamedTuple):
    future: Future[StageResult]
    job: Job
    tries: int


class Pool:
    """A worker starts when there is first a job for it. With one worker, or one job, this process does the work.

    Each worker holds its next job too, so that it never waits for this process.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._queues: dict[Worker, deque[_Sent]] = {}

    def run(self, jobs: Iterable[Job], deadline: Deadline) -> Iterator[tuple[Job, StageResult]]:
        jobs = iter(jobs)
        first = list(islice(jobs, self._size * _JOBS_A_WORKER))
        if len(first) < 2 or self._size == 1:
            yield from ((job, run_job(job, deadline.seconds_left)) for job in chain(first, jobs))
            return
        for job in first:
            self._send(job, 1, deadline)
        while running := {queue[0].future: worker for worker, queue in self._queues.items() if queue}:
            if not (done := first_done(running, deadline.extended(GRACE_S).seconds_left)):
                raise OutOfTimeError
            worker = running[done]
            future, job, tries = self._queues[worker].popleft()
            if future.exception():
                worker.kill()
                for queued in self._queues.pop(worker):
                    self._send(queued.job, queued.tries, deadline)
                if tries < _TRIES:
                    self._send(job, tries + 1, deadline)
                    continue
            yield job, StageResult.lost() if future.exception() else future.result()
            for following in islice(jobs, 1):
                self._send(following, 1, deadline)

    def _send(self, job: Job, tries: int, deadline: Deadline) -> None:
        if len(self._queues) < self._size and all(self._queues.values()):
            self._queues[Worker()] = deque()
        worker = min(self._queues, key=lambda each: len(self._queues[each]))
        try:
            future = worker.submit(run_job, job, deadline.seconds_left)
        except BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        self._queues[worker].append(_Sent(future, job, tries))

    def close(self) -> None:
        for worker in self._queues:
            worker.kill()
