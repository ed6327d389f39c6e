"""The further clearings that a result rests on. It states their awards, which the audit then checks like any others.

An area's run alone gives the area its minimum, and the unconstrained run gives the prices.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from auction_engine.audit.comparing import agrees, rows_of, times
from auction_engine.audit.coupled import Awards, CoupledPeriods
from auction_engine.audit.curves import Curve
from auction_engine.audit.limits import SYSTEM, covering_limits, outside_in, price_cap_within, role_of
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.pricing import Pricing, pricing_of
from auction_engine.market.limits import Limit
from auction_engine.offers.book import Period
from auction_engine.support.deadlines import Deadline
from auction_engine.support.messages import listed

_UNCONSTRAINED = "unconstrained"


class Run(Protocol):
    """One period's awards in some clearing, with their prices."""

    @property
    def cleared(self) -> PeriodAwards: ...

    @property
    def pricing(self) -> Pricing: ...


@dataclass(frozen=True)
class _SideRun:
    cleared: PeriodAwards

    @cached_property
    def pricing(self) -> Pricing:
        cleared = self.cleared
        return pricing_of(cleared, {*cleared.market.settings.zones, *(offer.zone for offer in cleared.awards)})


class SideRuns:
    """Reads the side runs of periods that clear together. Unless there are `faults`, each keeps all its rules.

    `periods` are as the auction itself cleared them: with the areas' minimums, and with any surplus in the maximum.
    """

    def __init__(self, periods: Sequence[Period], tables: Sequence[Mapping[str, pd.DataFrame]], deadline: Deadline):
        self.runs: list[tuple[CoupledPeriods, list[_SideRun]]] = []
        self.faults: list[str] = []
        self._tables, self._deadline = dict(zip((period.name for period in periods), tables, strict=True)), deadline
        self._unread: dict[tuple[str, str, str], float] = {}
        for period, of_period in self._tables.items():
            for row in rows_of(of_period["side_runs"]):
                if (key := (period, row["run"], row["offer_id"])) in self._unread:
                    self.faults.append(f"{period}: The side runs repeat the offer {listed(key[2:])}.")
                self._unread[key] = row["firm_mw"]
        self._cleared_alone: dict[tuple[str, str], int] = {}
        with_minimums = list(map(self._with_area_minimums, periods))
        self.periods = list(map(self._with_surplus, with_minimums))
        freed = list(map(_without_locational_minimums, with_minimums))
        is_freed = any(new.market.limits != old.market.limits for new, old in zip(freed, with_minimums, strict=True))
        self.unconstrained = self._read(_UNCONSTRAINED, freed, "unconstrained") if is_freed else []
        if self._unread:
            names = listed(sorted({offer_id for _, _, offer_id in self._unread}))
            self.faults.append(f"The side runs have a stray entry for the offer {names}.")

    def _with_surplus(self, period: Period) -> Period:
        """An award rule may buy any MW past the curve's end, and an auction with areas as many as its places need."""
        market = period.market
        total = round(market.grid.steps(Fraction(self._tables[period.name]["periods"]["firm_mw"].iloc[0])))
        most = self._need_of_places(period) if market.pricing.award_rule == "most_welfare" else total
        if min(total, most) <= market.system_limit.max_steps:
            return period
        return replace(period, market=market.with_maximum(min(most, market.stated_maximum)))

    def _need_of_places(self, period: Period) -> int:
        """A place needs its minimum, what it cleared alone, and what the places within it need: whichever is most."""
        if not any(name == period.name for name, _ in self._cleared_alone):
            return 0
        outermost: list[tuple[frozenset[str], int]] = []
        for limit in reversed(outside_in(period.market)):
            if role_of(limit, period.market).is_place:
                within = sum(need for zones, need in outermost if zones <= limit.zones)
                need = max(limit.min_steps, self._cleared_alone.get((period.name, limit.name), 0), within)
                outermost = [*(each for each in outermost if not each[0] <= limit.zones), (limit.zones, need)]
        return sum(need for _, need in outermost)

    def _with_area_minimums(self, period: Period) -> Period:
        areas = [at for at, limit in enumerate(outside_in(period.market)) if limit.own_curve]
        covering = list(covering_limits(period)) if areas else []
        for at in reversed(areas):
            limits = outside_in(period.market)
            area = limits[at]
            assert area.own_curve is not None
            if wanted := math.ceil(Curve(area.own_curve.points).worthless_range()[0]):
                (run,) = self._read(area.name, [_area_alone(period, at, covering)], f"{area.name} alone")
                self._cleared_alone[period.name, area.name] = run.cleared.totals[SYSTEM]
                limits[at] = replace(area, min_steps=max(area.min_steps, min(run.cleared.totals[SYSTEM], wanted)))
                period = replace(period, market=replace(period.market, limits=tuple(limits)))
        return period

    def _read(self, name: str, periods: Sequence[Period], title: str) -> list[_SideRun]:
        """An offer that a run does not list has the award that it has in the auction."""
        coupled = CoupledPeriods.of([replace(each, name=f"{each.name}, {title}") for each in periods], self._deadline)
        awards: Awards = {}
        is_on_grid = True
        for period, offers in zip(periods, coupled.offers, strict=True):
            table, step = self._tables[period.name]["awards"], period.market.grid.step_mw
            in_auction = (
                dict(zip(table["offer_id"].tolist(), table["firm_mw"].tolist(), strict=True)) if len(table) else {}
            )
            for offer in offers:
                firm_mw = self._unread.pop((period.name, name, offer.offer_id), in_auction.get(offer.offer_id, 0.0))
                awards[offer] = round(Fraction(firm_mw) / (step * offer.firm_per_step))
                is_on_grid &= agrees(firm_mw, times(awards[offer] * offer.firm_per_step, step))
        if not is_on_grid or coupled.checked_welfare(awards) is None:
            self.faults.append(f"{coupled.periods[0].name}: The awards of this run break a rule on offers or a limit.")
        runs = list(map(_SideRun, coupled.period_awards(awards)))
        self.runs.append((coupled, runs))
        return runs


