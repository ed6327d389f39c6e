"""Keeps a result as it was made, whatever a program does to the tables that it reads from it."""

from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import pandas as pd

_COPIES_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3


class Frozen:
    """The base of a frozen dataclass whose fields hold tables, lists or dictionaries.

    Those cannot be locked, so each is copied on its way in and again whenever it is read. From pandas 3 on, the copy
    of a table shares its data until one of the two is written to, so it costs next to nothing.
    """

    def __post_init__(self) -> None:
        vars(self).update({name: _copied(value) for name, value in vars(self).items()})

    if not TYPE_CHECKING:  # A type checker would take this to mean that every attribute exists.

        def __getattribute__(self, name):
            value = super().__getattribute__(name)
            return value if name.startswith("_") else _copied(value)


def _copied(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return value.copy(deep=not _COPIES_ON_WRITE)
    if isinstance(value, MappingProxyType):
        return MappingProxyType(_copied(dict(value)))
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_copied(item) for item in value]
    return value
