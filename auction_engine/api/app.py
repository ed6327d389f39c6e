"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import asdict
from functools import cache
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from auction_engine.api.answers import INTERNAL_ERROR, Answer, RefusalError
from auction_engine.api.intake import check_key, decided_query, read_body
from auction_engine.api.jobs import Job
from auction_engine.api.observing import Metrics, Observed
from auction_engine.api.openapi import describe
from auction_engine.api.pool import Pool
from auction_engine.api.routes import ROUTES
from auction_engine.api.routing import Route
from auction_engine.api.settings import ServiceSettings
from auction_engine.api.site import add_site
from auction_engine.support.errors import Problem
from auction_engine.version import __version__


def create_app(settings: ServiceSettings) -> FastAPI:
    """The service as an ASGI application. Its workers start with its lifespan, so merely making it starts no process.

    >>> str(create_app(ServiceSettings()).url_path_for("health"))
    '/health'
    """
    pool = Pool(settings)
    metrics, pools = Metrics(pool), [pool]

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            await asyncio.gather(*(stack.enter_async_context(each.running()) for each in pools))
            yield

    keeps = "It stores sealed-bid auctions." if settings.database else "The service keeps nothing between requests."
    app = FastAPI(
        title="auction-engine",
        version=__version__,
        description=f"Clears demand response and capacity auctions. {keeps}",
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        exception_handlers=dict.fromkeys((RefusalError, HTTPException, RequestValidationError, Exception), _refuse),
    )
    app.add_middleware(Observed, metrics=metrics)

    async def authorised(request: Request) -> None:
        check_key(request, settings.keys)

    for route in ROUTES.values():
        post = app.post(
            f"/v1/{route.name}", operation_id=route.name, summary=route.summary, dependencies=[Depends(authorised)]
        )
        post(_endpoint(route, pool, settings))

    operations = []
    if settings.database:
        from auction_engine.api.bidding.endpoints import add_bidding, service_of  # SQLAlchemy is slow to import.

        service = service_of(settings, pool)
        pools.append(service.readers)
        operations = add_bidding(app, service)

    @app.head("/health", include_in_schema=False)
    @app.get("/health", operation_id="health", summary="Say that the service is up, with no key needed")
    async def health() -> dict[str, str]:
        return {"status": "ok", "version": __version__}

    @app.get("/metrics", include_in_schema=False, dependencies=[Depends(authorised)])
    async def prometheus() -> Response:
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    add_site(app, with_bidding=bool(settings.database))
    app.openapi = cache(lambda: describe(app, operations))  # type: ignore[method-assign]
    return app


def _endpoint(route: Route, pool: Pool, settings: ServiceSettings) -> Any:
    async def endpoint(request: Request, query: Annotated[route.query, Query()]) -> Response:  # type: ignore[name-defined]
        decided = decided_query(request, query, settings)
        with pool.admission():
            body = await read_body(request, settings)
            content_type = request.headers.get("content-type", "")
            job = Job(route.name, request.state.request_id, content_type, body, decided, decided.time_limit_s)
            answer, request.state.fault = await pool.run(job, request.is_disconnected)
        return _response(answer)

    return endpoint


def _response(answer: Answer) -> Response:
    return Response(answer.body, answer.status, answer.headers, answer.media_type)


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, RefusalError):
        refusal = error
    elif isinstance(error, HTTPException):
        kind = HTTPStatus(error.status_code).phrase.lower().replace(" ", "-")
        refusal = RefusalError(error.status_code, kind, "/docs lists the routes and their methods.", error.headers)
    elif isinstance(error, RequestValidationError):
        problems = [
            Problem(f"{fault['msg']}.", "See /docs.", "query", None, str(fault["loc"][-1])) for fault in error.errors()
        ]
        refusal = RefusalError(
            HTTPStatus.UNPROCESSABLE_ENTITY, "bad-input", str(problems[0]), problems=list(map(asdict, problems))
        )
    else:
        refusal = INTERNAL_ERROR
    return _response(refusal.answer(request.state.request_id))
