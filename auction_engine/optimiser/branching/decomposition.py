"""Narrows a model by Lagrangian decomposition.

All-or-nothing laminations rarely fill a limit exactly, so each limit has a loss that no awards avoid. Reduced-cost
fixing cannot see where that loss falls, and lets every offer spend the sum over all limits. Here the inner limits form
blocks that are solved on their own, at the prices of the rows around them. Their unavoidable losses come off the bound,
and each block then keeps only the awards that lose no more than its own share and what is left of the gap.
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
from auction_engine.optimiser.search import Box, OutOfWorkError, Search, Work
from auction_engine.support.arrays import Bools, Ints

_WORTHWHILE = Fraction(1, 20)
_WORK_TO_COMPLETE = 100_000


@dataclass(frozen=True)
class _Block:
    """Some offers of a model with their own rows. Their `best` awards lose `least_regret`, and none lose less."""

    offers: Ints
    lagrangian: Lagrangian
    best: Ints
    least_regret: Fraction


def narrow_by_blocks(reduction: Reduction, most_rows: int, work: Work, work_a_block: float) -> bool:
    """Says whether blocks of up to `most_rows` priced rows narrowed the model. A block that is slow is left out."""
    part, lagrangian = reduction.free_offers()
    if not len(part.model):
        return False
    blocks = []
    for offers, rows in _split(lagrangian, most_rows, work):
        with suppress(OutOfWorkError), work.share(work_a_block) as allowance:
            blocks.append(_solved(lagrangian, offers, rows, reduction.most_gap, allowance))
    unavoidable = sum(block.least_regret for block in blocks)
    worthwhile = 0 if reduction.best is None else _WORTHWHILE * max(lagrangian.bound - reduction.welfare, Fraction(0))
    if unavoidable <= worthwhile:
        return False
    bound = lagrangian.bound - unavoidable
    reduction.lower_bound_to(bound)
    with suppress(OutOfWorkError, NoSolutionError), work.share(_WORK_TO_COMPLETE) as allowance:
        _complete(reduction, part, blocks, allowance)
    if reduction.best is None:
        return False

    gap = max(bound - reduction.welfare, Fraction(0))
    low, high = lagrangian.award_range(gap)
    for block in blocks:
        with work.share(work_a_block) as allowance:
            low[block.offers], high[block.offers] = _within(block, gap, reduction.most_gap, allowance)
    narrower = part.then(part.model.between(low, high))
    reduction.narrow_to(narrower, _priced(narrower.model, work))
    return True


def _priced(model: Model, work: Work) -> Lagrangian:
    return Lagrangian(model, row_prices(model, work.deadline) if len(model) else 0 * model.held)


def _split(lagrangian: Lagrangian, most_rows: int, work: Work) -> Iterator[tuple[Ints, Bools]]:
    """The offers and the rows of each block. Rows join from the smallest up, unless a block would grow too large."""
    model = lagrangian.model
    offer, slot = np.nonzero(model.coefficients[model.cell])
    row = model.rows[model.cell[offer], slot]
    sizes = np.bincount(row, minlength=len(model.held))
    block = model.contest.copy()
    row_block = np.full(len(sizes), -1)
    # A row without a price matters too if the offers' best awards break it.
    totals = model.totals(lagrangian.best_awards)
    matters = (lagrangian.row_prices != 0) | (totals > model.row_max) | (totals < model.row_min)
    for joining in np.flatnonzero(matters)[np.argsort(sizes[matters], kind="stable")].tolist():
        work.spend(50 + len(row) / 100)
        joined = np.unique(block[offer[row == joining]])
        offers, rows = np.isin(block, joined), np.isin(row_block, joined)
        if len(joined) and not offers.all() and rows.sum() < most_rows:
            block[offers] = row_block[rows] = row_block[joining] = joined[0]
    for number in np.unique(row_block[row_block >= 0]).tolist():
        inside = np.bincount(row, block[offer] == number, len(sizes)) == sizes
        yield np.flatnonzero(block == number), (row_block == number) | (inside & ~matters & (sizes > 0))


def _solved(lagrangian: Lagrangian, offers: Ints, rows: Bools, most_gap: Fraction, work: Work) -> _Block:
    """The block at its best, when the rows around it bound nothing and only pay their prices."""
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
    block_lagrangian = compacted(
        Lagrangian(relaxed.between(0 * high, high).model, np.where(rows, lagrangian.row_prices, 0))
    )
    reduction = Reduction(block_lagrangian, most_gap)
    optimum = improve(reduction, work) or improve_by_beam(reduction, work) or prove_by_batches(reduction, work)
    if optimum is None:
        raise OutOfWorkError
    return _Block(offers, block_lagrangian, optimum.awards, block_lagrangian.bound - optimum.bound)


def _complete(reduction: Reduction, part: Part, blocks: list[_Block], work: Work) -> None:
    """Holds each block at its best, and looks for good awards of the other offers."""
    low, high = 0 * part.model.offered, part.model.offered.copy()
    for block in blocks:
        low[block.offers] = high[block.offers] = block.best
    rest = part.then(part.model.between(low, high))
    reduction.consider(rest.low)
    if len(rest.model):
        of_the_rest = Reduction(_priced(rest.model, work), reduction.most_gap)
        try:
            improve(of_the_rest, work) or improve_by_beam(of_the_rest, work)
        finally:
            if of_the_rest.best is not None:
                reduction.consider(rest.whole(of_the_rest.best))


def _within(block: _Block, gap: Fraction, most_gap: Fraction, work: Work) -> Box:
    """A box around all of the block's awards that lose no more than its least loss and the gap."""
    block_gap = block.least_regret + gap
    part = block.lagrangian.free_within(block_gap)
    search = Search(part.model, block.lagrangian.bound - block_gap, most_gap, wants="all")
    if len(part.model):
        with suppress(OutOfWorkError):
            search_in_batches(Lagrangian(part.model, block.lagrangian.row_prices), search, work)
            if search.best is not None:
                low, high = search.ties()
                return part.whole(low), part.whole(high)
    return part.low, part.high
