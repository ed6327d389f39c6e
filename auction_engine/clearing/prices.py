"""Passes the system price inwards: through groups and zones to each zone, then through adders to each offer."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np

from auction_engine.clearing.margins import LimitMargin, Margins, greatest, least, margins_of
from auction_engine.clearing.next_steps import NextSteps
from auction_engine.clearing.overlaps import JointAdders, joint_adders
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.price_rules import price_under_maximum, system_price, turns_away_cheaper
from auction_engine.market.limits import Limit
from auction_engine.market.settings import SystemRule, ZoneRule
from auction_engine.offers.selection import selected
from auction_engine.optimiser.model import TOTAL
from auction_engine.support.arrays import Bools, Ints


@dataclass(frozen=True)
class LimitPrice:
    """Whether a limit's maximum is `binding`, and what it does to prices, in ticks.

    A place has a price `inside`, and one `before_maximum` that the steps which it blocks are measured against.
    """

    binding: bool
    minimum_binds: bool = False
    inside: int | None = None
    before_maximum: int = 0
    adder: int | None = None


@dataclass(frozen=True)
class Prices:
    """In ticks. `limits` has an entry for each row, `offers` each offer's price, and `net_steps` each next step's."""

    system: int
    zones: dict[str, int]
    limits: list[LimitPrice]
    offers: Ints
    net_steps: Ints
    pays_as_bid: bool


def find_prices(problem: PeriodProblem, awards: Ints, steps: NextSteps, rule: SystemRule) -> Prices:
    """The prices that a system rule and the period's other rules give. docs/rules.md states each stage."""
    market, book = problem.period.market, problem.period.book
    if book.bundle.any():  # A bundle could put any price on one of its offers, so prices ignore them all.
        steps = replace(steps, oversized=steps.oversized | (book.bundle > 0)[steps.offer])
    margins = margins_of(problem, awards, steps)
    places, with_adders, without_price = _rows_by_role(problem.limits)
    uncapped = system_price(rule, market.curve, margins)
    if joint := joint_adders(problem, awards, margins, uncapped):
        margins = margins_of(problem, awards, steps, joint.priced)
        uncapped = system_price(rule, market.curve, margins)

    system = min(uncapped.price, market.price_cap)
    binding = turns_away_cheaper(margins.limits[TOTAL], uncapped.on_curve)
    limits = {TOTAL: LimitPrice(binding, inside=system, before_maximum=uncapped.on_curve)}

    # Places come from the outside in, so each finds its zones at the price outside it.
    in_zone: dict[str, int] = defaultdict(lambda: system)
    for row in places:
        zones_inside = problem.limits[row].zones
        inside, limits[row] = _place_price(market.pricing.zone, margins.limits[row], in_zone[min(zones_inside)])
        in_zone.update(dict.fromkeys(zones_inside, inside))
    zone_names = sorted({*market.settings.zones, *book.zone.present()})
    zones = {zone: min(in_zone[zone], market.cap_in(zone)) for zone in zone_names}

    # Joint adders were found on the zones' prices before their caps.
    offers = np.array([(in_zone if joint else zones).get(zone, system) for zone in book.zone.names], dtype=np.int64)
    offers = offers[book.zone.codes] + (joint.priced.adders if joint else 0)
    for row in with_adders:
        if joint and joint.priced.rows[row]:
            limits[row] = _joint_price(joint, row, offers, steps)
            continue
        members = selected(book, problem.limits[row])
        adder, limits[row] = _adder(problem.limits[row], row, members, offers, margins)
        offers = offers + members * adder
    offers = np.minimum(offers, problem.caps)

    in_the_money = ~steps.oversized & (steps.price < offers[steps.offer])
    blocking = set(steps.limit[in_the_money].tolist())
    limits |= {row: LimitPrice(row in blocking) for row in without_price}
    in_order = [limits[row] for row in range(len(problem.limits))]
    prices = Prices(system, zones, in_order, offers, margins.net_prices, uncapped.pays_as_bid)
    return prices if market.price_floor is None else _floored(prices, market.price_floor)


def with_prices_of(other_run: Prices, prices: Prices) -> Prices:
    """The prices of another run, beside what binds in this one."""
    limits = [
        replace(limit, inside=other.inside, adder=other.adder)
        for limit, other in zip(prices.limits, other_run.limits, strict=True)
    ]
    return replace(prices, system=other_run.system, zones=other_run.zones, limits=limits, offers=other_run.offers)


def _floored(prices: Prices, floor: int) -> Prices:
    limits = [each if each.inside is None else replace(each, inside=max(each.inside, floor)) for each in prices.limits]
    zones = {zone: max(price, floor) for zone, price in prices.zones.items()}
    offers = np.maximum(prices.offers, floor)
    return replace(prices, system=max(prices.system, floor), zones=zones, limits=limits, offers=offers)


def _rows_by_role(limits: tuple[Limit, ...]) -> tuple[list[int], list[int], list[int]]:
    """The rows of the places inside the system, of the limits with an adder, and of those that set no price."""
    places, with_adders, without_price = [], [], []
    for row, limit in enumerate(limits):
        match role := limit.definition.price_role:
            case "system":
                pass
            case "place":
                places.append(row)
            case "adder":
                with_adders.append(row)
            case "none":
                without_price.append(row)
            case _:
                assert_never(role)
    return places, with_adders, without_price


def _place_price(rule: ZoneRule, margin: LimitMargin, outside: int) -> tuple[int, LimitPrice]:
    """A place's curve and minimum move the price from outside, and then its maximum may lower it.

    A negative curve lowers it no further than to the highest price that is accepted inside.
    """
    accepted = None if margin.highest_accepted is None else min(margin.highest_accepted, outside)
    least_prices = (outside + margin.added_value, margin.own_price, margin.highest_constrained_on, accepted)
    raised = max(price for price in least_prices if price is not None)
    inside, binding = price_under_maximum(rule, margin, raised)
    return inside, LimitPrice(binding, margin.highest_constrained_on is not None, inside, raised)


def _joint_price(joint: JointAdders, row: int, offers: Ints, steps: NextSteps) -> LimitPrice:
    is_blocked = (steps.limit == row) & ~steps.oversized
    binding = row in joint.lowered or bool((steps.price < offers[steps.offer])[is_blocked].any())
    return LimitPrice(binding, row in joint.needing, adder=joint.adders.get(row, 0))


def _adder(limit: Limit, row: int, members: Bools, offers: Ints, margins: Margins) -> tuple[int, LimitPrice]:
    """One amount for all of a limit's members, whose prices so far are in `offers` and may differ.

    The minimum raises it until every offer that it constrains on is paid its price. The maximum then lowers it until no
    step that it blocks is in the money, but not so far that an accepted member is paid less than its price.
    """
    steps, last, margin = margins.next_steps, margins.last_steps, margins.limits[row]
    surplus = offers[last.offer] - last.price
    largest_deficit = greatest(-surplus[last.limit == row]) or 0
    premium = max(margin.added_value, largest_deficit) if limit.sets_price else 0

    is_blocked = (steps.limit == row) & ~steps.oversized
    excess = greatest(offers[steps.offer[is_blocked]] + premium - steps.price[is_blocked]) or 0
    least_surplus = least(surplus[members[last.offer]] + premium)
    affordable = excess if least_surplus is None else min(excess, least_surplus)
    adder = premium - max(affordable, 0) if limit.sets_price else 0
    return adder, LimitPrice(excess > 0, margin.highest_constrained_on is not None, adder=adder)
