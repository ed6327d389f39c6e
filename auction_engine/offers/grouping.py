"""Which rows make up one offer, and in which order."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from auction_engine.inputs.tables.dates import NO_TIME
from auction_engine.inputs.tables.labels import Labels
from auction_engine.offers.columns import LINKED
from auction_engine.offers.ids import offer_ids, sortable, term_keys
from auction_engine.offers.rows import Rows
from auction_engine.support.arrays import (
    Bools,
    Ints,
    run_of_row,
    run_offsets,
    run_starts,
)


@dataclass(frozen=True)
class Grouping:
    """`order` lists the rows by period, offer id and lamination. Offer `i` has those from `offsets[i]` on.

    `superseded` holds the rows of offers that were submitted again later, and `empty` the rows of 0 MW. Neither are in
    `order`. `shared_ids` are those that several participants use.
    """

    offer_id: Labels
    order: Ints
    offsets: Ints
    superseded: Ints
    shared_ids: tuple[str, ...]
    empty: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @cached_property
    def offer(self) -> Ints:
        """The offer at each place of `order`."""
        return run_of_row(self.offsets)

    @cached_property
    def first_rows(self) -> Ints:
        """The row of each offer's first lamination."""
        return self.order[self.offsets[:-1]]

    @cached_property
    def is_first(self) -> Bools:
        return run_starts(self.offer)


def group_rows(rows: Rows) -> Grouping:
    offer_id, shared_ids = offer_ids(rows)
    key = rows.period.codes * len(offer_id.distinct) + offer_id.codes
    number = None if rows.lamination is None else sortable(rows.lamination)
    order = _lamination_order(rows, key, number)
    offsets = run_offsets(key[order])
    stale = _superseded(rows, number, order, offsets)
    superseded = order[stale]
    if len(superseded):
        order = order[~stale]
        offsets = run_offsets(key[order])
    return Grouping(offer_id, order, offsets, superseded, shared_ids)


def without_empty_rows(rows: Rows, grouping: Grouping) -> Grouping:
    """The grouping without rows of 0 MW, which operators' files hold for unused blocks and for withdrawn offers.

    A linked offer that has no MW at all stays, to be refused, since leaving it out would free it in its other periods.
    """
    is_empty = (rows.mw == 0)[grouping.order]
    if not is_empty.any():
        return grouping
    is_all_empty = np.logical_and.reduceat(is_empty, grouping.offsets[:-1])[grouping.offer]
    is_empty &= ~(is_all_empty & rows.term(LINKED)[grouping.order])
    empty = np.sort(grouping.order[is_empty])
    for table, start in zip(rows.tables, rows.table_starts.tolist(), strict=False):
        if len(own := empty[(empty >= start) & (empty < start + len(table))]):
            count, first = f"{len(own):,} lamination{'s' * (len(own) > 1)}", table.rows[own[0] - start]
            table.remarks.note(f"{table.file}: left out {count} of 0 MW, from row {first}.")
    order = grouping.order[~is_empty]
    return replace(grouping, order=order, offsets=run_offsets(grouping.offer[~is_empty]), empty=empty)


def _lamination_order(rows: Rows, key: Ints, number: Ints | None) -> Ints:
    if number is not None:
        return np.argsort(key * (int(number.max(initial=0)) + 1) + number, kind="stable")
    # At one price the larger lamination comes first, which gives an offer its best chance of a valid first one.
    size = np.where(rows.is_cumulative, rows.mw, -rows.mw)
    return np.lexsort((*term_keys(rows), rows.full, size, rows.ranking_price, key))


def _superseded(rows: Rows, number: Ints | None, order: Ints, offsets: Ints) -> Bools:
    """Rows older than the newest of their offer, where the offer's laminations show that it came more than once."""
    submitted = rows.submitted[order]
    again = run_starts(submitted)
    again[offsets[:-1]] = False
    if number is not None and again.any():
        again &= ~run_starts(number[order])
    if not again.any():
        return again
    offer = run_of_row(offsets)
    came_again = np.logical_or.reduceat(again, offsets[:-1]) & (np.minimum.reduceat(submitted, offsets[:-1]) != NO_TIME)
    return np.asarray(came_again[offer] & (submitted < np.maximum.reduceat(submitted, offsets[:-1])[offer]))
