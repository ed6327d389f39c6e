"""Whether a bidder's awards keep the rules on offers and the limits, and whether their reasons can be true."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from auction_engine.publishing.checking.own_offers import OwnOffer
from auction_engine.publishing.checking.terms import Terms, differs
from auction_engine.publishing.models import LimitFigures, StatementFile
from auction_engine.publishing.payables import exact
from auction_engine.results.reasons import Reason
from auction_engine.support.messages import listed, plain, quoted

_NOT_YET_REACHED = {Reason.BEHIND, Reason.ABOVE_PRICE, Reason.ABOVE_CAP, Reason.EXCLUDED}


def award_faults(statement: StatementFile, offers: Sequence[OwnOffer], periods: Mapping[str, Terms]) -> Iterator[str]:
    own_limits = {(row.period, row.limit): row for row in statement.limits}
    winning_groups = {offer.rows[0].exclusive_group for offer in offers if offer.award.firm_mw} - {""}
    for offer in offers:
        faults = [*_as_entered(offer, statement.participant), *_rules_on_offers(offer)]
        for position, lamination in enumerate(offer.laminations if not faults else ()):
            name = lamination.limit or ""
            limit = own_limits.get((lamination.period, name)) or offer.terms.limit_figures.get(name)
            if not _reason_can_hold(offer, position, limit, winning_groups):
                faults.append(f"{_title(offer, position)} has the reason {quoted(lamination.reason)}, which is untrue.")
            if lamination.reason != Reason.CLEARED and not lamination.explanation:
                faults.append(f"{_title(offer, position)} lost with no explanation.")
        yield from map(offer.terms.about, faults)
    yield from _couplings(offers)
    yield from _limits(statement, offers, periods)


def _title(offer: OwnOffer, position: int) -> str:
    return f"Lamination {position + 1} of offer {quoted(offer.award.offer_id)}"


def _as_entered(offer: OwnOffer, participant: str) -> Iterator[str]:
    """The award and the laminations repeat the rows, and add up."""
    award, first, step = offer.award, offer.rows[0], offer.terms.in_steps.grid.step_mw
    cleared = []
    for position, (row, lamination) in enumerate(zip(offer.rows, offer.laminations, strict=True)):
        offered, size = exact(row.quantity_mw or 0), offer.firm_sizes[position]
        cleared.append(math.ceil(offer.taken[position] * offered / (size or 1) / step) * step)
        due = {"quantity_mw": offered, "price": offer.prices[position], "flag": row.flag, "cleared_mw": cleared[-1]}
        for key, value in due.items():
            yield from differs(_title(offer, position), key, getattr(lamination, key), value)
    totals = {
        "participant": participant,
        "zone": first.zone,
        "resource_type": first.resource_type,
        "derating": offer.derating,
        "offered_mw": sum(exact(row.quantity_mw or 0) for row in offer.rows),
        "cleared_mw": sum(cleared),
        "firm_mw": sum(offer.taken),
    }
    for key, total in totals.items():
        yield from differs(offer.title, key, getattr(award, key), total)
    for limit in offer.terms.limits:
        if limit.where and offer.is_covered_by(limit) not in (None, limit.name in award.named_limits):
            yield f"{offer.title} is wrongly counted in, or left out of, the {limit.name}."


def _rules_on_offers(offer: OwnOffer) -> Iterator[str]:
    terms, is_open = offer.terms, True
    for position, (row, taken, size) in enumerate(zip(offer.rows, offer.taken, offer.firm_sizes, strict=True)):
        title = _title(offer, position)
        if not 0 <= taken <= size or taken % terms.market.grid.step_mw:
            yield f"{title} clears {plain(taken)} firm MW, which is not a whole part of its {plain(size)} MW."
        elif row.flag == "full" and 0 < taken < size:
            yield f"{title} is full, and clears only in part."
        if taken and not is_open:
            yield f"{title} clears, although an earlier one did not clear in full."
        if taken and offer.prices[position] > offer.cap:
            yield f"{title} clears, although it is above the cap of {plain(offer.cap)}."
        is_open &= taken == size
    # Rounded firm MW take the minimum award down with them, by up to a step in each lamination.
    slack = terms.in_steps.grid.step_mw * 2 * len(offer.rows) * terms.market.settings.market.round_firm_mw
    if 0 < sum(offer.taken) < offer.min_award_mw * offer.derating - slack * (offer.derating != 1):
        yield f"{offer.title} clears less than the minimum award of {plain(offer.min_award_mw)} MW."


def _reason_can_hold(offer: OwnOffer, position: int, limit: LimitFigures | None, winning_groups: set[str]) -> bool:
    """False only where the bidder's own figures and the public ones refute the reason."""
    reason, first, market = offer.laminations[position].reason, offer.rows[0], offer.terms.market
    taken, size = offer.taken[position], offer.firm_sizes[position]
    is_next = offer.taken[:position] == offer.firm_sizes[:position]
    if (reason == Reason.CLEARED) != (taken == size) or (not is_next and reason not in _NOT_YET_REACHED):
        return False
    # A linked offer, a bundle or a minimum award can make the next step reach beyond this lamination.
    is_alone = offer.unit == offer.key and (position > 0 or offer.min_award_mw <= exact(first.quantity_mw or 0))
    price = offer.award.price if offer.terms.is_uniform else None
    least = size if offer.rows[position].flag == "full" else market.offer_grid.step_mw
    if not (taken or position):
        least = max(least, offer.min_award_mw)
    is_full = limit is None or (limit.max_mw is not None and exact(limit.max_mw) - exact(limit.firm_mw) < least)
    truths: dict[str, bool] = {
        Reason.MARGINAL: taken > 0,
        Reason.ABOVE_PRICE: price is None or not is_alone or offer.prices[position] > exact(price),
        Reason.ABOVE_CAP: max(offer.prices) > offer.cap,
        Reason.BLOCKED: is_full or not is_alone,
        Reason.BEHIND: position > 0 and not is_next,
        Reason.EXCLUDED: first.exclusive_group in winning_groups or offer.award.offer_id == offer.award.participant,
        Reason.LINKED: first.linked,
        Reason.BUNDLED: bool(first.bundle),
        Reason.OVER_BUDGET: market.budget is not None,
        Reason.BEHIND_IN_MERIT_ORDER: market.pricing.net_welfare,
        Reason.CONSTRAINED_OFF: market.pricing.unconstrained_price,
    }
    return truths.get(reason, True)


