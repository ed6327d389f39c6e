"""Firm MW that are rounded to the step before clearing, as `market.round_firm_mw` asks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from auction_engine.offers.book import AsOffered, Book
from auction_engine.offers.checks import Laminations
from auction_engine.offers.columns import LINKED
from auction_engine.offers.ordered import OrderedRows
from auction_engine.support.arrays import Ints, differs_in_group, run_of_row, sum_before, sum_runs


def with_rounded_firm_mw(book: Book, fineness: int) -> Book:
    """The book in whole steps of firm MW. An offer's running total is rounded, so cutting it up gains nothing.

    A minimum award becomes the same share of its laminations as before, rounded down.
    """
    steps = _rounded(book.steps, book.offsets, book.firm_per_step, fineness)
    min_award = sum_runs(book.taken(book.min_award) * steps // book.steps, book.offsets)
    return replace(
        book,
        steps=steps,
        firm_per_step=np.ones_like(book.firm_per_step),
        min_award=np.maximum(min_award, 1),
        as_offered=AsOffered(book.steps, book.derating(fineness)),
    )


def check_rounding(ordered: OrderedRows, laminations: Laminations, factor: Ints, whole: int) -> None:
    """Warns of offers that gain by their tiny laminations, and refuses links that rounding would break.

    An offer's derating is `factor / whole`.
    """
    rows, grouping = ordered.rows, ordered.grouping
    offered = np.maximum(laminations.steps, 0)
    rounded = sum_runs(_rounded(offered, grouping.offsets, factor, whole), grouping.offsets)
    is_raised = rounded > _nearest_step(sum_runs(offered, grouping.offsets), factor, whole)
    if count := int(is_raised.sum()):
        table, position = rows.place(int(grouping.first_rows[is_raised].min()))
        message = f"Each lamination keeps a step of firm MW, so {count:,} of the offers have more than their share."
        fix = "Merge the small laminations, or lower market.step_mw."
        column = "quantity_mw" if "quantity_mw" in table else "cumulative_mw"
        table.remarks.warn(table.problem(column, position, message, fix))

    name, linked = grouping.offer_id.codes[grouping.first_rows], rows.term(LINKED)[grouping.first_rows]
    ordered.report_offers(
        "linked",
        differs_in_group(name, factor, linked),
        lambda offer: (
            f"The derating of offer {ordered.id_of(offer)} differs between its periods, so its link cannot be "
            "combined with market.round_firm_mw = true.",
            "Give it one factor, or set that key to false.",
        ),
    )


def _rounded(steps: Ints, offsets: Ints, firm_per_step: Ints, fineness: int) -> Ints:
    """Each lamination ends at the step nearest to its offer's running total, and at least a step after the last."""
    offer = run_of_row(offsets)
    number = np.arange(len(steps)) - offsets[offer] + 1
    nearest = _nearest_step(sum_before(steps, offsets) + steps, firm_per_step[offer], fineness)
    ends = number + pd.Series(np.maximum(nearest - number, 0)).groupby(offer).cummax().to_numpy()
    return np.asarray(ends - np.where(number > 1, np.roll(ends, 1), 0))


def _nearest_step(steps: Ints, firm_per_step: Ints, fineness: int) -> Ints:
    """Halves go up."""
    return (2 * steps * firm_per_step + fineness) // (2 * fineness)
