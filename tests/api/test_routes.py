import io
import json
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from auction_engine import clear, equilibrium, explain, shedding, validate
from auction_engine.examples.generator import generate_files
from tests.support.books import SLOPE
from tests.support.paths import EXAMPLES, ROOT, case, example
from tests.support.server import files

ONTARIO = example("ontario")
BODY = {
    "offers": [
        {"offer_id": "A", "quantity_mw": 50, "price": 100, "flag": None},
        {"offer_id": "B", "quantity_mw": 30, "price": 250.3},
    ],
    "config": SLOPE,
}


def refused(response, status, kind):
    document = response.json()
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert (document["status"], document["type"]) == (status, f"urn:auction-engine:problem:{kind}")
    assert document["title"]
    assert document["detail"]
    assert document["instance"].endswith(response.headers["x-request-id"])
    return document


def test_clear_answers_with_what_the_command_prints(server, cli):
    response = server.client.post("/v1/clear", files=files(*ONTARIO), data={"set": ["groups.North.max_mw=150"]})
    assert response.text == cli("clear", ONTARIO[0], "-c", ONTARIO[1], "--json", "--set", "groups.North.max_mw=150").out


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"offers": "offer_id;mw;price\nA;50;100\nB;30;250,30"},
        {"config": "[demand]\npoints = [[0, 500], [40, 500], [90, 0]]"},
        {"set": {"market.min_mw": 5}},
    ],
)
def test_a_json_body(server, change):
    document = server.client.post("/v1/clear", json=BODY | change).json()
    assert (document["welfare"], document["periods"][0]["system_price"]) == (20620.5, 250.3)


def test_several_files_are_several_participants(server):
    parts = [("offers", (f"C:\\bids\\{name}.csv", b"mw,price\n5,1\n")) for name in ("Acme", "Zoë")]
    document = server.client.post(
        "/v1/clear", files=[*parts, ("config", ("c.toml", b"demand.points = [[0, 9], [99, 9]]"))]
    ).json()
    assert [award["participant"] for award in document["periods"][0]["awards"]] == ["Acme", "Zoë"]


def test_each_form_of_answer(server):
    result = clear(*ONTARIO)

    def answer(query="", accept="*/*"):
        return server.client.post(f"/v1/clear?{query}", files=files(*ONTARIO), headers={"Accept": accept})

    assert (
        pd.read_csv(io.BytesIO(answer(accept="text/csv").content))["payment"].tolist()
        == result.awards["payment"].tolist()
    )
    assert len(pd.read_csv(io.BytesIO(answer("format=csv&table=laminations").content))) == 500
    assert "prices" in openpyxl.load_workbook(io.BytesIO(answer("format=xlsx").content)).sheetnames
    assert answer(accept="application/json;q=0.5, text/*;q=0.6, text/html").text == result.to_html()
    assert answer("format=html&public=true").text == result.to_html(public=True)
    rebuilt = server.client.post("/v1/report?participant=Plant G", json={"result": result.to_dict()})
    assert rebuilt.text == result.to_html(participant="Plant G")
    refused(answer(accept="image/png"), 406, "not-acceptable")
    refused(answer("public=true"), 422, "bad-input")
    refused(answer("format=html&pubilc=true"), 422, "bad-input")


def test_validate_verify_and_explain_match_the_library(server):
    post, inputs = server.client.post, files(*ONTARIO)
    assert post("/v1/validate", files=inputs).json() == validate(*ONTARIO).to_dict()
    assert post("/v1/explain", files=inputs, data={"offer_id": "S012"}).json()["explanations"] == [
        explain("S012", *ONTARIO)[0].to_dict()
    ]
    stored = post("/v1/clear", json=BODY).json()
    assert post("/v1/verify", json=BODY | {"result": stored, "optimal": True}).json()["passed"]
    stored["periods"][0]["awards"][0]["payment"] += 1
    assert "payment" in post("/v1/verify", json=BODY | {"result": json.dumps(stored)}).json()["failures"][0]


