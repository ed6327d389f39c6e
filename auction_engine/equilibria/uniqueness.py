"""Finds the dual values of a solved quadratic programme that are not unique, which is to say degenerate."""

import numpy as np
from scipy import linalg

from auction_engine.equilibria.quadratic_programme import Optimum
from auction_engine.support.arrays import Bools, Ints

_LARGEST_DENSE = 2_500


def could_differ(optimum: Optimum, rows: Ints) -> Bools:
    """Marks those of `rows` whose price is not unique.

    Each variable that lies inside its bounds is one equation in the prices of its binding rows, and an interior-point
    answer has as many inside as any optimum has. A price can differ exactly if those equations leave it free.
    """
    matrix = optimum.matrix[:, optimum.is_inside]
    pattern = (matrix != 0).astype(np.float64)
    is_open, is_equation = optimum.is_binding.copy(), np.ones(matrix.shape[1], dtype=bool)
    is_asked = np.zeros(len(is_open), dtype=bool)
    is_asked[rows] = True
    while True:
        # Singleton elimination: an equation with one unknown price left determines that price.
        is_singleton = is_equation & (pattern.T @ is_open == 1)
        pinned = is_open & (pattern @ is_singleton > 0)
        # A price that nobody asks about, and that stands in one equation only, takes that equation up.
        absorbing = is_open & ~pinned & ~is_asked & (pattern @ is_equation <= 1)
        if not pinned.any() and not absorbing.any():
            break
        is_equation &= pattern.T @ absorbing == 0
        is_open &= ~(pinned | absorbing)
    # Of the prices that are still coupled, those are free that move along the null space of their equations.
    entangled = is_open & (pattern @ is_equation > 0)
    if 0 < entangled.sum() <= _LARGEST_DENSE:
        equations = matrix[entangled][:, is_equation & (pattern.T @ entangled > 0)].toarray().T
        is_open[entangled] = np.abs(linalg.null_space(equations)).max(axis=1, initial=0) > 1e-8
    return is_open[rows]
