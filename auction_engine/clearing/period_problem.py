"""One period's offers set against its limits."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.market.rules import NO_MAXIMUM
from auction_engine.offers.book import Period
from auction_engine.offers.selection import selected
from auction_engine.optimiser.model import TOTAL, Model
from auction_engine.support.arrays import Bools, Ints, group_numbers, sum_runs

_NO_ROW = -1


@dataclass(frozen=True)
class PeriodProblem:
    period: Period

    @cached_property
    def members(self) -> dict[int, Bools]:
        """The offers of each named limit."""
        limits = enumerate(self.period.market.limits)
        return {row: selected(self.period.book, limit) for row, limit in limits if limit.kind == "named"}

    @cached_property
    def model(self) -> Model:
        """Row `i` is the market's limit `i`, and `cost` is the price of a firm step.

        It has every lamination, those above a cap too, and knows a minimum award only within a first lamination.
        """
        book, market = self.period.book, self.period.market
        cell, rows, firm_per_step = self._cells()
        rank = np.empty(len(book), dtype=np.int64)
        rank[np.argsort(book.submitted, kind="stable")] = np.arange(len(book))
        least = np.where(book.full, book.steps, 1)
        first = book.offsets[:-1]
        least[first] = np.clip(book.min_award, least[first], book.steps[first])
        return Model(
            offsets=book.offsets,
            size=book.steps,
            least=least,
            cost=book.ticks,
            extra=np.zeros(len(least), dtype=np.int64),
            rank=rank,
            exclusive=book.exclusive,
            cell=cell,
            rows=np.maximum(rows, TOTAL),
            coefficients=(rows != _NO_ROW) * firm_per_step[:, None],
            row_min=np.array([limit.min_steps for limit in market.limits]),
            row_max=np.array([limit.max_steps for limit in market.limits]),
            curves={TOTAL: market.curve} | {row: limit.value for row, limit in enumerate(market.limits) if limit.value},
            held=np.zeros(len(market.limits), dtype=np.int64),
            resolution=market.fineness,
        )

    @cached_property
    def costed(self) -> Model:
        """The same with `cost` for a step of the award."""
        book = self.period.book
        if (book.firm_per_step == 1).all():
            return self.model
        return replace(self.model, cost=self.capped_ticks * book.firm_per_step[book.offer])

    @cached_property
    def capped_ticks(self) -> Ints:
        """The laminations' prices, with those that can never clear held just above the cap so that none overflows."""
        book = self.period.book
        return np.minimum(book.ticks, self.caps[book.offer] + 1)

    @cached_property
    def first_award(self) -> Ints:
        """The smallest award that each offer can take."""
        book = self.period.book
        is_simple = (book.min_award <= book.steps[book.offsets[:-1]]).all()
        return self.model.least[book.offsets[:-1]] if is_simple else self.model.round_up(book.min_award)

    @cached_property
    def caps(self) -> Ints:
        """The highest price at which each offer may clear."""
        market, zone = self.period.market, self.period.book.zone
        caps = np.array([market.cap_in(name) for name in zone.names], dtype=np.int64)[zone.codes]
        for row, members in self.members.items():
            caps = caps + members * market.cap_lift(market.limits[row])
        stated = np.array([market.zone_caps.get(name, NO_MAXIMUM) for name in zone.names], dtype=np.int64)
        return np.minimum(caps, stated[zone.codes])

    @cached_property
    def eligible(self) -> Ints:
        """The most that each offer can get within its caps."""
        book = self.period.book
        steps = sum_runs(np.where(book.ticks <= self.caps[book.offer], book.steps, 0), book.offsets)
        return np.where(steps >= self.first_award, steps, 0)

    def welfare(self, awards: Ints) -> Fraction:
        return self.costed.welfare(awards) - sum(
            limit.full_penalty for limit in self.period.market.limits if limit.value
        )

    def _cells(self) -> tuple[Ints, Ints, Ints]:
        """Each offer's cell, and each cell's weight and rows from the inside out."""
        book = self.period.book
        zone_codes = {name: code for code, name in enumerate(book.zone.names)}
        zone_rows, virtual_rows = self._rows_by_zone(zone_codes)
        zone, participant = book.zone.codes, self._participant_rows(zone_codes)
        virtual = np.where(book.virtual, virtual_rows[zone], _NO_ROW)
        # The innermost row implies the rest, except that a participant's limit covers both types of offer.
        key = 2 * np.maximum.reduce([participant, virtual, zone_rows[zone, 0]]) + (virtual != _NO_ROW)
        named = [np.where(members, row, _NO_ROW) for row, members in reversed(self.members.items())]
        if named or (book.firm_per_step != 1).any():
            key = group_numbers(key, book.firm_per_step, *named)
        used = np.bincount(key, minlength=1) > 0
        cell = (np.cumsum(used) - 1)[key]
        example = np.zeros(int(used.sum()), dtype=np.int64)
        example[cell] = np.arange(len(cell))
        inner = (rows[example] for rows in (participant, virtual, *named))
        return cell, np.column_stack([*inner, zone_rows[zone[example]]]), book.firm_per_step[example]

    def _rows_by_zone(self, zone_codes: dict[str, int]) -> tuple[Ints, Ints]:
        around: list[list[int]] = [[TOTAL] for _ in zone_codes]
        virtual_rows = np.full(len(zone_codes), _NO_ROW)
        for row, limit in enumerate(self.period.market.limits):
            for code in (zone_codes[zone] for zone in limit.zones if zone in zone_codes):
                if limit.is_place:
                    around[code].append(row)
                elif limit.kind == "virtual":
                    virtual_rows[code] = row
        zone_rows = np.full((len(around), max(map(len, around), default=1)), _NO_ROW)
        for code, rows in enumerate(around):
            zone_rows[code, : len(rows)] = rows[::-1]
        return zone_rows, virtual_rows

    def _participant_rows(self, zone_codes: dict[str, int]) -> Ints:
        book, every = self.period.book, self.period.market.limits
        rows = [row for row, limit in enumerate(every) if limit.participant is not None]
        names = pa.array([every[row].participant for row in rows], pa.string())
        keyed = sorted(
            (code * len(zone_codes) + zone_codes[zone], row)
            for row, code in zip(rows, pc.index_in(names, book.participant.distinct).to_pylist(), strict=True)
            for zone in every[row].zones
            if code is not None and zone in zone_codes
        )
        keys, found = np.array([*keyed, (np.iinfo(np.int64).max, _NO_ROW)]).T
        wanted = book.participant.codes * len(zone_codes) + book.zone.codes
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, found[at], _NO_ROW)
