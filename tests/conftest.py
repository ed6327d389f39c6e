import json
import os
import shutil
import sys
import threading
from collections import defaultdict
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from auction_engine.cli import app

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["AUCTION_ENGINE_TRACEBACK"] = "1"

_MANY_CASES = 10
_ONE_TRACED_IN = 7
_UNTRACED = pytest.StashKey[bool]()


def pytest_collection_modifyitems(config, items):
    """Before Python 3.12, tracing for coverage slows a test by half. So long sweeps over many cases are only sampled.

    Every case still runs, and the coverage that is reported can only be too low.
    """
    if hasattr(sys, "monitoring") or not config.getoption("cov_source", None):
        return
    sweeps = defaultdict(list)
    for item in items:
        sweeps[item.path, item.originalname].append(item)
    for cases in sweeps.values():
        for position, item in enumerate(cases):
            is_sweep = len(cases) >= _MANY_CASES or item.path.parent.name in ("audit", "clearing", "optimiser")
            is_generated = hasattr(getattr(item, "obj", None), "hypothesis") or "schemathesis" in item.name
            item.stash[_UNTRACED] = is_generated or (is_sweep and position % _ONE_TRACED_IN > 0)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """The marker `no_cover` would do, but it starts coverage afresh each time, which takes longer than most tests."""
    if not item.stash.get(_UNTRACED, False):
        return (yield)
    tracer, for_threads = sys.gettrace(), threading.gettrace()
    sys.settrace(None)
    threading.settrace(None)
    try:
        return (yield)
    finally:
        threading.settrace(for_threads)
        sys.settrace(tracer)


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=None):
        done = CliRunner().invoke(app, [str(argument) for argument in arguments], stdin, catch_exceptions=False)
        return Run(done.exit_code, done.stdout, done.stderr)

    return run


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium. Without one these tests are skipped, except in CI."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def tab(browser):
    """A page that may load only from a file or from this machine, and must end without a script error."""
    page, faults = browser.new_page(), []

    def guard(route):
        if route.request.url.startswith(("file:", "http://127.0.0.1:")):
            route.continue_()
        else:
            faults.append(f"asked for {route.request.url}")
            route.abort()

    page.route("**/*", guard)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(f"opened a dialog: {dialog.message}"), dialog.dismiss()))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    yield page
    page.close()
    assert faults == []
