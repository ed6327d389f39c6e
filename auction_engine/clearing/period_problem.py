"""One period's offers and limits, in the optimiser's terms."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from auction_engine.clearing.cells import NO_ROW, cells_of
from auction_engine.market.limits import NO_MAXIMUM, Limit
from auction_engine.offers.book import Period
from auction_engine.offers.selection import selected
from auction_engine.optimiser.model import TOTAL, Model
from auction_engine.support.arrays import Ints, sum_runs


@dataclass(frozen=True)
class PeriodProblem:
    """What has to be decided in one period, before links and exclusions couple it to others."""

    period: Period

    @property
    def limits(self) -> tuple[Limit, ...]:
        """The limit of each row of the model. The system's lies around all others, so it is row `TOTAL`."""
        return self.period.market.outside_in

    @cached_property
    def model(self) -> Model:
        """For each limit: minimum ≤ Σ firm steps of its offers ≤ maximum. `cost` is the price of one firm step.

        It has every lamination, those above a cap too, and knows a minimum award only within a first lamination.
        """
        book, market = self.period.book, self.period.market
        cells = cells_of(book, self.limits)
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
            cell=cells.of_offer,
            rows=np.maximum(cells.rows, TOTAL),
            coefficients=(cells.rows != NO_ROW) * cells.firm_per_step[:, None],
            row_min=np.array([limit.min_steps for limit in self.limits]),
            row_max=np.array([limit.max_steps for limit in self.limits]),
            curves={TOTAL: market.curve} | {row: limit.value for row, limit in enumerate(self.limits) if limit.value},
            held=np.zeros(len(self.limits), dtype=np.int64),
            resolution=market.fineness,
        )

    @cached_property
    def costed(self) -> Model:
        """The model with `cost` for one step of the award, which is what welfare counts."""
        book = self.period.book
        if (book.firm_per_step == 1).all():
            return self.model
        return replace(self.model, cost=self.capped_ticks * book.firm_per_step[book.offer])

    @cached_property
    def capped_ticks(self) -> Ints:
        """The laminations' prices, with those that can never clear kept just above the cap so that none overflows."""
        book = self.period.book
        return np.minimum(book.ticks, self.offer_caps[book.offer] + 1)

    @cached_property
    def first_award(self) -> Ints:
        """The smallest award that each offer can take."""
        book = self.period.book
        is_simple = (book.min_award <= book.steps[book.offsets[:-1]]).all()
        return self.model.least[book.offsets[:-1]] if is_simple else self.model.round_up(book.min_award)

    @cached_property
    def caps(self) -> Ints:
        """The highest price that each offer may be paid."""
        market, book = self.period.market, self.period.book
        caps = np.array([market.cap_in(name) for name in book.zone.names], dtype=np.int64)[book.zone.codes]
        for limit in self.limits:
            if limit.value and not limit.is_place:
                caps = caps + selected(book, limit) * market.cap_lift(limit)
        stated = np.array([market.zone_caps.get(name, NO_MAXIMUM) for name in book.zone.names], dtype=np.int64)
        return np.minimum(caps, stated[book.zone.codes])

    @cached_property
    def offer_caps(self) -> Ints:
        """The highest price that each offer may ask and still clear."""
        caps = self.caps
        for limit in self.limits:
            if limit.offer_cap is not None:
                caps = np.where(selected(self.period.book, limit), np.minimum(caps, limit.offer_cap), caps)
        return caps

    @cached_property
    def supported_below(self) -> Ints:
        return np.array([limit.supported_below for limit in self.limits])

    @cached_property
    def eligible(self) -> Ints:
        """The most that each offer can get within its caps."""
        book = self.period.book
        steps = sum_runs(np.where(book.ticks <= self.offer_caps[book.offer], book.steps, 0), book.offsets)
        return np.where(steps >= self.first_award, steps, 0)

    def welfare(self, awards: Ints) -> Fraction:
        """The area under the curves, less the awards' cost and the penalties for shortfalls, in ticks × firm steps."""
        return self.costed.welfare(awards) - sum(limit.full_penalty for limit in self.limits if limit.value)
