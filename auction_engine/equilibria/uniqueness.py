"""Finds the dual values of a solved quadratic programme that are not unique, which is to say degenerate."""

import numpy as np

from auction_engine.equilibria.quadratic_programme import Optimum, QuadraticProgramme
from auction_engine.equilibria.solver import Solver
from auction_engine.support.arrays import Bools


def could_differ(optimum: Optimum, solver: Solver) -> Bools:
    """Marks the rows whose price is not unique.

    Each variable that lies inside its bounds is one equation in the prices of its binding rows, and an interior-point
    answer has as many inside as any optimum has. A price can differ exactly if those equations leave it free. So a
    random change of the prices is projected onto their null space, and whatever still moves is free.
    """
    equations = optimum.matrix[:, optimum.is_inside].tocoo()
    wanted = np.random.default_rng(0).uniform(1, 2, len(optimum.prices))
    most = np.where(optimum.is_binding, np.inf, 0)
    projection = QuadraticProgramme()
    change = projection.variables(-most, most, cost=-wanted, curvature=1)
    rows = projection.rows(np.zeros(equations.shape[1]), exactly=True)
    projection.add((rows[equations.col], change[equations.row], equations.data))
    return np.asarray(np.abs(projection.solve(solver).values) > 1e-6)
