"""The API's reference page, drawn from the OpenAPI document with nothing from the network."""

import json
from collections.abc import Iterator
from typing import Any

from auction_engine.api.answers import JSON
from auction_engine.api.openapi import REFUSALS
from auction_engine.reports.page import Block, Page, Section, Table, Text

_HEADINGS = ("Name", "Type", "Needed", "Meaning")


def docs_page(document: dict[str, Any]) -> str:
    """The HTML of `/docs`, for an OpenAPI document. FastAPI's page would load its scripts from the network.

    >>> from auction_engine.api.app import create_app
    >>> from auction_engine.api.settings import ServiceSettings
    >>> "POST /v1/clear" in docs_page(create_app(ServiceSettings()).openapi())
    True
    """
    schemas = document["components"]["schemas"]
    routes = [
        Section(f"{method.upper()} {path}", list(_operation(operation, schemas)))
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]
    errors = Table(
        "Problem documents", ("Status", "Meaning"), [(str(code), text) for code, text in REFUSALS.items()], (0, 1)
    )
    types = [
        Section(name, [_fields(name, schema)], folded=True)
        for name, schema in schemas.items()
        if "properties" in schema
    ]
    sections = [*routes, Section("Errors", [errors]), Section("Types", []), *types]
    return Page(
        "auction-engine API", document["info"]["description"], sections, ["/openapi.json has all of this."]
    ).html()


def _operation(operation: dict[str, Any], schemas: dict[str, Any]) -> Iterator[Block]:
    answers = operation["responses"]["200"].get("content", {})
    formats = [
        f"{kind} ({_type(content['schema'])})" if "$ref" in content.get("schema", {}) else kind
        for kind, content in answers.items()
    ]
    yield Text(f"{operation['summary']}. It answers with {', or '.join(formats)}.")
    if "requestBody" in operation:
        body = schemas[_type(operation["requestBody"]["content"][JSON]["schema"])]
        yield _fields("Body, as JSON or as multipart fields", body)
        for example in body.get("examples", ()):
            yield Text(f"For example: {json.dumps(example)}")
    if parameters := operation.get("parameters"):
        rows = [_row(entry["name"], entry["schema"], entry["required"]) for entry in parameters]
        yield Table("Parameters", _HEADINGS, rows, range(4))


def _fields(title: str, schema: dict[str, Any]) -> Table:
    rows = [_row(name, field, name in schema.get("required", ())) for name, field in schema["properties"].items()]
    return Table(title, _HEADINGS, rows, range(4), schema.get("description", ""))


def _row(name: str, schema: dict[str, Any], required: bool) -> tuple[str, ...]:
    default = f" Default: {json.dumps(schema['default'])}." if schema.get("default") not in (None, "", []) else ""
    return name, _type(schema), "yes" if required else "", schema.get("description", "") + default


def _type(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return str(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        return " or ".join(_type(choice) for choice in schema["anyOf"] if choice.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return " or ".join(map(json.dumps, schema.get("enum") or [schema["const"]]))
    if "prefixItems" in schema:
        return f"[{', '.join(map(_type, schema['prefixItems']))}]"
    if "items" in schema:
        return f"list of {_type(schema['items'])}"
    if isinstance(schema.get("additionalProperties"), dict):
        return f"object of {_type(schema['additionalProperties'])}"
    return str(schema.get("type", "anything"))
