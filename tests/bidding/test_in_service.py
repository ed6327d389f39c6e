"""A real server: a restart, its log, and the whole auction in Chromium."""

import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

import auction_engine as ae
from auction_engine.api.app import create_app
from auction_engine.api.settings import ServiceSettings
from auction_engine.bidding.auctions import changing
from auction_engine.bidding.database import Database
from tests.api.test_page import download
from tests.support.bidding import CONFIG, KEY, Sealed, bearer, row
from tests.support.server import serving

expect.set_options(timeout=30_000)


def close_now(url, auction_id):
    """No route can bring a close forward, and a test cannot wait for a window that is long enough to be safe."""
    with closing(Database(url)) as database, changing(database, auction_id) as change:
        change.update(closes_at=change.auction.now)


def test_offers_and_the_result_outlive_a_killed_server_whose_log_shows_none_of_them(url, cli):
    cli("keygen", "key.pem")
    options = ("--workers", 1, "--database", url, "--key", "key.pem")
    with serving(*options, keys=KEY) as server:
        auction = Sealed.create(server.client).register("Acme")
        assert auction.send("Acme", "PUT", "/offers", json={"offers": [row("hush", 13.77, 432.19)]}).status_code == 422
        assert (
            auction.send(
                "Acme",
                "PUT",
                "/offers",
                content=b"hush,432.19",
                headers={"content-type": "multipart/form-data; boundary=x"},
            ).status_code
            == 400
        )
        receipt = auction.submit("Acme", row("hush", 13.7, 432.19))
        seen = server.log_path.read_text() + server.client.get("/metrics", headers=bearer(KEY)).text
        assert not any(secret in seen for secret in ("hush", "432.19", "Acme", auction.tokens["Acme"], KEY, url))
        assert (server.client.head("/health").status_code, "PUT" in seen) == (200, True)
    close_now(url, auction.id)
    with serving(*options, keys=KEY) as server:
        auction.client = server.client
        with ThreadPoolExecutor() as threads:
            results = list(threads.map(lambda _: auction.ok("operator", "POST", "/clear"), range(3)))
        assert (results[1:], results[0]["periods"][0]["cleared_mw"]) == (results[:2], 13.7)
        auction.ok("operator", "POST", "/publish")
        documents = auction.ok("Acme", "GET", "/statement"), auction.ok(None, "GET", "/public")
        assert ae.check(*documents, receipt=receipt, key="key.pub.pem")
        log = zipfile.ZipFile(io.BytesIO(auction.ok("operator", "GET", "/export"))).read("events.jsonl")
        assert log.count(b'"cleared"') == 1


def test_a_database_needs_a_key_and_without_one_there_are_no_such_routes(cli, monkeypatch):
    monkeypatch.delenv("AUCTION_ENGINE_API_KEYS", raising=False)
    assert "needs an API key" in cli("serve", "--port", 0, "--database", "a.db").err
    client = TestClient(create_app(ServiceSettings()))
    assert {client.get(path).status_code for path in ("/v1/auctions", "/operator", "/static/bidder.js")} == {404}
    assert client.head("/health").status_code == 200


@pytest.fixture
def tabs(browser):
    """Opens pages that share nothing, agree to every question, and must end without a script error."""
    faults, opened = [], []

    def open_tab(url, width=1100):
        opened.append(page := browser.new_page(viewport={"width": width, "height": 800}, timezone_id="America/Toronto"))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else faults.append(dialog.message))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on(
            "request",
            lambda request: request.url.startswith(("http://127.0.0.1:", "blob:")) or faults.append(request.url),
        )
        page.goto(url)
        return page

    yield open_tab
    for page in opened:
        page.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def register(operator, name, mw):
    operator.get_by_label("Name", exact=True).fill(name)
    operator.get_by_label("East").fill(mw)
    press(operator, "Register")
    expect(operator.locator("#new-token")).to_contain_text(name)
    return operator.locator("#new-token code").last.inner_text()


