"""The paper's formulation in PuLP: one binary for each 0.1 MW step of a partial lamination, and one for a full one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import highspy
import pulp

from auction_engine.audit.offers import Offer, plain_offers
from auction_engine.errors import SolverError, bad_input
from auction_engine.market.curve import DemandCurve
from auction_engine.market.rules import NO_MAXIMUM, Market
from auction_engine.offers.book import Period, day_weights
from auction_engine.waiting import Deadline, interruptibly

MAX_COLUMNS = 3_000_000

_Block = tuple[Any, int, int]
"""A binary variable, its steps and its price."""


@dataclass(frozen=True)
class StepwiseModel:
    """Its objective is welfare in currency a day. Names hold positions only, never users' text."""

    problem: Any
    blocks: list[list[list[_Block]]]  # By period, then by offer.


def build_model(sets: Sequence[Sequence[Period]]) -> StepwiseModel:
    """`sets` holds the periods that clear together. Within a set, each counts in proportion to its business days."""
    periods = [period for coupled in sets for period in coupled]
    columns = sum(int(period.book.steps[~period.book.full].sum()) + len(period.book.steps) for period in periods)
    if (
        columns + sum(_demand_block_count(curve) for period in periods for curve in _curves(period.market).values())
        > MAX_COLUMNS
    ):
        message = f"The stepwise model of this auction would have more than {MAX_COLUMNS:,} columns."
        raise bad_input(message, "Use it on a smaller book, or with a larger market.step_mw or with demand.steps.")
    problem = pulp.LpProblem("auction", pulp.LpMaximize)
    weights = [days / max(day_weights(coupled)) for coupled in sets for days in day_weights(coupled)]
    offers = [plain_offers(period, Deadline()) for period in periods]
    terms, blocks = [], []
    for number, (period, own, weight) in enumerate(zip(periods, offers, weights, strict=True), 1):
        blocks.append([_add_offer(problem, offer, f"p{number}_o{at}") for at, offer in enumerate(own, 1)])
        terms += [weight * term for term in _add_period(problem, period.market, own, blocks[-1], f"p{number}")]
    _add_links_and_exclusions(
        problem, [pair for own in zip(offers, blocks, strict=True) for pair in zip(*own, strict=True)]
    )
    problem.setObjective(pulp.lpSum(terms))
    return StepwiseModel(problem, blocks)


def _curves(market: Market) -> dict[int, DemandCurve]:
    return {0: market.curve} | {position: limit.value for position, limit in enumerate(market.limits) if limit.value}


def _add_period(problem: Any, market: Market, offers: list[Offer], blocks: list[list[_Block]], name: str) -> list[Any]:
    """Adds the period's limits and curves, and returns the terms of its welfare."""
    welfare, covered = [], [[] for _ in market.limits]  # type: ignore[var-annotated]
    for offer, own in zip(offers, blocks, strict=True):
        welfare += [-market.grid.money(steps * offer.weight * price) * taken for taken, steps, price in own]
        for position in offer.limits:
            covered[position] += [steps * offer.weight * taken for taken, steps, _ in own]
    curves = _curves(market)
    for position, limit in enumerate(market.limits):
        title = f"{name}_{limit.kind}{position}"
        total = problem.add_variable(title, 0, None if limit.max_steps == NO_MAXIMUM else limit.max_steps)
        problem += pulp.lpSum(covered[position]) - total == 0, f"{title}_total"
        if limit.min_steps:
            problem += total >= limit.min_steps, f"{title}_min"
        if position in curves:
            demand = _add_demand(problem, curves[position], title)
            problem += pulp.lpSum(bought for bought, _ in demand) - total <= 0, f"{title}_balance"
            welfare += [market.grid.money(price) * bought for bought, price in demand]
        if limit.full_penalty:  # A fixed column, since the file formats drop a constant.
            welfare.append(-market.grid.money(limit.full_penalty) * problem.add_variable(f"{title}_penalty", 1, 1))
    return welfare


def _add_links_and_exclusions(problem: Any, offers: list[tuple[Offer, list[_Block]]]) -> None:
    first_awards: dict[str, Any] = {}
    first_steps: dict[int, list[Any]] = defaultdict(list)
    for number, (offer, own) in enumerate(offers, 1):
        if offer.exclusive and own and not (offer.linked and offer.offer_id in first_awards):
            first_steps[offer.exclusive].append(own[0][0])
        if offer.linked:
            if offer.offer_id not in first_awards:
                first_awards[offer.offer_id] = problem.add_variable(f"link{number}", 0)
            problem += (
                pulp.lpSum(steps * taken for taken, steps, _ in own) - first_awards[offer.offer_id] == 0,
                f"link{number}_same",
            )
    for group, steps in first_steps.items():
        problem += pulp.lpSum(steps) <= 1, f"exclusive{group}"


def _add_offer(problem: Any, offer: Offer, name: str) -> list[_Block]:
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
    if blocks and blocks[0][1] < offer.min_award:
        ends = accumulate(steps for _, steps, _ in blocks)
        completing = next((taken for (taken, _, _), end in zip(blocks, ends, strict=True) if end >= offer.min_award), 0)
        problem += blocks[0][0] - completing <= 0, f"{name}_min_award"
    return blocks


def _demand_block_count(curve: DemandCurve) -> int:
    return sum(math.ceil(end - start) if high != low else 1 for (start, high), (end, low) in pairwise(curve.points))


def _add_demand(problem: Any, curve: DemandCurve, name: str) -> list[tuple[Any, Fraction]]:
    """A level part of the curve is one block. A sloped part has one for each step, at its mid price."""
    demand: list[tuple[Any, Fraction]] = []
    for (start, high), (end, low) in pairwise(curve.points):
        inner_edges = range(math.floor(start) + 1, math.ceil(end)) if high != low else ()
        for left, right in pairwise([start, *inner_edges, end]) if start < end else ():
            price = high + (low - high) * ((left + right) / Fraction(2) - start) / (end - start)
            demand.append((problem.add_variable(f"{name}_demand{len(demand) + 1}", 0, float(right - left)), price))
    return demand


def solve_stepwise(periods: Sequence[Period], deadline: Deadline) -> tuple[list[list[int]] | None, bool, Fraction]:
    """Each period's awards (None if there are none), whether the search finished, and its gap in ticks × steps."""
    model = build_model([periods])
    problem, grid = model.problem, periods[0].market.grid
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
    gap = 0.0 if finished else abs(info.mip_dual_bound - info.objective_function_value)
    if not math.isfinite(gap):
        return None, finished, Fraction(0)  # Awards with no bound at all beside them are not worth publishing.
    awards = [
        [sum(steps * round(taken.varValue) for taken, steps, _ in own) for own in offers] for offers in model.blocks
    ]
    return awards, finished, Fraction(gap) * max(day_weights(periods)) / (grid.tick * grid.step_mw)


def write_model(sets: Sequence[Sequence[Period]], path: Path, as_mps: bool) -> None:
    problem = build_model(sets).problem
    if as_mps:
        problem.writeMPS(str(path), with_objsense=True)
    else:
        problem.writeLP(str(path))
