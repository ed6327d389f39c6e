"""The calls to HiGHS: sparse arrays in, a solution out, and a prompt stop at the time limit or on Ctrl-C.

HiGHS's tolerances are absolute, so each column, each row and the objective has a unit in which HiGHS sees it. Callers
choose those units, and otherwise speak in their own. Nothing that HiGHS returns is taken on trust, and its failure is
an ending like any other.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import highspy
import numpy as np
from numpy.typing import ArrayLike

from auction_engine.support.arrays import Floats, Ints
from auction_engine.support.deadlines import Deadline, OutOfTimeError, interruptibly

Ending: TypeAlias = Literal["solved", "infeasible", "stopped", "failed"]

_Status = highspy.HighsModelStatus
_ENDINGS: dict[object, Ending] = {
    _Status.kOptimal: "solved",
    _Status.kInfeasible: "infeasible",
    _Status.kUnboundedOrInfeasible: "infeasible",  # Every column here is bounded.
    _Status.kObjectiveBound: "infeasible",  # Nothing is under the cut-off.
    _Status.kTimeLimit: "stopped",
    _Status.kSolutionLimit: "stopped",
}


def highs_version() -> str:
    return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"


def unit_for(largest: float, shown_as: float) -> float:
    """The power of two that brings `largest` to between half of `shown_as` and all of it. It rounds no number."""
    return 2.0 ** math.ceil(math.log2(largest / shown_as)) if largest > 0 else 1.0


@dataclass(frozen=True)
class LpAnswer:
    """For an infeasible LP, `row_prices` is the direction in which the prices run away, which is a Farkas ray."""

    ending: Ending
    values: Floats
    row_prices: Floats


@dataclass(frozen=True)
class MilpAnswer:
    ending: Ending
    values: Floats | None
    bound: float
    nodes: int


class Highs:
    """One problem to minimise. The `threads` option is never set, since changing it within a process fails."""

    def __init__(self, cost_unit: float, **options: object) -> None:
        self._highs = highspy.Highs()
        self._cost_unit, self._column_units, self._row_units = cost_unit, np.zeros(0), np.zeros(0)
        self._is_refused = False
        for name, value in {"output_flag": False, **options}.items():
            self._highs.setOptionValue(name, value)

    def add_columns(
        self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0, unit: ArrayLike = 1, integer: bool = False
    ) -> Ints:
        """Returns the new columns' numbers. An integer column's unit is 1."""
        lows, highs, costs, units = _side_by_side(low, high, cost, unit)
        columns = np.arange(len(lows)) + len(self._column_units)
        self._column_units = np.append(self._column_units, units)
        if len(lows):
            self._check(self._highs.addVars(len(lows), lows / units, highs / units))
            self.set_costs(columns, costs)
            if integer:
                self._highs.changeColsIntegrality(len(lows), _indices(columns), np.ones(len(lows), dtype=np.uint8))
        return columns

    def add_rows(
        self, low: ArrayLike, high: ArrayLike, *terms: tuple[ArrayLike, ArrayLike, ArrayLike], unit: ArrayLike = 1
    ) -> None:
        """Each term is (rows, columns, coefficients), with rows numbered from 0 among the new ones."""
        lows, highs, units = _side_by_side(low, high, unit)
        if not len(lows):
            return
        self._row_units = np.append(self._row_units, units)
        rows, columns, values = np.hstack([_side_by_side(*term) for term in terms])
        rows, columns = _indices(rows), _indices(columns)
        order = np.flatnonzero(values)
        order = order[np.argsort(rows[order], kind="stable")]
        rows, columns = rows[order], columns[order]
        starts = np.searchsorted(rows, np.arange(len(lows)))
        scaled = values[order] * self._column_units[columns] / units[rows]
        entries = (len(order), _indices(starts), columns, scaled)
        self._check(self._highs.addRows(len(lows), lows / units, highs / units, *entries))

    def set_bounds(self, columns: Ints, low: Ints | Floats, high: Ints | Floats) -> None:
        units = self._column_units[columns]
        self._check(self._highs.changeColsBounds(len(columns), _indices(columns), low / units, high / units))

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        scaled = costs * self._column_units[columns] / self._cost_unit
        self._check(self._highs.changeColsCost(len(columns), _indices(columns), scaled))

    def solve_lp(self, deadline: Deadline | None = None) -> LpAnswer:
        """Without a deadline it runs on the caller's thread, which is quicker for a small LP."""
        ending = self._run(deadline)
        if ending == "solved":
            solution = self._highs.getSolution()
            prices = np.array(solution.row_dual) * self._cost_unit / self._row_units
            values = np.array(solution.col_value) * self._column_units
            if np.isfinite(prices).all() and np.isfinite(values).all():
                return LpAnswer(ending, values, prices)
        elif ending == "infeasible":
            _, has_ray, ray = self._highs.getDualRay()
            if has_ray and np.isfinite(ray).all() and np.any(ray):
                return LpAnswer(ending, np.zeros(0), ray / self._row_units)
        self._highs.clearSolver()
        return LpAnswer("failed", np.zeros(0), np.zeros(0))

    def reduced_costs(self) -> Floats:
        """Those of the last LP that was solved."""
        return np.asarray(np.array(self._highs.getSolution().col_dual) * self._cost_unit / self._column_units)

    def solve_milp(self, deadline: Deadline | None, gap: float, cutoff: float = math.inf) -> MilpAnswer:
        """Stops within `gap` of the bound, and looks only for an objective under `cutoff`.

        Without a deadline it runs on the caller's thread, where nothing can stop it.
        """
        highs = self._highs
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", gap / self._cost_unit)
        highs.setOptionValue("objective_bound", cutoff / self._cost_unit)
        ending, info = self._run(deadline), highs.getInfo()
        is_feasible = ending != "failed" and info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) * self._column_units if is_feasible else None
        if ending == "solved" and (values is None or not np.isfinite(values).all()):
            return MilpAnswer("failed", None, -math.inf, 0)
        # A problem with no integer column is solved as an LP, whose bound is its objective.
        bound = info.objective_function_value if ending == "solved" and info.mip_node_count < 0 else info.mip_dual_bound
        return MilpAnswer(ending, values, bound * self._cost_unit, max(info.mip_node_count, 0))

    def _run(self, deadline: Deadline | None) -> Ending:
        highs = self._highs
        if self._is_refused:
            return "failed"
        try:
            if deadline is None:
                highs.run()
            else:
                highs.setOptionValue("time_limit", deadline.seconds_left)
                highs.HandleUserInterrupt = True
                interruptibly(highs.run, highs.cancelSolve, deadline)
                highs.HandleUserInterrupt = False  # The hook refers back to the solver, which would keep it in memory.
        except OutOfTimeError:
            raise
        except Exception:  # HiGHS passes on whatever its C++ throws.
            self._is_refused = True
            return "failed"
        return _ENDINGS.get(highs.getModelStatus(), "failed")

    def _check(self, status: object) -> None:
        self._is_refused |= status == highspy.HighsStatus.kError


def _side_by_side(*arrays: ArrayLike) -> Floats:
    """The arrays broadcast to one shape, and each flattened into a row."""
    rows = np.empty((len(arrays), *np.broadcast(*arrays).shape))
    for at, values in enumerate(arrays):
        rows[at] = values
    return rows.reshape(len(arrays), -1)


def _indices(values: ArrayLike) -> np.ndarray:
    return np.ascontiguousarray(values, dtype=np.int32)
