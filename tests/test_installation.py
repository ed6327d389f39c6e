import doctest
import importlib
import pkgutil
import subprocess
import sys
import zipfile

import pytest

import auction_engine
from tests.support.paths import ROOT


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


def test_every_public_name_loads():
    assert all(getattr(auction_engine, name) for name in auction_engine.__all__)


def modules_with_examples():
    for module in pkgutil.walk_packages(auction_engine.__path__, "auction_engine."):
        path = ROOT / f"{module.name.replace('.', '/')}.py"
        if path.exists() and ">>>" in path.read_text():
            yield module.name


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_in_docstrings(name):
    outcome = doctest.testmod(
        importlib.import_module(name), optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    assert outcome.attempted
    assert not outcome.failed