def _couplings(offers: Sequence[OwnOffer]) -> Iterator[str]:
    units, winners = defaultdict(list), defaultdict(set)
    for offer in offers:
        units[offer.unit].append(offer)
        if offer.award.firm_mw and offer.rows[0].exclusive_group:
            winners[offer.rows[0].exclusive_group].add(offer.unit)
    for (kind, name, *_), members in units.items():
        if kind == "bundle" and len({bool(offer.award.firm_mw) for offer in members}) > 1:
            yield f"The bundle {quoted(name)} clears only in part."
        if kind == "link" and len({sum(offer.taken) / offer.derating for offer in members}) > 1:
            yield f"The linked offer {quoted(name)} clears other MW in one period than in another."
    if crowded := sorted(group for group, cleared in winners.items() if len(cleared) > 1):
        yield f"More than one offer clears in the exclusive group {listed(crowded)}."


def _limits(statement: StatementFile, offers: Sequence[OwnOffer], periods: Mapping[str, Terms]) -> Iterator[str]:
    """A bidder's MW fit in every public total that counts them, and make up its own limits' totals."""
    in_zones: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    in_limits: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for offer in offers:
        award = offer.award
        in_zones[award.period, award.zone] += exact(award.firm_mw)
        is_virtual = award.resource_type == "virtual"
        virtual = [
            each for each in offer.terms.limits if is_virtual and each.kind == "virtual" and award.zone in each.zones
        ]
        for limit in (*offer.named_limits, *virtual):
            in_limits[award.period, limit.name] += exact(award.firm_mw)
    totals = [(key, own, periods[key[0]].zones[key[1]].firm_mw) for key, own in in_zones.items()]
    totals += [(key, own, periods[key[0]].limit_figures[key[1]].firm_mw) for key, own in in_limits.items()]
    for (period, name), own, total in totals:
        if own > exact(total):
            yield periods[period].about(
                f"You clear {plain(own)} MW in {quoted(name)}, whose total is {plain(total)} MW."
            )
    for row in statement.limits:
        what, own = f"The limit {quoted(row.limit)} in {quoted(row.period)}", in_zones[row.period, row.zone or ""]
        yield from differs(what, "firm_mw", row.firm_mw, own)
        if row.max_mw is not None and own > exact(row.max_mw):
            yield f"{what} holds {plain(own)} MW, above its maximum of {plain(row.max_mw)} MW."
