"""The formulation of the DR auction paper (docs/references.md), in PuLP.

It has one binary for each 0.1 MW step of a partial lamination, and one for each full lamination.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import pulp

from auction_engine.audit.award_rules import with_surplus
from auction_engine.audit.coupled import CoupledPeriods
from auction_engine.audit.envelope import Envelope
from auction_engine.audit.model import Model, OfferColumns, PeriodLimit, envelopes_of
from auction_engine.audit.offers import Offer, is_derated
from auction_engine.audit.search import Effort, Found, Search
from auction_engine.audit.terms import Column, Term, weighted_sum
from auction_engine.audit.watching import watched
from auction_engine.offers.book import Period
from auction_engine.support.deadlines import NEVER, Deadline, OutOfTimeError
from auction_engine.support.errors import SolverError, bad_input

MAX_COLUMNS = 3_000_000


class _Binary(NamedTuple):
    """A variable that is 1 if the award reaches `end`."""

    variable: Any
    end: int


def stepwise_columns(periods: Sequence[Period]) -> int:
    """About how many columns the model has, with a block of demand for each step of offered MW on a slope."""
    columns = 0
    for period in periods:
        book, market = period.book, period.market
        columns += int((book.steps // book.divisions[book.offer])[~book.full].sum()) + len(book.steps)
        for curve in filter(None, [market.curve, *(limit.value for limit in market.limits)]):
            for (start, high), (end, low) in pairwise(curve.points):
                columns += math.ceil((end - start) / _firm_steps_in_step(period)) if high != low else 1
    return columns


def search_stepwise(coupled: CoupledPeriods) -> Found:
    """Solves the stepwise model.

    Without derating, a block for each step makes the curves exact. With it, cuts are added between the steps.
    """
    envelopes = envelopes_of(coupled)
    for (position, _), envelope in envelopes.items():
        envelope.cut_every(_firm_steps_in_step(coupled.periods[position]))
    effort = Effort() if is_derated(coupled.periods) else Effort(relaxed_solves=0)
    return Search(coupled, _add_offer, envelopes, {}).run(effort)


def solve_stepwise(periods: Sequence[Period], deadline: Deadline) -> tuple[list[list[int]] | None, bool, Fraction]:
    """Each period's awards (None if there are none), whether the search finished, and its gap.

    The gap is in ticks × firm steps, with each period counted by its day weight.
    """
    _check_rules(periods)
    _check_size(stepwise_columns(periods))
    try:
        coupled = CoupledPeriods.of(with_surplus(periods), deadline)
        found = search_stepwise(coupled)
    except OutOfTimeError:
        return None, False, Fraction(0)
    if found.awards is None or found.welfare is None or found.bound is None:
        if found.status == "unproven":
            raise SolverError("HiGHS gave no sound answer to the stepwise model, under any of its settings.")
        return None, found.status == "infeasible", Fraction(0)  # Awards with no bound are not worth publishing.
    gap = (found.bound - found.welfare) * coupled.day_weights[0] / coupled.money[0]
    return coupled.by_period(found.awards), found.status == "optimal", gap


def write_model(sets: Sequence[Sequence[Period]], path: Path, as_mps: bool) -> None:
    """Writes the stepwise model as an LP or MPS file, with welfare in a result's unit as its objective.

    Each of `sets` holds periods that clear together, and each counts by its length over the longest of any there.
    """
    _check_rules([period for periods in sets for period in periods])
    _check_size(sum(map(stepwise_columns, sets)))
    problem, number = pulp.LpProblem("auction", pulp.LpMaximize), 1
    terms: list[Term] = []
    constant = Fraction(0)
    for periods in sets:
        coupled = CoupledPeriods.of(with_surplus(periods), NEVER)
        model = Model(problem, coupled, {}, number)
        model.add_offers(_add_offer, set())
        model.draw_curves(_final_envelopes(coupled))
        share = Fraction(min(coupled.day_weights), max(coupled.day_weights))
        terms += [(variable, money * float(share)) for variable, money in model.terms()]
        constant, number = constant + model.constant * share, number + len(periods)
    if constant:  # A fixed column, since the file formats drop a constant.
        terms.append((problem.add_variable("penalties", 1, 1), float(constant)))
    problem.setObjective(weighted_sum(terms))
    if as_mps:
        problem.writeMPS(str(path), with_objsense=True)
    else:
        problem.writeLP(str(path))


def _final_envelopes(coupled: CoupledPeriods) -> dict[PeriodLimit, Envelope]:
    """A file cannot be tightened later, so a derated one gets all the cuts that any solution could need."""
    envelopes = envelopes_of(coupled)
    spacings = {key: envelope.spacing if is_derated(coupled.periods) else 1 for key, envelope in envelopes.items()}
    _check_size(sum(envelope.sloped_width // spacings[key] for key, envelope in envelopes.items()))
    for key, envelope in envelopes.items():
        envelope.cut_every(spacings[key])
    return envelopes


def _firm_steps_in_step(period: Period) -> int:
    return int(period.market.offer_grid.step_mw / period.market.grid.step_mw)


def _check_rules(periods: Sequence[Period]) -> None:
    fix = "Clear it in the usual way, and check the result with verify."
    if any(period.market.pricing.net_welfare for period in periods):
        raise bad_input("pricing.net_welfare = true follows a merit order, so it has no stepwise model.", fix)
    if any(period.market.has_budget_at_several_prices for period in periods):
        raise bad_input("The stepwise model cannot combine market.budget with prices that differ by place.", fix)


def _check_size(columns: int) -> None:
    if columns > MAX_COLUMNS:
        message = f"The stepwise model of this auction would have more than {MAX_COLUMNS:,} columns."
        raise bad_input(message, "Use it on a smaller book, or with a larger market.step_mw or with demand.steps.")


def _add_offer(
    problem: Any, offer: Offer, name: str, increment_mw: Fraction, continuous: bool, deadline: Deadline
) -> OfferColumns:
    """A binary for each full lamination and each step of a partial one, with each binary ≤ the one before it."""
    columns: list[Column] = []
    binaries: list[_Binary] = []
    for number, (steps, price, full) in enumerate(offer.within_cap, 1):
        first, size = len(binaries), steps if full else offer.divisions
        for step in watched(range(1, steps // size + 1), deadline):
            taken = problem.add_variable(f"{name}_l{number}_s{step}", 0, 1, pulp.LpInteger)
            if binaries:
                problem += taken - binaries[-1].variable <= 0, f"{name}_order{len(binaries)}"
            binaries.append(_Binary(taken, size + (binaries[-1].end if binaries else 0)))
            columns.append(Column(taken, size, price))
        if not full and offer.divisions > 1 and len(binaries) > 1:
            unit = 1 / increment_mw if continuous else 1
            kind = pulp.LpContinuous if continuous else pulp.LpInteger
            rest = problem.add_variable(f"{name}_l{number}_rest", 0, float((offer.divisions - 1) / unit), kind)
            _add_rest(problem, rest, binaries[max(first - 1, 0)].variable, binaries[-1].variable)
            columns.append(Column(rest, unit, price))
    if binaries and binaries[0].end < offer.min_award:
        completing = next(binary.variable for binary in binaries if binary.end >= offer.min_award)
        problem += binaries[0].variable - completing <= 0, f"{name}_min_award"
    return OfferColumns(
        columns,
        binaries[0].variable if binaries else None,
        lambda award: {variable.name: int(award >= end) for variable, end in binaries},
    )


def _add_rest(problem: Any, rest: Any, begun: Any, whole: Any) -> None:
    """rest ≤ its bound × (begun − whole): only the lamination in which an award ends may take part of a step."""
    problem += rest - rest.upBound * (begun - whole) <= 0, f"{rest.name}_open"
