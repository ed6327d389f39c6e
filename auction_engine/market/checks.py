"""Faults in a period's settings that no single key shows."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from auction_engine.errors import listed, nearest, quoted
from auction_engine.market.document import Fault, KeyPath
from auction_engine.market.grid import plain
from auction_engine.market.settings import DemandSettings, PeriodSettings

MAX_BLOCKS = 100_000
MAX_GROUPS = 1_000


def check_period(settings: PeriodSettings) -> Iterator[Fault]:
    yield from _check_groups(settings)
    yield from _check_participant_limits(settings)
    for name, zone in settings.zones.items():
        if zone.min_mw:
            yield ("zones", name, "min_mw"), "A zone cannot have a minimum.", "Remove it, or use market.min_mw."


def check_demand(demand: DemandSettings, path: KeyPath) -> Iterator[Fault]:
    by_target = [key for key in ("target_mw", "reference_price", "cap_multiple") if getattr(demand, key) is not None]
    if demand.points is None:
        for key in ("target_mw", "reference_price"):
            if by_target and key not in by_target:
                yield (*path, key), f"A curve with {by_target[0]} also needs {key}.", "Add it."
        return
    if by_target:
        yield (*path, by_target[0]), "The curve is given by points and also by a target.", "Keep one of the two."
    path = (*path, "points")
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
