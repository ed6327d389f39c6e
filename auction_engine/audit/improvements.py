"""Moves of one or two offers that the rules would prefer. Each one is certain, but finding none is no proof."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from heapq import nlargest
from typing import NamedTuple

from auction_engine.audit.offers import Offer
from auction_engine.audit.period_awards import NextStep, PeriodAwards
from auction_engine.audit.ties.rules import sharing_rule
from auction_engine.audit.watching import watched
from auction_engine.support.messages import quoted

_GIVERS_TRIED = 40


class Improvement(NamedTuple):
    """A move, in words. If it `is_tie`, it leaves the welfare as it is and better follows the tie rules."""

    text: str
    is_tie: bool = False


def improvements(cleared: PeriodAwards, cent: Fraction) -> Iterator[Improvement]:
    """The additions, removals and exchanges that would improve a period's awards.

    `cent` is the least gain that counts, in ticks × firm steps. A linked or bundled offer cannot move alone.
    """
    yield from _additions(cleared, cent)
    yield from _removals(cleared, cent)
    yield from _exchanges(cleared, cent)


def _gain(cleared: PeriodAwards, offer: Offer, change: int) -> Fraction:
    award = cleared.awards[offer]
    return cleared.value_of_change(offer, change) - (offer.cost(award + change) - offer.cost(award))


def _best_gain(cleared: PeriodAwards, offer: Offer, change: int) -> Fraction:
    """The gain of a change, or of the best of its doublings, since one increment alone may be worth under a cent."""
    best = gain = _gain(cleared, offer, change)
    while gain > 0 and gain == best and _can_change(cleared, offer, change := 2 * change):
        gain = _gain(cleared, offer, change)
        best = max(best, gain)
    return best


def _can_change(cleared: PeriodAwards, offer: Offer, change: int, unchanged: tuple[int, ...] = ()) -> bool:
    """Whether an award can change by so much. The totals of the limits in `unchanged` are not looked at."""
    limits, firm = cleared.limits, change * offer.firm_per_step
    return not offer.fault_in(cleared.awards[offer] + change) and all(
        at in unchanged or limits[at].min_steps <= cleared.totals[at] + firm <= limits[at].max_steps
        for at in offer.limits
    )


def _additions(cleared: PeriodAwards, cent: Fraction) -> Iterator[Improvement]:
    for offer, step in watched(cleared.next_steps.items(), cleared.deadline):
        if not step.blockers and not offer.is_joined:
            gain = _best_gain(cleared, offer, step.steps)
            if gain >= cent or not gain:
                text = f"The next step of offer {quoted(offer.offer_id)} fits and loses no welfare, yet did not clear."
                yield Improvement(text, is_tie=not gain)


def _removals(cleared: PeriodAwards, cent: Fraction) -> Iterator[Improvement]:
    for offer, award in cleared.items():
        drop = cleared.last_step(offer) if award and not offer.is_joined else 0
        if drop and _best_gain(cleared, offer, -drop) >= cent and _can_change(cleared, offer, -drop):
            name = quoted(offer.offer_id)
            yield Improvement(f"The last step of offer {name} costs more than it is worth, yet cleared.")


def _exchanges(cleared: PeriodAwards, cent: Fraction) -> Iterator[Improvement]:
    """Moving MW to a cheaper offer, or at the same price to an earlier one."""
    by_time = sharing_rule(cleared.market.pricing.tie_break) is None
    dearest = _dearest_givers(cleared)
    for taker, step in watched(cleared.next_steps.items(), cleared.deadline):
        for price, stamp, giver in dearest.get(step.contested_limit, ()):
            if price < step.price or (price == step.price and not (by_time and stamp > taker.time_stamp_order)):
                break
            saving = _exchange_saving(cleared, giver, taker, step)
            if saving is not None and (saving >= cent or (price == step.price and not saving)):
                claim = "is cheaper" if saving else "came earlier, at the same price,"
                text = f"Offer {quoted(taker.offer_id)} {claim} than {quoted(giver.offer_id)}, yet lost MW to it."
                yield Improvement(text, is_tie=not saving)
                break


def _dearest_givers(cleared: PeriodAwards) -> dict[int, list[tuple[int, tuple[int, str], Offer]]]:
    """For each limit, the offers inside whose last step is dearest, with that price. Of equal ones, the latest."""
    givers: dict[int, list[tuple[int, tuple[int, str], Offer]]] = defaultdict(list)
    for offer, _ in cleared.items():
        if not offer.is_joined and (price := cleared.last_price(offer)) is not None:
            for limit in offer.limits:
                givers[limit].append((price, offer.time_stamp_order, offer))
    return {limit: nlargest(_GIVERS_TRIED, watched(found, cleared.deadline)) for limit, found in givers.items()}


def _exchange_saving(cleared: PeriodAwards, giver: Offer, taker: Offer, step: NextStep) -> int | None:
    """The most that is saved by moving the taker's next step, or a doubling of it. None if it cannot move."""
    if giver is taker or taker.is_joined or giver.firm_per_step != taker.firm_per_step:
        return None
    if any(at in cleared.curves for at in set(giver.limits) ^ set(taker.limits)):
        return None
    given, taken, savings = cleared.awards[giver], cleared.awards[taker], []
    moved = step.steps
    while _can_change(cleared, giver, -moved, taker.limits) and _can_change(cleared, taker, moved, giver.limits):
        savings.append(giver.cost(given) - giver.cost(given - moved) - taker.cost(taken + moved) + taker.cost(taken))
        moved *= 2
    return max(savings, default=None)
