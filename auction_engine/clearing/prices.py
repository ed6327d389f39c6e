"""The price rules: from the curve down to each zone, then each named limit's adder."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from auction_engine.clearing.next_steps import UNBLOCKED, LastSteps, NextSteps, last_steps
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.market.grid import round_half_up
from auction_engine.market.rules import Limit, Market
from auction_engine.optimiser.model import TOTAL
from auction_engine.support.arrays import Bools, Ints

_NO_PRICE = 2**62


@dataclass(frozen=True)
class LimitState:
    """What the price rules need to know of a limit, in ticks. A price is None where nothing has one."""

    own_value: int
    cheapest_blocked: int | None
    highest_accepted: int | None
    highest_held: int | None
    has_room: bool


@dataclass(frozen=True)
class LimitPrice:
    """`before_maximum` is what a step that the limit blocks is measured against. A named limit has an adder."""

    before_maximum: int
    inside: int
    reached: bool
    minimum_binds: bool = False
    adder: int = 0


@dataclass(frozen=True)
class Prices:
    """In ticks. `offers` has each offer's price, and `net_steps` each next step's, less the adders inside its limit."""

    system: int
    zones: dict[str, int]
    limits: list[LimitPrice]
    offers: Ints
    net_steps: Ints


def find_prices(problem: PeriodProblem, awards: Ints, steps: NextSteps) -> Prices:
    market, book, model = problem.period.market, problem.period.book, problem.model
    totals = model.totals(awards).tolist()
    last = last_steps(model, awards, problem.first_award, np.array([0, *map(_supported_below, market.limits[1:])]))
    values = np.array([own_value(limit, total) for limit, total in zip(market.limits, totals, strict=True)])
    net = steps.price
    for rows in model.rows.T if values.any() else ():
        net = net - np.where((row := rows[model.cell[steps.offer]]) > steps.limit, values[row], 0)
    states = _limit_states(problem, totals, values, steps, net, last)

    from_curve = curve_price(market, totals[TOTAL], _least(net[steps.limit == UNBLOCKED]))
    may_lift = _greatest(last.price[(last.limit == TOTAL) & ~book.linked[last.offer]])
    held = [state.highest_held for state in states[1:] if state.highest_held is not None]
    system = system_price(market, from_curve, states[TOTAL], may_lift, min(held, default=0))
    limits = [LimitPrice(from_curve, system, turns_away_cheaper(states[TOTAL], from_curve))]

    # Limits come from the outside in, so each finds its zones at the price outside it.
    current: dict[str, int] = defaultdict(lambda: system)
    for limit, state in zip(market.limits[1:], states[1:], strict=True):
        if limit.is_place:
            limits.append(place_price(state, current[min(limit.zones)], market))
            current.update(dict.fromkeys(limit.zones, limits[-1].inside))
    zones = {
        zone: min(current[zone], market.cap_in(zone)) for zone in sorted({*market.settings.zones, *book.zone.present()})
    }

    offers = np.array([zones.get(zone, 0) for zone in book.zone.names], dtype=np.int64)[book.zone.codes]
    for row, members in problem.members.items():
        limits.append(_named_price(market.limits[row], row, members, states[row], offers, steps, last))
        offers = offers + members * limits[-1].adder
    offers = np.minimum(offers, problem.caps)
    turned_away = set(steps.limit[~steps.oversized & (steps.price < offers[steps.offer])].tolist())
    limits += [LimitPrice(0, 0, row in turned_away) for row in range(len(limits), len(states))]
    return Prices(system, zones, limits, offers, net)


def own_value(limit: Limit, total: int) -> int:
    """What one more MW inside is worth beyond the price outside: by an own curve, and by a shortfall."""
    return round_half_up(limit.value.price_after(total)) if limit.value and limit.sets_price else 0


def _supported_below(limit: Limit) -> int:
    """Below this total, the limit needs or values every MW inside it."""
    points = limit.value.points if limit.value else ()
    valued = next((steps for steps, price in points if not price), points[-1][0]) if points else 0
    return max(limit.min_steps, math.ceil(valued))


def curve_price(market: Market, cleared: int, cheapest_unblocked: int | None) -> int:
    """The curve's price at the cleared MW. At a vertical drop, the cheapest free step held between its two prices."""
    upper, lower = round_half_up(market.curve.price_at(cleared)), round_half_up(market.curve.price_after(cleared))
    if cheapest_unblocked is None or market.pricing.system == "curve":
        return upper
    return min(upper, max(lower, cheapest_unblocked))


