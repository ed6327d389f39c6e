"""The three markets as one QP. With price-taking players its optimum is their equilibrium, and its duals the prices."""

import time
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from auction_engine.equilibria.markets.settings import Participation
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.qp import QuadraticProgramme, Solved, UnsolvedError
from auction_engine.equilibria.uniqueness import could_differ
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import InfeasibleError

_SHORT = 1e-4


@dataclass(frozen=True)
class MarketSolution:
    """Every player's choices, and the prices. Arrays go by hour, by plant, or by plant and hour."""

    participation: Participation
    energy_price: Floats
    reserve_price: Floats
    capacity_price: float
    generation: Floats
    reserve: Floats
    bid: Floats
    investment: Floats
    exit: Floats
    wind: Floats
    demand_response: Floats
    shift: Floats
    aggregator_reserve: Floats
    aggregator_bid: float
    recovery_value: Floats
    capacity_bought: float
    open_prices: dict[str, Bools]
    build_seconds: float
    solve_seconds: float


def solve_markets(system: System, participation: Participation, aggregator_bid: float = 0.0) -> MarketSolution:
    """The aggregator's capacity bid is given: as a row, its cap would put a multiplier into the firms' conditions."""
    started = time.perf_counter()
    model = _Model(system, participation, aggregator_bid)
    try:
        solved = model.qp.solve()
    except UnsolvedError as error:
        raise model.shortage() or error from None
    return model.outcome(solved, time.perf_counter() - started - solved.seconds)


