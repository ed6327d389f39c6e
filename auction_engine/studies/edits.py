"""Changes to an auction that has been read: to its offers, to one limit, or to its price rules."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from math import floor
from typing import Literal, assert_never, get_args

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.limits import Limit
from auction_engine.market.rules import Market
from auction_engine.market.settings import SystemRule, ZoneRule
from auction_engine.offers.book import Auction, Book, Period
from auction_engine.offers.checks import MAX_STEPS, MAX_TICKS
from auction_engine.support.arrays import Bools, Ints
from auction_engine.support.errors import bad_input

SELECTORS = ("participant", "zone", "offer_id", "resource_type")

Scale = Literal["price_scale", "mw_scale"]
Switch = Literal["drop", "make_partial"]
Action = Scale | Switch
ACTIONS: dict[str, Action] = {action: action for action in (*get_args(Scale), *get_args(Switch))}


@dataclass(frozen=True)
class OfferEdit:
    """Applies to the offers with `name` in `column`, or to all. Scaled prices and MW go to the nearest grid point."""

    action: Action
    factor: float = 1.0
    column: str | None = None
    name: str = ""

    def covers(self, book: Book) -> Bools:
        values = book.column(self.column) if self.column else None
        return values.equals(self.name) if isinstance(values, Labels) else np.ones(len(book), dtype=bool)

    def __call__(self, period: Period) -> Period:
        book, covered = period.book, self.covers(period.book)
        rows = covered[book.offer]
        match self.action:
            case "drop":
                book = book.subset(~covered)
            case "make_partial":
                book = replace(book, full=book.full & ~(rows & (book.bundle == 0)[book.offer]))
            case "price_scale":
                book = replace(book, ticks=self._scaled(book.ticks, rows, MAX_TICKS))
            case "mw_scale" if self.factor == 0:
                book = book.subset(~covered)
            case "mw_scale":
                # A lamination keeps at least one step, so that its offer keeps its shape.
                steps = np.maximum(self._scaled(book.steps, rows, MAX_STEPS), 1)
                as_offered = book.as_offered and book.as_offered._replace(
                    steps=np.maximum(self._scaled(book.as_offered.steps, rows, MAX_STEPS), 1)
                )
                book = replace(book, steps=steps, as_offered=as_offered)
            case _:
                assert_never(self.action)
        return replace(period, book=book)

    def _scaled(self, values: Ints, rows: Bools, most: int) -> Ints:
        scaled = np.where(rows, np.floor(values * self.factor + 0.5 + 1e-9), values)
        if np.abs(scaled).max(initial=0) > most:
            raise bad_input(f"A {self.action} of {self.factor:g} is too large to count with.", "Choose a smaller one.")
        return scaled.astype(np.int64)


@dataclass(frozen=True)
class Relaxation:
    """One MW more under a limit's maximum, or one MW less over its minimum."""

    period: str
    limit: str
    bound: Literal["maximum", "minimum"]

    def __call__(self, period: Period) -> Period:
        if period.name != self.period:
            return period
        market = period.market
        limits = tuple(self._eased(limit, market) if limit.name == self.limit else limit for limit in market.limits)
        return replace(period, market=replace(market, limits=limits))

    def _eased(self, limit: Limit, market: Market) -> Limit:
        one_mw = floor(market.grid.steps(Decimal(1)))
        match self.bound:
            case "minimum":
                return replace(limit, min_steps=max(limit.min_steps - one_mw, 0))
            case "maximum":
                most = limit.max_steps + one_mw
                return replace(limit, max_steps=min(most, floor(market.curve.end)) if limit.kind == "system" else most)
            case _:
                assert_never(self.bound)


@dataclass(frozen=True)
class PriceRules:
    system: SystemRule
    zone: ZoneRule

    def __call__(self, period: Period) -> Period:
        pricing = period.market.pricing.model_copy(update={"system": self.system, "zone": self.zone})
        settings = period.market.settings.model_copy(update={"pricing": pricing})
        return replace(period, market=replace(period.market, settings=settings))


Edit = OfferEdit | Relaxation | PriceRules


def edited(auction: Auction, edit: Callable[[Period], Period]) -> Auction:
    return replace(auction, periods=tuple(map(edit, auction.periods)))
