"""Makes the manual's pictures and the notebook again, by following the guides. Run it with `make pictures`."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

import auction_engine
from tests.support.bidding import KEY, Sealed
from tests.support.guides import GUIDES, as_notebook, follow
from tests.support.server import serving

IMAGES = GUIDES.parent / "images"
WIDTH = 960


def run(*arguments: str) -> str:
    command = [sys.executable, "-m", "auction_engine", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@contextlib.contextmanager
def empty_folder() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def opened(browser: Browser, address: str) -> Page:
    page = browser.new_page(viewport={"width": WIDTH, "height": 700}, timezone_id="UTC")
    page.goto(address if "://" in address else Path(address).absolute().as_uri())
    page.wait_for_timeout(2000)
    return page


def shoot(page: Page, name: str, down_to: str) -> None:
    """From the top of the page to the end of the first element that `down_to` selects."""
    box = page.locator(down_to).first.bounding_box()
    assert box is not None
    clip: Any = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 12}
    page.screenshot(path=IMAGES / f"{name}.png", full_page=True, clip=clip)


def draw(browser: Browser, figure: Any, name: str) -> None:
    figure.write_html("figure.html", default_height="440px")
    shoot(opened(browser, "figure.html"), name, ".plotly-graph-div")


def sealed(browser: Browser, config: str, files: dict[str, str]) -> dict[str, Page]:
    """The operator's page and each bidder's. A bidder without a file has not submitted."""
    with serving("--workers", 1, "--database", "auctions.db", keys=KEY) as server:
        auction = Sealed.create(
            server.client, Path(config).read_text(), closes_at=f"{date.today() + timedelta(3)}T17:00Z"
        )
        for name, file in files.items():
            auction.register(name)
            if file:
                auction.ok(name, "PUT", "/offers", files={"offers": (Path(file).name, Path(file).read_bytes())})
        links = {name: f"bidder#auction={auction.id}&token={auction.tokens[name]}" for name in files}
        links["operator"] = f"operator#auction={auction.id}&key={KEY}"
        return {name: opened(browser, f"{server.url}/{link}") for name, link in links.items()}


def main(browser: Browser) -> None:
    with empty_folder():
        follow("operator", run)
        shoot(opened(browser, "result/report.html"), "operator-report", ".table-block")
        shoot(opened(browser, "published/public/public.html"), "operator-public", ".table-block")
        pages = sealed(browser, "auction.toml", {"Acme": "bids/acme.csv", "Birch": "bids/birch.csv", "Cedar": ""})
        shoot(pages["operator"], "operator-sealed", "#bidders")
    with empty_folder():
        follow("bidder", run)
        shoot(opened(browser, "published/participants/Maple/statement.html"), "bidder-statement", ".notes")
        shoot(sealed(browser, "auction/case.toml", {"Maple": "mine.csv"})["Maple"], "bidder-sealed", "#upload")
    with empty_folder():
        names = follow("designer", run)
        draw(browser, names["today"].plot("summer"), "designer-stack")
        draw(browser, names["change"].plot(), "designer-revenue")
        draw(browser, names["sweep"].plot("Auction cost, on the grid 'north'"), "designer-sweep")
        names["today"].save("out")
        shoot(opened(browser, "out/report.html"), "report", ".chart-block")
        auction_engine.write_example("full-chain", "chain")
        draw(browser, auction_engine.study("chain/case.toml").plot(), "cost-curve")


if __name__ == "__main__":
    (GUIDES / "designer.ipynb").write_text(json.dumps(as_notebook("designer"), indent=1) + "\n", encoding="utf-8")
    with sync_playwright() as playwright:
        main(playwright.chromium.launch(executable_path=shutil.which("chromium")))
