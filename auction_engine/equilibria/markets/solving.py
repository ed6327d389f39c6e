"""Solves the markets' model within bands, widens them until they hold its optimum, and reads the solution from it."""

import numpy as np

from auction_engine.equilibria.markets.bands import Bands
from auction_engine.equilibria.markets.estimate import estimate
from auction_engine.equilibria.markets.merit_order import MeritOrder
from auction_engine.equilibria.markets.model import MarketsModel
from auction_engine.equilibria.markets.settings import Participation, sells_reserve
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.quadratic_programme import Optimum, UnsolvedError
from auction_engine.equilibria.solver import Solver
from auction_engine.equilibria.uniqueness import could_differ
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import InfeasibleError

# These are shares of the peak load.
_FIRST_MARGIN = 2e-3
_STRICTLY_INSIDE = 1e-7
_SHORT = 1e-8
_LIKELY_NEW_STORAGE = 0.05

_ROOM_FOR_FLEXIBILITY = 2
"""Flexible MW move the fleet as well as the output, and to solve again costs more than wide bands do."""

_WIDE, _LEVELS_AS_ONE = 24, 4  # In levels of the merit order.


def solve_markets(
    system: System, participation: Participation, aggregator_bid: float, solver: Solver
) -> MarketSolution:
    """The equilibrium for one way of taking part, and one capacity bid of the aggregator.

    The bid is an input. As a variable, the row that caps it would put a multiplier into the firms' conditions.
    """
    order, margin = MeritOrder.of(system), _FIRST_MARGIN * system.peak_mw

    def optimum_within(order: MeritOrder, bands: Bands) -> tuple[MarketsModel, Optimum]:
        model = MarketsModel(system, order, bands, participation, aggregator_bid)
        try:
            return model, model.programme.solve(solver)
        except UnsolvedError as error:
            raise _shortage(model, solver) or error from None

    def first_bands(order: MeritOrder, size: Floats, output: Floats) -> Bands:
        """Where storage could move the output across very many levels, a coarser merit order finds about which."""
        flexible_mw = _flexible_mw(system, participation)
        bands = Bands.around(system, order, size, output, margin + _ROOM_FOR_FLEXIBILITY * flexible_mw)
        if flexible_mw and (bands.high - bands.low).mean() > _WIDE:
            coarse = order.coarser(_LEVELS_AS_ONE)
            model, optimum = optimum_within(coarse, first_bands(coarse, size, output))
            bands = Bands.around(system, order, model.fleet.size(optimum.values), _output(model, optimum), margin)
            return bands.wider(_LEVELS_AS_ONE + 1, order)
        ties_hours = flexible_mw or system.column("max_build_mw")[system.of_kind("variable")].any()
        return bands.wider(0, order) if ties_hours else bands

    bands = first_bands(order, *estimate(system, order, participation, aggregator_bid, solver))
    while True:
        model, optimum = optimum_within(order, bands)
        size, output = model.fleet.size(optimum.values), _output(model, optimum)
        if bands.hold(Bands.around(system, order, size, output, _STRICTLY_INSIDE * system.peak_mw)):
            return _solution(model, optimum, output, solver)
        margin *= 2
        bands = bands.joined(Bands.around(system, order, size, output, margin))


def _flexible_mw(system: System, participation: Participation) -> float:
    """About how far storage and shifting could move an hour's output."""
    storage = system.of_kind("storage")
    new_mw = min(system.column("max_build_mw")[storage].sum(), _LIKELY_NEW_STORAGE * system.peak_mw)
    shift_mw = max(system.reference.max(), (system.response_mw - system.reference).max()) * (participation != "no_dr")
    return float(system.column("capacity_mw")[storage].sum() + new_mw + shift_mw)


def _in_all_hours(model: MarketsModel, in_open_hours: Floats, otherwise: Floats | float = 0) -> Floats:
    values = np.array(np.broadcast_to(otherwise, model.system.hours), dtype=np.float64)
    values[model.hours] = in_open_hours
    return values


def _output(model: MarketsModel, optimum: Optimum) -> Floats:
    """In an hour that is not open, the plants make whatever the wind leaves of the load at that hour's price."""
    system, price = model.system, model.order.costs[model.bands.low]
    load = system.fixed_load(model.participation) - system.response(model.participation, price)
    return _in_all_hours(model, optimum.values[model.output], load - system.existing_wind)


def _solution(model: MarketsModel, optimum: Optimum, output: Floats, solver: Solver) -> MarketSolution:
    """Reads each player's choices and the prices from the optimum.

    Where more reserve or capacity is on hand than is bought, every holder sells the same share of what it has.
    """
    system, fleet, values, prices = model.system, model.fleet, optimum.values, optimum.prices

    def hourly(variables: Ints, otherwise: Floats | float = 0) -> Floats:
        return _in_all_hours(model, values[variables], otherwise)

    energy_price = _in_all_hours(model, prices[model.energy_rows], model.order.costs[model.bands.low])
    reserve_price = np.zeros(system.hours)
    reserve_price[model.reserve_hours] = prices[model.reserve_rows]
    size, shift, wind = fleet.size(values), hourly(model.shift), hourly(model.wind, system.existing_wind)
    is_free = np.abs(energy_price) < 1e-8 * system.usual_price
    storage, spilt = model.stores.use(optimum, (np.maximum(wind, 0) * is_free)[model.hours])
    if not len(storage.value):  # With storage, every hour is open.
        storage = type(storage)(*np.zeros((4, 0, system.hours)))

    generation = model.order.dispatch(size, output)
    is_dispatchable = (system.plants["kind"] == "dispatchable").to_numpy()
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
        wind=wind - _in_all_hours(model, spilt),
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


def _shortage(model: MarketsModel, solver: Solver) -> InfeasibleError | None:
    """The error that names the first market and hour to be short, or None if the model is feasible after all.

    With the fleet at its largest, an hour that is not open has room to spare.
    """
    system, least = model.system, _SHORT * model.system.peak_mw
    rows = [model.energy_rows, model.reserve_rows, model.fleet.capacity_row]
    energy, reserve, capacity = model.programme.least_shortfall(rows, solver)
    fix = "Fix: add capacity, or give a technology an investment_cost."
    if capacity > least:
        message = f"The capacity market is {capacity:,.1f} MW short of its target, in every hour. {fix}"
        return InfeasibleError(message, "all hours", ["capacity"], round(float(capacity), 3))
    lacking = _in_all_hours(model, energy)
    lacking[model.reserve_hours] += reserve
    short = np.flatnonzero(lacking > least)
    if not len(short):
        return None
    hour, mw = int(short[0]), float(lacking[short[0]])
    # Energy is served first, so only what is missing beyond the whole reserve is missing from it.
    market = "energy" if mw > system.reserve[hour] + least else "reserve"
    mw -= float(system.reserve[hour]) * (market == "energy")
    later = f", and {len(short) - 1:,} later hours are short too" if len(short) > 1 else ""
    priced = " Or set voll, so that a shortage has a price." * (not np.isfinite(system.voll))
    message = f"The {market} market is {mw:,.1f} MW short in hour {hour + 1:,}{later}. {fix}{priced}"
    return InfeasibleError(message, f"hour {hour + 1}", [market], round(mw, 3))
