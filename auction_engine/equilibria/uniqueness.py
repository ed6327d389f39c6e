"""Which prices of a solved QP could have been others."""

import numpy as np
from scipy import linalg

from auction_engine.equilibria.qp import Solved
from auction_engine.support.arrays import Bools, Ints

_LARGEST_DENSE = 2_500


def could_differ(solved: Solved, rows: Ints) -> Bools:
    """Marks those of `rows` whose price is not unique.

    Each variable that lies inside its bounds is one equation in the prices of its binding rows, and an interior-point
    answer has as many inside as any optimum has. A price can differ exactly if those equations leave it free.
    """
    matrix = solved.matrix[:, solved.is_inside]
    pattern = (matrix != 0).astype(np.float64)
    is_open, is_equation = solved.is_binding.copy(), np.ones(matrix.shape[1], dtype=bool)
    is_asked = np.zeros(len(is_open), dtype=bool)
    is_asked[rows] = True
    while True:
        pinned = is_open & (pattern @ (is_equation & (pattern.T @ is_open == 1)) > 0)
        # A price that nobody asks about, and that stands in one equation only, takes that equation up.
        absorbing = is_open & ~pinned & ~is_asked & (pattern @ is_equation <= 1)
        if not pinned.any() and not absorbing.any():
            break
        is_equation &= pattern.T @ absorbing == 0
        is_open &= ~(pinned | absorbing)
    entangled = is_open & (pattern @ is_equation > 0)
    if 0 < entangled.sum() <= _LARGEST_DENSE:
        equations = matrix[entangled][:, is_equation & (pattern.T @ entangled > 0)].toarray().T
        is_open[entangled] = np.abs(linalg.null_space(equations)).max(axis=1, initial=0) > 1e-8
    return is_open[rows]
