"""How the service is set up."""

import os
from dataclasses import dataclass, field

KEYS_VARIABLE = "AUCTION_ENGINE_API_KEYS"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keys_from_environment() -> tuple[str, ...]:
    return tuple(key.strip() for key in os.environ.get(KEYS_VARIABLE, "").split(",") if key.strip())


@dataclass(frozen=True)
class ServiceSettings:
    """`queue` counts the requests that may be uploading or waiting while every worker is busy."""

    workers: int = field(default_factory=available_cores)
    queue: int = 64
    max_body_mib: float = 32
    max_seconds: float = 60
    grace_seconds: float = 15
    upload_seconds: float = 60
    keys: tuple[str, ...] = field(default=(), repr=False)

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mib * 2**20)
