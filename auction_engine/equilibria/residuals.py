"""How far complementarity conditions are from holding."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from auction_engine.support.errors import SolverError

TOLERANCE = 1e-6

Condition = tuple[str, ArrayLike]
"""A name, and scaled values that should all be zero."""


def complementary(one: ArrayLike, other: ArrayLike) -> ArrayLike:
    """The natural residual of 0 ≤ one ⊥ other ≥ 0: zero exactly where neither is negative and one of them is zero."""
    return np.minimum(one, other)


def largest_residual(conditions: Iterable[Condition]) -> float:
    """The largest violation of any condition. Above `TOLERANCE` it raises, so that no false equilibrium gets out."""
    worst, name = max(
        (float(np.nan_to_num(np.abs(values), nan=np.inf).max(initial=0)), name) for name, values in conditions
    )
    if worst > TOLERANCE:
        raise SolverError(
            f"The answer is not an equilibrium: the condition on {name} is off by {worst:.1e}, scaled. "
            "Fix: check for costs or MW that differ from the rest by many orders of magnitude."
        )
    return worst


def at_its_best(amount: ArrayLike, most: ArrayLike, gain: ArrayLike) -> ArrayLike:
    """Zero if the amount is from 0 to `most`, at `most` where one more MW gains, and at 0 where it loses."""
    return np.asarray(np.subtract(amount, np.clip(np.add(amount, gain), 0, most)))
