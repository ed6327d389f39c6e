"""The result of a multi-market case, put together from its solved cases."""

from contextlib import closing
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd

from auction_engine.equilibria.markets import accounts
from auction_engine.equilibria.markets.accreditation import accredited
from auction_engine.equilibria.markets.building import Built, build_system
from auction_engine.equilibria.markets.cases import Cases
from auction_engine.equilibria.markets.settings import MarketsSettings, Participation
from auction_engine.equilibria.markets.yearly_cost import cost_a_year, lost_load_a_year, notes_on_the_year
from auction_engine.equilibria.solver import Solver
from auction_engine.inputs.case import Case
from auction_engine.market.stored_curve import StoredCurve
from auction_engine.results.case_names import MARKET_CASES
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result
from auction_engine.support.arrays import Bools
from auction_engine.support.deadlines import time_limit_reported
from auction_engine.support.errors import InfeasibleError
from auction_engine.support.messages import quoted
from auction_engine.support.progress import Progress

_BIDS = {
    "smallest": "the smallest",
    "largest": "the largest",
    "peak_reduction": "the nearest to the MW by which the DR can lower the peak",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equilibrium(ModelResult):
    """Money covers the modelled hours, and `capacity_price` is for a MW over them, except in `cost_a_year`.

    docs/equilibrium.md has the rest.
    """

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
    sells_firm_mw: bool = False
    cost_a_year: dict[str, float | None] = field(default_factory=dict)
    unserved_mwh_a_year: float = 0
    dr_bought_mw: float = 0
    case_profits: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        return {
            "cost_a_year": pd.DataFrame(list(self.cost_a_year.items()), columns=["part", "cost"]),
            "aggregator_figures": pd.DataFrame(list(self.aggregator.items()), columns=["figure", "value"]),
        }


def find_equilibrium(
    case: Case[MarketsSettings],
    curve: StoredCurve | None,
    auction: Result | None,
    all_cases: bool,
    progress: Progress,
) -> Equilibrium:
    """Solves the case as its settings give it, and again without DR for comparison. `all_cases` adds the others."""
    with time_limit_reported("the equilibrium", "model fewer hours or cases"), closing(Solver(case.deadline)) as solver:
        progress("reading the case")
        return _equilibrium(case, build_system(case, curve, auction), curve, all_cases, solver, progress)


def _equilibrium(
    case: Case[MarketsSettings],
    built: Built,
    curve: StoredCurve | None,
    all_cases: bool,
    solver: Solver,
    progress: Progress,
) -> Equilibrium:
    settings, deadline = case.settings.aggregator, case.deadline
    chosen: Participation = settings.participation if settings else "no_dr"
    choice = settings.capacity_bid if settings else ""
    built, cases = accredited(case, built, lambda system: Cases(system, choice, solver, progress))
    system, series, notes = built.system, built.series, [*built.notes, *notes_on_the_year(built, curve)]
    solution = cases.solution(chosen)
    solutions = {}
    for name in get_args(Participation):
        if name in ("no_dr", chosen) or (all_cases and settings):
            try:
                solutions[name] = cases.solution(name)
            except InfeasibleError as error:
                notes.append(f"The case {quoted(MARKET_CASES[name])} is infeasible: {error}")
    without = solutions.get("no_dr")
    if len(starts := {each.start for each in series.values() if each.start}) > 1:
        notes.append(
            f"The series start at different times ({', '.join(sorted(starts))}), and are lined up by their first hours."
        )
    bids = cases.ranges.get(chosen)
    if bids and settings and bids.high - bids.low > 1e-3:
        notes.append(
            f"Capacity bids of {bids.low:,.1f} and {bids.high:,.1f} MW are both equilibria, and as a rule so is any "
            f"bid between them. The one reported is {_BIDS[settings.capacity_bid]}."
        )
    open_prices, by_plant = solution.open_prices(), {}
    for name, each in solutions.items():
        deadline.check()
        by_plant[name] = accounts.plants(system, each)
    totals = {name: accounts.totals(system, each, by_plant[name]) for name, each in solutions.items()}
    profits = [accounts.firms(plants)[["firm", "profit"]].assign(case=name) for name, plants in by_plant.items()]
    unserved_mwh, lost_load = lost_load_a_year(built, curve, solution)
    of_aggregator = accounts.aggregator(system, solution, without, bids, deadline) if settings else {}
    deadline.check()
    return Equilibrium(
        **case.heading([*notes, *_uniqueness_notes(open_prices)]),
        participation=chosen,
        hours=len(system.demand),
        **{
            key: totals[chosen][key]
            for key in ("capacity_price", "capacity_mw", "investment_mw", "exit_mw", "consumer_cost")
        },
        capacity_price_per_kw_year=round(solution.capacity_price / 1000 / system.fixed_share, accounts.DECIMALS),
        max_residual=float(f"{cases.residual:.1e}"),
        prices_not_unique=tuple(name for name, marks in open_prices.items() if marks.any()),
        aggregator=of_aggregator,
        filled_hours={name: each.filled_hours for name, each in series.items() if each.filled_hours},
        cases=pd.DataFrame([{"case": name, **figures} for name, figures in totals.items()]),
        case_profits=pd.concat(profits, ignore_index=True)[["case", "firm", "profit"]],
        sells_firm_mw=curve is not None or case.settings.capacity.firm,
        cost_a_year=cost_a_year(built, solution, lost_load),
        unserved_mwh_a_year=round(unserved_mwh, accounts.DECIMALS),
        dr_bought_mw=built.contracted_mw,
        firms=accounts.firms(by_plant[chosen]),
        plants=by_plant[chosen].assign(
            final_mw_without_dr=without.final_mw(system).round(accounts.DECIMALS) + 0.0 if without else np.nan,
            **{name: system.plants[name] for name in ("unit", "kind", "unit_mw", "marginal_cost", "firm_share")},
        ),
        hourly=accounts.hourly(system, solution, without, open_prices["energy"] | open_prices["reserve"]),
        dispatch=accounts.dispatch(system, solution),
    )


def _uniqueness_notes(open_prices: dict[str, Bools]) -> list[str]:
    notes = []
    for name, marks in open_prices.items():
        if marks.any():
            where = "" if name == "capacity" else f" in {marks.sum():,} hours, from hour {marks.argmax() + 1:,} on"
            notes.append(
                f"The {name} price is not unique{where}. The one reported is the solver's, from inside its range."
            )
    return notes
