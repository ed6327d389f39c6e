"""The calls to HiGHS: sparse arrays in, a solution out, and a prompt stop on Ctrl-C."""

from dataclasses import dataclass
from typing import Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike

from auction_engine.arrays import Floats, Ints
from auction_engine.errors import SolverError
from auction_engine.waiting import interruptibly

_Status = highspy.HighsModelStatus
_ENDINGS: dict[object, Literal["solved", "infeasible", "time_limit"]] = {
    _Status.kOptimal: "solved",
    _Status.kObjectiveTarget: "solved",
    _Status.kInfeasible: "infeasible",
    _Status.kUnboundedOrInfeasible: "infeasible",  # Every column here is bounded.
    _Status.kTimeLimit: "time_limit",
}


def highs_version() -> str:
    return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"


@dataclass(frozen=True)
class Outcome:
    ending: Literal["solved", "infeasible", "time_limit"]
    values: Floats | None
    row_duals: Floats
    bound: float


class Highs:
    """One problem to minimise. The `threads` option is never set, since changing it within a process fails."""

    def __init__(self, **options: object) -> None:
        self._highs = highspy.Highs()
        self.set_options(output_flag=False, **options)

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    @property
    def column_count(self) -> int:
        return int(self._highs.getNumCol())

    def add_columns(self, low: ArrayLike, high: ArrayLike, integer: bool = False) -> Ints:
        """Returns the new columns' numbers."""
        lows, highs = (_floats(bound) for bound in np.broadcast_arrays(low, high))
        columns = np.arange(len(lows)) + self.column_count
        self._check(self._highs.addVars(len(lows), lows, highs))
        if integer and len(lows):
            self._highs.changeColsIntegrality(len(lows), _indices(columns), np.ones(len(lows), dtype=np.uint8))
        return columns

    def add_rows(self, low: ArrayLike, high: ArrayLike, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]) -> None:
        """Each term is (rows, columns, coefficients), with rows numbered from 0 among the new ones."""
        lows, highs = (_floats(bound) for bound in np.broadcast_arrays(low, high))
        if not len(lows):
            return
        parts = [[np.ravel(part) for part in np.broadcast_arrays(*term)] for term in terms]
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        order = np.flatnonzero(values)
        order = order[np.argsort(rows[order], kind="stable")]
        starts = np.searchsorted(rows[order], np.arange(len(lows)))
        entries = (len(order), _indices(starts), _indices(columns[order]), _floats(values[order]))
        self._check(self._highs.addRows(len(lows), lows, highs, *entries))

    def set_bounds(self, columns: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        columns, low, high = np.broadcast_arrays(np.atleast_1d(columns), low, high)
        self._check(self._highs.changeColsBounds(len(columns), _indices(columns), _floats(low), _floats(high)))

    def minimise(self, columns: ArrayLike, costs: ArrayLike, offset: float = 0.0) -> None:
        every = np.zeros(self.column_count)
        every[np.asarray(columns, dtype=np.int64)] = costs
        self._check(self._highs.changeColsCost(len(every), _indices(np.arange(len(every))), every))
        self._highs.changeObjectiveOffset(offset)

    def start_from(self, values: Floats) -> None:
        self._highs.setSolution(len(values), _indices(np.arange(len(values))), values)

    def run(self, seconds: float = np.inf) -> Outcome:
        highs = self._highs
        highs.setOptionValue("time_limit", seconds)
        highs.HandleUserInterrupt = True
        try:
            interruptibly(highs.run, highs.cancelSolve)
        except Exception as error:
            raise SolverError(f"HiGHS failed: {error}") from error
        highs.HandleUserInterrupt = False  # The hook refers back to the solver, which would keep it in memory.
        status = highs.getModelStatus()
        if status not in _ENDINGS:
            raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'.")
        solution, info = highs.getSolution(), highs.getInfo()
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(solution.col_value) if feasible else None
        return Outcome(_ENDINGS[status], values, np.array(solution.row_dual), info.mip_dual_bound)

    @staticmethod
    def _check(status: object) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model: its numbers span too many orders of magnitude.")


def _floats(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(np.atleast_1d(values), dtype=np.float64)


def _indices(values: ArrayLike) -> np.ndarray:
    return np.ascontiguousarray(values, dtype=np.int32)
