"""How the service is set up."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from auction_engine.support.workers import usable_cores

KEYS_VARIABLE = "AUCTION_ENGINE_API_KEYS"


def keys_from_environment() -> tuple[str, ...]:
    """The API keys. They come from the environment because other users of a machine can read a command's options.

    >>> from unittest import mock
    >>> with mock.patch.dict(os.environ, {KEYS_VARIABLE: "old, new"}):
    ...     keys_from_environment()
    ('old', 'new')
    """
    return tuple(key.strip() for key in os.environ.get(KEYS_VARIABLE, "").split(",") if key.strip())


@dataclass(frozen=True)
class ServiceSettings:
    """The service's limits and keys. `queue` counts the requests that may upload or wait while every worker is busy.

    >>> ServiceSettings(max_body_mib=0.5).max_body_bytes
    524288
    """

    workers: int = field(default_factory=usable_cores)
    queue: int = 64
    max_body_mib: float = 32
    max_seconds: float = 60
    grace_seconds: float = 15
    upload_seconds: float = 60
    keys: tuple[str, ...] = field(default=(), repr=False)
    database: str | None = field(default=None, repr=False)
    signing_key: Path | None = None

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mib * 2**20)
