"""Publishing and checking over HTTP, and from the page."""

import io
import zipfile

import pandas as pd
from playwright.sync_api import expect

import auction_engine as ae
from tests.api.test_page import download
from tests.support.paths import example
from tests.support.server import files


def test_publish_check_verify_and_explain(server):
    offers, config = example("linked-seasons")
    inputs = [*files(offers, config), ("result", ("result.json", ae.clear(offers, config).to_json()))]
    answer = server.client.post("/v1/publish", files=inputs)
    assert (answer.status_code, answer.headers["content-type"]) == (200, "application/zip")
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    statement = next(name for name in archive.namelist() if name.endswith("statement.json"))
    sent = {"statement": archive.read(statement), "public": archive.read("public/public.json")}
    assert server.client.post("/v1/check", files=sent | {"offers": offers.read_bytes()}).json()["passed"]
    changed = pd.read_csv(offers).assign(price=1).to_csv(index=False)
    assert not server.client.post("/v1/check", files=sent | {"offers": changed}).json()["passed"]
    without_pages = io.BytesIO()  # The public page's charts alone would pass this server's limit on a body.
    with zipfile.ZipFile(without_pages, "w") as smaller:
        for name in (name for name in archive.namelist() if not name.endswith(".html")):
            smaller.writestr(name, archive.read(name))
    verdict = server.client.post(
        "/v1/verify", files=[*inputs, ("published", ("p.zip", without_pages.getvalue()))]
    ).json()
    assert (verdict["passed"], "commits to" in verdict["notes"][0]) == (True, True)
    assert server.client.post("/v1/verify", files=[*inputs, ("published", ("p.zip", b"PK"))]).status_code == 422
    why = server.client.post("/v1/explain", files=inputs, data={"offer_id": "mill"}).json()
    assert why["explanations"][0]["cleared_afresh"] is False
    refusal = server.client.post("/v1/publish", files=inputs, data={"set": "market.max_mw=50"})
    assert (refusal.status_code, "not the settings" in refusal.json()["failures"][0]) == (422, True)


def test_the_page_offers_the_publication_of_the_result_that_it_shows(server, tab, tmp_path):
    tab.goto(server.url)
    tab.get_by_label("synthetic example").select_option("ontario")
    tab.get_by_role("button", name="Clear the auction").click()
    expect(tab.locator("#result")).to_be_visible()
    tab.get_by_label("Target MW").fill("600")  # An edit that has not been cleared is no part of it.
    result, config, archive = (
        download(tab, name, tmp_path) for name in ("result.json", "case.toml", "publication.zip")
    )
    assert ae.verify(result, example("ontario")[0], config, published=archive).failures == ()
