import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))

# A test that takes one of these arguments runs once for each value that a release's folder holds.
_VALUES = {
    "auction": lambda release: [path.parents[1].name for path in release.glob("*/result/result.json")],
    "curve": lambda release: [path.parent.name for path in release.glob("curves/*/curve.json")],
    "command": lambda release: _interface(release)["commands"],
    "column": lambda release: _interface(release)["headings"],
}


def _interface(release):
    return json.loads((release / "interface.json").read_bytes())


def pytest_generate_tests(metafunc):
    if "release" not in metafunc.fixturenames:
        return
    name = next((name for name in _VALUES if name in metafunc.fixturenames), None)
    if name is None:
        metafunc.parametrize("release", RELEASES, ids=[release.name for release in RELEASES])
        return
    pairs = [(release, value) for release in RELEASES for value in sorted(_VALUES[name](release))]
    metafunc.parametrize(("release", name), pairs, ids=[f"{release.name} {value}" for release, value in pairs])


@pytest.fixture
def pinned(release):
    return _interface(release)


@pytest.fixture
def folder(release, tmp_path):
    """A copy of the release's folder, which a test may write into."""
    return shutil.copytree(release, tmp_path / "release")
