"""Clears every period of an auction into one result."""

import math
from dataclasses import asdict, replace
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, get_args

from auction_engine.clearing.awarding import OtherSolver
from auction_engine.clearing.periods import clear_periods
from auction_engine.clearing.tabulate import tabulate
from auction_engine.offers.book import Auction
from auction_engine.offers.preparing import prepared
from auction_engine.optimiser.highs import highs_version
from auction_engine.optimiser.options import Options, ProofMethod, Solution
from auction_engine.results.provenance import input_hashes
from auction_engine.results.result import Result
from auction_engine.results.schema import frame, period_table
from auction_engine.support.deadlines import Deadline
from auction_engine.support.errors import TimeLimitError
from auction_engine.support.progress import Progress
from auction_engine.version import __version__

_GRACE_S = 1.0
"""For this long past the time limit, periods that have not begun still get the awards of a merit order."""


def solver_options(auction: Auction, deadline: Deadline, progress: Progress) -> Options:
    """All periods share the deadline, which is no later than the settings' own time limit from now."""
    solver = auction.config.shared.solver
    options = Options(deadline.within(solver.time_limit_s), solver.dynamic_programme, progress)
    return replace(options, tie_work=math.inf) if solver.prove_ties else options


def clear_auction(auction: Auction, options: Options, stepwise: OtherSolver | None = None) -> Result:
    by_name: dict[str, dict[str, Any]] = {}
    solutions: list[Solution] = []
    sets = prepared(auction).coupled_periods()
    for number, coupled_periods in enumerate(sets, 1):
        if number > 1 and not options.deadline.extended(_GRACE_S).seconds_left:
            message = f"The time limit came with {len(sets) - number + 1:,} of {len(sets):,} auctions still to clear."
            raise TimeLimitError(f"{message} Fix: raise solver.time_limit_s.")
        label = (
            f"{' and '.join(period.name for period in coupled_periods)} ({number} of {len(sets)}): "
            if len(sets) > 1
            else ""
        )
        labelled = replace(options, progress=lambda stage, label=label: options.progress(label + stage))  # type: ignore[misc]
        for cleared in clear_periods(coupled_periods, labelled, stepwise)[1]:
            by_name[cleared.period.name] = tabulate(cleared, auction.config.shared.rules)
            solutions.append(cleared.solution)
    parts = [by_name[period.name] for period in auction.periods]
    tables = {name: frame(name, [part[name] for part in parts]) for name in parts[0]}
    rejected = [
        period_table(
            "rejected",
            offer.period,
            [
                {"offer_id": offer.offer_id, "participant": offer.participant}
                | asdict(problem)
                | {"file": problem.file and PurePath(problem.file).name}
                for problem in offer.problems
            ],
        )
        for offer in auction.rejected
    ]
    periods = tables["periods"]
    engine = {
        "name": "auction-engine",
        "version": __version__,
        "solver": "HiGHS",
        "solver_version": highs_version(),
        "formulation": "stepwise" if stepwise else "lamination",
        "award_steps": "firm",
    }
    return Result(
        status="optimal" if (periods["status"] == "optimal").all() else "time_limit",
        welfare=round(math.fsum(periods["welfare"]), 9),
        gap=round(math.fsum(periods["gap"]), 9),
        rejected=frame("rejected", rejected),
        title=auction.config.shared.title,
        notes=auction.notes,
        warnings=tuple(map(str, auction.warnings)),
        inputs=MappingProxyType(input_hashes(auction)),
        proof=MappingProxyType(_proof(solutions, math.fsum([*periods["welfare"], *periods["gap"]]))),
        engine=MappingProxyType(engine),
        **tables,
    )


def _proof(solutions: list[Solution], bound: float) -> dict[str, Any]:
    """Where periods were proven in different ways, the method is the last of those in the order of the routes."""
    return {
        "method": max((solution.method for solution in solutions), key=get_args(ProofMethod).index),
        "bound": round(bound, 9),
        "ties_settled": all(solution.ties_proven for solution in solutions),
    }
