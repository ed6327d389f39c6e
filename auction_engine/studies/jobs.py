"""One stage of one scenario, with everything that it needs, so that it can run on any machine."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from auction_engine.studies.edits import Edit, OfferEdit
from auction_engine.studies.settings import Stage
from auction_engine.support.files import File

LOST = "The worker that ran it was lost, more than once."


@cache
def engine_fingerprint() -> str:
    """A hash of the engine's source, since two checkouts with one version number may differ."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).resolve().parents[1].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@dataclass(frozen=True)
class Job:
    """`offers` are names in `files`, or rows. `handed` is what each stage before gave, as JSON.

    With `accounts`, an auction also gives each participant's costs and revenue. `markup` changes offers and not
    their true cost.
    """

    stage: Stage
    settings: Mapping[str, Any]
    files: Mapping[str, File]
    offers: tuple[Any, ...] = ()
    edits: tuple[Edit, ...] = ()
    markup: OfferEdit | None = None
    accounts: bool = False
    hands_on: bool = False
    handed: Mapping[Stage, str] = field(default_factory=dict)
    other_cases: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @cached_property
    def key(self) -> bytes:
        """Two jobs with one key have the same result. The order of settings counts, since it orders results."""
        hashes = sorted((name, file.sha256) for name, file in self.files.items())
        inputs = (self.stage, self.settings, hashes, self.offers, self.edits, self.markup, self.other_cases)
        text = json.dumps([engine_fingerprint(), *inputs, self.accounts, self.hands_on], default=repr)
        return hashlib.sha256("\n".join([text, *self.handed, *self.handed.values()]).encode()).digest()


UNPROVEN = "a budget binds, and the awards are not proven best"


@dataclass(frozen=True)
class StageResult:
    """What a job gave. Unless `is_final`, another try could end otherwise, so a later run does not reuse it."""

    status: str = "ok"
    cause: str | None = None
    measures: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    accounts: Mapping[str, Any] = field(default_factory=dict)
    handover: str = ""
    is_final: bool = True
    caveats: tuple[str, ...] = ()  # Each ends a sentence that begins by naming the scenarios.
    currency: str = ""
    units: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def lost(cls, cause: str = LOST) -> "StageResult":
        return cls("system_error", cause, is_final=False)
