"""Decides what a fault costs: the whole auction, or only its offer."""

from collections import defaultdict
from collections.abc import Iterator
from typing import assert_never

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.config import Config
from auction_engine.offers.book import RejectedOffer
from auction_engine.offers.columns import BUNDLE, LINKED
from auction_engine.offers.grouping import Grouping
from auction_engine.offers.ordered import OrderedRows
from auction_engine.offers.rows import Rows
from auction_engine.support.arrays import Bools, run_offsets
from auction_engine.support.errors import Problem
from auction_engine.support.messages import quoted


def reject_faulty(
    rows: Rows, grouping: Grouping, config: Config
) -> tuple[Bools, tuple[RejectedOffer, ...], list[Problem]]:
    """The offers to keep, those that are left out and why, and the problems that stop the auction."""
    options = config.shared.input
    is_old = np.zeros(len(rows), dtype=bool)
    is_old[grouping.superseded] = True
    is_empty = np.zeros(len(rows), dtype=bool)
    is_empty[grouping.empty] = True
    match options.resubmitted:
        case "latest":
            replaced = _replaced_offers(rows, grouping)
            faults = [(row, problem) for row, problem in rows.faults() if not is_old[row]]
        case "error":
            _report_resubmissions(rows, grouping, is_old)
            replaced, faults = (), rows.faults()
        case _:
            assert_never(options.resubmitted)
    # What else a row of 0 MW holds, or lacks, does not matter.
    faults = [(row, problem) for row, problem in faults if not is_empty[row]]
    faults.sort(key=lambda fault: fault[0])
    unlisted = [table.faults.problems()[-1] for table in rows.tables if table.faults.unlisted]
    kept = np.ones(len(grouping.offsets) - 1, dtype=bool)
    if not faults and not unlisted:
        return kept, replaced, []

    # A row that does not say which offer it is part of could spoil any of them, so it cannot just be dropped.
    stray = grouping.offer_id.equals("") | rows.period.equals("")
    if not options.reject_invalid or unlisted or any(stray[row] for row, _ in faults):
        return kept, (), list(dict.fromkeys([*(problem for _, problem in faults), *unlisted]))
    key = rows.period.codes * len(grouping.offer_id.distinct) + grouping.offer_id.codes
    offer_keys = key[grouping.first_rows]
    by_offer: dict[int, list[Problem]] = defaultdict(list)
    for row, problem in faults:
        offer = int(np.searchsorted(offer_keys, key[row]))
        if offer < len(kept) and offer_keys[offer] == key[row]:  # Otherwise its last submission offers nothing.
            by_offer[offer].append(problem)
    kept[list(by_offer)] = False
    for offer, problem in _left_out_with(rows, grouping, kept):
        by_offer[offer].append(problem)
    kept[list(by_offer)] = False
    dropped = (
        _rejected(rows, grouping, int(grouping.first_rows[offer]), tuple(dict.fromkeys(by_offer[offer])))
        for offer in sorted(by_offer)
    )
    return kept, (*replaced, *dropped), []


def _left_out_with(rows: Rows, grouping: Grouping, kept: Bools) -> Iterator[tuple[int, Problem]]:
    """The sound offers that cannot clear without one that was left out."""
    first = grouping.first_rows
    name, bundle = grouping.offer_id.codes[first], OrderedRows(rows, grouping).numbered_by_participant(BUNDLE)
    ties = (
        ("linked", rows.term(LINKED)[first] & np.isin(name, name[~kept]), "linked to"),
        ("bundle", (bundle > 0) & np.isin(bundle, bundle[~kept]), "in a bundle with"),
    )
    for column, is_tied, how in ties:
        for offer in np.flatnonzero(kept & is_tied).tolist():
            table, position = rows.place(int(first[offer]))
            place = (table.file, int(table.rows[position]), table.columns[column].heading)
            yield offer, Problem(f"It is {how} an offer that was left out.", "Mend that one.", *place)


def _report_resubmissions(rows: Rows, grouping: Grouping, is_old: Bools) -> None:
    fix = 'Delete one submission, or set input.resubmitted = "latest".'
    if rows.lamination is None:
        fix += " If the rows are laminations of one offer, number them in a lamination column."
    message = "Offer {} was submitted again with a later time stamp, so its laminations are repeated."
    rows.report("lamination", is_old, lambda row: (message.format(quoted(grouping.offer_id[row])), fix))


def _replaced_offers(rows: Rows, grouping: Grouping) -> tuple[RejectedOffer, ...]:
    old = grouping.superseded
    replaced = []
    for row in old[run_offsets(rows.period.codes[old], grouping.offer_id.codes[old])[:-1]].tolist():
        table, position = rows.place(row)
        place = (table.file, int(table.rows[position]), table.columns["timestamp"].heading)
        problem = Problem("A later submission of this offer replaced it.", "None is needed.", *place)
        replaced.append(_rejected(rows, grouping, row, (problem,)))
    return tuple(replaced)


def _rejected(rows: Rows, grouping: Grouping, row: int, problems: tuple[Problem, ...]) -> RejectedOffer:
    return RejectedOffer(rows.period[row], grouping.offer_id[row], owners(rows, grouping)[row], problems)


def owners(rows: Rows, grouping: Grouping) -> Labels:
    """Without a participant column, each offer stands for a participant of its own."""
    return grouping.offer_id if rows.participant is None else rows.participant
