"""Adds the routes to the application. Every one passes the same checks, in the same order, before its handler runs."""

from dataclasses import replace
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from auction_engine.api.answers import RefusalError, refusal_for
from auction_engine.api.bidding import concluding, setting_up, submitting, tasks
from auction_engine.api.bidding.access import Caller, admitted, identify
from auction_engine.api.bidding.calls import BiddingRoute, Call, Service
from auction_engine.api.intake import decided_query
from auction_engine.api.openapi import Operation
from auction_engine.api.pool import Pool
from auction_engine.api.settings import KEYS_VARIABLE, ServiceSettings
from auction_engine.bidding import auctions, errors
from auction_engine.bidding.database import Database
from auction_engine.publishing.signing import read_private_key
from auction_engine.support.errors import AuctionError, bad_input

PREFIX = "/v1/auctions"
ROUTES = (*setting_up.ROUTES, *submitting.ROUTES, *concluding.ROUTES)

_MOST_READERS = 4
_STATUSES: dict[type[AuctionError], int] = {
    errors.NotAllowedError: HTTPStatus.FORBIDDEN,
    errors.NotFoundError: HTTPStatus.NOT_FOUND,
    errors.WrongStateError: HTTPStatus.CONFLICT,
    errors.UnavailableError: HTTPStatus.SERVICE_UNAVAILABLE,
}
_REFUSALS = {
    403: "The credential does not allow this, or the offers are still sealed.",
    404: "There is no such auction or bidder.",
    409: "The auction is not at the stage for this.",
    429: "The token has made too many requests. Retry-After says when to try again.",
    503: "The queue is full, or the database did not answer.",
}


def service_of(settings: ServiceSettings, solvers: Pool) -> Service:
    """Opens the database. Without an API key, anyone could act as the operator, so that is refused.

    >>> service_of(ServiceSettings(database="a.db"), Pool(ServiceSettings()))
    Traceback (most recent call last):
    auction_engine.support.errors.InputError: With --database, the operator needs an API key. Fix: ...
    """
    if not settings.keys:
        raise bad_input("With --database, the operator needs an API key.", f"Put one or more in {KEYS_VARIABLE}.")
    assert settings.database is not None
    key = read_private_key(settings.signing_key) if settings.signing_key else None
    readers = Pool(replace(settings, workers=min(settings.workers, _MOST_READERS)), tasks.prepare)
    return Service(settings, Database(settings.database), key, solvers, readers)


def add_bidding(app: FastAPI, service: Service) -> list[Operation]:
    """Returns what the OpenAPI document needs to know of the routes.

    >>> from auction_engine.api.app import create_app
    >>> from auction_engine.api.settings import ServiceSettings
    >>> list(create_app(ServiceSettings(keys=("key",), database="a.db")).openapi()["paths"]["/v1/auctions"])
    ['post', 'get']
    """
    app.add_exception_handler(AuctionError, _refuse)
    operations = []
    for route in ROUTES:
        path, name = (
            PREFIX + route.path,
            f"{route.method.lower()}_auctions{route.path.replace('/{id}', '_id').replace('/', '_')}",
        )
        summary = (
            f"{route.summary}. For {' or '.join(role if role == 'anyone' else f'the {role}' for role in route.roles)}"
        )
        app.add_api_route(path, _endpoint(route, service), methods=[route.method], operation_id=name, summary=summary)
        operations.append(Operation(path, route.method.lower(), route.body, route.query, route.answer, _REFUSALS))
    return operations


def _endpoint(route: BiddingRoute, service: Service) -> Any:
    async def caller_of(request: Request) -> Caller:
        caller = await run_in_threadpool(identify, request, service.settings.keys, service.database)
        if caller.bidder:
            service.rate.spend(caller.bidder.id)
        return admitted(caller, route.roles, request.path_params.get("id"))

    async def endpoint(
        request: Request,
        caller: Annotated[Caller, Depends(caller_of)],
        query: Annotated[route.query, Query()],  # type: ignore[name-defined]
    ) -> Response:
        auction_id = request.path_params.get("id")
        found = None if auction_id is None else await run_in_threadpool(auctions.find, service.database, auction_id)
        call = Call(service, request, caller, decided_query(request, query, service.settings), found)
        answer = await route.handler(call)
        return Response(answer.body, answer.status, answer.headers, answer.media_type)

    return endpoint


async def _refuse(request: Request, error: Exception) -> Response:
    assert isinstance(error, AuctionError)
    status = _STATUSES.get(type(error))
    headers = {"Retry-After": "1"} if status == HTTPStatus.SERVICE_UNAVAILABLE else {}
    refusal = (
        refusal_for(error)
        if status is None
        else RefusalError(status, error.kind.replace("_", "-"), str(error), headers)
    )
    answer = refusal.answer(request.state.request_id)
    return Response(answer.body, answer.status, answer.headers, answer.media_type)
