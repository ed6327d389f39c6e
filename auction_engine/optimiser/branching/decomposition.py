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
from auction_engine.optimiser.lagrangian import UNLIMITED, Losses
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
    """Some offers of a model with their own rows. Their `best` awards lose `least_loss`, and none lose less."""

    offers: Ints
    losses: Losses
    best: Ints
    least_loss: Fraction


def narrow_by_blocks(reduction: Reduction, most_rows: int, work: Work, work_a_block: float) -> bool:
    """Says whether blocks of up to `most_rows` priced rows narrowed the model. A block that is slow is left out."""
    part, losses = reduction.core()
    if not len(part.model):
        return False
    blocks = []
    for offers, rows in _split(losses, most_rows, work):
        with suppress(OutOfWorkError), work.share(work_a_block) as own:
            blocks.append(_solved(losses, offers, rows, reduction.most_gap, own))
    unavoidable = sum(block.least_loss for block in blocks)
    worthwhile = 0 if reduction.best is None else _WORTHWHILE * max(losses.bound - reduction.welfare, Fraction(0))
    if unavoidable <= worthwhile:
        return False
    bound = losses.bound - unavoidable
    reduction.lower_bound_to(bound)
    with suppress(OutOfWorkError, NoSolutionError), work.share(_WORK_TO_COMPLETE) as own:
        _complete(reduction, part, blocks, own)
    if reduction.best is None:
        return False

    gap = max(bound - reduction.welfare, Fraction(0))
    low, high = losses.award_range(gap)
    for block in blocks:
        with work.share(work_a_block) as own:
            low[block.offers], high[block.offers] = _within(block, gap, reduction.most_gap, own)
    narrower = part.then(part.model.between(low, high))
    reduction.narrow_to(narrower, _priced(narrower.model, work))
    return True


def _priced(model: Model, work: Work) -> Losses:
    return Losses(model, row_prices(model, work.deadline) if len(model) else 0 * model.held)


def _split(losses: Losses, most_rows: int, work: Work) -> Iterator[tuple[Ints, Bools]]:
    """The offers and the rows of each block. Rows join from the smallest up, unless a block would grow too large."""
    model = losses.model
    offer, slot = np.nonzero(model.weights[model.cell])
    row = model.rows[model.cell[offer], slot]
    sizes = np.bincount(row, minlength=len(model.held))
    block = model.contest.copy()
    row_block = np.full(len(sizes), -1)
    # A row without a price matters too if the offers' best awards break it.
    totals = model.totals(losses.best_awards)
    matters = (losses.row_prices != 0) | (totals > model.row_max) | (totals < model.row_min)
    for own in np.flatnonzero(matters)[np.argsort(sizes[matters], kind="stable")].tolist():
        work.spend(50 + len(row) / 100)
        joined = np.unique(block[offer[row == own]])
        offers, rows = np.isin(block, joined), np.isin(row_block, joined)
        if len(joined) and not offers.all() and rows.sum() < most_rows:
            block[offers] = row_block[rows] = row_block[own] = joined[0]
    for number in np.unique(row_block[row_block >= 0]).tolist():
        inside = np.bincount(row, block[offer] == number, len(sizes)) == sizes
        yield np.flatnonzero(block == number), (row_block == number) | (inside & ~matters & (sizes > 0))


def _solved(losses: Losses, offers: Ints, rows: Bools, most_gap: Fraction, work: Work) -> _Block:
    """The block at its best, when the rows around it bound nothing and only pay their prices."""
    model = losses.model
    outer_prices = Losses(model, np.where(rows, 0, losses.row_prices)).cell_prices[model.cell][model.offer]
    relaxed = replace(
        model,
        cost=model.cost - outer_prices,
        row_min=np.where(rows, model.row_min, 0),
        row_max=np.where(rows, model.row_max, UNLIMITED),
        curves={row: curve for row, curve in model.curves.items() if rows[row]},
    )
    high = np.zeros_like(model.offered)
    high[offers] = model.offered[offers]
    own = compacted(Losses(relaxed.between(0 * high, high).model, np.where(rows, losses.row_prices, 0)))
    reduction = Reduction(own, most_gap)
    optimum = improve(reduction, work) or improve_by_beam(reduction, work) or prove_by_batches(reduction, work)
    if optimum is None:
        raise OutOfWorkError
    return _Block(offers, own, optimum.awards, own.bound - optimum.bound)


def _complete(reduction: Reduction, part: Part, blocks: list[_Block], work: Work) -> None:
    """Holds each block at its best, and looks for good awards of the other offers."""
    low, high = 0 * part.model.offered, part.model.offered.copy()
    for block in blocks:
        low[block.offers] = high[block.offers] = block.best
    rest = part.then(part.model.between(low, high))
    reduction.consider(rest.low)
    if len(rest.model):
        own = Reduction(_priced(rest.model, work), reduction.most_gap)
        try:
            improve(own, work) or improve_by_beam(own, work)
        finally:
            if own.best is not None:
                reduction.consider(rest.whole(own.best))


def _within(block: _Block, gap: Fraction, most_gap: Fraction, work: Work) -> Box:
    """A box around all of the block's awards that lose no more than its least loss and the gap."""
    budget = block.least_loss + gap
    part = block.losses.core(budget)
    search = Search(part.model, block.losses.bound - budget, most_gap, wants="all")
    if len(part.model):
        with suppress(OutOfWorkError):
            search_in_batches(Losses(part.model, block.losses.row_prices), search, work)
            if search.best is not None:
                low, high = search.ties()
                return part.whole(low), part.whole(high)
    return part.low, part.high
