"""What each player does, earns and pays in a solved case, as the figures and tables of a result."""

from typing import Any

import numpy as np
import pandas as pd

from auction_engine.equilibria.markets.capacity_value import FixedPoints, elcc, peak_reduction
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System

DECIMALS = 6


def totals(system: System, solution: MarketSolution) -> dict[str, Any]:
    """The figures by which one case is compared with another."""
    cost = (
        solution.load @ solution.energy_price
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
    }
    return {name: round(float(value), 4) + 0.0 for name, value in figures.items()}


def plants(system: System, solution: MarketSolution) -> pd.DataFrame:
    """Each plant's size, output and profit. A firm's are the sums over its plants."""
    energy_mwh = solution.generation.sum(axis=1)
    energy_margin = solution.generation @ solution.energy_price - energy_mwh * system.column("marginal_cost")
    reserve_revenue = solution.reserve @ solution.reserve_price
    capacity_revenue = solution.bid * solution.capacity_price

    # A plant that cannot be built has an infinite investment cost, and 0 × ∞ is not a number.
    investment_cost = system.column("investment_cost")
    building = solution.investment * np.where(np.isfinite(investment_cost), investment_cost, 0)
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


def aggregator(
    system: System, solution: MarketSolution, without: MarketSolution | None, bids: FixedPoints | None
) -> dict[str, float | None]:
    """The aggregator's costs, revenues and capacity value. A figure that needs an unsolved case is None."""
    energy_cost = (system.reference + solution.shift) @ solution.energy_price
    reserve, capacity = (
        solution.aggregator_reserve @ solution.reserve_price,
        solution.aggregator_bid * solution.capacity_price,
    )
    figures = {
        "energy_cost": energy_cost,
        "reserve_revenue": reserve,
        "capacity_revenue": capacity,
        "net_cost": energy_cost - reserve - capacity,
        "cost_without_dr": without and system.reference @ without.energy_price,
        "bid_mw": solution.aggregator_bid,
        "smallest_fixed_point_mw": bids and bids.low,
        "largest_fixed_point_mw": bids and bids.high,
        "peak_reduction_mw": peak_reduction(system),
        "elcc_mw": without and elcc(system, without),
    }
    return {name: None if value is None else round(float(value), 4) + 0.0 for name, value in figures.items()}  # type: ignore[arg-type]


def hourly(system: System, solution: MarketSolution, without: MarketSolution | None) -> pd.DataFrame:
    """Prices and MW in each hour, beside those without DR if that case is feasible."""
    columns = {
        "energy_price": solution.energy_price,
        "reserve_price": solution.reserve_price,
        "load_mw": solution.load,
        "wind_mw": np.maximum(solution.wind, 0),
        "curtailed_mw": system.wind - solution.wind,
        "shift_mw": solution.shift,
        "dr_reserve_mw": solution.aggregator_reserve,
        **({"energy_price_without_dr": without.energy_price, "load_mw_without_dr": without.load} if without else {}),
    }
    table = pd.DataFrame(columns).round(DECIMALS) + 0.0
    table.insert(0, "hour", np.arange(len(table)) + 1)
    return table.assign(prices_unique=~(solution.open_prices["energy"] | solution.open_prices["reserve"]))


def dispatch(system: System, solution: MarketSolution) -> pd.DataFrame:
    """The generation and reserve of each plant in each hour."""
    plant, hour = np.indices(solution.generation.shape).reshape(2, -1)
    names = system.plants[["firm", "technology"]].take(plant).reset_index(drop=True)
    return names.assign(
        hour=hour + 1,
        generation_mw=solution.generation.ravel().round(DECIMALS),
        reserve_mw=solution.reserve.ravel().round(DECIMALS),
    )
