"""What each player does, earns and pays in a solved case, as the figures and tables of a result."""

from typing import Any

import numpy as np
import pandas as pd

from auction_engine.equilibria.markets.capacity_value import FixedPoints, elcc, peak_reduction
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.support.arrays import Bools, Floats
from auction_engine.support.deadlines import Deadline

DECIMALS = 6


def totals(system: System, solution: MarketSolution, by_plant: pd.DataFrame) -> dict[str, Any]:
    """The figures by which one case is compared with another."""
    cost = (
        solution.load @ solution.energy_price
        + solution.called.sum() * system.called.price
        + system.reserve @ solution.reserve_price
        + solution.capacity_bought * solution.capacity_price
    )
    figures = {
        "capacity_price": solution.capacity_price,
        "capacity_mw": solution.capacity_bought,
        "investment_mw": solution.investment.sum(),
        "exit_mw": solution.exit.sum(),
        "aggregator_bid_mw": solution.aggregator_bid,
        "mean_energy_price": solution.energy_price.mean(),
        "highest_reserve_price": solution.reserve_price.max(),
        "consumer_cost": cost,
        "aggregator_cost": _aggregator_money(system, solution)["net_cost"],
        "firms_profit": by_plant["profit"].sum(),
        "dr_called_mwh": solution.called.sum(),
        "shed_mwh": solution.shed.sum(),
    }
    return {name: round(float(value), 4) + 0.0 for name, value in figures.items()}


def output(system: System, solution: MarketSolution) -> Floats:
    """Each plant's MW in each hour. Variable plants share curtailment evenly, and storage is net of its charging."""
    size, variable, mw = solution.final_mw(system), system.of_kind("variable"), solution.generation
    if len(variable) or len(solution.storage.level):
        used = np.clip(solution.wind / np.maximum(system.wind_with(size), 1e-12), 0, 1)
        mw = mw.copy()
        mw[variable], mw[system.of_kind("storage")] = (
            size[variable, None] * system.profiles * used,
            solution.storage.net,
        )
    return mw


def plants(system: System, solution: MarketSolution) -> pd.DataFrame:
    """Each plant's size, output and profit. A firm's are the sums over its plants."""
    mw = output(system, solution)
    energy_mwh = mw.sum(axis=1)
    energy_margin = mw @ solution.energy_price - energy_mwh * system.column("marginal_cost")
    reserve_revenue = solution.reserve @ solution.reserve_price
    capacity_revenue = solution.bid * solution.capacity_price

    building = solution.investment * system.column("investment_cost")
    maintenance = (system.column("capacity_mw") - solution.exit) * system.column("maintenance_cost")
    fixed_costs = building + maintenance

    columns = {
        "investment_mw": solution.investment,
        "exit_mw": solution.exit,
        "final_mw": solution.final_mw(system),
        "bid_mw": solution.bid,
        "energy_mwh": energy_mwh,
        "energy_margin": energy_margin,
        "reserve_revenue": reserve_revenue,
        "capacity_revenue": capacity_revenue,
        "fixed_costs": fixed_costs,
        "profit": energy_margin + reserve_revenue + capacity_revenue - fixed_costs,
    }
    # Adding 0.0 turns the -0.0 that rounding can leave into 0.0.
    rounded = {name: values.round(4) + 0.0 for name, values in columns.items()}
    return system.plants[["firm", "technology", "capacity_mw"]].assign(**rounded)


def firms(by_plant: pd.DataFrame) -> pd.DataFrame:
    return by_plant.drop(columns="technology").groupby("firm", sort=False, as_index=False).sum().round(DECIMALS)


def _aggregator_money(system: System, solution: MarketSolution) -> dict[str, Any]:
    energy = (system.reference + solution.shift) @ solution.energy_price
    reserve = solution.aggregator_reserve @ solution.reserve_price
    capacity = solution.aggregator_bid * solution.capacity_price
    return {
        "energy_cost": energy,
        "reserve_revenue": reserve,
        "capacity_revenue": capacity,
        "net_cost": energy - reserve - capacity,
    }


def aggregator(
    system: System,
    solution: MarketSolution,
    without: MarketSolution | None,
    bids: FixedPoints | None,
    deadline: Deadline,
) -> dict[str, float | None]:
    """The aggregator's costs, revenues and capacity value. A figure that needs an unsolved case is None."""
    figures = {
        **_aggregator_money(system, solution),
        "cost_without_dr": without and system.reference @ without.energy_price,
        "bid_mw": solution.aggregator_bid,
        "smallest_fixed_point_mw": bids and bids.low,
        "largest_fixed_point_mw": bids and bids.high,
        "peak_reduction_mw": peak_reduction(system),
        "elcc_mw": without and elcc(system, without, deadline),
    }
    return {name: None if value is None else round(float(value), 4) + 0.0 for name, value in figures.items()}


def hourly(system: System, solution: MarketSolution, without: MarketSolution | None, is_open: Bools) -> pd.DataFrame:
    """Prices and MW in each hour, beside those without DR if that case is feasible."""
    columns = {
        "energy_price": solution.energy_price,
        "reserve_price": solution.reserve_price,
        "load_mw": solution.load,
        "wind_mw": np.maximum(solution.wind, 0),
        "curtailed_mw": system.wind_with(solution.final_mw(system)) - solution.wind,
        "shift_mw": solution.shift,
        "dr_reserve_mw": solution.aggregator_reserve,
        **({"energy_price_without_dr": without.energy_price, "load_mw_without_dr": without.load} if without else {}),
    }
    table = pd.DataFrame(columns).round(DECIMALS) + 0.0
    table.insert(0, "hour", np.arange(len(table)) + 1)
    further = {
        "storage_mw": solution.storage.net.sum(axis=0),
        "stored_mwh": solution.storage.level.sum(axis=0),
        "dr_called_mw": solution.called,
        "shed_mw": solution.shed,
    }
    return table.assign(prices_unique=~is_open, **{name: mw.round(DECIMALS) + 0.0 for name, mw in further.items()})


def dispatch(system: System, solution: MarketSolution) -> pd.DataFrame:
    """The generation and reserve of each plant in each hour."""
    plant, hour = np.indices(solution.generation.shape).reshape(2, -1)
    names = system.plants[["firm", "technology", "unit"]].astype(str).take(plant).reset_index(drop=True)
    return names[["firm", "technology"]].assign(
        hour=hour + 1,
        generation_mw=output(system, solution).ravel().round(DECIMALS) + 0.0,
        reserve_mw=solution.reserve.ravel().round(DECIMALS),
        unit=names["unit"],
    )
