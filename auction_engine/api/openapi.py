"""The OpenAPI document. `python -m auction_engine.api.openapi` prints it."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from auction_engine.api.answers import JSON, MEDIA_TYPES, PROBLEM
from auction_engine.api.contract import ROUTES, ProblemDocument, Route
from auction_engine.api.forms import MULTIPART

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
    """FastAPI never sees the bodies, which go straight to a worker, so their types are added here."""
    document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    kinds = dict.fromkeys([ProblemDocument, *(kind for route in ROUTES for kind in (route.body, route.answer))])
    _, definitions = TypeAdapter.json_schemas(
        [(kind, "validation", TypeAdapter(kind)) for kind in kinds], ref_template=_SCHEMAS + "{model}"
    )
    schemas = _with_standard_bounds(definitions["$defs"])
    schemas["Verification"]["properties"]["passed"] = {"type": "boolean"}
    schemas["Validation"]["properties"]["status"] = {"const": "valid"}
    document["components"] = {
        "schemas": schemas,
        "securitySchemes": {
            "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
            "bearer": {"type": "http", "scheme": "bearer"},
        },
    }
    for route in ROUTES:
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

    def part(name: str) -> dict[str, Any]:
        if name in route.files:
            return _FILE
        return {"type": "array", "items": {"type": "string"}} if name == "set" else {"type": "string"}

    parts = {
        "type": "object",
        "required": body["required"],
        "properties": {name: part(name) for name in body["properties"]},
    }
    answers = {
        MEDIA_TYPES[form]: reference(route.answer) if form == "json" else {"schema": _FILE} for form in route.formats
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


if __name__ == "__main__":
    from auction_engine.api.app import create_app
    from auction_engine.api.settings import ServiceSettings

    print(json.dumps(create_app(ServiceSettings()).openapi(), indent=2))
