"""What the aggregator may bid as capacity: the investment that it displaces. Beside that, its ELCC."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from auction_engine.capacity.risk import FleetRisk
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.system import System
from auction_engine.support.arrays import Floats
from auction_engine.support.deadlines import Deadline
from auction_engine.support.errors import SolverError

_MOST_ROUNDS = 40


@dataclass(frozen=True)
class FixedPoints:
    """The bids `low` and `high` each displace just as much investment. As a rule, so does every bid between them."""

    low: float
    high: float


def fixed_point(displaced: Callable[[float], float], bid: float, most: float, tolerance: float) -> float:
    """A bid with displaced(bid) = bid, by the secant method from a first one.

    A larger bid usually displaces no less, and at most its own increase more. Then the fixed points form one interval,
    and the method finds its nearer end. Where a bid changes which plants close, that need not hold, so the search
    bisects whenever it would leave the bracket that it has. What is displaced counts only from 0 to `most`.
    """
    below, above = 0.0, most
    previous: tuple[float, float] | None = None
    for _ in range(_MOST_ROUNDS):
        excess = float(np.clip(displaced(bid), 0, most)) - bid
        if abs(excess) <= tolerance:
            return bid
        below, above = (bid, above) if excess > 0 else (below, bid)
        move = excess
        if previous:
            previous_bid, previous_excess = previous
            if abs(excess - previous_excess) > tolerance:  # The secant is exact along a straight stretch.
                move = excess * (bid - previous_bid) / (previous_excess - excess)
            else:  # A flat stretch has no secant, so the move doubles until it is left behind.
                move = 2 * (bid - previous_bid)
        previous = (bid, excess)
        bid = float(np.clip(bid + move, 0, most))
        if not below <= bid <= above or bid == previous[0]:
            bid = (below + above) / 2
    raise SolverError("The aggregator's capacity bid did not converge to a fixed point.")


def peak_shaving(system: System) -> Floats:
    """The MW that the aggregator takes off each hour if it only levels the net load within each recovery window.

    This is water-filling: bisection finds, for all windows at once, the level at which the shifts sum to zero.
    """
    net_load, room = system.demand - system.existing_wind, system.response_mw - system.reference
    low, high = (np.full(system.window[-1] + 1, level) for level in (net_load.min() - 1, net_load.max() + 1))
    for _ in range(60):
        level = (low + high) / 2
        shift = np.clip(level[system.window] - net_load, -system.reference, room)
        is_over = np.bincount(system.window, shift) > 0
        low, high = np.where(is_over, low, level), np.where(is_over, level, high)
    return np.asarray(-shift)


def peak_reduction(system: System) -> float:
    """The MW by which peak shaving lowers the highest net load."""
    net_load = system.demand - system.existing_wind
    return round(max(float(net_load.max() - (net_load - peak_shaving(system)).max()), 0), 6)


def elcc(system: System, without_dr: MarketSolution, deadline: Deadline) -> float | None:
    """The aggregator's effective load carrying capability, on the fleet that is there without DR, cut into units.

    It is None if that fleet is never short, or has too many units to convolve.
    """
    final_mw = without_dr.final_mw(system)
    size = np.rint(final_mw) * system.is_kind("dispatchable")
    counts = np.ceil(size / system.column("unit_mw")).astype(np.int64)
    if not 0 < counts.sum() <= 20_000:
        return None
    units = np.repeat(np.rint(size / np.maximum(counts, 1)), counts)
    try:
        net_load = system.demand - system.wind_with(final_mw)
        fleet = FleetRisk.of(units, np.repeat(system.column("forced_outage_rate"), counts), net_load, 1, 1, deadline)
    except OverflowError:
        return None
    return fleet.elcc(peak_shaving(system)) if fleet.lole(fleet.firm_mw) else None
