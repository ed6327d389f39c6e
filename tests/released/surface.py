"""Describes the public interface of whichever `auction_engine` is imported, in a form that can be compared.

A description has `facts`, which a later release may add to, and `demands`, which it may ease. A demand is a required
argument or a bound on a value.
"""

import csv
import dataclasses
import inspect
import json
import os
import re
import shlex
from collections import defaultdict
from contextlib import chdir
from pathlib import Path
from unittest import mock

import pandas as pd
import typer
from typer.testing import CliRunner

import auction_engine as ae
from auction_engine.cli import app  # The only internal import of these tests.

KEY = "a-key-for-this-test"

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")
_SETTINGS = {"clear": "config", "demand-curve": "case", "equilibrium": "case", "shedding": "case", "study": "case"}
_DESCRIBED_ELSEWHERE = ("config", "case", "result", "auction", "a", "b")
_HEADERS = ("auction-status", "x-request-id", "content-disposition", "www-authenticate")


class Description:
    def __init__(self):
        self._facts, self._demands = defaultdict(set), defaultdict(dict)

    def add(self, subject, *facts):
        self._facts[subject].update(facts)

    def demand(self, subject, name, value=True):
        self.add(subject)
        self._demands[subject][name] = value

    def to_dict(self):
        facts = {subject: sorted(facts) for subject, facts in sorted(self._facts.items())}
        return {"facts": facts, "demands": dict(sorted(self._demands.items()))}


def breaks(released, today):
    """Everything that a program written against `released` could miss in `today`."""
    found = []
    for subject, facts in released["facts"].items():
        if subject not in today["facts"]:
            found.append(f"{subject} is gone")
            continue
        found += [f"{subject} has lost: {fact}" for fact in facts if fact not in today["facts"][subject]]
        before = released["demands"].get(subject, {})
        for name, value in today["demands"].get(subject, {}).items():
            if name.startswith("key ") and not any("object" in fact for fact in facts):
                continue  # A value that could not be a table has gained that form, with keys of its own.
            if name not in before or (value > before[name] if name in _LOWER_BOUNDS else value < before[name]):
                found.append(f"{subject} now demands: {name} ({value})")
    return found


def python_interface():
    found = Description()
    for name in ae.__all__:
        value = getattr(ae, name)
        found.add(name)
        if inspect.isclass(value):
            _add_class(found, name, value)
        elif callable(value):
            _add_signature(found, name, value)
    return found.to_dict()


def _add_class(found, name, kind):
    bases = [base.__name__ for base in kind.__mro__[1:] if base.__name__ in (*ae.__all__, "Exception")]
    found.add(name, *(f"derives from {base}" for base in bases))
    if dataclasses.is_dataclass(kind):
        found.add(name, *(f"field {field.name}" for field in dataclasses.fields(kind) if field.name[0] != "_"))
    if inspect.isfunction(kind.__init__):
        _add_signature(found, name, kind)
    for member in dir(kind):
        if member in ("__bool__", "__len__", "__iter__") or not (member.startswith("_") or hasattr(Exception, member)):
            value = getattr(kind, member)
            if inspect.isroutine(value):
                _add_signature(found, f"{name}.{member}", value)
            else:
                found.add(name, f"attribute {member}")


def _add_signature(found, name, function):
    found.add(name, "callable")
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name == "self" or argument.name.startswith("_"):
            continue
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            found.add(name, argument.kind.description)
            continue
        if argument.kind != argument.KEYWORD_ONLY:
            found.add(name, f"{argument.name} at position {position}")
        if argument.kind != argument.POSITIONAL_ONLY:
            found.add(name, f"{argument.name} by keyword")
        if argument.default is argument.empty:
            found.demand(name, argument.name)
        else:
            default = "a function" if callable(argument.default) else repr(argument.default)
            found.add(name, f"{argument.name} defaults to {default}")


def command_line():
    found, root = Description(), typer.main.get_command(app)
    for name, command in {"auction-engine": root, **root.commands}.items():
        found.add(name, *root.context_settings["help_option_names"])
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for parameter in command.params:
            spellings = [*parameter.opts, *parameter.secondary_opts]
            for spelling in [f"argument {arguments.index(parameter) + 1}"] if parameter in arguments else spellings:
                _add_parameter(found, f"{name} {spelling}", parameter, typer.Context(command))
                if parameter.required:
                    found.demand(name, spelling)
    return found.to_dict()


