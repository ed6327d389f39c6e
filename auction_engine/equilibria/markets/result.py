"""Solves a multi-market case, and accounts for what each player earns and pays."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args

import numpy as np
import pandas as pd

from auction_engine.equilibria.markets.capacity_value import FixedPoints, elcc, fixed_points, peak_reduction
from auction_engine.equilibria.markets.conditions import Conditions
from auction_engine.equilibria.markets.model import MarketSolution, solve_markets
from auction_engine.equilibria.markets.settings import MarketsSettings, Participation
from auction_engine.equilibria.markets.system import System, build_system
from auction_engine.equilibria.residuals import TOLERANCE, largest_residual
from auction_engine.inputs.case import Case
from auction_engine.market.stored_curve import StoredCurve
from auction_engine.results.model_result import ModelResult
from auction_engine.support.deadlines import Deadline, Progress
from auction_engine.support.errors import InfeasibleError, TimeLimitError

_DECIMALS = 6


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


class _Cases:
    """Solves each way for the aggregator to take part, never the same QP twice, and checks every answer."""

    def __init__(self, system: System, choice: str, deadline: Deadline, progress: Progress) -> None:
        self._system, self._choice, self._deadline, self._progress = system, choice, deadline, progress
        self._solve = cache(self._checked)
        self.residual = 0.0
        self.ranges: dict[Participation, FixedPoints] = {}

    def _checked(self, participation: Participation, bid: float) -> MarketSolution:
        if not self._deadline.seconds_left:
            raise TimeLimitError("The time limit came before the equilibrium. Fix: model fewer hours or cases.")
        self._progress(f"solving {participation}" + (f", with a capacity bid of {bid:,.1f} MW" if bid else ""))
        outcome = solve_markets(self._system, participation, bid)
        self.residual = max(self.residual, largest_residual(Conditions(self._system, outcome)))
        return outcome

    def outcome(self, participation: Participation) -> MarketSolution:
        if participation not in ("energy_capacity", "all"):
            return self._solve(participation, 0.0)
        otherwise: Participation = "energy" if participation == "energy_capacity" else "energy_reserve"
        without_dr, most = float(self._solve("no_dr", 0.0).investment.sum()), self._system.most_bid_mw
        scale = max(float(self._system.demand.max()), 1)

        def displaced(bid: float) -> float:
            return without_dr - float(self._solve(otherwise, bid).investment.sum())

        # With no investment to displace, the only fixed point is no bid, and it takes no search to find.
        found = (
            fixed_points(displaced, most, TOLERANCE * scale / 2)
            if without_dr > TOLERANCE * scale / 2
            else FixedPoints(0.0, 0.0)
        )
        self.ranges[participation] = found
        wanted = {"smallest": found.low, "largest": found.high, "peak_reduction": peak_reduction(self._system)}
        bid = float(np.clip(wanted[self._choice], found.low, found.high))
        own = [("the aggregator's capacity bid", (np.clip(displaced(bid), 0, most) - bid) / scale)]
        self.residual = max(self.residual, largest_residual(own))
        return replace(self._solve(otherwise, bid), participation=participation)


def find_equilibrium(
    case: Case[MarketsSettings], curve: StoredCurve | None, all_cases: bool, deadline: Deadline, progress: Progress
) -> Equilibrium:
    system, series = build_system(case, curve)
    settings = case.settings.aggregator
    chosen: Participation = settings.participation if settings else "no_dr"
    cases = _Cases(system, settings.capacity_bid if settings else "", deadline, progress)
    own = cases.outcome(chosen)
    notes = [note for each in series.values() for note in each.notes]
    outcomes = {}
    for name in get_args(Participation):
        if name in ("no_dr", chosen) or (all_cases and settings):
            try:
                outcomes[name] = cases.outcome(name)
            except InfeasibleError as error:
                notes.append(f"The case {name} is infeasible: {error}")
    without = outcomes.get("no_dr")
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
    plants, totals = _plants(system, own), _totals(system, own)
    return Equilibrium(
        **case.heading([*notes, *_uniqueness_notes(own)]),
        participation=chosen,
        hours=len(system.demand),
        **{key: totals[key] for key in ("capacity_price", "capacity_mw", "investment_mw", "exit_mw", "consumer_cost")},
        capacity_price_per_kw_year=round(own.capacity_price / 1000 / system.share_of_year, _DECIMALS),
        max_residual=float(f"{cases.residual:.1e}"),
        prices_not_unique=tuple(name for name, marks in own.open_prices.items() if marks.any()),
        aggregator=_aggregator(system, own, without, bids) if settings else {},
        filled_hours={name: each.filled_hours for name, each in series.items() if each.filled_hours},
        cases=pd.DataFrame([{"case": name, **_totals(system, outcome)} for name, outcome in outcomes.items()]),
        firms=plants.drop(columns="technology").groupby("firm", sort=False, as_index=False).sum().round(_DECIMALS),
        plants=plants.assign(final_mw_without_dr=_size(system, without).round(_DECIMALS) if without else np.nan),
        hourly=_hourly(system, own, without),
        dispatch=_dispatch(system, own),
    )


def _size(system: System, own: MarketSolution) -> Any:
    return system.column("capacity_mw") - own.exit + own.investment


def _load(own: MarketSolution) -> Any:
    return own.generation.sum(axis=0) + own.wind


def _totals(system: System, own: MarketSolution) -> dict[str, Any]:
    cost = _load(own) @ own.energy_price + system.reserve @ own.reserve_price + own.capacity_bought * own.capacity_price
    figures = {
        "capacity_price": own.capacity_price,
        "capacity_mw": own.capacity_bought,
        "investment_mw": own.investment.sum(),
        "exit_mw": own.exit.sum(),
        "aggregator_bid_mw": own.aggregator_bid,
        "mean_energy_price": own.energy_price.mean(),
        "highest_reserve_price": own.reserve_price.max(),
        "consumer_cost": cost,
    }
    return {name: round(float(value), 4) + 0.0 for name, value in figures.items()}


def _plants(system: System, own: MarketSolution) -> pd.DataFrame:
    cost, energy = system.column("investment_cost"), own.generation.sum(axis=1)
    money = {
        "energy_margin": own.generation @ own.energy_price - energy * system.column("marginal_cost"),
        "reserve_revenue": own.reserve @ own.reserve_price,
        "capacity_revenue": own.bid * own.capacity_price,
        "fixed_costs": own.investment * np.where(np.isfinite(cost), cost, 0)
        + (system.column("capacity_mw") - own.exit) * system.column("maintenance_cost"),
    }
    profit = money["energy_margin"] + money["reserve_revenue"] + money["capacity_revenue"] - money["fixed_costs"]
    sizes = {"investment_mw": own.investment, "exit_mw": own.exit, "final_mw": _size(system, own), "bid_mw": own.bid}
    columns = {
        name: values.round(4) + 0.0
        for name, values in (sizes | {"energy_mwh": energy, **money, "profit": profit}).items()
    }
    return system.plants[["firm", "technology", "capacity_mw"]].assign(**columns)


def _aggregator(
    system: System, own: MarketSolution, without: MarketSolution | None, bids: FixedPoints | None
) -> dict[str, float | None]:
    energy_cost = (system.reference + own.shift) @ own.energy_price
    reserve, capacity = own.aggregator_reserve @ own.reserve_price, own.aggregator_bid * own.capacity_price
    figures = {
        "energy_cost": energy_cost,
        "reserve_revenue": reserve,
        "capacity_revenue": capacity,
        "net_cost": energy_cost - reserve - capacity,
        "cost_without_dr": without and system.reference @ without.energy_price,
        "bid_mw": own.aggregator_bid,
        "smallest_fixed_point_mw": bids and bids.low,
        "largest_fixed_point_mw": bids and bids.high,
        "peak_reduction_mw": peak_reduction(system),
        "elcc_mw": without and elcc(system, without),
    }
    return {name: None if value is None else round(float(value), 4) + 0.0 for name, value in figures.items()}  # type: ignore[arg-type]


def _hourly(system: System, own: MarketSolution, without: MarketSolution | None) -> pd.DataFrame:
    columns = {
        "energy_price": own.energy_price,
        "reserve_price": own.reserve_price,
        "load_mw": _load(own),
        "wind_mw": own.wind,
        "curtailed_mw": system.wind - own.wind,
        "shift_mw": own.shift,
        "dr_reserve_mw": own.aggregator_reserve,
        **({"energy_price_without_dr": without.energy_price, "load_mw_without_dr": _load(without)} if without else {}),
    }
    hourly = pd.DataFrame(columns).round(_DECIMALS) + 0.0
    hourly.insert(0, "hour", np.arange(len(hourly)) + 1)
    return hourly.assign(prices_unique=~(own.open_prices["energy"] | own.open_prices["reserve"]))


def _dispatch(system: System, own: MarketSolution) -> pd.DataFrame:
    plant, hour = np.indices(own.generation.shape).reshape(2, -1)
    names = system.plants[["firm", "technology"]].take(plant).reset_index(drop=True)
    return names.assign(
        hour=hour + 1,
        generation_mw=own.generation.ravel().round(_DECIMALS),
        reserve_mw=own.reserve.ravel().round(_DECIMALS),
    )


def _uniqueness_notes(own: MarketSolution) -> list[str]:
    notes = []
    for name, marks in own.open_prices.items():
        if marks.any():
            where = "" if name == "capacity" else f" in {marks.sum():,} hours, from hour {marks.argmax() + 1:,} on"
            notes.append(
                f"The {name} price is not unique{where}. The one reported is the solver's, from inside its range."
            )
    return notes
