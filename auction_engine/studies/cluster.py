"""Runs jobs on `dask.distributed`. Files travel through the scheduler, so workers need no shared disk."""

import math
import pickle
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from auction_engine.studies.jobs import Job, StageResult, engine_fingerprint
from auction_engine.studies.pool import GRACE_S
from auction_engine.studies.stages import run_job
from auction_engine.support.deadlines import Deadline, OutOfTimeError
from auction_engine.support.errors import TimeLimitError, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import quoted
from auction_engine.support.progress import Progress

_JOBS_A_THREAD = 3
_CONNECT_SECONDS = 10
_WAIT_FOR_A_WORKER_S = 60
_POLL_S = 0.02
_COUNT_WORKERS_S = 0.5
_START_ONE = "Start one with: dask worker ADDRESS"
_SAME_ENGINE = "Install the same auction-engine on every worker."


class Cluster:
    def __init__(self, address: str, deadline: Deadline, progress: Progress) -> None:
        self._address, self._progress = address, progress
        try:
            import distributed
        except ImportError:
            raise bad_input("A scheduler needs Dask.", "Install auction-engine with its extra, [cluster].") from None
        self._dask: Any = distributed
        try:
            seconds = min(_CONNECT_SECONDS, deadline.seconds_left + GRACE_S / 2)
            self._client = self._dask.Client(address, timeout=seconds, set_as_default=False)
        except (OSError, ValueError):
            raise bad_input(f"No scheduler answers at {quoted(address)}.", "Start one, or check the address.") from None
        self._files: dict[str, Any] = {}
        found = self._client.run(engine_fingerprint, on_error="return")
        if others := sorted(name for name, fingerprint in found.items() if fingerprint != engine_fingerprint()):
            self.close()
            raise bad_input(f"The worker {others[0]} has another engine than this one, or none.", _SAME_ENGINE)

    def run(self, jobs: Iterable[Job], deadline: Deadline) -> Iterator[tuple[Job, StageResult]]:
        """The scheduler gives a lost worker's jobs to another. Workers may join at any time."""
        jobs, running, finished = iter(jobs), dict[Any, Job](), self._dask.as_completed(loop=self._client.loop)

        def top_up() -> None:
            room = _JOBS_A_THREAD * max(sum(self._client.nthreads().values()), 1) - len(running)
            for job in islice(jobs, max(room, 0)):
                future = self._submit(job, deadline)
                running[future] = job
                finished.add(future)

        top_up()
        while running:
            self._wait_for(finished, deadline)
            for future in finished.next_batch(block=False):
                yield running.pop(future), self._result_of(future)
            top_up()

    def _wait_for(self, finished: Any, deadline: Deadline) -> None:
        """Waits for a job to finish. With no worker it says so, and waits until the time limit, or for a minute."""
        next_count, patience = Deadline.after(_POLL_S), None
        while self._client.status == "running":
            if finished.has_ready():
                return
            if not next_count.seconds_left:
                next_count = Deadline.after(_COUNT_WORKERS_S)
                patience = None if self._client.nthreads() else patience or Deadline.after(_WAIT_FOR_A_WORKER_S)
                if patience:
                    self._progress("the cluster has no workers: waiting for one")
            no_workers = f"The cluster at {quoted(self._address)} has no workers"
            if patience and not deadline.seconds_left:
                raise TimeLimitError(f"{no_workers}, and the time limit has come. Fix: {_START_ONE}")
            if patience and not patience.seconds_left and deadline.at == math.inf:
                raise bad_input(f"{no_workers}.", f"{_START_ONE}. To wait longer for one, set a time limit.")
            if not deadline.extended(GRACE_S).seconds_left:
                raise OutOfTimeError
            time.sleep(_POLL_S)
        raise ConnectionError("the scheduler is gone, and the study resumes if it is run again")

    def _submit(self, job: Job, deadline: Deadline) -> Any:
        """A file is a task of its own, which is sent once, and which the scheduler can make again if it is lost."""
        for file in job.files.values():
            if file.sha256 not in self._files:
                self._files[file.sha256] = self._client.submit(bytes, file.data, key=f"file-{file.sha256}")
        # As bytes, the settings are safe from Dask's search for tasks in nested values.
        packed = pickle.dumps((engine_fingerprint(), replace(job, files={}), list(job.files)))
        contents = [self._files[file.sha256] for file in job.files.values()]
        return self._client.submit(run_packed, packed, deadline.seconds_left, *contents, pure=False)

    def _result_of(self, future: Any) -> StageResult:
        try:
            return StageResult(**pickle.loads(future.result()))
        except self._dask.KilledWorker:
            return StageResult.lost()
        except Exception as error:
            return StageResult.lost(f"The cluster failed it: {error!r}."[:2000])

    def close(self) -> None:
        self._client.close()


def run_packed(packed: bytes, seconds: float, *contents: bytes) -> bytes:
    fingerprint, job, names = pickle.loads(packed)
    files = {name: File(name, data) for name, data in zip(names, contents, strict=True)}
    is_same = fingerprint == engine_fingerprint()
    return pickle.dumps(
        vars(run_job(replace(job, files=files), seconds) if is_same else StageResult.lost(_SAME_ENGINE))
    )
