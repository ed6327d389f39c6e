"""A period as the public file describes it: its rules from the settings, beside its published figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from auction_engine.audit.comparing import agrees
from auction_engine.audit.limits import outside_in
from auction_engine.market.config import Config
from auction_engine.market.limits import Limit
from auction_engine.market.rules import Market, build_market
from auction_engine.market.settings import DERATING_DECIMALS
from auction_engine.publishing.checking.wording import field_name, value_text
from auction_engine.publishing.models import LimitFigures, PeriodTerms, PublicFile, PublicPeriod, PublicZone
from auction_engine.publishing.payables import exact
from auction_engine.reports.disclosure import has_uniform_price
from auction_engine.support.messages import quoted


@dataclass(frozen=True)
class Terms:
    """`market` counts increments of firm MW, and `in_steps` whole steps. The whole book decides which applied."""

    figures: PublicPeriod
    market: Market
    in_steps: Market

    @cached_property
    def limits(self) -> list[Limit]:
        """From the outside in."""
        return outside_in(self.market)

    @cached_property
    def limit_figures(self) -> Mapping[str, LimitFigures]:
        return {row.limit: row for row in self.figures.limits}

    @cached_property
    def zones(self) -> Mapping[str, PublicZone]:
        return {row.zone: row for row in self.figures.zones}

    @property
    def is_uniform(self) -> bool:
        return has_uniform_price({"system_rule": self.market.pricing.system})

    def places_around(self, zone: str) -> list[Limit]:
        """The groups and the zone whose limits its price passes through, from the outside in."""
        return [limit for limit in self.limits if limit.is_place and zone in limit.zones]

    def ticks(self, price: float | None) -> int:
        return round(self.market.grid.ticks(exact(price or 0)))

    def floored(self, ticks: int) -> int:
        return ticks if self.market.price_floor is None else max(ticks, self.market.price_floor)

    def text(self, key: str, value: object) -> str:
        return value_text(key, value, self.figures)

    def differs(self, what: str, key: str, stated: object, due: object) -> Iterator[str]:
        return differs(what, key, stated, due, self.figures)

    def price_text(self, ticks: int) -> str:
        return self.text("price", self.market.grid.price(ticks))

    def about(self, fault: str) -> str:
        return fault if self.figures.period == "default" else f"In {quoted(self.figures.period)}: {fault}"


def terms_of(public: PublicFile, config: Config) -> dict[str, Terms]:
    @cache
    def markets(name: str | None) -> tuple[Market, Market]:
        settings = config.base if name is None else config.periods[name]
        return build_market(settings, 10**DERATING_DECIMALS), build_market(settings)

    return {
        period.period: Terms(period, *markets(period.period if period.period in config.periods else None))
        for period in public.periods
    }


def differs(what: str, key: str, stated: object, due: object, period: PeriodTerms | None = None) -> Iterator[str]:
    """Says so if a figure is not what it should be, by more than a float's rounding. `period` has its unit."""
    if isinstance(due, Fraction | float) and isinstance(stated, int | float):
        is_right = agrees(stated, float(due))
    else:
        is_right = stated == due
    if not is_right:
        texts = (value_text(key, value, period) for value in (stated, due))
        yield f"{what} gives its {field_name(key)} as {', and it should be '.join(texts)}."