def test_every_bad_row_is_listed(server):
    offers = "offer_id,quantity_mw,price\n" + "".join(f"O{number},-1,5\n" for number in range(300))
    problems = refused(server.client.post("/v1/clear", json=BODY | {"offers": offers}), 422, "bad-input")["problems"]
    assert [(problem["row"], problem["column"]) for problem in problems] == [
        (row, "quantity_mw") for row in range(2, 302)
    ]
    rows = [{"quantity_mw": 5, "price": 1}, {"quantity_mw": [5], "price": 1}]
    assert (
        refused(server.client.post("/v1/validate", json=BODY | {"offers": rows}), 422, "bad-input")["problems"][0][
            "row"
        ]
        == 2
    )


def test_an_infeasible_auction(server):
    document = refused(server.client.post("/v1/clear", json=BODY | {"set": ["market.min_mw=85"]}), 422, "infeasible")
    assert document["shortfall_mw"] == 5


def test_a_time_limit_is_reported_and_never_called_optimal(server):
    hard = generate_files(500, 1, full_share=1)
    response = server.client.post(
        "/v1/clear?time_limit_s=0", files={"offers": hard["offers.csv"], "config": hard["case.toml"]}
    )
    assert (response.status_code, response.json()["status"], response.headers["auction-status"]) == (
        200,
        "time_limit",
        "time_limit",
    )


@pytest.mark.parametrize(
    ("content_type", "body", "status", "kind"),
    [
        ("application/json", b"{", 400, "malformed-body"),
        ("application/json", b"[" * 100_000, 400, "malformed-body"),
        ("application/json", b"[]", 400, "malformed-body"),
        ("application/json", b'{"offers": [], "config": {"title": "\\ud800"}, "\\ud800": 1}', 422, "bad-input"),
        (
            "application/json",
            b'{"offers": [{"mw": NaN, "price": 1e999}], "config": {"market": {"max_mw": NaN}}}',
            422,
            "bad-input",
        ),
        ("application/json", b'{"offers": 3, "config": 4}', 422, "bad-input"),
        ("multipart/form-data", b"x", 400, "malformed-body"),
        (
            "multipart/form-data; boundary=b",
            b'--b\r\nContent-Disposition: form-data; name="offers"\r\n\r\nmw,pr',
            400,
            "malformed-body",
        ),
        ("text/plain", b"x", 415, "unsupported-media-type"),
        ("", b"", 415, "unsupported-media-type"),
    ],
    ids=range(10),
)
def test_a_malformed_request(server, content_type, body, status, kind):
    refused(server.client.post("/v1/clear", content=body, headers={"Content-Type": content_type}), status, kind)


def test_unknown_routes_and_methods_are_problems_too(server):
    refused(server.client.get("/v2/clear"), 404, "not-found")
    refused(server.client.get("/static/nothing.js"), 404, "not-found")
    assert refused(server.client.get("/v1/clear"), 405, "method-not-allowed")


def test_nothing_in_a_request_is_taken_for_a_path(server):
    offers, config = map(str, case("zone-limit"))
    for body in (
        BODY | {"offers": offers},
        BODY | {"config": config},
        BODY | {"offers": [offers]},
        BODY | {"config": {"demand": {"file": config}}},
    ):
        assert "Acme" not in json.dumps(refused(server.client.post("/v1/clear", json=body), 422, "bad-input"))
    refused(server.client.post("/v1/report", json={"result": config}), 422, "bad-input")


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_over_the_limit(server, chunked):
    chunks = [b" " * 2**16] * 20
    response = server.client.post(
        "/v1/clear", content=iter(chunks) if chunked else b"".join(chunks), headers={"Content-Type": "application/json"}
    )
    assert "1 MiB" in refused(response, 413, "body-too-large")["detail"]
    assert server.client.post("/v1/clear", json=BODY).status_code == 200


