"""Says why a minimum cannot be met, and by how much."""

from dataclasses import replace

import numpy as np

from auction_engine.arrays import Ints
from auction_engine.clearing.next_steps import UNBLOCKED, next_steps
from auction_engine.clearing.solver.model import TOTAL, Model
from auction_engine.clearing.solver.optimise import Options, optimise
from auction_engine.errors import InfeasibleError, quoted
from auction_engine.market.curve import DemandCurve
from auction_engine.market.grid import plain
from auction_engine.offers.book import Period

_MOST_NAMED = 12


def diagnose(period: Period, model: Model, eligible: Ints, options: Options) -> InfeasibleError:
    """Finds the most MW that can clear, and names what turns the rest away."""
    market = period.market
    part = model.between(np.zeros_like(eligible), eligible)
    most_mw = replace(
        part.model,
        cost=np.zeros_like(part.model.cost),
        row_min=np.zeros_like(model.row_min),
        curves={TOTAL: DemandCurve.through([(0, 1), (int(model.row_max[TOTAL]) + 1, 1)])},
    )
    solution = optimise(most_mw, options)
    awards = part.whole(solution.awards)
    most, needed = int(awards.sum()) + int(solution.gap), int(model.row_min[TOTAL])

    def mw(steps: int) -> str:
        return f"{plain(market.grid.mw(steps))} MW"

    blocking = sorted(set(next_steps(model, awards, eligible).outermost.tolist()) - {UNBLOCKED})
    if needed > model.row_max[TOTAL]:
        blocking = sorted({TOTAL, *blocking})
    limits = [market.limits[row] for row in blocking]
    causes = [f"the {limit.name} maximum of {mw(limit.max_steps)}" for limit in limits[:_MOST_NAMED]]
    if len(limits) > _MOST_NAMED:
        causes.append(f"{len(limits) - _MOST_NAMED} further limits")
    offered = int(model.offered.sum())
    if capped := offered - int(eligible.sum()):
        causes.append(f"the price caps, which rule out {mw(capped)}")
    if offered < needed:
        causes.append(f"the offers, which come to only {mw(offered)}")
    message = (
        f"In period {quoted(period.name)}, the system minimum of {mw(needed)} cannot be met: at most {mw(most)} can "
        f"clear, a shortfall of {mw(needed - most)}. It conflicts with {'; '.join(causes)}. "
        f"Fix: lower market.min_mw to {mw(most)}, or ease what it conflicts with."
    )
    names = ["system minimum", *(f"{limit.name} maximum" for limit in limits), *(["price caps"] if capped else [])]
    return InfeasibleError(message, period.name, names, market.grid.mw(needed - most))
