"""How far complementarity conditions are from holding."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from auction_engine.support.errors import SolverError

TOLERANCE = 1e-6

Condition = tuple[str, ArrayLike]
"""A name, and scaled values that should all be zero."""


def complementary(one: ArrayLike, other: ArrayLike) -> ArrayLike:
    """Zero exactly where neither is negative and at least one is zero."""
    return np.minimum(one, other)


def largest_residual(conditions: Iterable[Condition]) -> float:
    """Above the tolerance there is no result."""
    worst, name = max(
        (float(np.nan_to_num(np.abs(values), nan=np.inf).max(initial=0)), name) for name, values in conditions
    )
    if worst > TOLERANCE:
        raise SolverError(
            f"The answer is not an equilibrium: the condition on {name} is off by {worst:.1e}, scaled. "
            "Fix: check for costs or MW that differ from the rest by many orders of magnitude."
        )
    return worst
