import pytest

from tests.support.server import serving


@pytest.fixture(scope="session")
def server():
    with serving("--workers", 1, "--max-body-mib", 1, "--time-limit", 10) as running:
        yield running