def test_the_published_document_is_the_servers(server):
    def essentials(entry):  # Versions of Pydantic differ in the rest.
        return {
            key: value
            for key, value in entry.items()
            if key not in ("default", "description") and (key, value) != ("additionalProperties", True)
        }

    published = json.loads((ROOT / "api" / "openapi.json").read_text(), object_hook=essentials)
    assert published == server.client.get("/openapi.json").json(object_hook=essentials), "Run make openapi."


@pytest.mark.parametrize(
    ("command", "words"),
    [(["bash", "api/clear.sh"], '"passed": true'), ([sys.executable, "api/client.py"], "64.0 MW cleared at 260.0")],
    ids=["curl", "python"],
)
def test_the_client_examples(server, command, words, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    assert words in subprocess.run([*command, server.url], cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_schemathesis_finds_no_server_error(server, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = [
        "--checks",
        checks,
        "--max-examples",
        "15",
        "--seed",
        "1",
        "--phases",
        "examples,fuzzing",
        "--suppress-health-check",
        "all",
    ]
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr
    assert "passed" in done.stdout


def test_the_demand_curve_uses_only_the_files_that_were_sent(server, cli):
    folder = ROOT / "offers" / "gb-2027"
    case, table = (
        ("case.toml", (folder / "case.toml").read_bytes()),
        ("subscriptions.csv", (folder / "subscriptions.csv").read_bytes()),
    )
    answer = server.client.post("/v1/demand-curve", files=[("case", case), ("files", table)])
    assert answer.text == cli("demand-curve", folder / "case.toml", "--json").out
    on_server = {"set": f"subscriptions={folder / 'subscriptions.csv'}"}
    assert (
        "cannot name one on the server"
        in refused(server.client.post("/v1/demand-curve", files=[("case", case)], data=on_server), 422, "bad-input")[
            "detail"
        ]
    )
    body = BODY | {"config": {"demand": {"file": "curve.json"}}, "files": {"curve.json": answer.text}}
    assert server.client.post("/v1/clear", json=body).json()["periods"][0]["cleared_mw"] == 80


@pytest.mark.parametrize(
    ("model", "name", "change"), [(equilibrium, "irish-markets", "hours=48"), (shedding, "irish-shedding", "rolls=2")]
)
def test_an_equilibrium_is_the_librarys(server, model, name, change):
    settings, *tables = sorted((EXAMPLES / name).iterdir())
    body = {"case": settings.read_text(), "set": [change], "files": {path.name: path.read_text() for path in tables}}
    response = server.client.post(f"/v1/{model.__name__}", json=body)
    assert response.json() == model(settings, overrides=[change]).to_dict()


def test_a_study_runs_on_the_files_that_came_with_it(server):
    texts = {path.name: path.read_text() for path in (EXAMPLES / "what-if").iterdir()}
    body = {"case": texts.pop("case.toml"), "files": texts, "set": ["monte_carlo.draws=2", "grids={}", "analyses={}"]}
    scenarios = server.client.post("/v1/study", json=body).json()["scenarios"]
    assert (len(scenarios), scenarios[0]["welfare"]) == (9, clear(*ONTARIO).welfare)
    assert "limit here is 500" in server.client.post("/v1/study", json=body | {"set": ["monte_carlo.draws=500"]}).text
    on_server = body | {"set": [f"auction.offers={ONTARIO[0].with_name('other.csv')}"]}
    assert "cannot name one on the server" in server.client.post("/v1/study", json=on_server).text


def test_compare_takes_two_results(server):
    a, b = (clear(*ONTARIO, overrides={"groups.North.max_mw": most}) for most in (100, 150))
    found = server.client.post("/v1/compare", json={"a": a.to_dict(), "b": b.to_dict()}).json()
    assert found["welfare_change"] == pytest.approx(b.welfare - a.welfare)
