"""Narrows a model by Lagrangian decomposition.

All-or-nothing laminations rarely fill a row exactly, so each row has a regret that no awards avoid. Reduced-cost fixing
cannot see where that falls, and lets every offer spend the sum over all rows. Here the inner rows form subproblems that
are solved apart, at the prices of the rows around them. Their unavoidable regrets come off the bound, and each then
keeps only the awards whose regret is within its share and what is left of the gap.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from auction_engine.optimiser.branching.methods import improve, improve_by_beam, prove_by_batches, search_in_batches
from auction_engine.optimiser.lagrangian import UNLIMITED, Lagrangian
from auction_engine.optimiser.model import Model, NoSolutionError, Part
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.optimiser.presolve.reduction import Reduction
from auction_engine.optimiser.relaxation import row_prices
from auction_engine.optimiser.search import Box, Search
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Bools, Ints

_WORTHWHILE = Fraction(1, 20)
_WORK_TO_COMPLETE = 100_000


@dataclass(frozen=True)
class _Subproblem:
    """Some offers of a model with their rows. Their `best` awards have `least_regret`, and none have less."""

    offers: Ints
    lagrangian: Lagrangian
    best: Ints
    least_regret: Fraction


def narrow_by_decomposition(reduction: Reduction, most_rows: int, work: Work, work_a_subproblem: float) -> bool:
    """Says whether subproblems of up to `most_rows` priced rows narrowed the model. A slow one is left out."""
    part, lagrangian = reduction.free_offers()
    if not len(part.model):
        return False
    subproblems = []
    for offers, rows in _split(lagrangian, most_rows, work):
        with suppress(OutOfWorkError), work.share(work_a_subproblem) as allowance:
            subproblems.append(_solved(lagrangian, offers, rows, reduction.most_gap, allowance))
    unavoidable = sum(subproblem.least_regret for subproblem in subproblems)
    worthwhile = 0 if reduction.best is None else _WORTHWHILE * max(lagrangian.bound - reduction.welfare, Fraction(0))
    if unavoidable <= worthwhile:
        return False
    bound = lagrangian.bound - unavoidable
    reduction.lower_bound_to(bound)
    with suppress(OutOfWorkError, NoSolutionError), work.share(_WORK_TO_COMPLETE) as allowance:
        _complete(reduction, part, subproblems, allowance)
    if reduction.best is None:
        return False

    gap = max(bound - reduction.welfare, Fraction(0))
    low, high = lagrangian.award_range(gap)
    for subproblem in subproblems:
        with work.share(work_a_subproblem) as allowance:
            low[subproblem.offers], high[subproblem.offers] = _within(subproblem, gap, reduction.most_gap, allowance)
    narrower = part.then(part.model.between(low, high))
    reduction.narrow_to(narrower, _priced(narrower.model, work))
    return True


def _priced(model: Model, work: Work) -> Lagrangian:
    return Lagrangian(model, row_prices(model, work.deadline) if len(model) else 0 * model.held)


def _split(lagrangian: Lagrangian, most_rows: int, work: Work) -> Iterator[tuple[Ints, Bools]]:
    """The offers and the rows of each subproblem. Rows join from the smallest up, unless one would grow too large."""
    model = lagrangian.model
    offer, slot = np.nonzero(model.coefficients[model.cell])
    row = model.rows[model.cell[offer], slot]
    sizes = np.bincount(row, minlength=len(model.held))
    subproblem = model.contest.copy()
    subproblem_of_row = np.full(len(sizes), -1)
    # A row without a price matters too if the offers' best awards break it.
    totals = model.totals(lagrangian.best_awards)
    matters = (lagrangian.row_prices != 0) | (totals > model.row_max) | (totals < model.row_min)
    for joining in np.flatnonzero(matters)[np.argsort(sizes[matters], kind="stable")].tolist():
        work.spend(50 + len(row) / 100)
        joined = np.unique(subproblem[offer[row == joining]])
        offers, rows = np.isin(subproblem, joined), np.isin(subproblem_of_row, joined)
        if len(joined) and not offers.all() and rows.sum() < most_rows:
            subproblem[offers] = subproblem_of_row[rows] = subproblem_of_row[joining] = joined[0]
    for number in np.unique(subproblem_of_row[subproblem_of_row >= 0]).tolist():
        inside = np.bincount(row, subproblem[offer] == number, len(sizes)) == sizes
        yield np.flatnonzero(subproblem == number), (subproblem_of_row == number) | (inside & ~matters & (sizes > 0))


def _solved(lagrangian: Lagrangian, offers: Ints, rows: Bools, most_gap: Fraction, work: Work) -> _Subproblem:
    """The subproblem at its best, when the rows around it bound nothing and only pay their prices."""
    model = lagrangian.model
    outer_prices = Lagrangian(model, np.where(rows, 0, lagrangian.row_prices)).cell_prices[model.cell][model.offer]
    relaxed = replace(
        model,
        cost=model.cost - outer_prices,
        row_min=np.where(rows, model.row_min, 0),
        row_max=np.where(rows, model.row_max, UNLIMITED),
        curves={row: curve for row, curve in model.curves.items() if rows[row]},
    )
    high = np.zeros_like(model.offered)
    high[offers] = model.offered[offers]
    priced = compacted(Lagrangian(relaxed.between(0 * high, high).model, np.where(rows, lagrangian.row_prices, 0)))
    reduction = Reduction(priced, most_gap)
    optimum = improve(reduction, work) or improve_by_beam(reduction, work) or prove_by_batches(reduction, work)
    if optimum is None:
        raise OutOfWorkError
    return _Subproblem(offers, priced, optimum.awards, priced.bound - optimum.bound)


def _complete(reduction: Reduction, part: Part, subproblems: list[_Subproblem], work: Work) -> None:
    """Holds each subproblem at its best, and looks for good awards of the other offers."""
    low, high = 0 * part.model.offered, part.model.offered.copy()
    for subproblem in subproblems:
        low[subproblem.offers] = high[subproblem.offers] = subproblem.best
    rest = part.then(part.model.between(low, high))
    reduction.consider(rest.low)
    if len(rest.model):
        of_the_rest = Reduction(_priced(rest.model, work), reduction.most_gap)
        try:
            improve(of_the_rest, work) or improve_by_beam(of_the_rest, work)
        finally:
            if of_the_rest.best is not None:
                reduction.consider(rest.whole(of_the_rest.best))


def _within(subproblem: _Subproblem, gap: Fraction, most_gap: Fraction, work: Work) -> Box:
    """A box around all of the subproblem's awards whose regret is within the gap of its least."""
    allowed = subproblem.least_regret + gap
    part = subproblem.lagrangian.free_within(allowed)
    search = Search(part.model, subproblem.lagrangian.bound - allowed, most_gap, wants="all")
    if len(part.model):
        with suppress(OutOfWorkError):
            search_in_batches(Lagrangian(part.model, subproblem.lagrangian.row_prices), search, work)
            if search.best is not None:
                low, high = search.ties()
                return part.whole(low), part.whole(high)
    return part.low, part.high
