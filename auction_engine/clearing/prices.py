"""The price rules, from the curve down to each zone."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from auction_engine.arrays import Ints
from auction_engine.clearing.next_steps import UNBLOCKED, NextSteps
from auction_engine.clearing.solver.model import TOTAL, Model
from auction_engine.market.grid import round_half_up
from auction_engine.market.rules import Market

_NO_PRICE = 2**62


@dataclass(frozen=True)
class LimitState:
    """What the price rules need to know of a limit, in ticks. A price is None where nothing has one."""

    cheapest_blocked: int | None
    highest_accepted: int | None
    has_room: bool


@dataclass(frozen=True)
class Prices:
    """In ticks. The last three follow the market's limits: the price on either side of each, and which are reached."""

    system: int
    zones: dict[str, int]
    outside: list[int]
    inside: list[int]
    reached: list[bool]


def find_prices(market: Market, zones: list[str], model: Model, awards: Ints, steps: NextSteps) -> Prices:
    states = _limit_states(model, awards, steps)
    unblocked = steps.price[steps.limit == UNBLOCKED]
    cleared = int(model.totals(awards)[TOTAL])
    from_curve = curve_price(market, cleared, int(unblocked.min()) if len(unblocked) else None)
    system = system_price(market, from_curve, states[TOTAL])

    # Limits come from the outside in, so each finds its zones at the price outside it.
    current: dict[str, int] = defaultdict(lambda: system)
    outside, inside, reached = [from_curve], [system], [turns_away_cheaper(states[TOTAL], from_curve)]
    for limit, state in zip(market.limits[1:], states[1:], strict=True):
        zone = min(limit.zones)
        outside.append(current[zone] if limit.sets_price else min(current[zone], market.cap_in(zone)))
        reached.append(
            is_reached(state, outside[-1], market) if limit.sets_price else turns_away_cheaper(state, outside[-1])
        )
        inside.append(price_inside(state, outside[-1], market) if limit.sets_price and reached[-1] else outside[-1])
        current.update(dict.fromkeys(limit.zones, inside[-1]))
    return Prices(system, {zone: min(current[zone], market.cap_in(zone)) for zone in zones}, outside, inside, reached)


def curve_price(market: Market, cleared: int, cheapest_unblocked: int | None) -> int:
    """The curve's price at the cleared MW. At a vertical drop, the cheapest free step held between its two prices."""
    upper, lower = round_half_up(market.curve.price_at(cleared)), round_half_up(market.curve.price_after(cleared))
    if cheapest_unblocked is None or market.pricing.system == "curve":
        return upper
    return min(upper, max(lower, cheapest_unblocked))


def system_price(market: Market, from_curve: int, state: LimitState) -> int:
    accepted = [] if state.highest_accepted is None else [state.highest_accepted]
    if market.pricing.system == "curve":
        price = from_curve
    elif market.pricing.system == "curve_or_offer":
        blocked = [] if state.cheapest_blocked is None else [state.cheapest_blocked]
        price = max([min([from_curve, *blocked]), *accepted])
    else:
        price = max(accepted, default=0)
    return min(price, market.price_cap)


def turns_away_cheaper(state: LimitState, outside: int) -> bool:
    return state.cheapest_blocked is not None and state.cheapest_blocked < outside


def is_reached(state: LimitState, outside: int, market: Market) -> bool:
    return turns_away_cheaper(state, outside) or (market.pricing.zone == "last_accepted" and not state.has_room)


def price_inside(state: LimitState, outside: int, market: Market) -> int:
    """The price inside a limit that is reached. It is never above the price outside."""
    if market.pricing.zone == "last_accepted" and state.highest_accepted is not None:
        return min(state.highest_accepted, outside)
    prices = [price for price in (state.cheapest_blocked, state.highest_accepted) if price is not None]
    return min(max(prices, default=outside), outside)


def _limit_states(model: Model, awards: Ints, steps: NextSteps) -> list[LimitState]:
    blocked = (steps.limit != UNBLOCKED) & ~steps.oversized
    cheapest = np.full(len(model.row_max), _NO_PRICE)
    np.minimum.at(cheapest, steps.limit[blocked], steps.price[blocked])

    accepted = model.taken(awards) > 0
    in_cell = np.full(len(model.rows), -_NO_PRICE)
    np.maximum.at(in_cell, model.cell[model.offer[accepted]], model.cost[accepted])
    highest = np.full(len(model.row_max), -_NO_PRICE)
    np.maximum.at(highest, model.rows, np.where(model.weights > 0, in_cell[:, None], -_NO_PRICE))

    has_room = model.totals(awards) < model.row_max
    return [
        LimitState(None if low == _NO_PRICE else low, None if high == -_NO_PRICE else high, room)
        for low, high, room in zip(cheapest.tolist(), highest.tolist(), has_room.tolist(), strict=True)
    ]
