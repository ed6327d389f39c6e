"""Which rows make up one offer, and in which order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.tables.dates import NO_TIME
from auction_engine.inputs.tables.labels import Labels
from auction_engine.offers.rows import Rows
from auction_engine.support.arrays import (
    Bools,
    Floats,
    Ints,
    group_numbers,
    run_of_row,
    run_offsets,
    run_starts,
    sum_before,
)


@dataclass(frozen=True)
class Grouping:
    """`order` lists the rows by period, offer id and lamination. Offer `i` has those from `offsets[i]` on.

    `superseded` holds the rows of offers that were submitted again later, which are not in `order`.
    """

    offer_id: Labels
    order: Ints
    offsets: Ints
    superseded: Ints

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
    offer_id = rows.offer_id if rows.offer_id is not None else _made_up_ids(rows)
    key = rows.period.codes * len(offer_id.distinct) + offer_id.codes
    number = None if rows.lamination is None else _sortable(rows.lamination)
    order = _lamination_order(rows, key, number)
    offsets = run_offsets(key[order])
    stale = _superseded(rows, number, order, offsets)
    superseded = order[stale]
    if len(superseded):
        order = order[~stale]
        offsets = run_offsets(key[order])
    return Grouping(offer_id, order, offsets, superseded)


def _lamination_order(rows: Rows, key: Ints, number: Ints | None) -> Ints:
    if number is not None:
        return np.argsort(key * (int(number.max(initial=0)) + 1) + number, kind="stable")
    # At one price the larger lamination comes first, which gives an offer its best chance of a valid first one.
    size = np.where(rows.is_cumulative, rows.mw, -rows.mw)
    return np.lexsort((*_term_keys(rows), rows.full, size, rows.price, key))


def _term_keys(rows: Rows) -> list[Ints | Floats | Bools]:
    """Sort keys for rows that differ only in a term, which the order of the file must not tell apart.

    Terms with `hashed_as` are left out, because stored results name and hash their offers without that order.
    """
    terms = {column.name: values for column, values in rows.terms.stated() if column.hashed_as is None}
    in_order = [terms[name] for name in sorted(terms)]
    return [values.codes if isinstance(values, Labels) else values for values in in_order]


def _sortable(lamination: Floats) -> Ints:
    return np.fmax(lamination, 0).clip(max=2**24).astype(np.int64)  # `fmax` also turns NaN into 0.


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


def _made_up_ids(rows: Rows) -> Labels:
    """Ids such as `Acme-01`, numbered by the offers' content so that the order of the rows does not matter."""
    owner = rows.participant if rows.participant is not None else Labels.repeat("offer", len(rows))
    place = (rows.period.codes, owner.codes, rows.zone.codes, rows.virtual.astype(np.int64))
    if rows.lamination is None:
        order = np.lexsort((*_term_keys(rows), rows.full, rows.mw, rows.price, rows.submitted, *place[::-1]))
        starts = np.ones(len(rows), dtype=bool)
    else:
        offer = group_numbers(*place)
        repeats = np.bincount(offer, weights=_is_repeat(offer, _sortable(rows.lamination))) > 0
        offer = group_numbers(offer, np.where(repeats[offer], rows.submitted, 0))
        order = np.argsort(offer, kind="stable")
        starts = run_starts(offer[order])
    counted = starts.astype(np.int64)
    serial = np.empty(len(rows), dtype=np.int64)
    serial[order] = sum_before(counted, run_offsets(rows.period.codes[order], owner.codes[order])) + counted
    digits = pc.utf8_lpad(pa.array(serial).cast(pa.string()), len(str(serial.max(initial=0))), "0")
    return Labels.of(pc.binary_join_element_wise(owner.array(), digits, "-")).sorted()


def _is_repeat(offer: Ints, number: Ints) -> Bools:
    pairs = group_numbers(offer, number)
    return np.asarray(np.bincount(pairs)[pairs] > 1)