def _add_parameter(found, subject, parameter, context):
    found.add(subject, "is a switch" if getattr(parameter, "is_flag", False) else "takes a value")
    usage = (parameter.get_help_record(context) or [""])[0]
    for choices in re.findall(r"[\w-]+(?:\|[\w-]+)+", usage):
        found.add(subject, *(f"may be {choice}" for choice in choices.split("|")))
    if parameter.multiple or parameter.nargs == -1:
        found.add(subject, "may be repeated")
    if not parameter.required and parameter.default is not None:
        found.add(subject, f"defaults to {parameter.default}")
    ranged = getattr(parameter, "type", parameter)  # Older versions of Typer keep the range on a type.
    for bound, attribute in (("minimum", "min"), ("maximum", "max")):
        if (value := getattr(ranged, attribute, None)) is not None:
            found.demand(subject, bound, value)


def routes(openapi):
    """Names of schemas are left out, since no request or answer holds them."""
    found = Description()
    for path, methods in openapi["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            found.add(route, *(f"status {status}" for status in operation["responses"]))
            found.add(route, *(f"answers {form}" for form in operation["responses"]["200"]["content"]))
            found.add(route, *(f"credential {name}" for way in operation.get("security", ()) for name in way))
            for parameter in operation.get("parameters", ()):
                _add_schema(found, f"{route} ?{parameter['name']}", parameter["schema"], openapi)
                if parameter.get("required"):
                    found.demand(route, parameter["name"])
            for form, body in operation.get("requestBody", {}).get("content", {}).items():
                # Four routes take the same rows of offers, which are described once.
                shallow = _DESCRIBED_ELSEWHERE if path == "/v1/clear" else (*_DESCRIBED_ELSEWHERE, "offers")
                _add_schema(found, f"{route} {form.split('/')[1]}", body["schema"], openapi, shallow)
    return found.to_dict()


def settings_keys(openapi):
    """The keys of every kind of settings file, which the service publishes as the schemas of its bodies."""
    found = Description()
    for route, field in _SETTINGS.items():
        body = openapi["paths"][f"/v1/{route}"]["post"]["requestBody"]["content"]["application/json"]["schema"]
        _add_schema(found, route, _resolved(body, openapi)["properties"][field], openapi)
    return found.to_dict()


def _resolved(schema, openapi):
    if "$ref" not in schema:
        return schema
    return openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]] | schema


def _add_schema(found, subject, schema, openapi, shallow=(), descend=True):
    schema = _resolved(schema, openapi)
    values = schema.get("enum", [schema["const"]] if "const" in schema else [])
    found.add(subject, *(f"may be {json.dumps(value)}" for value in values))
    found.add(subject, *([schema["type"]] if "type" in schema else []))
    if schema.get("default") is not None:
        found.add(subject, f"defaults to {json.dumps(schema['default'])}")
    for bound in set(schema) & {*_LOWER_BOUNDS, *_UPPER_BOUNDS}:
        found.demand(subject, bound, schema[bound])
    for choice in schema.get("anyOf", ()):
        _add_schema(found, subject, choice, openapi, shallow, descend)
    if not descend:
        return
    for name in schema.get("required", ()):
        found.demand(subject, f"key {name}")
    parts = {f".{name}": part for name, part in schema.get("properties", {}).items()}
    parts |= {f"[{position}]": part for position, part in enumerate(schema.get("prefixItems", ()))}
    parts |= {"[]": schema.get("items"), ".*": schema.get("additionalProperties")}
    for suffix, part in parts.items():
        if isinstance(part, dict):
            _add_schema(found, subject + suffix, part, openapi, shallow, descend=suffix[1:] not in shallow)


def run(line, folder):
    with chdir(folder):
        return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def command_output(line, folder):
    """A command's exit status, the keys of its JSON, the files and columns under `new`, and its headline figures."""
    found, done = Description(), run(line, folder)
    document = json.loads(done.stdout)
    found.add("exit status", str(done.exit_code))
    _add_document(found, "json", document)
    for path in sorted(Path(folder, "new").glob("*")):
        found.add(path.name)
        if path.suffix == ".csv":
            found.add(path.name, *_columns(path.read_text(encoding="utf-8-sig")))
        elif path.suffix == ".xlsx":
            for sheet, table in pd.read_excel(path, sheet_name=None, engine="openpyxl").items():
                found.add(f"{path.name} {sheet}", *table.columns)
    figures = {key: value for key, value in document.items() if isinstance(value, float)}
    return found.to_dict() | {"figures": figures}


