"""Reads the players' choices and the prices from the optimum of the markets' model."""

import numpy as np

from auction_engine.equilibria.markets.model import MarketsModel
from auction_engine.equilibria.markets.settings import sells_reserve
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.storage import StorageUse
from auction_engine.equilibria.quadratic_programme import Optimum
from auction_engine.equilibria.solver import Solver
from auction_engine.equilibria.uniqueness import could_differ
from auction_engine.support.arrays import Bools, Floats, Ints


def output_at(model: MarketsModel, optimum: Optimum) -> Floats:
    """In an hour that is not open, the plants make whatever the wind leaves of the load at that hour's price."""
    system, price = model.system, model.order.costs[model.bands.low]
    load = system.fixed_load(model.participation) - system.response(model.participation, price)
    return model.in_all_hours(optimum.values[model.output], load - system.existing_wind)


def solution_at(model: MarketsModel, optimum: Optimum, output: Floats, solver: Solver) -> MarketSolution:
    """Reads each player's choices and the prices from the optimum.

    Where more reserve or capacity is on hand than is bought, every holder sells the same share of what it has.
    """
    system, fleet, values, prices = model.system, model.fleet, optimum.values, optimum.prices

    def hourly(variables: Ints, otherwise: Floats | float = 0) -> Floats:
        return model.in_all_hours(values[variables], otherwise)

    energy_price = model.in_all_hours(prices[model.energy_rows], model.order.costs[model.bands.low])
    reserve_price = np.zeros(system.hours)
    reserve_price[model.reserve_hours] = prices[model.reserve_rows]
    size, shift, wind = fleet.size(values), hourly(model.shift), hourly(model.wind, system.existing_wind)
    is_free = np.abs(energy_price) < 1e-8 * system.usual_price
    storage, spilt = model.stores.use(optimum, (np.maximum(wind, 0) * is_free)[model.hours])
    if not len(storage.value):  # With any storage every hour is open, and without it the shape must still fit.
        storage = StorageUse(*np.zeros((4, 0, system.hours)))

    generation = model.order.dispatch(size, output)
    is_dispatchable = system.is_kind("dispatchable")
    spare_plant = np.maximum((size * is_dispatchable)[:, None] - generation, 0)
    spare_load = (system.reference + np.minimum(shift, 0)) * sells_reserve(model.participation)
    reserve_share = np.minimum(system.reserve / np.maximum(spare_plant.sum(axis=0) + spare_load, 1e-12), 1)

    firm_mw = size * system.column("firm_share")
    demanded = system.target_mw
    if system.curve:  # It takes all that is on hand while it still pays anything, however little that is.
        worth_something = next((mw for mw, price in system.curve.points if not price), system.curve.end)
        demanded = max(values[fleet.bought].sum(), min(firm_mw.sum() + model.aggregator_bid, float(worth_something)))
    bought = max(float(demanded), model.aggregator_bid)
    capacity_share = min((bought - model.aggregator_bid) / max(float(firm_mw.sum()), 1e-12), 1)

    def open_prices() -> dict[str, Bools]:
        is_open = could_differ(optimum, solver)
        energy, reserve = np.zeros((2, system.hours), dtype=bool)
        energy[model.hours], reserve[model.reserve_hours] = is_open[model.energy_rows], is_open[model.reserve_rows]
        return {"energy": energy, "reserve": reserve, "capacity": is_open[fleet.capacity_row.reshape(1)]}

    return MarketSolution(
        participation=model.participation,
        energy_price=energy_price,
        reserve_price=reserve_price,
        capacity_price=float(prices[fleet.capacity_row]),
        generation=generation,
        reserve=spare_plant * reserve_share,
        bid=firm_mw * capacity_share,
        investment=values[fleet.investment],
        exit=system.column("capacity_mw") - values[fleet.kept],
        wind=wind - model.in_all_hours(spilt),
        storage=storage,
        demand_response=hourly(model.response, system.response(model.participation, energy_price)),
        called=hourly(model.called),
        call_value=float(prices[model.call_row].sum()),
        shed=hourly(model.shed),
        shift=shift,
        aggregator_reserve=spare_load * reserve_share,
        aggregator_bid=model.aggregator_bid,
        recovery_value=prices[model.recovery_rows],
        capacity_bought=bought,
        open_prices=open_prices,
    )
