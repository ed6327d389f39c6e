"""Turns a period's offers and limits into the solver's model. Row `i` is the market's limit `i`."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.arrays import Ints, sum_runs
from auction_engine.clearing.solver.model import TOTAL, Model
from auction_engine.offers.book import Period

_NO_ROW = -1


def formulate(period: Period) -> Model:
    """The model of every lamination, those above a cap included: see `eligible_steps`."""
    book, market = period.book, period.market
    cell, rows = _cells(period)
    rank = np.empty(len(book), dtype=np.int64)
    rank[np.argsort(book.submitted, kind="stable")] = np.arange(len(book))
    return Model(
        bounds=book.bounds,
        size=book.steps,
        least=np.where(book.full, book.steps, np.where(book.number == 1, market.min_award, 1)),
        cost=book.ticks,
        rank=rank,
        cell=cell,
        rows=np.maximum(rows, TOTAL),
        weights=(rows != _NO_ROW).astype(np.int64),
        row_min=np.array([limit.min_steps for limit in market.limits]),
        row_max=np.array([limit.max_steps for limit in market.limits]),
        curves={TOTAL: market.curve},
        held=np.zeros(len(market.limits), dtype=np.int64),
    )


def offer_caps(period: Period) -> Ints:
    """The highest price at which each offer may clear."""
    zone = period.book.zone
    return np.array([period.market.cap_in(name) for name in zone.names], dtype=np.int64)[zone.codes]


def eligible_steps(period: Period) -> Ints:
    """The steps of each offer that are priced within its caps."""
    book = period.book
    return sum_runs(np.where(book.ticks <= offer_caps(period)[book.offer], book.steps, 0), book.bounds)


def _cells(period: Period) -> tuple[Ints, Ints]:
    """Each offer's cell, and each cell's rows from the inside out."""
    book, limits = period.book, period.market.limits
    zone_codes = {name: code for code, name in enumerate(book.zone.names)}
    around: list[list[int]] = [[TOTAL] for _ in zone_codes]
    virtual_rows = np.full(len(zone_codes), _NO_ROW)
    for row, limit in enumerate(limits):
        for code in (zone_codes[zone] for zone in limit.zones if zone in zone_codes):
            if limit.sets_price:
                around[code].append(row)
            elif limit.kind == "virtual":
                virtual_rows[code] = row
    zone_rows = np.full((len(around), max(map(len, around), default=1)), _NO_ROW)
    for code, rows in enumerate(around):
        zone_rows[code, : len(rows)] = rows[::-1]

    zone, participant = book.zone.codes, _participant_rows(period, zone_codes)
    virtual = np.where(book.virtual, virtual_rows[zone], _NO_ROW)
    # The innermost row implies the rest, except that a participant's limit covers both types of offer.
    key = 2 * np.maximum.reduce([participant, virtual, zone_rows[zone, 0]]) + (virtual != _NO_ROW)
    used = np.bincount(key, minlength=1) > 0
    cell = (np.cumsum(used) - 1)[key]
    example = np.zeros(int(used.sum()), dtype=np.int64)
    example[cell] = np.arange(len(cell))
    return cell, np.column_stack([participant[example], virtual[example], zone_rows[zone[example]]])


def _participant_rows(period: Period, zone_codes: dict[str, int]) -> Ints:
    book = period.book
    rows = [row for row, limit in enumerate(period.market.limits) if limit.participant is not None]
    limits = [period.market.limits[row] for row in rows]
    codes = pc.index_in(pa.array([limit.participant for limit in limits], pa.string()), book.participant.distinct)
    keyed = sorted(
        (code * len(zone_codes) + zone_codes[zone], row)
        for row, limit, code in zip(rows, limits, codes.to_pylist(), strict=True)
        for zone in limit.zones
        if code is not None and zone in zone_codes
    )
    keys, found = np.array([*keyed, (np.iinfo(np.int64).max, _NO_ROW)]).T
    wanted = book.participant.codes * len(zone_codes) + book.zone.codes
    at = np.searchsorted(keys, wanted)
    return np.where(keys[at] == wanted, found[at], _NO_ROW)
