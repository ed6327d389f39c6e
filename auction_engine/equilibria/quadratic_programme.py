"""A convex quadratic programme with a diagonal Hessian, built from arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from auction_engine.equilibria.interior_point import Answer, Problem
from auction_engine.equilibria.solver import Solver
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import SolverError

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, variables and coefficients, which broadcast together."""

_FIXED = 1e-12


def usual_size(costs: Floats) -> float:
    """A unit of price for the solver: the median size of the costs that are not zero."""
    return float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0


class UnsolvedError(SolverError):
    """The solver found no optimum, most often because there is no feasible point."""


@dataclass(frozen=True)
class Optimum:
    """The primal and dual solution of a quadratic programme.

    `prices[i]` is the dual value of row `i`: what the objective would rise by if that row needed one more unit.
    `is_inside` marks the variables that are strictly between their bounds, and `is_binding` the active rows.
    """

    values: Floats
    prices: Floats
    matrix: sparse.csr_array
    is_inside: Bools
    is_binding: Bools


class QuadraticProgramme:
    """Minimises Σ (cost × x + curvature × x² / 2), subject to bounds on x and to linear rows.

    The solver sees amounts in units of `amount` and costs in units of `price`, so that it treats a system of any size
    and any currency alike. The answer is good to better than a hundred-millionth of each.
    """

    def __init__(self, amount: float = 1, price: float = 1) -> None:
        self._amount, self._price = amount, price
        self._columns: list[Floats] = []
        self._entries: list[list[np.ndarray]] = []
        self._needs: list[Floats] = []
        self._is_equality: list[Bools] = []
        self._variable_count = self._row_count = 0

    def variables(self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, curvature: ArrayLike = 0.0) -> Ints:
        """Adds continuous variables, and returns their indices in the shape that the arguments broadcast to."""
        parts = np.array(np.broadcast_arrays(low, high, cost, curvature), dtype=np.float64)
        numbers = self._variable_count + np.arange(parts[0].size).reshape(parts.shape[1:])
        self._columns.append(parts.reshape(4, -1))
        self._variable_count += numbers.size
        return numbers

    def rows(self, need: ArrayLike, exactly: bool = False) -> Ints:
        """Adds empty rows and returns their indices. The terms of each must sum to at least, or exactly, `need`."""
        needs = np.asarray(need, dtype=np.float64)
        numbers = self._row_count + np.arange(needs.size).reshape(needs.shape)
        self._needs.append(needs.ravel())
        self._is_equality.append(np.full(needs.size, exactly))
        self._row_count += needs.size
        return numbers

    def add(self, *terms: Term) -> None:
        """Adds coefficient × variable to the left-hand side of each row that a term names."""
        self._entries += [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]

    def least_shortfall(self, rows: list[Ints], solver: Solver) -> list[Floats]:
        """Solves the elastic relaxation: the least total slack in these rows that lets all the others hold.

        This replaces the objective, so the quadratic programme cannot be solved again afterwards.
        """
        for part in self._columns:
            part[2:] = 0
        short = [self.variables(np.zeros(some.shape), np.inf, self._price) for some in rows]
        self.add(*((some, slack, 1) for some, slack in zip(rows, short, strict=True)))
        values = self.solve(solver).values
        return [values[slack] for slack in short]

    def solve(self, solver: Solver) -> Optimum:
        """Solves by the interior-point method, or raises `UnsolvedError`."""
        whole = self._in_the_solvers_units()

        # Fixed variables and empty rows have no interior, which stalls the method, so they are presolved away.
        is_free = whole.high - whole.low > _FIXED
        values, prices = np.where(is_free, 0, whole.low), np.zeros(self._row_count)
        need, matrix = whole.need - whole.matrix @ values, whole.matrix[:, is_free]
        is_used = np.diff(matrix.indptr) > 0
        if (np.where(whole.is_equality, np.abs(need), need)[~is_used] > 1e-10).any():
            raise UnsolvedError("A row cannot be met.")
        if is_free.any():
            cost, curvature, low, high = (
                each[is_free] for each in (whole.cost, whole.curvature, whole.low, whole.high)
            )
            answer = solver.solve(
                Problem(cost, curvature, low, high, matrix[is_used], need[is_used], whole.is_equality[is_used])
            )
            if answer is None:
                raise UnsolvedError(
                    "The solver found no equilibrium. "
                    "Fix: check for costs or MW that differ from the rest by many orders of magnitude."
                )
            values[is_free], prices[is_used] = answer.values, answer.prices

        # An interior-point answer is strictly complementary: of a slack and its dual, the smaller is the zero.
        slack = np.minimum(values - whole.low, whole.high - values)
        is_inside = is_free & (slack > np.abs(Answer(values, prices).reduced_costs(whole)))
        is_binding = whole.is_equality | (whole.matrix @ values - whole.need <= prices)
        return Optimum(values * self._amount, prices * self._price, whole.matrix, is_inside, is_binding)

    def _in_the_solvers_units(self) -> Problem:
        amount, price = self._amount, self._price
        low, high, cost, curvature = np.concatenate(self._columns, axis=1)
        rows, columns, coefficients = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        shape = (self._row_count, self._variable_count)
        matrix = sparse.csr_array((coefficients.astype(np.float64), (rows, columns)), shape)
        matrix.eliminate_zeros()
        need, is_equality = np.concatenate(self._needs) / amount, np.concatenate(self._is_equality)
        return Problem(cost / price, curvature * amount / price, low / amount, high / amount, matrix, need, is_equality)
