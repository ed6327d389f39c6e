"""Solves a convex quadratic programme by PIQP's interior-point method, and polishes the answer.

The problem comes in units in which amounts and prices are near 1. This module loads quickly, since a worker process
runs it for a large problem.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import piqp
from scipy import sparse

from auction_engine.support.arrays import Bools, Floats

# Errors, in the problem's units: one to aim at, one that needs no second try, and one that is still worth polishing.
_ACCURATE, _GOOD_ENOUGH, _NEAR = 5e-9, 5e-8, 1e-3
_TOLERANCE, _POLISH_TOLERANCE = 1e-10, 1e-7
_POLISHES = 3
_REACH = 100
"""How many times its own error an answer may move in one polish."""

_HUGE_COST = 1e6
_MOST_ITERATIONS, _MOST_FOR_A_SMALL_PROBLEM = 600, 200  # Storage that only just fails to pay can take hundreds.
SMALL_PROBLEM = 40_000
"""The entries of a matrix that takes less time than the start of a process."""

_LONGEST_COLUMN = 250


@dataclass(frozen=True)
class Problem:
    """Minimise Σ (cost × x + curvature × x² / 2), with low ≤ x ≤ high, and matrix @ x = need or ≥ need in each row."""

    cost: Floats
    curvature: Floats
    low: Floats
    high: Floats
    matrix: sparse.csr_array
    need: Floats
    is_equality: Bools


@dataclass(frozen=True)
class Answer:
    """`prices[i]` is the dual value of row `i`: what the objective would rise by if that row needed one more unit."""

    values: Floats
    prices: Floats

    def reduced_costs(self, problem: Problem) -> Floats:
        return np.asarray(problem.cost + problem.curvature * self.values - problem.matrix.T @ self.prices)


def solve(problem: Problem) -> Answer | None:
    """The best answer found, or None if PIQP comes nowhere near one, most often because there is none."""
    best = None
    for error, answer in _tries(problem):
        best = (error, answer) if best is None or error < best[0] else best
        if error <= _GOOD_ENOUGH:
            break
    if best is None or best[0] > _NEAR:
        return None
    return Answer(np.clip(best[1].values[: len(problem.cost)], problem.low, problem.high), best[1].prices)


def _tries(problem: Problem) -> Iterator[tuple[float, Answer]]:
    """Answers with their errors. The second goes without PIQP's equilibration of the matrix, and in shorter steps.

    A huge cost usually says "never", and then a smaller one says the same. If it is paid after all, it sets the scale.
    """
    for equilibrates in (True, False):
        yield _solved_and_polished(problem, equilibrates)
    if (scale := float(np.abs(problem.cost).max()) / _HUGE_COST) > 1:
        scale *= 1000
        scaled = replace(problem, cost=problem.cost / scale, curvature=problem.curvature / scale)
        error, answer = _solved_and_polished(scaled, equilibrates=True)
        yield error, Answer(answer.values, answer.prices * scale)


def _solved_and_polished(problem: Problem, equilibrates: bool) -> tuple[float, Answer]:
    """An answer with its error, which is infinite if the problem may have no answer at all."""
    tamed = replace(problem, cost=problem.cost.clip(-_HUGE_COST, _HUGE_COST))
    answer, is_solved = _piqp(tamed, equilibrates, _TOLERANCE)
    standard, answer = _with_slacks(problem, answer)
    error = _error(standard, answer)
    for _ in range(_POLISHES):
        if not _ACCURATE < error <= _NEAR:
            break
        polished = _polished(standard, answer, equilibrates)
        if not (new_error := _error(standard, polished)) < error:
            break
        answer, error = polished, new_error
    return error if is_solved or error <= 10 * _GOOD_ENOUGH else np.inf, answer


def _with_slacks(problem: Problem, answer: Answer) -> tuple[Problem, Answer]:
    """The same problem and answer with only equalities, so that every complementary pair is a variable's."""
    rows = np.flatnonzero(~problem.is_equality)
    slacks = sparse.csr_array((-np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(problem.need), len(rows)))
    cost, curvature, low = (np.pad(each, (0, len(rows))) for each in (problem.cost, problem.curvature, problem.low))
    high = np.append(problem.high, np.full(len(rows), np.inf))
    matrix = sparse.hstack([problem.matrix, slacks], format="csr")
    standard = Problem(cost, curvature, low, high, matrix, problem.need, np.ones_like(problem.is_equality))
    surplus = (problem.matrix @ answer.values - problem.need)[rows]
    return standard, Answer(np.append(answer.values, np.maximum(surplus, 0)), answer.prices)


