"""Faults in a period's settings that no single key shows."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise
from typing import assert_never

from auction_engine.inputs.document import Fault, KeyPath
from auction_engine.market.calendar import days_paid
from auction_engine.market.combinations import conflicts
from auction_engine.market.demand import curve_of
from auction_engine.market.price_unit import PriceUnit
from auction_engine.market.settings import (
    DERATING_DECIMALS,
    LENGTH_KEYS,
    CurveRule,
    DemandSettings,
    GroupSettings,
    MarketSettings,
    NamedLimit,
    PeriodSettings,
    PlaceSettings,
    ZoneSettings,
)
from auction_engine.support.messages import listed, nearest, plain, quoted

MAX_BLOCKS = 100_000
MAX_GROUPS = 1_000

_MOST_DAYS = 36_525


def check_period(settings: PeriodSettings) -> Iterator[Fault]:
    yield from _check_groups(settings)
    yield from _check_participant_limits(settings)
    yield from _check_floor(settings)
    yield from _check_dates(settings.market)
    yield from conflicts(settings)
    yield from _check_not_negative(settings.demand, ("demand",))
    for path, place in settings.places.items():
        yield from _check_curve_rule(place, settings.pricing.curve_rule, path)
    for section in ("zones", "groups", "limits"):
        for name, limit in getattr(settings, section).items():
            yield from _check_limit(limit, (section, name))
    for technology, factor in settings.derating.items():
        if factor != round(factor, DERATING_DECIMALS):
            yield ("derating", technology), f"It has more than {DERATING_DECIMALS} decimals.", "Round it."


def _check_dates(market: MarketSettings) -> Iterator[Fault]:
    first, last = market.first_day, market.last_day
    if first and last:
        days = (last - first).days + 1
        if not 0 < days <= _MOST_DAYS:
            yield (
                ("market", "last_day"),
                "This is before first_day, or over 100 years after it.",
                "Correct one of them.",
            )
        elif not PriceUnit.parse(market.price_unit).calendar_times_a_year and days_paid(market) > days + Fraction(
            1, 24
        ):
            message = f"The period is paid for {plain(days_paid(market))} days, and its dates hold only {days:,}."
            yield ("market", "last_day"), message, "Correct the dates, or the period's length."
        elif not LENGTH_KEYS & market.model_fields_set and days > max(
            days_paid(market) * Fraction(11, 10), Fraction(1)
        ):
            message = f"The dates span {days:,} days, and with no length stated the price is paid only once."
            yield ("market", "last_day"), message, "State market.business_days or market.period_length."
    elif first or last:
        given, other = ("first_day", "last_day") if first else ("last_day", "first_day")
        yield ("market", given), "A period's dates need both ends.", f"Add market.{other}."


def _check_floor(settings: PeriodSettings) -> Iterator[Fault]:
    floor, cap = settings.market.price_floor, settings.market.price_cap
    if floor is None:
        return
    curve = curve_of(settings.demand) if cap is None and not any(check_demand(settings.demand, ())) else None
    caps = {"market.price_cap": cap, "the top of the demand curve": curve.highest_price if curve else None}
    caps |= {f"the price cap of {quoted(name)}": zone.price_cap for name, zone in settings.zones.items()}
    ticks = 10**settings.market.price_decimals
    for name, price in caps.items():
        if price is not None and math.ceil(floor * ticks) > math.floor(price * ticks):
            yield ("market", "price_floor"), f"The floor lies above {name}.", "Lower the floor, or raise the cap."


def _check_not_negative(demand: DemandSettings, path: KeyPath) -> Iterator[Fault]:
    if any(price < 0 for _, price in demand.points or ()):
        fix = "End it at 0. Only a zone's or a group's curve with curve_rule = \"adder\" may go below that."
        yield (*path, "points"), "This curve has a negative price.", fix


def _check_curve_rule(place: PlaceSettings, default: CurveRule, path: KeyPath) -> Iterator[Fault]:
    if place.import_limit_mw and place.demand is None:
        fix = "Add demand, or lower min_mw by the import limit and remove this."
        yield (*path, "import_limit_mw"), "An import limit counts along a demand curve, and there is none here.", fix
    if (place.curve_rule or default) == "higher" and place.demand is not None:
        yield from _check_not_negative(place.demand, (*path, "demand"))
        if place.shortfall_price is not None:
            message = 'With curve_rule = "higher", shortfall_price cannot be combined with demand.'
            yield (*path, "shortfall_price"), message, "Keep one of the two."


def _check_limit(limit: ZoneSettings | GroupSettings | NamedLimit, path: KeyPath) -> Iterator[Fault]:
    if limit.shortfall_price is not None and not limit.min_mw:
        yield (*path, "shortfall_price"), "There is no minimum to fall short of.", "Add min_mw, or remove this."
    match limit:
        case ZoneSettings() | GroupSettings():
            if limit.demand is not None:
                yield from _check_zonal_demand(limit.demand, (*path, "demand"))
        case NamedLimit():
            yield from _check_named_limit(limit, path)
        case _:
            assert_never(limit)


def _check_zonal_demand(demand: DemandSettings, path: KeyPath) -> Iterator[Fault]:
    yield from check_demand(demand, path)
    if not demand.model_fields_set - {"steps"}:
        yield path, "This curve is empty.", "Give it points, or a target and a reference price."


def _check_named_limit(limit: NamedLimit, path: KeyPath) -> Iterator[Fault]:
    if limit.max_mw is None and limit.offer_cap is None and "min_mw" not in limit.model_fields_set:
        yield path, "This limit has no bounds.", "Add min_mw, max_mw or offer_cap."
    for column, condition in limit.where.items():
        has_texts = condition.one_of is not None
        has_range = condition.min is not None or condition.max is not None
        if has_texts == has_range:
            fix = 'Give texts, as in ["battery"], or bounds, as in { min = 5 }.'
            yield (*path, "where", column), "This must be one kind of condition.", fix


def check_length(market: MarketSettings) -> Iterator[Fault]:
    if market.period_length is not None and "business_days" in market.model_fields_set:
        yield ("market", "period_length"), "The period's length is also given by business_days.", "Keep one of the two."
    elif market.expected_use_h is not None and market.expected_use_h > (hours := days_paid(market) * 24):
        message = f"This is more than the period's length, which is {plain(hours)} h."
        yield ("market", "expected_use_h"), message, "Lower it, or state the length in market.period_length."


def check_demand(demand: DemandSettings, path: KeyPath) -> Iterator[Fault]:
    by_target = [key for key in ("target_mw", "reference_price", "cap_multiple") if getattr(demand, key) is not None]
    if demand.file is not None and (by_target or demand.points is not None):
        yield (*path, "file"), "The curve is given by a file and also in place.", "Keep one of the two."
    for key in ("exchange_rate", "business_days"):
        if demand.file is None and getattr(demand, key) is not None:
            yield (*path, key), "This only converts the prices of a curve's file.", "Remove it, or add file."
    if demand.points is None:
        for key in ("target_mw", "reference_price"):
            if by_target and key not in by_target:
                yield (*path, key), f"A curve with {by_target[0]} also needs {key}.", "Add it."
        return
    if by_target:
        yield (*path, by_target[0]), "The curve is given by points and also by a target.", "Keep one of the two."
    yield from _check_points(demand, (*path, "points"))


def _check_points(demand: DemandSettings, path: KeyPath) -> Iterator[Fault]:
    assert demand.points is not None
    if len(demand.points) < 2 or not any(mw for mw, _ in demand.points):
        yield path, "The curve needs two or more points, and must reach beyond 0 MW.", "Add points as [MW, price]."
        return
    if demand.points[0][0]:
        yield path, "The curve does not start at 0 MW.", f"Put [0, {demand.points[0][1]}] first."
    for number, ((mw, price), (next_mw, next_price)) in enumerate(pairwise(demand.points), 2):
        if next_mw < mw:
            message = f"Point {number} goes back from {plain(mw)} to {plain(next_mw)} MW."
            yield path, message, "List the points in order of MW."
        if next_price > price:
            message = f"The demand curve rises at point {number}, from {plain(price)} to {plain(next_price)}."
            yield path, message, f"Lower its price to {plain(price)} or less: each point is [MW, price]."
    if (demand.steps or 0) * len(demand.points) > MAX_BLOCKS:
        yield (*path[:-1], "steps"), f"This cuts the curve into over {MAX_BLOCKS:,} blocks.", "Use fewer."


def unknown_zone(zone: str, known: list[str]) -> tuple[str, str]:
    guess = nearest(zone, known)
    fix = f"Did you mean {quoted(guess)}? Otherwise" if guess else f"Use one of {listed(known)}, or"
    return f"The zone {quoted(zone)} is unknown.", f"{fix} add it to [zones] in the settings."


def _check_groups(settings: PeriodSettings) -> Iterator[Fault]:
    if len(settings.groups) > MAX_GROUPS:
        yield ("groups",), f"There are more than {MAX_GROUPS:,} groups.", "Use fewer."
        return
    members = {name: set(group.zones) for name, group in settings.groups.items()}
    for name, zones in members.items():
        for zone in sorted(zones - set(settings.zones)) if settings.zones else ():
            yield ("groups", name, "zones"), *unknown_zone(zone, list(settings.zones))
    for (name, zones), (other, other_zones) in combinations(members.items(), 2):
        if not (zones.isdisjoint(other_zones) or zones <= other_zones or other_zones <= zones):
            message = (
                f"It shares {listed(sorted(zones & other_zones))} with {quoted(name)}, yet neither holds the other."
            )
            yield ("groups", other, "zones"), message, "Make the groups nest, or keep them apart."


def _check_participant_limits(settings: PeriodSettings) -> Iterator[Fault]:
    seen = set()
    for index, limit in enumerate(settings.participant_limits):
        if settings.zones and limit.zone not in settings.zones:
            yield ("participant_limits", index, "zone"), *unknown_zone(limit.zone, list(settings.zones))
        if (limit.participant, limit.zone) in seen:
            message = f"{quoted(limit.participant)} already has a limit in {quoted(limit.zone)}."
            yield ("participant_limits", index), message, "Keep one of the two."
        seen.add((limit.participant, limit.zone))
