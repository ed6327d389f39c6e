"""The paper's formulation in PuLP: one binary for each 0.1 MW step of a partial lamination, and one for a full one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import highspy
import pulp

from auction_engine.audit.offers import Offer, plain_offers
from auction_engine.errors import SolverError, bad_input
from auction_engine.market.rules import Market
from auction_engine.offers.book import Period
from auction_engine.waiting import Deadline, interruptibly

MAX_COLUMNS = 3_000_000

_Block = tuple[Any, int, int]
"""A binary variable, its steps and its price."""


@dataclass(frozen=True)
class StepwiseModel:
    """Its objective is welfare in currency a day. Names hold positions only, never users' text."""

    problem: Any
    blocks: list[list[list[_Block]]]  # By period, then by offer.


def build_model(periods: Sequence[Period]) -> StepwiseModel:
    columns = sum(int(period.book.steps[~period.book.full].sum()) + len(period.book.steps) for period in periods)
    if columns + sum(_demand_block_count(period.market) for period in periods) > MAX_COLUMNS:
        message = f"The stepwise model of this auction would have more than {MAX_COLUMNS:,} columns."
        raise bad_input(message, "Use it on a smaller book, or with a larger market.step_mw.")
    problem = pulp.LpProblem("auction", pulp.LpMaximize)
    welfare: list[tuple[Any, float]] = []
    blocks = [_add_period(problem, period, f"p{number}", welfare) for number, period in enumerate(periods, 1)]
    problem.setObjective(pulp.lpSum(value * variable for variable, value in welfare))
    return StepwiseModel(problem, blocks)


def _add_period(problem: Any, period: Period, name: str, welfare: list[tuple[Any, float]]) -> list[list[_Block]]:
    market, offers = period.market, plain_offers(period)
    blocks = [_add_offer(problem, market, offer, f"{name}_o{number}") for number, offer in enumerate(offers, 1)]
    demand = _add_demand(problem, market, name)
    welfare += [(bought, market.grid.money(price)) for bought, price in demand]
    welfare += [(taken, -market.grid.money(steps * price)) for own in blocks for taken, steps, price in own]

    covered: list[list[Any]] = [[] for _ in market.limits]
    for offer, own in zip(offers, blocks, strict=True):
        for position in offer.limits:
            covered[position] += [steps * taken for taken, steps, _ in own]
    total_bought = pulp.lpSum(bought for bought, _ in demand)
    problem += pulp.lpSum(covered[0]) - total_bought == 0, f"{name}_balance"
    for position, limit in enumerate(market.limits):
        total = pulp.lpSum(covered[position]) if position else total_bought
        if covered[position] or not position:
            problem += total <= limit.max_steps, f"{name}_{limit.kind}{position}_max"
        if limit.min_steps:
            problem += total >= limit.min_steps, f"{name}_{limit.kind}{position}_min"
    return blocks


def _add_offer(problem: Any, market: Market, offer: Offer, name: str) -> list[_Block]:
    blocks: list[_Block] = []
    for number, lamination in enumerate(offer.laminations, 1):
        if lamination.price <= offer.cap:
            sizes = [lamination.steps] if lamination.full else [1] * lamination.steps
            blocks += [
                (problem.add_variable(f"{name}_l{number}_s{step}", 0, 1, "Integer"), size, lamination.price)
                for step, size in enumerate(sizes, 1)
            ]
    for position, ((earlier, _, _), (later, _, _)) in enumerate(pairwise(blocks), 1):
        problem += later - earlier <= 0, f"{name}_order{position}"
    if blocks and blocks[0][1] < market.min_award:
        problem += blocks[0][0] - blocks[market.min_award - 1][0] <= 0, f"{name}_min_award"
    return blocks


def _demand_block_count(market: Market) -> int:
    return sum(
        math.ceil(end - start) if high != low else 1 for (start, high), (end, low) in pairwise(market.curve.points)
    )


def _add_demand(problem: Any, market: Market, name: str) -> list[tuple[Any, Fraction]]:
    """A level part of the curve is one block. A sloped part has one for each step, at its mid price."""
    demand: list[tuple[Any, Fraction]] = []
    for (start, high), (end, low) in pairwise(market.curve.points):
        inner_edges = range(math.floor(start) + 1, math.ceil(end)) if high != low else ()
        for left, right in pairwise([start, *inner_edges, end]) if start < end else ():
            price = high + (low - high) * ((left + right) / Fraction(2) - start) / (end - start)
            demand.append((problem.add_variable(f"{name}_demand{len(demand) + 1}", 0, float(right - left)), price))
    return demand


def solve_stepwise(period: Period, deadline: Deadline) -> tuple[list[int] | None, bool, Fraction]:
    """Each offer's award (None if there are none), whether the search finished, and a bound on welfare."""
    model = build_model([period])
    problem, grid = model.problem, period.market.grid
    stop: list[bool] = []

    def on_interrupt(kind: object, message: str, output: object, answer: Any, data: object) -> None:
        answer.user_interrupt = bool(stop)

    solver = pulp.HiGHS(
        msg=False,
        gapRel=0,
        gapAbs=0.001,
        timeLimit=None if math.isinf(deadline.at) else deadline.seconds_left,
        callbackTuple=(on_interrupt, None),
        callbacksToActivate=[highspy.cb.HighsCallbackType.kCallbackMipInterrupt],
    )
    interruptibly(lambda: problem.solve(solver), lambda: stop.append(True))
    # PuLP 3 calls a stop at the time limit optimal, so the status is taken from HiGHS itself.
    status, info = problem.solverModel.getModelStatus().name, problem.solverModel.getInfo()
    if status not in ("kOptimal", "kTimeLimit", "kInfeasible", "kUnboundedOrInfeasible"):
        raise SolverError(f"HiGHS stopped on the stepwise model with the status {status}.")
    finished = status != "kTimeLimit"
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return None, finished, Fraction(0)
    awards = [sum(steps * round(taken.varValue) for taken, steps, _ in own) for own in model.blocks[0]]
    gap = 0.0 if finished else abs(info.mip_dual_bound - info.objective_function_value)
    everything = period.market.curve.area(period.market.curve.end) - int(
        period.book.ticks.clip(max=0) @ period.book.steps
    )
    bound = (
        Fraction(pulp.value(problem.objective) + gap) / (grid.tick * grid.step_mw) if math.isfinite(gap) else everything
    )
    return awards, finished, bound


def write_model(periods: Sequence[Period], path: Path, as_mps: bool) -> None:
    problem = build_model(periods).problem
    if as_mps:
        problem.writeMPS(str(path), with_objsense=True)
    else:
        problem.writeLP(str(path))