def _error(problem: Problem, answer: Answer) -> float:
    """The largest natural residual of the optimality conditions. A reduced cost counts against its terms' size."""
    size = np.maximum(abs(problem.matrix).T @ np.abs(answer.prices) / 10, 1)
    return _residual(problem, answer, size)


def _residual(problem: Problem, answer: Answer, size: Floats | float = 1) -> float:
    moved = np.clip(answer.values - answer.reduced_costs(problem) / size, problem.low, problem.high)
    residuals = np.append(answer.values - moved, problem.matrix @ answer.values - problem.need)
    return float(np.nan_to_num(np.abs(residuals), nan=np.inf).max(initial=0))


def _polished(problem: Problem, answer: Answer, equilibrates: bool) -> Answer:
    """Iterative refinement: solves for the correction to the answer, magnified so that its error is near 1.

    An interior-point method stops when each slack × its dual is tiny. Where both should be zero, each is then only as
    small as the square root of that. Far bounds and large reduced costs are cut off, since they decide nothing.
    """
    unit = _REACH * _residual(problem, answer)
    correction, _ = _piqp(
        Problem(
            cost=np.clip(answer.reduced_costs(problem) / unit, -1, 1),
            curvature=problem.curvature,
            low=np.clip((problem.low - answer.values) / unit, -1, None),
            high=np.clip((problem.high - answer.values) / unit, None, 1),
            matrix=problem.matrix,
            need=(problem.need - problem.matrix @ answer.values) / unit,
            is_equality=problem.is_equality,
        ),
        equilibrates,
        _POLISH_TOLERANCE,
    )
    return Answer(answer.values + unit * correction.values, answer.prices + unit * correction.prices)


def _piqp(original: Problem, equilibrates: bool, tolerance: float) -> tuple[Answer, bool]:
    """PIQP's last iterate, and whether it took that for the optimum."""
    problem = _with_short_columns(original)
    count, equal = len(problem.cost), problem.is_equality
    solver = piqp.SparseSolver()
    solver.settings.max_iter = _MOST_ITERATIONS if original.matrix.nnz > SMALL_PROBLEM else _MOST_FOR_A_SMALL_PROBLEM
    solver.settings.iterative_refinement_always_enabled = True  # Without it, a degenerate problem can stall.
    if not equilibrates:
        solver.settings.preconditioner_iter, solver.settings.tau = 0, 0.9
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.eps_rel, solver.settings.eps_duality_gap_rel = tolerance / 10, tolerance / 1e4
    solver.setup(
        sparse.csc_matrix((problem.curvature, np.arange(count), np.arange(count + 1)), (count, count)),
        problem.cost,
        sparse.csc_matrix(problem.matrix[equal]),
        problem.need[equal],
        sparse.csc_matrix(problem.matrix[~equal]),
        problem.need[~equal],
        np.full(int((~equal).sum()), np.inf),
        problem.low,
        problem.high,
    )
    is_solved = solver.solve() == piqp.PIQP_SOLVED
    prices = np.zeros(len(equal))
    prices[equal], prices[~equal] = -solver.result.y, solver.result.z_l
    return Answer(np.array(solver.result.x[: len(original.cost)]), prices[: len(original.need)]), is_solved


def _with_short_columns(problem: Problem) -> Problem:
    """Cuts each long column into pieces, and gives each further piece a copy of the variable that a new row ties to it.

    PIQP orders its matrix in a time that grows with the square of a column's length, and a plant's size stands in a
    row of every hour.
    """
    entries = problem.matrix.tocsc()
    lengths = np.diff(entries.indptr)
    copies = np.maximum(lengths - 1, 0) // _LONGEST_COLUMN
    if not (added := int(copies.sum())):
        return problem
    rows, count = entries.shape
    column = np.repeat(np.arange(count), lengths)
    piece = (np.arange(entries.nnz) - entries.indptr[column]) // _LONGEST_COLUMN
    column = np.where(piece > 0, count + (np.cumsum(copies) - copies)[column] + piece - 1, column)
    ties = np.arange(added)
    matrix = sparse.csr_array(
        (
            np.concatenate([entries.data, np.ones(added), -np.ones(added)]),
            (
                np.concatenate([entries.indices, rows + ties, rows + ties]),
                np.concatenate([column, count + ties, np.repeat(np.arange(count), copies)]),
            ),
        ),
        (rows + added, count + added),
    )

    def longer(values: np.ndarray, filler: float) -> np.ndarray:
        return np.append(values, np.full(added, filler, dtype=values.dtype))

    cost, curvature, need = (longer(each, 0) for each in (problem.cost, problem.curvature, problem.need))
    low, high = longer(problem.low, -np.inf), longer(problem.high, np.inf)
    return Problem(cost, curvature, low, high, matrix, need, longer(problem.is_equality, True))
