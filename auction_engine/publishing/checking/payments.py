"""Whether a bidder's prices, payments and payables follow from its awards and the public prices."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from auction_engine.audit.limits import price_cap_within
from auction_engine.market.calendar import hours_of
from auction_engine.market.grid import round_half_up
from auction_engine.publishing.checking.own_offers import OwnOffer
from auction_engine.publishing.checking.terms import Terms
from auction_engine.publishing.models import PeriodTerms, StatementFile
from auction_engine.publishing.payables import Payables, exact
from auction_engine.support.messages import quoted

_SUMMED = ("offered_mw", "cleared_mw", "firm_mw", "payment", "make_whole", "use_payment")


def payment_faults(
    statement: StatementFile, offers: Sequence[OwnOffer], periods: Mapping[str, Terms], payables: Payables
) -> Iterator[str]:
    units = defaultdict(list)
    for offer in offers:
        units[offer.unit].append(offer)
        yield from map(offer.terms.about, (_uniform if offer.terms.is_uniform else _as_bid)(offer))
        for_use = _over_the_period(offer, offer.use_prices)
        yield from map(
            offer.terms.about, offer.terms.differs(offer.title, "use_payment", offer.award.use_payment or 0, for_use)
        )
    for (kind, *_), members in units.items():
        yield from _made_whole_alone(members[0]) if kind == "offer" else _made_whole_together(members)
    yield from _sums(statement, periods)
    due = payables.of(award.model_dump() for award in statement.awards)
    if statement.payables != due:
        amounts = " and ".join(f"{each['amount']:,.2f} {each['currency']}".strip() for each in due) or "nothing"
        yield f"The payables, or their months, do not follow from the payments, which come to {amounts}."


def _over_the_period(offer: OwnOffer, prices: Sequence[Fraction]) -> Fraction:
    """What the cleared laminations come to at these prices."""
    paid = (taken * price for taken, price in zip(offer.taken, prices, strict=True))
    return sum(paid, Fraction(0)) * offer.terms.market.times_paid


def _paid_prices(offer: OwnOffer) -> list[Fraction]:
    terms = offer.terms
    if terms.is_uniform:
        return [exact(offer.award.price or 0)] * len(offer.prices)
    tick = terms.market.grid.tick
    return [terms.floored(round(price / tick)) * tick for price in offer.prices]


def _as_bid(offer: OwnOffer) -> Iterator[str]:
    terms, payment = offer.terms, _over_the_period(offer, _paid_prices(offer))
    yield from terms.differs(offer.title, "payment", offer.award.payment, payment)
    if firm := sum(offer.taken):
        tick = terms.market.grid.tick
        mean = round_half_up(payment / terms.market.times_paid / firm / tick) * tick
        yield from terms.differs(offer.title, "price", offer.award.price, mean)


def _uniform(offer: OwnOffer) -> Iterator[str]:
    terms, award = offer.terms, offer.award
    zone_price, ranges = terms.zones[award.zone].price or 0, list(_price_ranges(offer))
    if award.price is None or not any(low <= terms.ticks(award.price) <= high for low, high in ranges):
        due = terms.price_text(sum(ranges[0]) // 2)
        yield f"{offer.title} has a price of {terms.text('price', award.price)}, and the public prices give {due}."
    else:
        yield from terms.differs(offer.title, "price", award.price, terms.ticks(award.price) * terms.market.grid.tick)
        yield from terms.differs(offer.title, "adder", award.adder, exact(award.price) - exact(zone_price))
    yield from terms.differs(offer.title, "payment", award.payment, _over_the_period(offer, _paid_prices(offer)))


def _price_ranges(offer: OwnOffer) -> Iterator[tuple[int, int]]:
    """An offer's price is its zone's plus the adders of its named limits, within its cap and the floor.

    Without adders, that is one price. Limits that are priced together add to the zone's price before its cap, and
    their adders are summed before they are rounded.
    """
    terms, zone = offer.terms, offer.award.zone
    places = [terms.limit_figures[each.name] for each in terms.places_around(zone)]
    adders = [terms.ticks(terms.limit_figures[limit.name].adder) for limit in offer.named_limits]
    bases, caps = [terms.ticks(terms.zones[zone].price)], [offer.price_cap]
    if adders:
        bases.append(terms.ticks(places[-1].price if places else terms.figures.system_price))
    if terms.market.pricing.unconstrained_price:
        caps.append(price_cap_within(terms.market, zone, offer.named_limits))
    rounding = math.ceil(len(adders) / 2) if len(adders) > 1 else 0
    for base in bases:
        for cap in caps:
            low, high = (terms.floored(min(base + sum(adders) + sign * rounding, cap)) for sign in (-1, 1))
            # A zone's price that was raised to the floor hides the one that the adders were added to.
            yield min(base, low) if base == terms.market.price_floor else low, high


def _made_whole_alone(offer: OwnOffer) -> Iterator[str]:
    short = [max(asked - paid, Fraction(0)) for asked, paid in zip(offer.prices, _paid_prices(offer), strict=True)]
    due = _over_the_period(offer, short)
    yield from map(offer.terms.about, offer.terms.differs(offer.title, "make_whole", offer.award.make_whole, due))
    pricing = offer.terms.market.pricing
    may_ask_more = pricing.system == "curve" or pricing.unconstrained_price or offer.named_limits
    if due and not may_ask_more:
        yield offer.terms.about(f"{offer.title} clears above its price, which these rules would have raised to it.")


def _made_whole_together(members: Sequence[OwnOffer]) -> Iterator[str]:
    """A linked offer or a bundle gets what it loses as a whole."""
    first = members[0]
    if first.unit[0] == "bundle" and first.is_in_a_nameless_group:
        return
    loss = sum(_over_the_period(each, each.prices) - _over_the_period(each, _paid_prices(each)) for each in members)
    what = f"The {'bundle' if first.unit[0] == 'bundle' else 'linked offer'} {quoted(first.unit[1])}"
    stated = math.fsum(offer.award.make_whole for offer in members)
    yield from first.terms.differs(what, "make_whole", stated, max(Fraction(loss), Fraction(0)))


def _sums(statement: StatementFile, periods: Mapping[str, Terms]) -> Iterator[str]:
    awards = defaultdict(list)
    for award in statement.awards:
        awards[award.period].append(award)
    if sorted(period.period for period in statement.periods) != sorted(awards):
        yield "The statement's periods are not those of its awards."
        return
    for period in statement.periods:
        what, terms = f"The statement's period {quoted(period.period)}", periods[period.period]
        for key in PeriodTerms.model_fields:
            yield from terms.differs(what, key, getattr(period, key), getattr(terms.figures, key))
        hours = hours_of(period.period, terms.market.settings.market)
        yield from terms.differs(what, "hours", period.hours, hours)
        for key in _SUMMED:
            total = math.fsum(getattr(award, key) or 0 for award in awards[period.period])
            yield from terms.differs(what, key, getattr(period, key), total)
