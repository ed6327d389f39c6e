"""The further clearings that some rules need: of each area alone, and of the auction without locational minimums."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from auction_engine.clearing.awarding import Awarder
from auction_engine.market.limits import Limit
from auction_engine.offers.book import Period
from auction_engine.offers.selection import selected
from auction_engine.optimiser.options import Options, Solution
from auction_engine.support.arrays import Bools, Ints

UNCONSTRAINED_RUN = "unconstrained"


class SideRun(NamedTuple):
    """The awards of some `offers` of the book in another clearing. An area's run has the name of its limit."""

    name: str
    offers: Ints
    awards: Ints
    solution: Solution


def with_area_minimums(period: Period, options: Options, awarder: Awarder) -> tuple[Period, list[SideRun]]:
    """From the innermost area out, each clears alone against its own curve. What that values becomes its minimum."""
    runs = []
    for area in reversed(period.market.outside_in):
        if not area.own_curve or not (wanted := math.ceil(area.own_curve.zero_range[0])):
            continue
        options.progress(f"clearing {area.name} alone")
        inside = selected(period.book, area)
        coupled, solution = awarder(area.name, [_alone(period, area, inside)])
        (awards,) = coupled.split(solution.awards)
        runs.append(SideRun(area.name, np.flatnonzero(inside), awards, solution))
        found = int(awards @ period.book.firm_per_step[inside])
        with_minimum = replace(area, min_steps=max(area.min_steps, min(found, wanted)))
        limits = tuple(with_minimum if limit is area else limit for limit in period.market.limits)
        period = replace(period, market=replace(period.market, limits=limits))
    return period, runs


def _alone(period: Period, area: Limit, inside: Bools) -> Period:
    """The limits that lie within the area hold as they are. Of those that reach beyond it, only the maximums do."""
    market, limits = period.market, []
    assert area.own_curve is not None
    for limit in market.limits:
        if limit.kind == "system":
            most = min(max(limit.max_steps, math.floor(area.own_curve.end)), market.stated_maximum)
            limits.append(replace(limit, min_steps=0, max_steps=most))
        elif limit.where:
            limits.append(_only_maximum(limit) if selected(period.book, limit)[~inside].any() else limit)
        elif limit.zones & area.zones:
            limits.append(_only_maximum(limit) if limit.definition.depth < area.definition.depth else limit)
    price_cap = (
        market.price_cap if market.settings.market.price_cap is not None else max(map(market.cap_in, area.zones))
    )
    alone = replace(market, curve=area.own_curve, limits=tuple(limits), price_cap=price_cap)
    return replace(period, market=alone, book=period.book.subset(inside))


def with_room_for_areas(period: Period, runs: Sequence[SideRun]) -> Period | None:
    """The period with room past the system curve's end for what its areas and other places need, if that is more.

    A place needs the most of its minimum, of what it cleared alone, and of what the places inside it need.
    """
    market, firm_per_step = period.market, period.book.firm_per_step
    alone = {run.name: int(run.awards @ firm_per_step[run.offers]) for run in runs}
    needs: dict[frozenset[str], int] = {}
    for place in reversed(market.outside_in) if runs else ():
        if place.definition.price_role == "place":
            inside = sum(needs.pop(zones) for zones in list(needs) if zones <= place.zones)
            needs[place.zones] = max(place.min_steps, alone.get(place.name, 0), inside)
    most = min(sum(needs.values()), market.stated_maximum)
    return replace(period, market=market.with_maximum(most)) if most > market.system_limit.max_steps else None


def unconstrained(periods: Sequence[Period]) -> list[Period] | None:
    """The periods without the minimums and curves of zones and groups, if they have any and are priced without them."""

    def is_locational(limit: Limit) -> bool:
        return limit.definition.price_role == "place" and bool(limit.min_steps or limit.value or limit.own_curve)

    markets = [period.market for period in periods]
    if not any(market.pricing.unconstrained_price and any(map(is_locational, market.limits)) for market in markets):
        return None
    freed = (
        market.with_limits(lambda each: _only_maximum(each) if is_locational(each) else each) for market in markets
    )
    return [replace(period, market=market) for period, market in zip(periods, freed, strict=True)]


def _only_maximum(limit: Limit) -> Limit:
    return replace(limit, min_steps=0, soft_min_steps=0, value=None, own_curve=None, full_penalty=Fraction(0))
