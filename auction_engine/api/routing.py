"""A route is one decorated function, whose annotations name its body and its query."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeVar, get_type_hints

from auction_engine.api.answers import Answer
from auction_engine.api.bodies import Body
from auction_engine.api.forms import Form
from auction_engine.api.queries import TimeQuery

B = TypeVar("B", bound=Body)
Q = TypeVar("Q", bound=TimeQuery)


@dataclass(frozen=True)
class Route:
    """All that the server, a worker and the OpenAPI document know of `POST /v1/<name>`. `@route` makes one.

    >>> from auction_engine.api.routes import ROUTES
    >>> list(ROUTES["compare"].body.declared), ROUTES["compare"].query.formats
    (['a', 'b'], ('json', 'html'))
    """

    name: str
    summary: str
    body: type[Body]
    query: type[TimeQuery]
    answer: type
    job: Callable[[Any, Any], Answer]

    def run(self, form: Form, query: TimeQuery) -> Answer:
        """Refuses missing and unknown fields, and then does the route's work."""
        return self.job(self.body(form), query)


def route(name: str, summary: str, answer: type) -> Callable[[Callable[[B, Q], Answer]], Route]:
    """Makes a function of `body` and `query` the job of `POST /v1/<name>`. `answer` describes its JSON answer.

    The job runs in a worker process. Its annotations are the only place that names the body and the query, so what
    the type checker lets it read is exactly what the service accepts and documents.

    >>> from auction_engine.api import fields
    >>> from auction_engine.api.answers import json_answer
    >>> class EchoBody(Body):
    ...     zone = fields.text()
    >>> @route("echo", "Say the zone again", str)
    ... def echo(body: EchoBody, query: TimeQuery) -> Answer:
    ...     return json_answer(body.zone)
    >>> echo.run(Form({"zone": "East"}), TimeQuery()).body
    b'"East"'
    """

    def declare(job: Callable[[B, Q], Answer]) -> Route:
        hints = get_type_hints(job)
        body, query = hints.get("body", object), hints.get("query", object)
        if list(hints)[:2] != ["body", "query"] or not issubclass(body, Body) or not issubclass(query, TimeQuery):
            raise TypeError(f"The job of the route {name} must take a Body as `body`, then a TimeQuery as `query`.")
        return Route(name, summary, body, query, answer, job)

    return declare


def routes_in(modules: Iterable[ModuleType]) -> dict[str, Route]:
    """The routes of these modules by name, in the order written. A repeated name would hide a route, so it is an error.

    >>> from auction_engine.api.routes import studies
    >>> list(routes_in([studies]))
    ['study', 'compare']
    """
    routes: dict[str, Route] = {}
    for module in modules:
        for value in vars(module).values():
            if isinstance(value, Route) and routes.setdefault(value.name, value) is not value:
                raise ValueError(f"Two routes are called {value.name}.")
    return routes
