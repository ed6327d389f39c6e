"""A convex quadratic programme with a diagonal Hessian, built from arrays and solved by PIQP."""

import math
import time
from dataclasses import dataclass

import numpy as np
import piqp
from numpy.typing import ArrayLike
from scipy import sparse

from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.deadlines import interruptibly
from auction_engine.support.errors import SolverError

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, variables and coefficients, which broadcast together."""

_LARGE_PROBLEM = 20_000
_FIXED = 1e-9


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
    seconds: float
    matrix: sparse.csr_array
    is_inside: Bools
    is_binding: Bools


class QuadraticProgramme:
    """Minimises Σ (cost × x + curvature × x² / 2), subject to bounds on x and to linear rows."""

    def __init__(self) -> None:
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

    def least_shortfall(self, rows: list[Ints]) -> list[Floats]:
        """Solves the elastic relaxation: the least total slack in these rows that lets all the others hold.

        This replaces the objective, so the quadratic programme cannot be solved again afterwards.
        """
        for part in self._columns:
            part[2:] = 0
        short = [self.variables(np.zeros(some.shape), np.inf, 1.0) for some in rows]
        self.add(*((some, slack, 1) for some, slack in zip(rows, short, strict=True)))
        values = self.solve().values
        return [values[slack] for slack in short]

    def solve(self) -> Optimum:
        """Solves by PIQP's interior-point method, or raises `UnsolvedError`."""
        low, high, cost, curvature = np.concatenate(self._columns, axis=1)
        matrix, need, is_equality = self._matrix(), np.concatenate(self._needs), np.concatenate(self._is_equality)

        # Fixed variables and empty rows have no interior, which stalls the method, so they are presolved away.
        is_free = high - low > _FIXED
        values = np.where(is_free, 0, low)
        need_left = need - matrix @ values
        reduced = matrix[:, is_free]
        is_used = np.diff(reduced.indptr) > 0
        violation = np.where(is_equality, np.abs(need_left), need_left)
        if (violation[~is_used] > 1e-7).any():
            raise UnsolvedError("A row cannot be met.")

        equalities, inequalities = is_equality & is_used, ~is_equality & is_used
        prices, bound_duals = np.zeros(self._row_count), np.zeros(self._variable_count)
        started = time.perf_counter()
        if is_free.any():
            answer = _piqp(
                curvature[is_free],
                cost[is_free],
                reduced[equalities],
                need_left[equalities],
                reduced[inequalities],
                need_left[inequalities],
                low[is_free],
                high[is_free],
            )
            values[is_free] = answer.x
            prices[equalities] = -answer.y
            prices[inequalities] = answer.z_l
            bound_duals[is_free] = answer.z_bl + answer.z_bu

        # An interior-point answer is strictly complementary: of a slack and its dual, the smaller is the zero.
        is_inside = is_free & (np.minimum(values - low, high - values) > bound_duals)
        is_binding = is_equality | (matrix @ values - need <= prices)
        return Optimum(np.clip(values, low, high), prices, time.perf_counter() - started, matrix, is_inside, is_binding)

    def _matrix(self) -> sparse.csr_array:
        rows, columns, coefficients = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        shape = (self._row_count, self._variable_count)
        return sparse.csr_array((coefficients.astype(np.float64), (rows, columns)), shape)


def _piqp(
    curvature: Floats,
    cost: Floats,
    equal: sparse.csr_array,
    exact: Floats,
    least: sparse.csr_array,
    need: Floats,
    low: Floats,
    high: Floats,
) -> "piqp.Result":
    count = len(cost)
    hessian = sparse.csc_matrix((curvature, np.arange(count), np.arange(count + 1)), (count, count))
    status = None
    for accuracy in (1e-11, 1e-9):  # The players' own conditions decide in the end whether an answer will do.
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
        solver.settings.eps_rel = accuracy
        solver.settings.eps_duality_gap_rel = accuracy / 100
        solver.setup(
            hessian,
            cost,
            sparse.csc_matrix(equal),
            exact,
            sparse.csc_matrix(least),
            need,
            np.full(len(need), math.inf),
            low,
            high,
        )
        status = interruptibly(solver.solve, lambda: None) if count > _LARGE_PROBLEM else solver.solve()
        if status == piqp.PIQP_SOLVED:
            return solver.result
    raise UnsolvedError(f"PIQP stopped with the status {getattr(status, 'name', status)}.")