def _columns(text):
    return next(csv.reader(text.splitlines()))


def _add_document(found, subject, value):
    """Each object is a subject, and each of its keys is a fact that includes the type of the value."""
    if isinstance(value, list):
        for item in value:
            _add_document(found, f"{subject}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            kind = "number" if type(item) in (int, float) else type(item).__name__
            found.add(subject, key if item is None else f"{key}: {kind}")
            found.add(subject, *([f"{key} = {item}"] if key in ("kind", "type", "status") else []))
            _add_document(found, f"{subject}.{key}", item)


def answer(request, client, folder):
    """`request` is a method, a path and fields as curl takes them. The word `anonymous` leaves out the key."""
    method, path, *words = request.split()
    fields = [word.split("=", 1) for word in words if "=" in word]
    parts = [
        (name, (Path(value).name, Path(folder, value[1:]).read_bytes()) if value[0] == "@" else (None, value))
        for name, value in fields
    ]
    headers = {} if "anonymous" in words else {"Authorization": f"Bearer {KEY}"}
    headers = {"X-API-Key": KEY} if "key-header" in words else headers
    response = client.request(method, path, files=parts or None, headers=headers)
    found, form = Description(), response.headers["content-type"].partition(";")[0]
    found.add("answer", f"status {response.status_code}", form, *(set(_HEADERS) & set(response.headers)))
    if path == "/metrics" and response.is_success:
        lines = [line.split() for line in response.text.splitlines()]
        found.add("metrics", *(line[2] for line in lines if line[1] == "TYPE" and line[2].startswith("auction")))
    elif form == "text/csv":
        found.add("columns", *_columns(response.content.decode("utf-8-sig")))
    elif form.endswith("json") and path != "/openapi.json":
        # The commands' documents are described in full, so the top level shows well enough which one this is.
        document = response.json()
        if response.is_success and path != "/v1/preview":
            document = {
                key: type(value)() if isinstance(value, list | dict) else value for key, value in document.items()
            }
        _add_document(found, "json", document)
    return found.to_dict()


def returned_objects(folder):
    """The columns of every table that the functions return, and the attributes of the errors that they raise."""
    found = Description()
    with chdir(folder):
        inputs = ("product/offers.csv", "product/case.toml")
        result = ae.clear(*inputs)
        models = (ae.menu, ae.subscriptions, ae.adequacy, ae.aggregator)
        objects = [result, ae.compare(result, "generated/result"), *(model("models/capacity.toml") for model in models)]
        objects += [ae.demand_curve("models/capacity.toml", auction=result), ae.equilibrium("models/markets.toml")]
        objects += [ae.shedding("models/shedding.toml"), ae.study("models/study.toml", workers=1)]
        for change in ({"market.min_mw": 150, "zones.South.max_mw": 1}, {"market.step_mw": -1}):
            try:
                ae.clear(*inputs, overrides=change)
            except ae.AuctionError as error:
                found.add(type(error).__name__, *vars(error))
    for value in objects:
        for name in dir(value):
            if not name.startswith("_") and isinstance(table := getattr(value, name), pd.DataFrame):
                found.add(f"{type(value).__name__}.{name}", *table.columns)
    return found.to_dict()


def traceback_variable(folder):
    """What a fault in the engine does, with `AUCTION_ENGINE_TRACEBACK` empty and set."""
    found = Description()
    for value in ("", "1"):
        with (
            mock.patch.dict(os.environ, AUCTION_ENGINE_TRACEBACK=value),
            mock.patch.object(ae.Result, "save", side_effect=ZeroDivisionError),
        ):
            try:
                outcome = f"exit status {run('clear rules/offers.csv -c rules/case.toml --out new', folder).exit_code}"
            except ZeroDivisionError:
                outcome = "traceback"
        found.add(f"AUCTION_ENGINE_TRACEBACK={value}", outcome)
    return found.to_dict()