class _Model:
    """Reserve and capacity cost a firm nothing but room, so only their totals are in the QP."""

    def __init__(self, system: System, participation: Participation, aggregator_bid: float) -> None:
        self._system, self._participation, self._aggregator_bid = system, participation, aggregator_bid
        qp = self.qp = QuadraticProgramme()
        self._energy = qp.rows(system.fixed_load(participation), exactly=True)
        self._reserve = qp.rows(system.reserve)
        self._capacity = qp.rows((0 if system.curve else system.target_mw) - aggregator_bid)
        self._add_firms()
        self._add_wind_and_demand()
        self._add_aggregator()
        self._bought = self._add_capacity_demand()

    def _add_firms(self) -> None:
        system, qp = self._system, self.qp
        owned, cost = system.column("capacity_mw"), system.column("investment_cost")
        can_build = np.isfinite(cost)
        self._investment = qp.variables(0, np.where(can_build, np.inf, 0), np.where(can_build, cost, 0))
        self._kept = qp.variables(0, owned, system.column("maintenance_cost"))
        can_run = (can_build | (owned > 0))[:, None] & np.ones(len(system.demand), dtype=bool)
        self._generation = qp.variables(0, np.where(can_run, np.inf, 0), system.column("marginal_cost")[:, None])
        size, total = qp.variables(np.full(len(owned), -np.inf), np.inf), qp.variables(-np.inf, np.inf)
        sized, summed, within = qp.rows(0 * owned, exactly=True), qp.rows(0, exactly=True), qp.rows(0.0 * can_run)
        qp.add(
            (sized, size, -1),
            (sized, self._kept, 1),
            (sized, self._investment, 1),
            (summed, size, 1),
            (summed, total, -1),
        )
        qp.add((within[can_run[:, 0]], size[can_run[:, 0], None], 1), (within, self._generation, -1))
        qp.add((self._energy, self._generation, 1), (self._reserve, self._generation, -1))
        qp.add((self._reserve, total, 1), (self._capacity, total, 1))

    def _add_wind_and_demand(self) -> None:
        system, slope = self._system, -self._system.demand_slope
        self._wind = self.qp.variables(0, system.wind)
        load = system.fixed_load(self._participation)
        self._response = self.qp.variables(-np.inf, load, 0, 1 / slope) if slope else self.qp.variables(0 * load, 0)
        self.qp.add((self._energy, self._wind, 1), (self._energy, self._response, 1))

    def _add_aggregator(self) -> None:
        system, qp = self._system, self.qp
        shifts, holds = self._participation != "no_dr", self._participation in ("energy_reserve", "all")
        self._shift = qp.variables(-system.reference * shifts, (system.response_mw - system.reference) * shifts)
        self._held = qp.variables(0, system.reference * holds)
        self._recovery = qp.rows(np.zeros(system.window[-1] + 1), exactly=True)
        qp.add(
            (self._energy, self._shift, -1),
            (self._recovery[system.window], self._shift, 1),
            (self._reserve, self._held, 1),
        )
        if holds:
            still_on = qp.rows(-system.reference)
            qp.add((still_on, self._shift, 1), (still_on, self._held, -1))

    def _add_capacity_demand(self) -> Ints:
        points = np.array(self._system.curve.points, dtype=np.float64) if self._system.curve else np.zeros((0, 2))
        parts = [(right - left, high, low) for (left, high), (right, low) in pairwise(points.tolist()) if right > left]
        width, high, low = np.array(parts).reshape(-1, 3).T
        bought = self.qp.variables(0, width, -high, (high - low) / width)
        self.qp.add((self._capacity, bought, -1))
        return bought

    def outcome(self, solved: Solved, build_seconds: float) -> MarketSolution:
        """Where more reserve or capacity is on hand than is bought, each holder sells the same share of its own."""
        system, values, prices = self._system, solved.values, solved.prices
        size, generation, shift = (
            values[self._kept] + values[self._investment],
            values[self._generation],
            values[self._shift],
        )
        spare = np.maximum(size[:, None] - generation, 0)
        held = (system.reference + np.minimum(shift, 0)) * (self._participation in ("energy_reserve", "all"))
        sold = np.minimum(system.reserve / np.maximum(spare.sum(axis=0) + held, 1e-12), 1)
        bought = max(float(values[self._bought].sum()) if system.curve else system.target_mw, self._aggregator_bid)
        rows = {"energy": self._energy, "reserve": self._reserve, "capacity": self._capacity.reshape(1)}
        is_open = could_differ(solved, np.concatenate(list(rows.values())))
        return MarketSolution(
            participation=self._participation,
            energy_price=prices[self._energy],
            reserve_price=prices[self._reserve],
            capacity_price=float(prices[self._capacity]),
            generation=generation,
            reserve=spare * sold,
            bid=size * min((bought - self._aggregator_bid) / max(float(size.sum()), 1e-12), 1),
            investment=values[self._investment],
            exit=system.column("capacity_mw") - values[self._kept],
            wind=values[self._wind],
            demand_response=values[self._response],
            shift=shift,
            aggregator_reserve=held * sold,
            aggregator_bid=self._aggregator_bid,
            recovery_value=prices[self._recovery],
            capacity_bought=bought,
            open_prices={name: is_open[own] for name, own in rows.items()},
            build_seconds=build_seconds,
            solve_seconds=solved.seconds,
        )

    def shortage(self) -> InfeasibleError | None:
        energy, reserve, capacity = self.qp.least_shortfall([self._energy, self._reserve, self._capacity])
        fix = "Fix: add capacity, or give a technology an investment_cost."
        if capacity > _SHORT:
            message = f"The capacity market is {capacity:,.1f} MW short of its target, in every hour. {fix}"
            return InfeasibleError(message, "all hours", ["capacity"], round(float(capacity), 3))
        short = np.flatnonzero(energy + reserve > _SHORT)
        if not len(short):
            return None
        hour, mw = int(short[0]), float((energy + reserve)[short[0]])
        # Energy is served first, so only what is missing beyond the whole reserve is missing from it.
        market = "energy" if mw > self._system.reserve[hour] + _SHORT else "reserve"
        mw -= float(self._system.reserve[hour]) * (market == "energy")
        later = f", and {len(short) - 1:,} later hours are short too" if len(short) > 1 else ""
        message = f"The {market} market is {mw:,.1f} MW short in hour {hour + 1:,}{later}. {fix}"
        return InfeasibleError(message, f"hour {hour + 1}", [market], round(mw, 3))
