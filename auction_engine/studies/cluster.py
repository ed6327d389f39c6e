"""Runs jobs on `dask.distributed`. Files travel through the scheduler, so workers need no shared disk."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from auction_engine.studies.jobs import Job, StageResult, engine_fingerprint
from auction_engine.studies.stages import run_job
from auction_engine.support.deadlines import Deadline
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import quoted

_JOBS_A_THREAD = 3
_CONNECT_SECONDS = 10
_SAME_ENGINE = "Install the same auction-engine on every worker."


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise bad_input("A scheduler needs Dask.", "Install auction-engine with its extra, [cluster].") from None
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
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
        for batch in finished.batches():
            if self._client.status != "running":
                raise ConnectionError("the scheduler is gone, and the study resumes if it is run again")
            for future in batch:
                yield running.pop(future), self._result_of(future)
            top_up()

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
