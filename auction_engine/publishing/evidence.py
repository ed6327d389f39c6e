"""The salts of a publication, which only the operator and its auditor hold, and the result's identity."""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from auction_engine.publishing.canonical_json import canonical
from auction_engine.results.result import Result

_SALT_BYTES = 32
_IDENTITY_DIGITS = 32
_AWARD_COLUMNS = ("period", "offer_id", "firm_mw", "price", "payment", "make_whole")

Hash = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class Evidence(BaseModel):
    """The content of evidence.json. With it, the result and the offers, the whole publication can be made again."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    format: Literal[1] = 1
    kind: Literal["evidence"] = "evidence"
    result_id: str
    published: str
    result_salt: Hash
    salts: dict[str, Hash]

    @classmethod
    def new(cls, result: Result, participants: Iterable[str]) -> "Evidence":
        salt = secrets.token_hex(_SALT_BYTES)
        return cls(
            result_id=_identity(result, salt),
            published=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            result_salt=salt,
            salts={name: secrets.token_hex(_SALT_BYTES) for name in participants},
        )

    def is_of(self, result: Result, participants: Iterable[str]) -> bool:
        return self.result_id == _identity(result, self.result_salt) and set(self.salts) == set(participants)


def _identity(result: Result, salt: str) -> str:
    """A hash of the inputs and the awards. Without the salt, a bidder could test guesses at a rival's offer on it."""
    awards = result.awards.sort_values(["period", "offer_id"])
    content = {
        "salt": salt,
        "title": result.title,
        "status": result.status,
        "inputs": [result.inputs.get(key) for key in ("book_sha256", "rules_sha256")],
        "awards": [awards[column].tolist() for column in _AWARD_COLUMNS],
    }
    return hashlib.sha256(canonical(content)).hexdigest()[:_IDENTITY_DIGITS]
