"""Whether a bidder's figures and the public ones refute a reason, or show that more should have cleared."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from auction_engine.audit.coupled import CENT
from auction_engine.audit.curves import Curve
from auction_engine.publishing.checking.own_offers import OwnOffer
from auction_engine.publishing.models import LimitFigures
from auction_engine.publishing.payables import exact
from auction_engine.reports.formatting import reason_text
from auction_engine.results.reasons import Reason
from auction_engine.support.messages import plain, quoted

_NOT_YET_REACHED = {Reason.BEHIND, Reason.ABOVE_PRICE, Reason.ABOVE_CAP, Reason.EXCLUDED}


def reason_faults(offer: OwnOffer, own_limits: Sequence[LimitFigures], winning_groups: set[str]) -> Iterator[str]:
    """`own_limits` are the participant's that cover this offer, and `winning_groups` its groups that have an award."""
    limits = {row.limit: row for row in own_limits}
    limits |= {limit.name: offer.terms.limit_figures[limit.name] for limit in offer.shared_limits}
    for position, lamination in enumerate(offer.laminations):
        title = offer.lamination_title(position)
        if not _can_hold(offer, position, limits.get(lamination.limit or ""), winning_groups):
            yield f"{title} has the reason {quoted(reason_text(lamination.reason, None))}, which is untrue."
        elif lamination.reason != Reason.EXCLUDED and (mw := _worth_adding(offer, position, list(limits.values()))):
            yield f"{title} should have cleared further: {plain(mw)} MW more fit every limit, and would add welfare."
        if lamination.reason != Reason.CLEARED and not lamination.explanation:
            yield f"{title} lost with no explanation."


def _is_next(offer: OwnOffer, position: int) -> bool:
    return offer.taken[:position] == offer.firm_sizes[:position]


def _stands_alone(offer: OwnOffer, position: int) -> bool:
    """A link, a bundle or a minimum award can make the next step reach beyond this lamination."""
    is_within = position > 0 or offer.min_award_mw <= exact(offer.rows[0].quantity_mw or 0)
    return offer.unit == offer.key and is_within


def _next_step(offer: OwnOffer, position: int) -> Fraction:
    """Firm MW that the lamination could surely have added, if it stands alone: a whole step, or what it must take."""
    taken, size, step = offer.taken[position], offer.firm_sizes[position], offer.terms.in_steps.grid.step_mw
    least = step if taken or position else max(-(-offer.min_award_mw // step), 1) * step
    is_rounded = offer.terms.market.settings.market.round_firm_mw
    return (
        size - taken
        if offer.rows[position].flag == "full"
        else min(least * (1 if is_rounded else offer.derating), size - taken)
    )


def _room(limit: LimitFigures) -> Fraction | None:
    return None if limit.max_mw is None else exact(limit.max_mw) - exact(limit.firm_mw)


def _can_hold(offer: OwnOffer, position: int, limit: LimitFigures | None, winning_groups: set[str]) -> bool:
    reason, first, market = offer.laminations[position].reason, offer.rows[0], offer.terms.market
    taken, is_next, is_alone = offer.taken[position], _is_next(offer, position), _stands_alone(offer, position)
    if (reason == Reason.CLEARED) != (taken == offer.firm_sizes[position]) or not (
        is_next or reason in _NOT_YET_REACHED
    ):
        return False
    price, room = offer.award.price if offer.terms.is_uniform else None, _room(limit) if limit else None
    truths: dict[str, bool] = {
        Reason.MARGINAL: taken > 0,
        Reason.ABOVE_PRICE: price is None or not is_alone or offer.prices[position] > exact(price),
        Reason.ABOVE_CAP: max(offer.prices) > offer.cap,
        Reason.BLOCKED: room is not None and (not is_alone or room < _next_step(offer, position)),
        Reason.BEHIND: not is_next,
        Reason.EXCLUDED: first.exclusive_group in winning_groups or offer.is_in_a_nameless_group,
        Reason.LINKED: first.linked,
        Reason.BUNDLED: bool(first.bundle),
        Reason.OVER_BUDGET: market.budget is not None,
        Reason.BEHIND_IN_MERIT_ORDER: market.pricing.net_welfare,
        Reason.CONSTRAINED_OFF: market.pricing.unconstrained_price,
        Reason.UNFINISHED: offer.terms.figures.status != "optimal",
    }
    return truths.get(reason, reason in list(Reason))


def _worth_adding(offer: OwnOffer, position: int, limits: Sequence[LimitFigures]) -> Fraction | None:
    """The lamination's next step, if it fits and is worth more than its price. Optimal awards leave none such."""
    terms, market, step = offer.terms, offer.terms.market, _next_step(offer, position)
    seeks_welfare = market.pricing.award_rule == "most_welfare" and market.budget is None
    can_clear = _is_next(offer, position) and _stands_alone(offer, position) and offer.prices[position] <= offer.cap
    if not (step and seeks_welfare and can_clear and terms.figures.status == "optimal"):
        return None
    if any((room := _room(limit)) is not None and room < step for limit in limits):
        return None
    curves = [(market.curve, terms.figures.firm_mw)]
    curves += [(each.value, terms.limit_figures[each.name].firm_mw) for each in offer.shared_limits if each.value]
    steps, gain = round(market.grid.steps(step)), Fraction(0)
    for points, firm_mw in curves:
        curve, total = Curve(points.points), round(market.grid.steps(exact(firm_mw)))
        gain += curve.area(total + steps) - curve.area(total)
    gain -= steps * market.grid.ticks(offer.prices[position])
    return step if gain * market.grid.money_unit >= CENT else None