def _area_alone(period: Period, area: int, covering: Sequence[tuple[int, ...]]) -> Period:
    """The area's offers against its own curve. A limit that reaches beyond the area keeps only its maximum."""
    market, limits = period.market, outside_in(period.market)
    zones, curve = limits[area].zones, limits[area].own_curve
    assert curve is not None
    beyond = {at for around in set(covering) if area not in around for at in around}
    reach = max(limits[SYSTEM].max_steps, math.floor(curve.points[-1][0]))
    kept = [replace(limits[SYSTEM], min_steps=0, max_steps=min(reach, market.stated_maximum))]
    for at, limit in enumerate(limits[1:], 1):
        if limit.where or limit.zones & zones:
            kept.append(_maximum_only(limit) if at < area or (limit.where and at in beyond) else limit)
    places = [limit for limit in limits if role_of(limit, market).is_place]
    caps = (price_cap_within(market, zone, [place for place in places if zone in place.zones]) for zone in zones)
    cap = max(caps) if market.settings.market.price_cap is None else market.price_cap
    book = period.book.subset(np.array([area in around for around in covering], dtype=bool))
    return replace(period, book=book, market=replace(market, curve=curve, limits=tuple(kept), price_cap=cap))


def _without_locational_minimums(period: Period) -> Period:
    market = period.market
    if not market.pricing.unconstrained_price:
        return period
    freed = market.with_limits(lambda limit: _maximum_only(limit) if role_of(limit, market).is_place else limit)
    return replace(period, market=freed)


def _maximum_only(limit: Limit) -> Limit:
    return replace(limit, min_steps=0, soft_min_steps=0, value=None, own_curve=None, full_penalty=Fraction(0))
