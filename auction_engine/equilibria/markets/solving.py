"""Solves the markets' model within bands, and widens them until they hold its optimum."""

from auction_engine.equilibria.markets.bands import Bands
from auction_engine.equilibria.markets.estimate import estimate
from auction_engine.equilibria.markets.merit_order import MeritOrder
from auction_engine.equilibria.markets.model import MarketsModel
from auction_engine.equilibria.markets.outcome import output_at, solution_at
from auction_engine.equilibria.markets.settings import Participation
from auction_engine.equilibria.markets.shortage import shortage
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.quadratic_programme import Optimum, UnsolvedError
from auction_engine.equilibria.solver import Solver
from auction_engine.support.arrays import Floats

# These are shares of the peak load.
_FIRST_MARGIN = 5e-4
_STRICTLY_INSIDE = 1e-7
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
            raise shortage(model, solver) or error from None

    def first_bands(order: MeritOrder, size: Floats, output: Floats) -> Bands:
        """Where storage could move the output across very many levels, a coarser merit order finds about which."""
        flexible_mw = _flexible_mw(system, participation)
        bands = Bands.around(system, order, size, output, margin + _ROOM_FOR_FLEXIBILITY * flexible_mw)
        if flexible_mw and (bands.high - bands.low).mean() > _WIDE:
            coarse = order.coarser(_LEVELS_AS_ONE)
            model, optimum = optimum_within(coarse, first_bands(coarse, size, output))
            bands = Bands.around(system, order, model.fleet.size(optimum.values), output_at(model, optimum), margin)
            return bands.wider(_LEVELS_AS_ONE + 1, order)
        builds_wind = system.column("max_build_mw")[system.of_kind("variable")].any()
        ties_hours = flexible_mw or builds_wind or len(system.of_kind("storage"))
        return bands.wider(0, order) if ties_hours else bands

    bands = first_bands(order, *estimate(system, order, participation, aggregator_bid, solver))
    while True:
        model, optimum = optimum_within(order, bands)
        size, output = model.fleet.size(optimum.values), output_at(model, optimum)
        if bands.hold(Bands.around(system, order, size, output, _STRICTLY_INSIDE * system.peak_mw)):
            return solution_at(model, optimum, output, solver)
        margin *= 2
        bands = bands.joined(Bands.around(system, order, size, output, margin))


def _flexible_mw(system: System, participation: Participation) -> float:
    """About how far storage and shifting could move an hour's output."""
    storage = system.of_kind("storage")
    new_mw = min(system.column("max_build_mw")[storage].sum(), _LIKELY_NEW_STORAGE * system.peak_mw)
    shift_mw = max(system.reference.max(), (system.response_mw - system.reference).max()) * (participation != "no_dr")
    return float(system.column("capacity_mw")[storage].sum() + new_mw + shift_mw)
