"""The result of a multi-market case, put together from its solved cases."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from auction_engine.equilibria.markets import accounts
from auction_engine.equilibria.markets.cases import Cases
from auction_engine.equilibria.markets.settings import MarketsSettings, Participation
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import build_system
from auction_engine.inputs.case import Case
from auction_engine.market.stored_curve import StoredCurve
from auction_engine.results.model_result import ModelResult
from auction_engine.support.deadlines import Deadline
from auction_engine.support.errors import InfeasibleError
from auction_engine.support.progress import Progress


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equilibrium(ModelResult):
    """Money covers the modelled hours, and `capacity_price` is for a MW over them. docs/equilibrium.md has the rest."""

    KIND = "equilibrium"
    ONLY_AS_CSV = ("dispatch",)

    participation: str
    hours: int
    capacity_price: float
    capacity_price_per_kw_year: float
    capacity_mw: float
    investment_mw: float
    exit_mw: float
    consumer_cost: float
    max_residual: float
    prices_not_unique: tuple[str, ...]
    aggregator: dict[str, float | None]
    filled_hours: dict[str, tuple[int, ...]]
    cases: pd.DataFrame
    firms: pd.DataFrame
    plants: pd.DataFrame
    hourly: pd.DataFrame
    dispatch: pd.DataFrame


def find_equilibrium(
    case: Case[MarketsSettings], curve: StoredCurve | None, all_cases: bool, deadline: Deadline, progress: Progress
) -> Equilibrium:
    """Solves the case as its settings give it, and again without DR for comparison. `all_cases` adds the others."""
    system, series = build_system(case, curve)
    settings = case.settings.aggregator
    chosen: Participation = settings.participation if settings else "no_dr"
    cases = Cases(system, settings.capacity_bid if settings else "", deadline, progress)
    solution = cases.solution(chosen)
    notes = [note for each in series.values() for note in each.notes]
    solutions = {}
    for name in get_args(Participation):
        if name in ("no_dr", chosen) or (all_cases and settings):
            try:
                solutions[name] = cases.solution(name)
            except InfeasibleError as error:
                notes.append(f"The case {name} is infeasible: {error}")
    without = solutions.get("no_dr")
    if len(starts := {each.start for each in series.values() if each.start}) > 1:
        notes.append(
            f"The series start at different times ({', '.join(sorted(starts))}), and are lined up by their first hours."
        )
    if curve and system.most_bid_mw < system.response_mw:
        notes.append(f"The curve counts {curve.demand_side_mw:,.1f} MW of DR, which the aggregator cannot bid again.")
    bids = cases.ranges.get(chosen)
    if bids and settings and bids.high - bids.low > 1e-3:
        notes.append(
            f"Every capacity bid from {bids.low:,.1f} to {bids.high:,.1f} MW is a fixed point. "
            f'The one reported follows aggregator.capacity_bid = "{settings.capacity_bid}".'
        )
    plants, totals = accounts.plants(system, solution), accounts.totals(system, solution)
    return Equilibrium(
        **case.heading([*notes, *_uniqueness_notes(solution)]),
        participation=chosen,
        hours=len(system.demand),
        **{key: totals[key] for key in ("capacity_price", "capacity_mw", "investment_mw", "exit_mw", "consumer_cost")},
        capacity_price_per_kw_year=round(solution.capacity_price / 1000 / system.share_of_year, accounts.DECIMALS),
        max_residual=float(f"{cases.residual:.1e}"),
        prices_not_unique=tuple(name for name, marks in solution.open_prices.items() if marks.any()),
        aggregator=accounts.aggregator(system, solution, without, bids) if settings else {},
        filled_hours={name: each.filled_hours for name, each in series.items() if each.filled_hours},
        cases=pd.DataFrame([{"case": name, **accounts.totals(system, each)} for name, each in solutions.items()]),
        firms=plants.drop(columns="technology")
        .groupby("firm", sort=False, as_index=False)
        .sum()
        .round(accounts.DECIMALS),
        plants=plants.assign(
            final_mw_without_dr=without.final_mw(system).round(accounts.DECIMALS) if without else np.nan
        ),
        hourly=accounts.hourly(system, solution, without),
        dispatch=accounts.dispatch(system, solution),
    )


def _uniqueness_notes(solution: MarketSolution) -> list[str]:
    notes = []
    for name, marks in solution.open_prices.items():
        if marks.any():
            where = "" if name == "capacity" else f" in {marks.sum():,} hours, from hour {marks.argmax() + 1:,} on"
            notes.append(
                f"The {name} price is not unique{where}. The one reported is the solver's, from inside its range."
            )
    return notes
