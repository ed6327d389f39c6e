"""Request ids, structured logs and metrics. Nothing that a client sent is logged, except a well-formed request id."""

import json
import logging
import re
import sys
import time
import uuid
from datetime import UTC, datetime
from http import HTTPStatus

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from auction_engine.api.pool import Pool

log = logging.getLogger("auction_engine")

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage().strip(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[0]:
            entry["fault"] = record.exc_info[0].__name__
        return json.dumps(entry)


def log_as_json() -> None:
    """Sends the whole process's log to standard error as one JSON object a line, which log collectors can read.

    >>> import subprocess
    >>> script = "from auction_engine.api.observing import *; log_as_json(); log.info('listening')"
    >>> json.loads(subprocess.run([sys.executable, "-c", script], capture_output=True).stderr)["message"]
    'listening'
    """
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    log.setLevel(logging.INFO)


class Metrics:
    """What `/metrics` shows. Each application has a separate registry, so that several can live in one process.

    >>> from auction_engine.api.settings import ServiceSettings
    >>> Metrics(Pool(ServiceSettings())).registry.get_sample_value("auction_workers_busy")
    0.0
    """

    def __init__(self, pool: Pool) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter("auction_requests", "Requests answered.", ["route", "status"], registry=registry)
        buckets = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)
        self.seconds = Histogram(
            "auction_request_seconds", "Time to answer.", ["route"], registry=registry, buckets=buckets
        )
        for name, meaning, value in (
            ("auction_workers_busy", "Workers with a request.", lambda: pool.busy),
            ("auction_requests_waiting", "Requests uploading or queued.", lambda: pool.admitted - pool.busy),
            ("auction_workers_replaced", "Workers replaced since the start.", lambda: pool.replaced),
        ):
            Gauge(name, meaning, registry=registry).set_function(value)


class Observed:
    """Gives each request an id, and logs and counts it under its route's pattern, since a path could hold a secret.

    >>> import asyncio
    >>> from starlette.responses import Response
    >>> from auction_engine.api.settings import ServiceSettings
    >>> app, sent = Observed(Response(), Metrics(Pool(ServiceSettings()))), asyncio.Queue()
    >>> asyncio.run(app({"type": "http", "method": "GET", "headers": [(b"x-request-id", b"trace-7")]}, None, sent.put))
    >>> Headers(raw=sent.get_nowait()["headers"])["X-Request-ID"]
    'trace-7'
    """

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        offered = Headers(scope=scope).get("x-request-id", "")
        state = scope.setdefault("state", {})
        state["request_id"] = offered if _REQUEST_ID.fullmatch(offered) else uuid.uuid4().hex
        status, started = int(HTTPStatus.INTERNAL_SERVER_ERROR), time.monotonic()

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = int(message["status"])
                marks = {
                    "X-Request-ID": state["request_id"],
                    "X-Content-Type-Options": "nosniff",
                    "Cache-Control": "no-store",
                }
                MutableHeaders(scope=message).update(marks)
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        finally:
            route, seconds = getattr(scope.get("route"), "path", "unknown"), time.monotonic() - started
            self._metrics.requests.labels(route, status).inc()
            self._metrics.seconds.labels(route).observe(seconds)
            fields = {
                "request_id": state["request_id"],
                "method": scope["method"] if scope["method"] in _METHODS else "other",
                "route": route,
                "status": status,
                "seconds": round(seconds, 4),
                **({"fault": state["fault"]} if state.get("fault") else {}),
            }
            log.log(logging.ERROR if "fault" in fields else logging.INFO, "request", extra={"fields": fields})
