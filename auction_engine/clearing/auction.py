"""Clears every period of an auction into one result."""

import math
from dataclasses import asdict, replace
from pathlib import PurePath
from types import MappingProxyType
from typing import Any

from auction_engine.clearing.periods import OtherSolver, clear_periods
from auction_engine.clearing.solver.highs import highs_version
from auction_engine.clearing.solver.optimise import Options
from auction_engine.clearing.tabulate import tabulate
from auction_engine.offers.book import Auction
from auction_engine.offers.increments import in_increments
from auction_engine.results.provenance import input_hashes
from auction_engine.results.result import Result
from auction_engine.results.schema import frame, period_table
from auction_engine.version import __version__
from auction_engine.waiting import Deadline, Progress


def solver_options(auction: Auction, deadline: Deadline, progress: Progress) -> Options:
    """Starts the clock for the settings' own time limit, which all periods share."""
    solver = auction.config.shared.solver
    return Options(deadline.within(solver.time_limit_s), solver.dynamic_programme, progress)


def clear_auction(auction: Auction, options: Options, stepwise: OtherSolver | None = None) -> Result:
    by_name: dict[str, dict[str, Any]] = {}
    sets = in_increments(auction).coupled_periods()
    for number, coupled in enumerate(sets, 1):
        label = (
            f"{' and '.join(period.name for period in coupled)} ({number} of {len(sets)}): " if len(sets) > 1 else ""
        )
        own_options = replace(options, progress=lambda stage, label=label: options.progress(label + stage))  # type: ignore[misc]
        by_name |= {
            cleared.period.name: tabulate(cleared) for cleared in clear_periods(coupled, own_options, stepwise)[1]
        }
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
        inputs=MappingProxyType(input_hashes(auction)),
        proof=MappingProxyType(
            {
                "method": "dynamic_programme",
                "bound": round(math.fsum([*periods["welfare"], *periods["gap"]]), 9),
                "ties_settled": True,
            }
        ),
        engine=MappingProxyType(engine),
        **tables,
    )
