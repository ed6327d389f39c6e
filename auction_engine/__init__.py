"""Exact, explained and checkable clearing of demand response and capacity auctions.

The names in `__all__` are the whole public interface. Everything in the subpackages is internal and may change.
They are listed in `__init__.pyi` and load on first use, so that the command's help needs neither pandas nor a solver.
"""

from importlib import import_module
from typing import Any

from auction_engine.support.modules import stub_exports

_MODULE_OF = stub_exports(__name__)

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
