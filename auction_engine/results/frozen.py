"""Keeps a result as it was made, whatever a program does to the tables that it reads from it."""

import copy
from types import MappingProxyType
from typing import Any, TypeVar

import pandas as pd


class Frozen:
    """The base of a frozen dataclass whose fields hold tables, lists or dictionaries.

    Those cannot be locked without breaking programs that add a column to them. So the fields are the caller's to edit,
    and the engine reads a second set, which is copied once, when the result is made. `as_made` gives that set.
    """

    _as_made: dict[str, Any]

    def __post_init__(self) -> None:
        object.__setattr__(self, "_as_made", {name: _copied(value) for name, value in vars(self).items()})


AnyFrozen = TypeVar("AnyFrozen", bound=Frozen)


def as_made(result: AnyFrozen) -> AnyFrozen:
    """The result without any later edits. This copies no table, so the engine must only read what it gets."""
    unedited = copy.copy(result)
    vars(unedited).update(result._as_made)
    return unedited


def _copied(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        # A shallow copy would not do even with copy-on-write, which a write through `Series.array` goes around.
        # The text itself is immutable, and is shared.
        return value.copy()
    if isinstance(value, MappingProxyType):
        return MappingProxyType(_copied(dict(value)))
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_copied(item) for item in value]
    return value
