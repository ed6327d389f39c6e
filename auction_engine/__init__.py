"""Exact, explained and checkable clearing of demand response and capacity auctions.

The names in `__all__` are the whole public interface. Everything in the subpackages is internal and may change.
They load on first use, so that the command's help needs neither pandas nor a solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from auction_engine.support.errors import (
    AuctionError,
    InfeasibleError,
    InputError,
    Problem,
    SolverError,
    TimeLimitError,
)
from auction_engine.version import __version__

if TYPE_CHECKING:
    from auction_engine.audit.verification import Verification
    from auction_engine.capacity.adequacy import Adequacy
    from auction_engine.capacity.aggregator import AggregatorBooks
    from auction_engine.capacity.demand_curve import CapacityCurve
    from auction_engine.capacity.menu import Menu
    from auction_engine.capacity.subscriptions import Subscriptions
    from auction_engine.clearing.explanation import Explanation
    from auction_engine.equilibria.markets.result import Equilibrium
    from auction_engine.equilibria.shedding.result import Shedding
    from auction_engine.examples.bundled import write_example
    from auction_engine.operations.auctions import Validation, clear, explain, validate, verify
    from auction_engine.operations.capacity import adequacy, aggregator, demand_curve, menu, subscriptions
    from auction_engine.operations.equilibria import equilibrium, shedding
    from auction_engine.operations.studies import compare, study
    from auction_engine.results.loading import read_result
    from auction_engine.results.result import Result
    from auction_engine.studies.comparison import Comparison
    from auction_engine.studies.result import Study

__all__ = [
    "Adequacy",
    "AggregatorBooks",
    "AuctionError",
    "CapacityCurve",
    "Comparison",
    "Equilibrium",
    "Explanation",
    "InfeasibleError",
    "InputError",
    "Menu",
    "Problem",
    "Result",
    "Shedding",
    "SolverError",
    "Study",
    "Subscriptions",
    "TimeLimitError",
    "Validation",
    "Verification",
    "__version__",
    "adequacy",
    "aggregator",
    "clear",
    "compare",
    "demand_curve",
    "equilibrium",
    "explain",
    "menu",
    "read_result",
    "shedding",
    "study",
    "subscriptions",
    "validate",
    "verify",
    "write_example",
]

_HOMES = {
    "audit.verification": ("Verification",),
    "capacity.adequacy": ("Adequacy",),
    "capacity.aggregator": ("AggregatorBooks",),
    "capacity.demand_curve": ("CapacityCurve",),
    "capacity.menu": ("Menu",),
    "capacity.subscriptions": ("Subscriptions",),
    "operations.capacity": ("adequacy", "aggregator", "demand_curve", "menu", "subscriptions"),
    "clearing.explanation": ("Explanation",),
    "equilibria.markets.result": ("Equilibrium",),
    "equilibria.shedding.result": ("Shedding",),
    "operations.equilibria": ("equilibrium", "shedding"),
    "operations.studies": ("compare", "study"),
    "studies.comparison": ("Comparison",),
    "studies.result": ("Study",),
    "examples.bundled": ("write_example",),
    "operations.auctions": ("Validation", "clear", "explain", "validate", "verify"),
    "results.loading": ("read_result",),
    "results.result": ("Result",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
