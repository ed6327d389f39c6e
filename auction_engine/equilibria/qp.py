"""A convex QP with a diagonal Hessian, built from arrays and solved by PIQP."""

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
class Solved:
    """`prices[i]` is what the objective would rise by if row `i` needed one more unit."""

    values: Floats
    prices: Floats
    seconds: float
    matrix: sparse.csr_array
    is_inside: Bools
    is_binding: Bools


class QuadraticProgramme:
    """Minimises the sum of cost × x + curvature × x² / 2."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._entries: list[list[np.ndarray]] = []
        self._needs: list[Floats] = []
        self._is_equality: list[Bools] = []
        self._variable_count = self._row_count = 0

    def variables(self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, curvature: ArrayLike = 0.0) -> Ints:
        """Their numbers, in the shape that the arguments broadcast to."""
        parts = np.array(np.broadcast_arrays(low, high, cost, curvature), dtype=np.float64)
        numbers = self._variable_count + np.arange(parts[0].size).reshape(parts.shape[1:])
        self._columns.append(parts.reshape(4, -1))
        self._variable_count += numbers.size
        return numbers

    def rows(self, need: ArrayLike, exactly: bool = False) -> Ints:
        """Rows whose terms, added with `add`, must come to at least `need`."""
        needs = np.asarray(need, dtype=np.float64)
        numbers = self._row_count + np.arange(needs.size).reshape(needs.shape)
        self._needs.append(needs.ravel())
        self._is_equality.append(np.full(needs.size, exactly))
        self._row_count += needs.size
        return numbers

    def add(self, *terms: Term) -> None:
        self._entries += [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]

    def least_shortfall(self, rows: list[Ints]) -> list[Floats]:
        """By how little these rows must be missed for all others to hold. The programme is spent by this."""
        for part in self._columns:
            part[2:] = 0
        short = [self.variables(np.zeros(some.shape), np.inf, 1.0) for some in rows]
        self.add(*((some, slack, 1) for some, slack in zip(rows, short, strict=True)))
        values = self.solve().values
        return [values[slack] for slack in short]

    def solve(self) -> Solved:
        """Fixed variables, and rows that are left empty, are taken out first: they stall an interior-point method."""
        low, high, cost, curvature = np.concatenate(self._columns, axis=1)
        rows, columns, coefficients = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csr_array(
            (coefficients.astype(np.float64), (rows, columns)), (self._row_count, self._variable_count)
        )
        free = high - low > _FIXED
        values = np.where(free, 0, low)
        need, is_equality = np.concatenate(self._needs) - matrix @ values, np.concatenate(self._is_equality)
        reduced = matrix[:, free]
        is_used = np.diff(reduced.indptr) > 0
        if (np.where(is_equality, np.abs(need), need)[~is_used] > 1e-7).any():
            raise UnsolvedError("A row cannot be met.")
        equal, least = is_equality & is_used, ~is_equality & is_used
        prices, pressure, started = np.zeros(self._row_count), np.zeros(self._variable_count), time.perf_counter()
        if free.any():
            found = _piqp(
                curvature[free],
                cost[free],
                reduced[equal],
                need[equal],
                reduced[least],
                need[least],
                low[free],
                high[free],
            )
            values[free], prices[equal], prices[least], pressure[free] = (
                found.x,
                -found.y,
                found.z_l,
                found.z_bl + found.z_bu,
            )
        is_inside = free & (np.minimum(values - low, high - values) > pressure)
        is_binding = is_equality | (matrix @ values - np.concatenate(self._needs) <= prices)
        return Solved(np.clip(values, low, high), prices, time.perf_counter() - started, matrix, is_inside, is_binding)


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
