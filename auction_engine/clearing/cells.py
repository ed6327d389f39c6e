"""Sorts a period's offers into cells. The offers of a cell count towards the same limits, by the same firm MW a step.

A limit's row is its number from the outside in. There may be a million offers and tens of thousands of limits, so no
limit that goes by zone, participant or type looks at every offer. Each distinct combination looks up its limits.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.market.limits import Coverage, Limit
from auction_engine.offers.book import Book
from auction_engine.offers.selection import selected
from auction_engine.support.arrays import Ints, group_numbers

NO_ROW = -1


class Cells(NamedTuple):
    """Offer `i` is in cell `of_offer[i]`. Cell `c` counts towards `rows[c]`, innermost first, then `NO_ROW`."""

    of_offer: Ints
    rows: Ints
    firm_per_step: Ints


def cells_of(book: Book, limits: Sequence[Limit]) -> Cells:
    """`limits` run from the outside in."""
    coverages = {row: limit.definition.coverage for row, limit in enumerate(limits)}
    chain, chains = _chains(book, {row: coverage for row, coverage in coverages.items() if not coverage.where})
    # A limit with conditions on further columns can cut across everything, so it is tested on every offer.
    by_condition = [
        np.where(selected(book, limits[row]), row, NO_ROW) for row in reversed(coverages) if coverages[row].where
    ]
    is_derated = bool((book.firm_per_step != 1).any())
    cell = group_numbers(chain, book.firm_per_step, *by_condition) if by_condition or is_derated else chain

    an_offer = np.zeros(int(cell.max(initial=-1)) + 1, dtype=np.int64)
    an_offer[cell] = np.arange(len(cell))
    rows = np.column_stack([chains[chain[an_offer]], *(row_of_offer[an_offer] for row_of_offer in by_condition)])
    return Cells(cell, -np.sort(-rows, axis=1), book.firm_per_step[an_offer])


def _chains(book: Book, coverages: Mapping[int, Coverage]) -> tuple[Ints, Ints]:
    """The number of each offer's chain of rows, and the distinct chains in sorted order."""
    rows_naming: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
    for row, coverage in coverages.items():
        for zone in [None] if coverage.zones is None else coverage.zones:
            rows_naming[zone, coverage.participant].append(row)

    def chain_of(zone: str, participant: str | None, is_virtual: bool) -> tuple[int, ...]:
        keys = {(None, None), (zone, None), (None, participant), (zone, participant)}
        rows = (row for key in keys for row in rows_naming.get(key, ()))
        return tuple(sorted((row for row in rows if is_virtual or not coverages[row].virtual_only), reverse=True))

    limited = sorted({participant for _, participant in rows_naming if participant is not None})
    combination, combinations = _combinations(book, limited)
    chains = [chain_of(*each) for each in combinations]
    numbers = {chain: number for number, chain in enumerate(sorted(set(chains)))}
    width = max(map(len, numbers), default=1)
    padded = np.array([chain + (NO_ROW,) * (width - len(chain)) for chain in numbers], dtype=np.int64)
    return np.array([numbers[chain] for chain in chains], dtype=np.int64)[combination], padded.reshape(-1, width)


def _combinations(book: Book, limited: list[str]) -> tuple[Ints, list[tuple[str, str | None, bool]]]:
    """Numbers each offer's zone, participant and type. All participants that no limit names count as one, None."""
    participants, zones = [*limited, None], book.zone.names
    place_in_list = pc.index_in(book.participant.distinct, pa.array(limited, pa.string())).fill_null(len(limited))
    participant = place_in_list.to_numpy().astype(np.int64)[book.participant.codes]
    shape = (len(zones), len(participants), 2)
    if not len(book):
        return participant, []
    numbers, distinct = pd.factorize(np.ravel_multi_index((book.zone.codes, participant, book.virtual), shape))
    codes = zip(*(column.tolist() for column in np.unravel_index(distinct, shape)), strict=True)
    return numbers.astype(np.int64), [(zones[zone], participants[at], bool(virtual)) for zone, at, virtual in codes]
