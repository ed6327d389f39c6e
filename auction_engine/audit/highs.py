"""Runs HiGHS on a PuLP problem, within a deadline, and reports what it found without judging it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import pulp

from auction_engine.support.deadlines import Deadline, interruptibly

Ending = Literal["optimal", "infeasible", "node_limit", "time_limit", "failed"]

_ENDINGS: dict[str, Ending] = {
    "kOptimal": "optimal",
    "kModelEmpty": "optimal",
    "kInfeasible": "infeasible",
    "kUnboundedOrInfeasible": "infeasible",
    "kSolutionLimit": "node_limit",
    "kTimeLimit": "time_limit",
    "kInterrupt": "time_limit",
}


@dataclass(frozen=True)
class Run:
    """One run of HiGHS: why it ended, its best solution by variable name, and an upper bound on the objective."""

    ending: Ending
    values: Mapping[str, float] | None
    bound: float


def run_highs(
    problem: Any, options: Mapping[str, Any], deadline: Deadline, start: Mapping[str, int], relaxed: bool = False
) -> Run:
    """Maximises. `start` holds the integer variables of a known solution, and `relaxed` drops integrality.

    PuLP hands the problem over, but the answer is read from HiGHS itself: PuLP 3 calls a stop at the time limit
    optimal, and does not know a stop at the node limit.
    """
    stopped: list[bool] = []

    def on_interrupt(kind: object, message: str, output: object, answer: Any, data: object) -> None:
        answer.user_interrupt = bool(stopped) or not deadline.seconds_left

    solver = pulp.HiGHS(
        mip=not relaxed,
        msg=False,
        callbackTuple=(on_interrupt, None),
        callbacksToActivate=[highspy.cb.HighsCallbackType.kCallbackMipInterrupt],
        **options,
    )

    def work() -> Run:
        solver.createAndConfigureSolver(problem)
        solver.buildSolverModel(problem)
        if stopped:
            return Run("time_limit", None, math.inf)
        columns = getattr(problem, "exported_variables", problem.variables)()  # PuLP 4 leaves out unused ones.
        highs, names = problem.solverModel, [column.name for column in columns]
        if known := [at for at, name in enumerate(names) if name in start]:
            highs.setSolution(len(known), known, [float(start[names[at]]) for at in known])
        highs.setOptionValue("time_limit", deadline.seconds_left)
        highs.run()
        return _read(highs, names, not relaxed and any(column.cat == pulp.LpInteger for column in columns))

    deadline.check()
    return interruptibly(work, lambda: stopped.append(True), deadline)


def _read(highs: Any, names: list[str], has_integers: bool) -> Run:
    """Reads a run from HiGHS, to which PuLP gave the negated objective to minimise."""
    ending, info = _ENDINGS.get(highs.getModelStatus().name, "failed"), highs.getInfo()
    is_solved = ending == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = dict(zip(names, highs.getSolution().col_value, strict=True)) if is_solved else None
    if ending in ("failed", "infeasible") or not (has_integers or ending == "optimal"):
        return Run(ending, values, math.inf)
    bound = -(info.mip_dual_bound if has_integers else info.objective_function_value)
    return Run(ending, values, bound if math.isfinite(bound) else math.inf)
