"""Bundles: different offers of one participant, in any zones and periods, that clear together or not at all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auction_engine.offers.book import AsOffered, Period, day_weights
from auction_engine.offers.columns import BUNDLE, LINKED
from auction_engine.offers.cross_checks import MAX_COUNT
from auction_engine.offers.ordered import OrderedRows
from auction_engine.support.arrays import Bools, Ints, differs_in_group, sum_runs
from auction_engine.support.errors import bad_input

_WORDS_FOR_NONE = frozenset({"-", "–", "0", "no", "n", "none", "na", "n/a", "null", "false"})


def checked_bundles(ordered: OrderedRows, exclusive: Ints) -> Ints:
    """Each offer's bundle as a number from 1, or 0. Every fault is recorded with its table."""
    rows, grouping = ordered.rows, ordered.grouping
    bundle = ordered.numbered_by_participant(BUNDLE)
    if not bundle.any():
        return bundle

    def refuse(is_wrong: Bools, message: str, fix: str) -> None:
        ordered.report_offers(
            "bundle", (bundle > 0) & is_wrong, lambda offer: (f"Offer {ordered.id_of(offer)} {message}.", fix)
        )

    has_partial = sum_runs((~rows.full[grouping.order]).astype(np.int64), grouping.offsets) > 0
    names = rows.term(BUNDLE).take(grouping.first_rows)
    means_none = np.array([name.casefold() in _WORDS_FOR_NONE for name in names.names], dtype=bool)[names.codes]
    refuse(
        means_none, "has a bundle whose name may mean that it has none", "Leave the cell empty, or use another name."
    )
    refuse(has_partial & ~means_none, "is partial, and a bundle clears whole or not at all", "Flag it full.")
    refuse(np.diff(grouping.offsets) > 1, "is in a bundle and has several laminations", "Make each one an offer.")
    refuse(rows.term(LINKED)[grouping.first_rows], "is both linked and in a bundle", "Keep only the bundle.")
    refuse(
        np.bincount(bundle)[bundle] < 2,
        "is alone in its bundle",
        "Give the bundle's other offers the same name and participant, or leave the cell empty.",
    )
    refuse(
        differs_in_group(bundle, exclusive, bundle > 0),
        "is in another exclusive group than its bundle",
        "Make them agree.",
    )
    return bundle


def in_common_parts(coupled: Sequence[Period]) -> list[Period]:
    """Cuts all offers of a bundle into the same number of parts, so that they take one award, like linked ones."""
    books = [period.book for period in coupled]
    parts = np.zeros(max(int(book.bundle.max(initial=0)) for book in books) + 1, dtype=np.int64)
    if len(parts) == 1:
        return list(coupled)
    for book in books:
        np.gcd.at(parts, book.bundle, book.offered * book.firm_per_step)
    periods = [_cut(period, parts) for period in coupled]
    cost_of_a_part = np.zeros(len(parts))
    for period, day_weight in zip(periods, day_weights(periods), strict=True):
        book = period.book
        prices = np.maximum(np.abs(book.ticks[book.offsets[:-1]]), float(period.market.curve.highest_price))
        np.add.at(cost_of_a_part, book.bundle, prices * book.firm_per_step * day_weight)
    if cost_of_a_part[1:].max() > MAX_COUNT:
        message = "A bundle's MW, derating, prices and period lengths together have too many digits to count exactly."
        raise bad_input(message, "Give one of them fewer decimals, or set market.round_firm_mw = true.")
    return periods


def _cut(period: Period, parts: Ints) -> Period:
    book, is_bundled = period.book, period.book.bundle > 0
    count = parts[book.bundle]
    cut = replace(
        book,
        steps=np.where(is_bundled[book.offer], count[book.offer], book.steps),
        firm_per_step=np.where(is_bundled, book.offered * book.firm_per_step // count, book.firm_per_step),
        min_award=np.where(is_bundled, count, book.min_award),
        as_offered=AsOffered(book.offered_steps(book.steps), book.derating(period.market.fineness)),
    )
    return replace(period, book=cut)
