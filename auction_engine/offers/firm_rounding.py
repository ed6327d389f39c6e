"""Firm MW that are rounded to the step before clearing, as `market.round_firm_mw` asks."""

from dataclasses import replace

import numpy as np

from auction_engine.offers.book import AsOffered, Book
from auction_engine.offers.checks import Laminations
from auction_engine.offers.columns import LINKED
from auction_engine.offers.ordered import OrderedRows
from auction_engine.support.arrays import Ints, sum_runs


def with_rounded_firm_mw(book: Book, fineness: int) -> Book:
    """The book in whole steps of firm MW. Each lamination goes to the nearest, and keeps at least one.

    A minimum award becomes the same share of its laminations as before, rounded down.
    """
    steps = np.maximum(_nearest_step(book.steps, book.firm_per_step[book.offer], fineness), 1)
    min_award = sum_runs(book.taken(book.min_award) * steps // book.steps, book.offsets)
    return replace(
        book,
        steps=steps,
        firm_per_step=np.ones_like(book.firm_per_step),
        min_award=np.maximum(min_award, 1),
        as_offered=AsOffered(book.steps, book.derating(fineness)),
    )


def check_rounding(ordered: OrderedRows, laminations: Laminations, factor: Ints, whole: int) -> None:
    """Warns of laminations that would round to nothing, and refuses links that rounding would break.

    An offer's derating is `factor / whole`.
    """
    rows, grouping = ordered.rows, ordered.grouping
    is_tiny = (laminations.steps > 0) & (_nearest_step(laminations.steps, factor[grouping.offer], whole) == 0)
    if count := int(is_tiny.sum()):
        table, position = rows.place(int(grouping.order[is_tiny].min()))
        message = f"{count:,} lamination{'s have' if count > 1 else ' has'} under half a step of firm MW, and count"
        message += f"{'s' * (count == 1)} as one step."
        fix = "Merge them with their neighbours, or lower market.step_mw."
        column = "quantity_mw" if "quantity_mw" in table else "cumulative_mw"
        table.remarks.warn(table.problem(column, position, message, fix))

    name, linked = grouping.offer_id.codes[grouping.first_rows], rows.term(LINKED)[grouping.first_rows]
    if linked.any():
        some_factor = np.zeros(int(name.max()) + 1, dtype=np.int64)
        some_factor[name[linked]] = factor[linked]
        ordered.report_offers(
            "linked",
            linked & (factor != some_factor[name]),
            lambda offer: (
                f"The derating of offer {ordered.id_of(offer)} differs between its periods, so its link cannot be "
                "combined with market.round_firm_mw = true.",
                "Give it one factor, or set that key to false.",
            ),
        )


def _nearest_step(steps: Ints, firm_per_step: Ints, fineness: int) -> Ints:
    """Halves go up."""
    return (2 * steps * firm_per_step + fineness) // (2 * fineness)
