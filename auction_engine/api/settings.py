"""How the service is set up."""

import os
from dataclasses import dataclass, field

from auction_engine.support.workers import usable_cores

KEYS_VARIABLE = "AUCTION_ENGINE_API_KEYS"


def keys_from_environment() -> tuple[str, ...]:
    return tuple(key.strip() for key in os.environ.get(KEYS_VARIABLE, "").split(",") if key.strip())


@dataclass(frozen=True)
class ServiceSettings:
    """`queue` counts the requests that may be uploading or waiting while every worker is busy."""

    workers: int = field(default_factory=usable_cores)
    queue: int = 64
    max_body_mib: float = 32
    max_seconds: float = 60
    grace_seconds: float = 15
    upload_seconds: float = 60
    keys: tuple[str, ...] = field(default=(), repr=False)

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mib * 2**20)
