"""A route is declared once. A mistake in a declaration shows at import or in the type check, and never in service."""

import json
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from auction_engine import InputError
from auction_engine.api import fields
from auction_engine.api.answers import Answer, json_answer
from auction_engine.api.app import create_app
from auction_engine.api.bodies import Body
from auction_engine.api.forms import Form
from auction_engine.api.queries import TimeQuery
from auction_engine.api.routes import ROUTES
from auction_engine.api.routing import route, routes_in
from auction_engine.api.settings import ServiceSettings
from tests.support.paths import ROOT


class EchoBody(Body):
    zone = fields.text()
    loud = fields.flag()
    result = fields.optional(fields.result())


def echo(body: EchoBody, query: TimeQuery) -> Answer:
    return json_answer([body.zone, body.loud, body.result])


ECHO = route("echo", "Say it again", ROUTES["compare"].answer)(echo)


def problems(declared, sent):
    with pytest.raises(InputError) as caught:
        declared.run(Form(sent), TimeQuery())
    return [f"{problem.message} {problem.fix}" for problem in caught.value.problems]


def test_reading_and_refusing_follow_from_the_declaration():
    assert json.loads(ECHO.run(Form({"zone": "East", "loud": "true"}), TimeQuery()).body) == ["East", True, None]
    assert problems(ECHO, {"lode": 1, "x": 1}) == [
        "The request has no zone. Add it.",
        "The field 'lode' is not known. Did you mean 'loud'?",
        "The field 'x' is not known. Send only zone, loud, result.",
    ]
    assert problems(ECHO, {"zone": 3}) == ["The field zone is not what it should be. It must be text."]


def test_the_document_follows_from_the_declaration(monkeypatch):
    monkeypatch.setitem(ROUTES, "echo", ECHO)
    document = create_app(ServiceSettings()).openapi()
    schema = document["components"]["schemas"]["EchoBody"]
    assert (list(schema["properties"]), schema["required"]) == (["zone", "loud", "result"], ["zone"])
    parts = document["paths"]["/v1/echo"]["post"]["requestBody"]["content"]["multipart/form-data"]["schema"]
    assert {name: part.get("format") for name, part in parts["properties"].items()} == {
        "zone": None,
        "loud": None,
        "result": "binary",
    }


def test_a_routes_particular_fields_are_named_first():
    assert problems(ROUTES["verify"], {"x": 1}) == [
        "The request has no result. Add it.",
        "The request has no offers. Add it.",
        "The request has no config. Add it.",
        "The field 'x' is not known. Send only result, offers, config, set, files, optimal, published.",
    ]


def test_a_job_that_names_no_body_fails_at_import():
    with pytest.raises(TypeError, match="must take a Body"):
        route("echo", "Say it again", str)(lambda body, query: json_answer(""))


def test_two_routes_of_one_name_fail_at_import():
    with pytest.raises(ValueError, match="Two routes are called echo"):
        routes_in([SimpleNamespace(job=ECHO), SimpleNamespace(job=route("echo", "Again", str)(echo))])


def test_one_field_under_two_names_fails_at_import():
    with pytest.raises((TypeError, RuntimeError)) as caught:  # Python 3.11 wraps the TypeError.
        type("PairBody", (Body,), dict.fromkeys("ab", fields.text()))
    assert "needs a new field" in str(caught.value.__cause__ or caught.value)


def test_a_job_that_misreads_its_body_fails_the_type_check(tmp_path):
    """Only the modules that type a body are followed, which keeps the check to seconds."""
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nfollow_imports = skip\n[mypy-auction_engine.api.fields,auction_engine.api.bodies]\n"
        "follow_imports = silent\n"
    )
    (tmp_path / "job.py").write_text(
        "from auction_engine.api.bodies import Body\n"
        "from auction_engine.api.fields import optional, text\n"
        "class EchoBody(Body):\n"
        "    zone = text()\n"
        "    period = optional(text())\n"
        "def job(body: EchoBody) -> list[str]:\n"
        "    return [body.zone, body.period, body.region]\n"
    )
    options = ["--config-file", tmp_path / "mypy.ini", "--cache-dir", tmp_path / "cache", tmp_path / "job.py"]
    done = subprocess.run([sys.executable, "-m", "mypy", *options], cwd=ROOT, capture_output=True, text=True)
    assert 'List item 1 has incompatible type "str | None"' in done.stdout
    assert '"EchoBody" has no attribute "region"' in done.stdout
    assert "Found 2 errors" in done.stdout


def test_the_document_shows_no_module_path_and_no_python():
    """Pydantic names a schema by its module when two classes share a name, and takes descriptions from docstrings."""
    text = json.dumps(create_app(ServiceSettings()).openapi(), indent=0)
    assert re.findall(r".*(?:auction_engine|\w__\w|\.pyi?\b|>>>).*", text) == []
