"""Reports faults that are found with the rows in order of offer and lamination."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from auction_engine.offers.column_kinds import Text
from auction_engine.offers.grouping import Grouping
from auction_engine.offers.rows import Rows
from auction_engine.support.arrays import Bools, Ints, group_numbers, run_starts
from auction_engine.support.messages import quoted


@dataclass(frozen=True)
class OrderedRows:
    """A place is a position in the grouping's order."""

    rows: Rows
    grouping: Grouping

    def report(self, name: str, bad: Bools, describe: Callable[[int], tuple[str, str]]) -> None:
        """Records a problem at each bad place. Rows with no offer id are spared, since they form no real offer."""
        order = self.grouping.order
        if bad.any():
            bad = bad & ~self.grouping.offer_id.equals("")[order]
        if not bad.any():
            return
        place = np.full(len(self.rows), -1)
        place[order[bad]] = np.flatnonzero(bad)
        self.rows.report(name, place >= 0, lambda row: describe(int(place[row])))

    def report_offers(self, name: str, bad: Bools, describe: Callable[[int], tuple[str, str]]) -> None:
        """Records one problem for each bad offer, at its first row. `bad` and `describe` go by offer."""
        offer = self.grouping.offer
        self.report(name, bad[offer] & self.grouping.is_first, lambda place: describe(int(offer[place])))

    def id_of(self, offer: int) -> str:
        return self.id_at(int(self.grouping.offsets[offer]))

    def id_at(self, place: int) -> str:
        return quoted(self.grouping.offer_id[self.grouping.order[place]])

    def numbered_by_participant(self, term: Text) -> Ints:
        """Each offer's name under a term as a number from 1, or 0. Two participants' names are never the same."""
        rows, first = self.rows, self.grouping.first_rows
        names = rows.term(term).take(first)
        is_named = ~names.equals("")
        numbers = np.zeros(len(first), dtype=np.int64)
        if is_named.any():
            owner = np.zeros_like(first) if rows.participant is None else rows.participant.codes[first]
            numbers[is_named] = group_numbers(owner[is_named], names.codes[is_named]) + 1
        return numbers

    def check_same(self, name: str, codes: Ints, given: Bools, text: Callable[[int], str]) -> None:
        """Reports each row that differs from its offer's first. `codes` and `text` go by row, and `given` by place."""
        order = self.grouping.order
        in_order = codes[order]
        if not (run_starts(in_order) & ~self.grouping.is_first).any():
            return
        first = self.grouping.offsets[self.grouping.offer]
        what = f"{name.replace('_', ' ')}s" if name in ("zone", "participant", "resource_type") else f"values of {name}"
        self.report(
            name,
            given & given[first] & (in_order != in_order[first]),
            lambda i: (
                f"Offer {self.id_at(i)} spans {what}: {quoted(text(order[i]))} here, and "
                f"{quoted(text(order[first[i]]))} at {self.rows.cite(order[first[i]])}.",
                "Make all rows of an offer agree, or give this row an offer id of its own.",
            ),
        )
