"""Solves and checks the markets for each way in which the aggregator can take part."""

from dataclasses import replace
from functools import cache

import numpy as np

from auction_engine.equilibria.markets.capacity_value import FixedPoints, fixed_point, peak_reduction
from auction_engine.equilibria.markets.conditions import Conditions
from auction_engine.equilibria.markets.settings import Participation
from auction_engine.equilibria.markets.solution import MarketSolution
from auction_engine.equilibria.markets.solving import solve_markets
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.residuals import TOLERANCE, largest_residual
from auction_engine.equilibria.solver import Solver
from auction_engine.results.case_names import MARKET_CASES
from auction_engine.support.messages import quoted
from auction_engine.support.progress import Progress


class Cases:
    """Solves each way for the aggregator to take part, never the same case twice, and checks every answer."""

    def __init__(self, system: System, choice: str, solver: Solver, progress: Progress) -> None:
        self._system, self._choice, self._solver, self._progress = system, choice, solver, progress
        self._solve = cache(self._checked)
        self.residual = 0.0
        self.ranges: dict[Participation, FixedPoints] = {}

    def _checked(self, participation: Participation, bid: float) -> MarketSolution:
        self._progress(
            f"solving the case {quoted(MARKET_CASES[participation])}"
            + f", with a capacity bid of {bid:,.1f} MW" * bool(bid)
        )
        solution = solve_markets(self._system, participation, bid, self._solver)
        self._solver.deadline.check()
        for condition in Conditions(self._system, solution):
            self.residual = max(self.residual, largest_residual([condition]))
            self._solver.deadline.check()
        return solution

    def solution(self, participation: Participation) -> MarketSolution:
        """The equilibrium of one case. In the capacity market, the aggregator bids the investment that it displaces."""
        if participation not in ("energy_capacity", "all"):
            return self._solve(participation, 0.0)
        otherwise: Participation = "energy" if participation == "energy_capacity" else "energy_reserve"
        share, most, scale = self._system.column("firm_share"), self._system.most_bid_mw, self._system.peak_mw
        without_dr = float(self._solve("no_dr", 0.0).investment @ share)

        def displaced(bid: float) -> float:
            return without_dr - float(self._solve(otherwise, bid).investment @ share)

        def nearest(bid: float) -> float:
            return fixed_point(displaced, bid, most, TOLERANCE * scale / 2)

        # With no investment to displace, the only fixed point is no bid, and it takes no search to find.
        ends = sorted((nearest(0.0), nearest(most))) if without_dr > TOLERANCE * scale / 2 else (0.0, 0.0)
        bids = self.ranges[participation] = FixedPoints(*ends)
        wanted = {"smallest": bids.low, "largest": bids.high, "peak_reduction": peak_reduction(self._system)}
        bid = nearest(float(np.clip(wanted[self._choice], bids.low, bids.high)))
        condition = [("the aggregator's capacity bid", (np.clip(displaced(bid), 0, most) - bid) / scale)]
        self.residual = max(self.residual, largest_residual(condition))
        return replace(self._solve(otherwise, bid), participation=participation)
