"""The OpenAPI document. `python -m auction_engine.api.openapi` prints it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, assert_never

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from auction_engine.api.answers import JSON, MEDIA_TYPES, PROBLEM
from auction_engine.api.bodies import Body, Part
from auction_engine.api.contract import ProblemDocument
from auction_engine.api.forms import MULTIPART
from auction_engine.api.queries import TimeQuery
from auction_engine.api.routes import ROUTES

REFUSALS = {
    400: "The body is not valid JSON or multipart data.",
    401: "The server needs an API key, and none or a wrong one was sent.",
    406: "No form of answer is acceptable.",
    408: "The body arrived too slowly.",
    413: "The body is over the server's limit.",
    415: "The body is neither JSON nor multipart data.",
    422: "The input is bad, the auction is infeasible, or time ran out before any answer.",
    500: "The worker process died.",
    503: "The queue is full. Retry-After says when to try again.",
    504: "The request ran well past its time limit.",
}

_SCHEMAS = "#/components/schemas/"
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_FILE = {"type": "string", "format": "binary"}


class Operation(NamedTuple):
    """A route as the document describes it. `refusals` are those that it has beyond the usual ones."""

    path: str
    method: str
    body: type[Body] | None
    query: type[TimeQuery]
    answer: type
    refusals: Mapping[int, str]


def describe(app: FastAPI, further: Sequence[Operation] = ()) -> dict[str, Any]:
    """The application's OpenAPI document. Bodies go straight to a worker, unseen by FastAPI, so they are added here.

    >>> from auction_engine.api.app import create_app
    >>> from auction_engine.api.settings import ServiceSettings
    >>> describe(create_app(ServiceSettings()))["components"]["schemas"]["CompareBody"]["required"]
    ['a', 'b']
    """
    document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    operations = [
        Operation(f"/v1/{each.name}", "post", each.body, each.query, each.answer, {}) for each in ROUTES.values()
    ]
    operations += further
    bodies = dict.fromkeys(each.body for each in operations if each.body)
    answers = dict.fromkeys(each.answer for each in operations if "json" in each.query.formats)
    kinds: list[type] = [ProblemDocument, *(body.json_model() for body in bodies), *answers]
    _, definitions = TypeAdapter.json_schemas(
        [(kind, "validation", TypeAdapter(kind)) for kind in kinds], ref_template=_SCHEMAS + "{model}"
    )
    schemas = _with_standard_bounds(definitions["$defs"])
    for schema in schemas.values():
        if "description" in schema:
            # A description is its class's docstring, whose worked example is Python and of no use over HTTP.
            schema["description"] = schema["description"].partition(">>>")[0].rstrip()
    schemas["Verification"]["properties"]["passed"] = {"type": "boolean"}
    schemas["Check"]["properties"]["passed"] = {"type": "boolean"}
    schemas["Validation"]["properties"]["status"] = {"const": "valid"}
    document["components"] = {
        "schemas": schemas,
        "securitySchemes": {
            "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
            "bearer": {"type": "http", "scheme": "bearer"},
        },
    }
    for operation in operations:
        described = document["paths"][operation.path][operation.method]
        described |= _operation(operation, schemas)
        if "{id}" in operation.path:
            described["parameters"].append({"name": "id", "in": "path", "required": True, "schema": {"type": "string"}})
    return document


def _with_standard_bounds(schema: Any) -> Any:
    """Pydantic leaves its own names on the bounds of a number that has a custom validator."""
    if isinstance(schema, list):
        return list(map(_with_standard_bounds, schema))
    if not isinstance(schema, dict):
        return schema
    bounds = {standard: float(schema[name]) for name, standard in _BOUNDS.items() if name in schema}
    return {key: _with_standard_bounds(value) for key, value in schema.items() if key not in _BOUNDS} | bounds


def _reference(kind: type) -> dict[str, Any]:
    return {"schema": {"$ref": _SCHEMAS + kind.__name__}}


def _request_body(body: type[Body], schemas: dict[str, Any]) -> dict[str, Any]:
    required = schemas[body.__name__].get("required", [])
    properties = {name: _part_schema(field.part) for name, field in body.declared.items()}
    parts = {"type": "object", "required": required, "properties": properties}
    return {"required": bool(required), "content": {JSON: _reference(body), MULTIPART: {"schema": parts}}}


def _operation(route: Operation, schemas: dict[str, Any]) -> dict[str, Any]:
    answers = {
        MEDIA_TYPES[name]: _reference(route.answer) if name == "json" else {"schema": _FILE}
        for name in route.query.formats
    }
    refusals = {
        str(status): {"description": meaning, "content": {PROBLEM: _reference(ProblemDocument)}}
        for status, meaning in sorted({**REFUSALS, **route.refusals}.items())
    }
    return {
        **({"requestBody": _request_body(route.body, schemas)} if route.body else {}),
        "responses": {"200": {"description": "Done.", "content": answers}, **refusals},
        "security": [{"apiKey": []}, {"bearer": []}, {}],
    }


def _part_schema(part: Part) -> dict[str, Any]:
    match part:
        case "file":
            return _FILE
        case "text":
            return {"type": "string"}
        case "texts":
            return {"type": "array", "items": {"type": "string"}}
        case _:
            assert_never(part)


if __name__ == "__main__":
    from auction_engine.api.app import create_app
    from auction_engine.api.settings import ServiceSettings

    print(json.dumps(create_app(ServiceSettings()).openapi(), indent=2))
