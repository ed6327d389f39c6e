"""An id for each offer that no other offer of its period has."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.tables.labels import Labels
from auction_engine.offers.rows import Rows
from auction_engine.support.arrays import Bools, Floats, Ints, group_numbers, run_offsets, run_starts, sum_before

SEPARATOR = "/"


def offer_ids(rows: Rows) -> tuple[Labels, tuple[str, ...]]:
    """Each row's offer id, and the ids that several participants use, which now have the participant before them."""
    if rows.offer_id is None:
        return _made_up_ids(rows), ()
    ids, owner = rows.offer_id, rows.participant
    if owner is None or not _has_several_owners(ids.codes, owner.codes, len(ids.distinct)).any():
        return ids, ()
    is_named = ~owner.equals("") & ~ids.equals("")
    in_period = group_numbers(rows.period.codes[is_named], ids.codes[is_named])
    is_shared = np.zeros(len(ids.distinct), dtype=bool)
    is_shared[ids.codes[is_named][_has_several_owners(in_period, owner.codes[is_named], len(in_period))]] = True
    changes = is_shared[ids.codes] & is_named
    if not changes.any():
        return ids, ()
    qualified = pc.binary_join_element_wise(owner.array(), ids.array(), SEPARATOR)
    unique = Labels.of(pc.if_else(changes, qualified, ids.array())).sorted()
    rows.report(
        "offer_id",
        ~changes & np.isin(unique.codes, unique.codes[changes]),
        lambda _: ("Another offer gets this id from its participant's name and its own id.", "Change one of the two."),
    )
    return unique, tuple(ids.distinct.filter(is_shared).to_pylist())


def _has_several_owners(group: Ints, owner: Ints, count: int) -> Bools:
    """Marks some row of each group whose rows do not all have one owner."""
    some_owner = np.zeros(count, dtype=np.int64)
    some_owner[group] = owner
    return np.asarray(some_owner[group] != owner)


def sortable(lamination: Floats) -> Ints:
    return np.fmax(lamination, 0).clip(max=2**24).astype(np.int64)  # `fmax` also turns NaN into 0.


def term_keys(rows: Rows) -> list[Ints | Floats | Bools]:
    """Sort keys for rows that differ only in a term, which the order of the file must not tell apart.

    Terms with `hashed_as` are left out, because stored results name and hash their offers without that order.
    """
    terms = {column.name: values for column, values in rows.terms.stated() if column.hashed_as is None}
    in_order = [terms[name] for name in sorted(terms)]
    return [values.codes if isinstance(values, Labels) else values for values in in_order]


def _made_up_ids(rows: Rows) -> Labels:
    """Ids such as `Acme-01`, numbered by the offers' content so that the order of the rows does not matter."""
    owner = rows.participant if rows.participant is not None else Labels.repeat("offer", len(rows))
    place = (rows.period.codes, owner.codes, rows.zone.codes, rows.virtual.astype(np.int64))
    if rows.lamination is None:
        order = np.lexsort((*term_keys(rows), rows.full, rows.mw, rows.price, rows.submitted, *place[::-1]))
        starts = np.ones(len(rows), dtype=bool)
    else:
        offer = group_numbers(*place, *([] if rows.wide_row is None else [_ranks_by_content(rows, rows.wide_row)]))
        repeats = np.bincount(offer, weights=_is_repeat(offer, sortable(rows.lamination))) > 0
        offer = group_numbers(offer, np.where(repeats[offer], rows.submitted, 0))
        order = np.argsort(offer, kind="stable")
        starts = run_starts(offer[order])
    counted = starts.astype(np.int64)
    serial = np.empty(len(rows), dtype=np.int64)
    serial[order] = sum_before(counted, run_offsets(rows.period.codes[order], owner.codes[order])) + counted
    digits = pc.utf8_lpad(pa.array(serial).cast(pa.string()), len(str(serial.max(initial=0))), "0")
    return Labels.of(pc.binary_join_element_wise(owner.array(), digits, "-")).sorted()


def _ranks_by_content(rows: Rows, wide_row: Ints) -> Ints:
    """For the laminations of each wide row, that row's place among all when they are sorted by what they offer."""
    offsets = run_offsets(wide_row).tolist()
    columns = [rows.submitted, rows.price, rows.mw, rows.full, *(values for _, values in rows.terms.stated())]
    plain = (each.array().to_pylist() if isinstance(each, Labels) else np.nan_to_num(each).tolist() for each in columns)
    cells = list(zip(*plain, strict=True))
    order = sorted(range(len(offsets) - 1), key=lambda at: cells[offsets[at] : offsets[at + 1]])
    return np.where(wide_row < 0, -1, np.repeat(np.argsort(order), np.diff(offsets)))


def _is_repeat(offer: Ints, number: Ints) -> Bools:
    pairs = group_numbers(offer, number)
    return np.asarray(np.bincount(pairs)[pairs] > 1)
