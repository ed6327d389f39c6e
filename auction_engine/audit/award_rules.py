"""What a budget and the rule on divisible offers ask of any awards that the audit sets beside a result's."""

from collections.abc import Sequence
from dataclasses import replace

from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.offers.book import Period


def breaks_award_rule(cleared: PeriodAwards) -> bool:
    market = cleared.market
    if market.budget is not None:
        return _most_cost(cleared) > market.budget
    return not market.pricing.reject_divisible_below_price and passed_over(cleared) is not None


def _most_cost(cleared: PeriodAwards) -> int:
    """Under uniform prices, every MW at the highest accepted price. That is the cost itself if all get one price."""
    market = cleared.market
    if market.pricing.system == "pay_as_bid":
        return sum(offer.cost(award) for offer, award in cleared.items())
    prices = [market.price_floor, *(cleared.last_price(offer) for offer, award in cleared.items() if award)]
    return max((price for price in prices if price is not None), default=0) * cleared.totals[SYSTEM]


def without_budget(period: Period) -> Period:
    settings = period.market.settings
    settings = settings.model_copy(update={"market": settings.market.model_copy(update={"budget": None})})
    return replace(period, market=replace(period.market, settings=settings))


def with_surplus(periods: Sequence[Period]) -> list[Period]:
    """The periods as a search sees them. The rule on divisible offers lets it buy beyond the curve's end."""
    return [
        period
        if period.market.pricing.reject_divisible_below_price
        else replace(period, market=period.market.with_maximum(period.market.stated_maximum))
        for period in periods
    ]


def can_ever_start(offer: Offer, maximums: Sequence[int]) -> bool:
    """Whether an offer's minimum award fits under each of its limits at all."""
    return all(offer.min_award * offer.firm_per_step <= maximums[at] for at in offer.limits)


def passed_over(cleared: PeriodAwards) -> tuple[Offer, Offer] | None:
    """An offer whose next step is partial, and one that clears a dearer step with no limit to excuse that."""
    maximums = [cleared.market.stated_maximum, *(limit.max_steps for limit in cleared.limits[1:])]
    cheapest: dict[tuple[frozenset[int], frozenset[int]], tuple[int, Offer]] = {}
    for offer, step in cleared.next_steps.items():
        lamination = offer.laminations[step.position]
        is_divisible = not lamination.full and cleared.taken[offer][step.position] + step.steps <= lamination.steps
        if is_divisible and can_ever_start(offer, maximums):
            kind = frozenset(offer.limits), frozenset(step.blockers)
            if kind not in cheapest or step.price < cheapest[kind][0]:
                cheapest[kind] = step.price, offer
    dearest: dict[tuple[frozenset[int], frozenset[int]], tuple[int, Offer]] = {}
    for offer, _ in cleared.items():
        if (price := cleared.last_price(offer)) is not None:
            firm = cleared.last_step(offer) * offer.firm_per_step
            needing = (at for at in offer.limits if cleared.totals[at] - firm < cleared.limits[at].min_steps)
            kind = frozenset(offer.limits), frozenset(needing)
            if kind not in dearest or price > dearest[kind][0]:
                dearest[kind] = price, offer
    for (around_dearer, needed_by), (price, dearer) in dearest.items():
        for (around_cheaper, blocked_by), (lower_price, cheaper) in cheapest.items():
            if lower_price < price and blocked_by <= around_dearer and needed_by <= around_cheaper:
                return cheaper, dearer
    return None
