"""What a browser loads: the page, its scripts, the examples and the API's reference."""

import base64
import hashlib
from collections.abc import Callable
from functools import cache
from http import HTTPStatus
from pathlib import Path

from fastapi import FastAPI
from starlette.responses import HTMLResponse, Response

from auction_engine.api.answers import RefusalError
from auction_engine.api.docs_page import docs_page
from auction_engine.examples.bundled import example_files, example_names
from auction_engine.reports.page import asset, plotly_script

_STATIC = Path(__file__).parent / "static"
_BIDDING_PAGES = Path(__file__).parent / "bidding" / "static"
_TO_THE_OPERATOR = '<p>To take sealed bids, which it does store, go to <a href="operator">the operator’s page</a>.</p>'
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}


@cache
def _policy() -> str:
    """The report in its frame inherits this, so its two inline scripts are allowed by their hashes."""
    digests = (hashlib.sha256(script.encode()).digest() for script in (plotly_script(), asset("report.js")))
    scripts = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    return (
        f"default-src 'none'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; connect-src 'self'; "
        "img-src data: blob:; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
    )


@cache
def _auction_examples() -> dict[str, dict[str, str]]:
    every = {name: example_files(name) for name in example_names()}
    return {
        name: {file: content.decode() for file, content in files.items()}
        for name, files in every.items()
        if set(files) == {"offers.csv", "case.toml"}
    }


def _page(path: Path) -> Callable[[], Response]:
    """The address of a bidder's page can hold its token, so no link from it may pass that on."""
    text = path.read_text(encoding="utf-8")
    return lambda: HTMLResponse(text, headers={"Content-Security-Policy": _policy(), "Referrer-Policy": "no-referrer"})


def add_site(app: FastAPI, with_bidding: bool = False) -> None:
    """Adds the routes that a browser loads. They hold nothing of any auction but the examples, and so need no key.

    >>> app = FastAPI(docs_url=None)
    >>> add_site(app)
    >>> str(app.url_path_for("static", name="app.js"))
    '/static/app.js'
    """
    paths = [*_STATIC.iterdir(), *(_BIDDING_PAGES.iterdir() if with_bidding else ())]
    files = {path.name: path.read_text(encoding="utf-8") for path in paths if path.suffix in _MEDIA_TYPES}
    files["report.css"] = asset("report.css")
    page = (_STATIC / "index.html").read_text(encoding="utf-8")
    if with_bidding:
        page = page.replace("</header>", f"{_TO_THE_OPERATOR}\n</header>")
        for name in ("operator", "bidder"):
            app.add_api_route(f"/{name}", _page(_BIDDING_PAGES / f"{name}.html"), include_in_schema=False)
    reference = cache(lambda: docs_page(app.openapi()))

    @app.get("/", include_in_schema=False)
    def index() -> Response:
        return HTMLResponse(page, headers={"Content-Security-Policy": _policy()})

    @app.get("/docs", include_in_schema=False)
    def docs() -> Response:
        return HTMLResponse(reference())

    @app.get("/static/examples.json", include_in_schema=False)
    def examples() -> dict[str, dict[str, str]]:
        return _auction_examples()

    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str) -> Response:
        if name not in files:
            raise RefusalError(HTTPStatus.NOT_FOUND, "not-found", "There is no such file.")
        return Response(files[name], media_type=_MEDIA_TYPES[Path(name).suffix])
