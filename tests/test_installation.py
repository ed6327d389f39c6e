import ast
import doctest
import importlib
import inspect
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

import auction_engine
from tests.support.paths import EXAMPLES, ROOT

PACKAGE = ROOT / "auction_engine"


def test_the_wheel_runs_the_example_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path)

    def run(*arguments):
        return subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout

    assert run("-c", "import auction_engine; print(auction_engine.__file__)").startswith(str(tmp_path))
    run("-m", "auction_engine", "example", "ontario", "d")
    assert "Proven optimal" in run(
        "-m", "auction_engine", "clear", "d/offers.csv", "--config", "d/case.toml", "--out", "o"
    )


def test_the_public_names_are_those_that_type_checkers_see():
    """An import without `as` would be public to nobody, and anything else in the stub only to type checkers."""
    statements = ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8")).body
    assert all(isinstance(statement, ast.ImportFrom) for statement in statements)
    names = [alias.name for statement in statements for alias in statement.names]
    assert sorted(names) == auction_engine.__all__ == dir(auction_engine)
    assert all(getattr(auction_engine, name) for name in names)
    assert not hasattr(auction_engine, "clear_auction")


def test_the_manual_names_every_public_name():
    words = re.findall(r"`(\w+)", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"))
    assert set(auction_engine.__all__) - set(words) == {"__version__"}


def modules_in(*folders):
    for path in sorted(path for folder in folders for path in (PACKAGE / folder).rglob("*.py")):
        yield ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"), path


def test_public_functions_have_worked_examples():
    functions = {
        f"{name}.{function.__name__}": function
        for name, _ in modules_in("api", "cli", "operations", "support")
        for _, function in inspect.getmembers(importlib.import_module(name), inspect.isfunction)
        if function.__module__ == name and not function.__name__.startswith("_")
    }
    lacking = {name for name, function in functions.items() if ">>>" not in (function.__doc__ or "")}
    assert "auction_engine.operations.auctions.clear" in functions
    assert lacking <= {"auction_engine.cli.summary.print_summary"}


@pytest.mark.parametrize("name", [name for name, path in modules_in(".") if ">>> " in path.read_text(encoding="utf-8")])
def test_the_examples_in_docstrings(name, tmp_path, monkeypatch):
    """They run in a folder that has `offers/`, as a checkout does, and may write there."""
    shutil.copytree(EXAMPLES, tmp_path / "offers")
    monkeypatch.chdir(tmp_path)
    counts = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert counts.attempted
    assert not counts.failed