def system_price(market: Market, from_curve: int, state: LimitState, may_lift: int | None, if_all_held: int) -> int:
    """`may_lift` is the highest accepted price of an offer that is neither linked nor held in by a minimum."""
    if market.pricing.system == "curve":
        price = from_curve
    elif market.pricing.system == "curve_or_offer":
        price = price_inside(state, from_curve) if turns_away_cheaper(state, from_curve) else from_curve
        price = price if may_lift is None else max(price, may_lift)
    else:
        price = if_all_held if state.highest_accepted is None else state.highest_accepted
    return min(price, market.price_cap)


def place_price(state: LimitState, outside: int, market: Market) -> LimitPrice:
    """A group's or a zone's own value and minimum raise the price from outside, and then its maximum may lower it."""
    raised = outside + state.own_value
    minimum_binds = state.highest_held is not None
    raised = raised if state.highest_held is None else max(raised, state.highest_held)
    by_last_accepted = market.pricing.zone == "last_accepted"
    if not turns_away_cheaper(state, raised) and not (by_last_accepted and not state.has_room):
        return LimitPrice(raised, raised, False, minimum_binds)
    if by_last_accepted and state.highest_accepted is not None:
        return LimitPrice(raised, min(state.highest_accepted, raised), True, minimum_binds)
    return LimitPrice(raised, price_inside(state, raised), True, minimum_binds)


def turns_away_cheaper(state: LimitState, outside: int) -> bool:
    return state.cheapest_blocked is not None and state.cheapest_blocked < outside


def price_inside(state: LimitState, outside: int) -> int:
    """The price inside a maximum that is reached. It is never above the price outside."""
    prices = [price for price in (state.cheapest_blocked, state.highest_accepted) if price is not None]
    return min(max(prices, default=outside), outside)


def _named_price(
    limit: Limit, row: int, members: Bools, state: LimitState, offers: Ints, steps: NextSteps, last: LastSteps
) -> LimitPrice:
    """The same two rules for offers whose prices so far differ, so in terms of one adder for them all."""
    surplus = offers[last.offer] - last.price
    adder = max(state.own_value, _greatest(-surplus[last.limit == row]) or 0) if limit.sets_price else 0
    blocked = (steps.limit == row) & ~steps.oversized
    excess = _greatest(offers[steps.offer[blocked]] + adder - steps.price[blocked]) or 0
    spare = _least(surplus[members[last.offer]] + adder)
    discount = max(min(excess, excess if spare is None else spare), 0) if limit.sets_price else 0
    return LimitPrice(0, 0, excess > 0, state.highest_held is not None, adder - discount)


def _least(prices: Ints) -> int | None:
    return int(prices.min()) if len(prices) else None


def _greatest(prices: Ints) -> int | None:
    return int(prices.max()) if len(prices) else None


def _limit_states(
    problem: PeriodProblem, totals: list[int], values: Ints, steps: NextSteps, net: Ints, last: LastSteps
) -> list[LimitState]:
    model = problem.model
    blocked = (steps.limit != UNBLOCKED) & ~steps.oversized
    cheapest, highest, held = np.full(len(totals), _NO_PRICE), *np.full((2, len(totals)), -_NO_PRICE)
    np.minimum.at(cheapest, steps.limit[blocked], net[blocked])
    np.maximum.at(held, last.limit, last.price)
    cell = model.cell[last.offer]
    for rows, coefficients in zip(model.rows.T, model.coefficients.T, strict=True):
        counts = (coefficients[cell] > 0) & (
            rows[cell] >= last.limit
        )  # An offer that is held in sets no price further out.
        np.maximum.at(highest, rows[cell[counts]], last.price[counts])

    def known(prices: Ints) -> list[int | None]:
        return [None if abs(price) == _NO_PRICE else price for price in prices.tolist()]

    has_room = (model.row_max > totals).tolist()
    return list(map(LimitState, values.tolist(), known(cheapest), known(highest), known(held), has_room))