def test_the_whole_auction_in_a_browser(tabs, tmp_path):
    database, hostile = str(tmp_path / "auctions.db"), "<img src=x onerror=alert(1)>"
    with serving("--workers", 1, "--database", database, keys=KEY) as server:
        operator = tabs(server.url)
        operator.get_by_role("link", name="the operator’s page").click()
        operator.get_by_label("API key").fill(KEY)
        press(operator, "Sign in")
        operator.get_by_label("Settings, in TOML").fill(CONFIG)
        operator.get_by_label("Closes").fill("2099-01-15T12:00")
        press(operator, "Create the auction")
        expect(operator.locator("#stage")).to_contain_text("open until 15 Jan 2099")
        links = [register(operator, name, "50") for name in ("Acme", hostile)]
        auction = Sealed(server.client, operator.url.partition("=")[2])
        assert auction.ok(None, "GET")["closes_at"] == "2099-01-15T17:00:00.000000Z"

        # One bidder is on a phone, and types by keyboard alone.
        phone = tabs(links[0], width=360)
        expect(phone.locator("#who")).to_contain_text("qualified for 50 MW in East")
        assert "token" not in phone.url
        press(phone, "Replace my token")
        expect(phone.locator("#new-token")).to_contain_text("new token")
        phone.get_by_label("Offer name").focus()
        for key in "\t\t40.05\t100\t\t\t\t\n\t\t20\t200\n":
            phone.keyboard.press({"\t": "Tab", "\n": "Enter"}.get(key, key))
        expect(phone.locator("#problems")).to_contain_text("2 problems")
        expect(phone.locator("#problems")).to_be_focused()
        for field, mw in zip(phone.locator("[aria-invalid=true]").all()[::-1], ("10", "40"), strict=True):
            field.fill(mw)
        press(phone, "Submit these laminations")
        expect(phone.locator("#standing")).to_contain_text("Submission 1, with 2 laminations")
        assert phone.evaluate("document.documentElement.scrollWidth") <= 360
        receipt = download(phone, "Download the receipt", tmp_path)

        desk = tabs(links[1])
        for price in (5, 250):
            file = {"name": "own.csv", "mimeType": "text/csv", "buffer": f"zone,mw,price\nEast,30,{price}".encode()}
            desk.get_by_label("Offer file").set_input_files(file)
            press(desk, "Submit this file")
            expect(desk.locator("#standing td").nth(2)).to_have_text(str(price))
            if price == 5:
                press(desk, "Withdraw all offers")
                expect(desk.locator("#standing")).to_contain_text("You withdrew")
        expect(operator.locator("#bidders")).to_contain_text("2 of 2")
        assert "250" not in operator.locator("#bidders").inner_text()

        close_now(database, auction.id)
        press(operator, "Clear the auction")
        expect(operator.frame_locator("#report").locator(".headline").first).to_contain_text("325,000.00")
        press(operator, "Publish this result")
        expect(operator.get_by_role("status")).to_contain_text("Published")
        assert "result.json" in zipfile.ZipFile(download(operator, "Download the export", tmp_path)).namelist()

        # 50 MW at 250 for 20 days.
        expect(phone.frame_locator("#report").locator(".headline").first).to_contain_text("250,000.00")
        expect(phone.locator("#submit")).to_be_hidden()
        statement, public, key = (
            download(phone, name, tmp_path) for name in ("statement.json", "public.json", "operator.pub.pem")
        )
        assert ae.check(statement, public, receipt=receipt, key=key).failures == ()
        anyone = tabs(f"{server.url}/bidder#auction={auction.id}")
        expect(anyone.frame_locator("#report").locator(".chart .legend")).to_contain_text("Demand curve")


def test_the_form_takes_no_comma_and_gives_a_new_offer_no_terms_of_another(tabs, tmp_path):
    with serving("--workers", 1, "--database", tmp_path / "auctions.db", keys=KEY) as server:
        auction = Sealed.create(server.client, opens_at="2098-01-01T00:00Z", closes_at="2099-01-01T00:00Z")
        auction.register("Acme", East=5)
        operator = tabs(f"{server.url}/operator#auction={auction.id}&key={KEY}")
        operator.get_by_label("Name", exact=True).fill("Acme")
        operator.get_by_label("East").fill("30")
        press(operator, "Change the MW of this registered bidder")
        operator.get_by_label("New opening").fill("2020-01-01T00:00")
        press(operator, "Change the auction")
        expect(operator.locator("#stage")).to_contain_text("is open")

        auction.submit("Acme", row("old", 10, 5, derating=0.5))
        page = tabs(f"{server.url}/bidder#auction={auction.id}&token={auction.tokens['Acme']}")
        expect(page.locator("#laminations")).to_contain_text("derating: 0.5")
        press(page, "Add a lamination")
        for label, text in (("Offer name", "new"), ("MW", "2,5"), ("Price (CAD/MW-day)", "12.5")):
            page.get_by_label(label, exact=True).last.fill(text)
        press(page, "Submit these laminations")
        expect(page.locator("#problems")).to_contain_text("Row 2, MW: A comma")
        page.get_by_label("MW", exact=True).last.fill("2.5")
        press(page, "Submit these laminations")
        expect(page.locator("#standing")).to_contain_text("Submission 2")
        offers = auction.ok("Acme", "GET", "/offers")["offers"]
        assert [(each["quantity_mw"], each.get("derating")) for each in offers] == [(2.5, None), (10, 0.5)]
