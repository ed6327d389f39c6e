"""Variables and sums of them, as the audit's PuLP models use them."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import pulp

Term: TypeAlias = tuple[Any, float]


class Column(NamedTuple):
    """A variable, each unit of which adds `size` to an offer's award, at `price` ticks."""

    variable: Any
    size: int | Fraction
    price: int


def weighted_sum(terms: Iterable[Term]) -> Any:
    """Σ coefficient × variable. Each variable must come only once."""
    from_list = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)  # PuLP 4, or else 3.
    return from_list(list(terms))
