"""The OpenAPI document. `python -m auction_engine.api.openapi` prints it."""

import json
from typing import Any, assert_never

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from auction_engine.api.answers import JSON, MEDIA_TYPES, PROBLEM
from auction_engine.api.bodies import Part
from auction_engine.api.contract import ProblemDocument
from auction_engine.api.forms import MULTIPART
from auction_engine.api.routes import ROUTES
from auction_engine.api.routing import Route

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


def describe(app: FastAPI) -> dict[str, Any]:
    """The application's OpenAPI document. Bodies go straight to a worker, unseen by FastAPI, so they are added here.

    >>> from auction_engine.api.app import create_app
    >>> from auction_engine.api.settings import ServiceSettings
    >>> describe(create_app(ServiceSettings()))["components"]["schemas"]["CompareBody"]["required"]
    ['a', 'b']
    """
    document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    bodies = dict.fromkeys(route.body for route in ROUTES.values())
    answers = dict.fromkeys(route.answer for route in ROUTES.values() if "json" in route.query.formats)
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
    for route in ROUTES.values():
        document["paths"][f"/v1/{route.name}"]["post"] |= _operation(route, schemas[route.body.__name__])
    return document


def _with_standard_bounds(schema: Any) -> Any:
    """Pydantic leaves its own names on the bounds of a number that has a custom validator."""
    if isinstance(schema, list):
        return list(map(_with_standard_bounds, schema))
    if not isinstance(schema, dict):
        return schema
    bounds = {standard: float(schema[name]) for name, standard in _BOUNDS.items() if name in schema}
    return {key: _with_standard_bounds(value) for key, value in schema.items() if key not in _BOUNDS} | bounds


def _operation(route: Route, body: dict[str, Any]) -> dict[str, Any]:
    def reference(kind: type) -> dict[str, Any]:
        return {"schema": {"$ref": _SCHEMAS + kind.__name__}}

    parts = {
        "type": "object",
        "required": body["required"],
        "properties": {name: _part_schema(field.part) for name, field in route.body.declared.items()},
    }
    answers = {
        MEDIA_TYPES[name]: reference(route.answer) if name == "json" else {"schema": _FILE}
        for name in route.query.formats
    }
    refusals = {
        str(status): {"description": meaning, "content": {PROBLEM: reference(ProblemDocument)}}
        for status, meaning in REFUSALS.items()
    }
    return {
        "requestBody": {"required": True, "content": {JSON: reference(route.body), MULTIPART: {"schema": parts}}},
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
