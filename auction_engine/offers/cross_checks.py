"""Whether the offers and the settings, each sound alone, were made for each other."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from auction_engine.market.config import Config
from auction_engine.market.limits import setting_of
from auction_engine.offers.book import Auction, Period, day_weights
from auction_engine.offers.mismatches import Mismatch
from auction_engine.offers.rule_conflicts import rule_conflicts
from auction_engine.offers.selection import selected
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import listed, quoted

MAX_COUNT = 2**56
"""Quantities and prices are 64-bit integers, with room for sums of them. Their products may be of any size."""


def cross_check(auction: Auction) -> None:
    """Raises what is wrong only with the offers and the settings together.

    A limit that misses its target by a capital letter is among that, because it would silently not apply.
    """
    periods, config = auction.periods, auction.config
    problems: list[Problem] = []
    for coupled in auction.coupled_periods():
        problems += [*_number_problems(coupled, config), *rule_conflicts(coupled, config)]
    unused = [period.name for period in periods if period.name in config.periods and not len(period.book)]
    unlisted = [period.name for period in periods if period.name not in config.periods]
    for ours, theirs in _near_misses(unused, unlisted):
        message = f"No offer is for this period, and some are for {quoted(theirs)}."
        problems.append(config.document.problem(("periods", ours), message, "Spell it the same in both files."))
    for period in periods:
        if twice := _counted_as_demand(period, config):
            message = f"This curve already counts the offers {listed(twice)} as demand, so they cannot be supply too."
            problems.append(config.document.problem(("demand", "file"), message, "Take them out of the offers."))
        for key, named, offered in _named_by_limits(period):
            for ours, theirs in _near_misses(named, offered):
                message = f"No offer has {quoted(ours)}, and some have {quoted(theirs)}."
                problems.append(config.document.problem((key,), message, "Spell it the same in both files."))
    if problems:
        raise InputError(dict.fromkeys(problems))


def _counted_as_demand(period: Period, config: Config) -> list[str]:
    """The ids of the offers that a stored demand curve already counts on its side."""
    if not config.demand_side:
        return []
    offers = zip(period.book.participant.tolist(), period.book.offer_id.tolist(), strict=True)
    return sorted(offer_id for _, offer_id in config.demand_side.intersection(offers))


def find_mismatches(periods: Sequence[Period], config: Config) -> Iterator[Mismatch]:
    """Periods, limits and names that only one of the two inputs has. They are allowed, and may still be slips."""
    if empty := [period.name for period in periods if not len(period.book)]:
        yield Mismatch("period_without_offers", tuple(empty))
    if config.periods and (unlisted := [period.name for period in periods if period.name not in config.periods]):
        yield Mismatch("period_without_settings", tuple(unlisted))
    named = [(limit, period) for period in periods for limit in period.market.limits if limit.where]
    in_use = {limit.name for limit, period in named if selected(period.book, limit).any()}
    if unused := sorted({limit.name for limit, _ in named} - in_use):
        yield Mismatch("limit_without_offers", tuple(unused))
    named_anywhere: set[str] = set()
    offered_anywhere: set[str] = set()
    for period in periods:
        for _, names, offered in _named_by_limits(period):
            named_anywhere.update(names)
            offered_anywhere.update(offered)
    if idle := sorted(named_anywhere - offered_anywhere):
        yield Mismatch("name_without_offers", tuple(idle))


def _named_by_limits(period: Period) -> Iterator[tuple[str, set[str], list[str]]]:
    """For each key of the settings, the participants or zones that its limits cover, and those that the offers have."""
    participants, zones = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for limit in period.market.limits:
        coverage, key = limit.definition.coverage, setting_of(limit.kind)
        if coverage.participant is not None:
            participants[key].add(coverage.participant)
        if coverage.zones and not period.market.settings.zones:  # Listed zones are checked against that list.
            zones[key].update(coverage.zones)
    for named, offered in ((participants, period.book.participant), (zones, period.book.zone)):
        yield from ((key, names, offered.present()) for key, names in named.items())


def _near_misses(named: Iterable[str], offered: Sequence[str]) -> Iterator[tuple[str, str]]:
    if missing := sorted(set(named) - set(offered)):
        folded = {"".join(name.casefold().split()): name for name in offered}
        for name in missing:
            if twin := folded.get("".join(name.casefold().split())):
                yield name, twin


def _number_problems(coupled: Sequence[Period], config: Config) -> Iterator[Problem]:
    names = listed(period.name for period in coupled)
    if len({period.market.grid for period in coupled}) > 1 or len({p.market.pricing.tie_break for p in coupled}) > 1:
        message = f"Linked, exclusive or bundled offers join {names}, whose step, price decimals or tie-break differ."
        yield config.document.problem(("periods",), message, "Give these periods the same ones.")
    if sum(map(most_firm_steps, coupled)) > MAX_COUNT:
        message = f"In {names}, the offers or the demand curve come to too many steps to count exactly."
        fix = "Use a larger market.step_mw, fewer decimals in derating, or a shorter demand curve."
        yield config.document.problem(("market",), message, fix)
    weighted = zip(coupled, day_weights(coupled), strict=True)
    if sum(day_weight * _dearest_step(period) for period, day_weight in weighted) > MAX_COUNT:
        message = f"In {names}, prices, derating and period lengths together have too many digits to count exactly."
        yield config.document.problem(("market",), message, "Give one of them fewer decimals.")


def most_firm_steps(period: Period) -> float:
    book = period.book
    return max(
        float((book.steps * book.firm_per_step[book.offer]).sum(dtype=np.float64)), period.market.system_limit.max_steps
    )


def _dearest_step(period: Period) -> float:
    """The most that one step of an offer can cost or be worth, in ticks × firm steps."""
    market, book = period.market, period.book
    curves = [curve for limit in market.limits if (curve := limit.value or limit.own_curve)]
    lifts = sum(float(max(curve.highest_price, -curve.final_price)) for curve in curves)
    eligible = book.ticks <= market.price_cap + lifts
    highest = max(float(market.curve.highest_price) + lifts, float(np.abs(book.ticks[eligible]).max(initial=1)))
    return highest * float(book.firm_per_step.max(initial=1))
