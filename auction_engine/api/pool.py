"""The workers, and the bounded queue before them."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import asynccontextmanager, contextmanager, suppress
from http import HTTPStatus
from typing import Any, TypeVar, cast

from starlette.requests import Request

from auction_engine.api import jobs
from auction_engine.api.answers import Answer, RefusalError
from auction_engine.api.settings import ServiceSettings
from auction_engine.support.workers import Worker

CLIENT_LEFT = 499

T = TypeVar("T")


class Pool:
    """Runs jobs on worker processes, and replaces any that dies or overruns. It refuses requests beyond its queue.

    >>> pool = Pool(ServiceSettings(workers=1, queue=0))
    >>> with pool.admission(), pool.admission():
    ...     pass
    Traceback (most recent call last):
    auction_engine.api.answers.RefusalError: busy
    """

    def __init__(self, settings: ServiceSettings, prepare: Callable[[], object] = jobs.prepare) -> None:
        self._settings, self._prepare = settings, prepare
        self._idle: asyncio.Queue[Worker] = asyncio.Queue()
        self._replacing: set[asyncio.Task[None]] = set()
        self._workers: set[Worker] = set()
        self.admitted = self.busy = self.replaced = 0

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await asyncio.gather(*(self._add_worker() for _ in range(self._settings.workers)))
        try:
            yield
        finally:
            await asyncio.gather(*self._replacing)
            for worker in self._workers:
                worker.kill()

    @contextmanager
    def admission(self) -> Iterator[None]:
        """A request holds its place from before its body is read, which bounds the memory that bodies take."""
        if self.admitted >= self._settings.workers + self._settings.queue:
            raise RefusalError(HTTPStatus.SERVICE_UNAVAILABLE, "busy", "The queue is full.", {"Retry-After": "2"})
        self.admitted += 1
        try:
            yield
        finally:
            self.admitted -= 1

    async def run(self, job: jobs.Job, is_abandoned: Callable[[], Awaitable[bool]]) -> tuple[Answer, str | None]:
        return await self._on_a_worker(jobs.run, (job,), job.seconds, is_abandoned)

    async def call(self, function: Callable[..., T], arguments: Sequence[Any], seconds: float, request: Request) -> T:
        """What a function of a module returns on a worker. Any error in it is raised as a refusal."""
        outcome = await self._on_a_worker(jobs.attempt, (function, arguments), seconds, request.is_disconnected)
        if isinstance(outcome, RefusalError):
            request.state.fault = outcome.fault
            raise outcome
        return cast(T, outcome)

    async def _on_a_worker(
        self,
        function: Callable[..., T],
        arguments: Sequence[Any],
        seconds: float,
        is_abandoned: Callable[[], Awaitable[bool]],
    ) -> T:
        while True:
            worker = await self._idle.get()
            if await is_abandoned():
                self._idle.put_nowait(worker)
                raise RefusalError(CLIENT_LEFT, "client-left", "The client left while the request was queued.")
            try:
                future = worker.submit(function, *arguments)
                break
            except BrokenProcessPool:  # It died while idle, which is no fault of this request.
                self._replace(worker)
        self.busy += 1
        try:
            outcome = await asyncio.wait_for(asyncio.wrap_future(future), seconds + self._settings.grace_seconds)
        except BaseException as error:
            self._replace(worker)
            if isinstance(error, TimeoutError):
                detail = "The request ran well past its time limit, and was stopped."
                raise RefusalError(HTTPStatus.GATEWAY_TIMEOUT, "overrun", detail) from None
            if isinstance(error, BrokenProcessPool):
                detail = "The worker process died, perhaps for lack of memory. It has been replaced."
                raise RefusalError(HTTPStatus.INTERNAL_SERVER_ERROR, "worker-lost", detail) from None
            raise
        finally:
            self.busy -= 1
        self._idle.put_nowait(worker)
        return outcome

    def _replace(self, worker: Worker) -> None:
        worker.kill()
        self._workers.discard(worker)
        self.replaced += 1
        task = asyncio.create_task(self._add_worker())
        self._replacing.add(task)
        task.add_done_callback(self._replacing.discard)

    async def _add_worker(self) -> None:
        """One that dies as it starts is queued all the same, and the next request to draw it replaces it."""
        worker = Worker(self._prepare)
        self._workers.add(worker)
        with suppress(BrokenProcessPool):
            await asyncio.wrap_future(worker.started)
        self._idle.put_nowait(worker)
