"""Whether a bidder's awards keep the rules on offers and the limits, and whether their reasons can be true."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from auction_engine.publishing.checking.own_offers import OwnOffer
from auction_engine.publishing.checking.reasons import reason_faults
from auction_engine.publishing.checking.terms import Terms, differs
from auction_engine.publishing.models import StatementFile
from auction_engine.publishing.payables import exact
from auction_engine.support.messages import listed, plain, quoted


def award_faults(statement: StatementFile, offers: Sequence[OwnOffer], periods: Mapping[str, Terms]) -> Iterator[str]:
    winning_groups = {offer.rows[0].exclusive_group for offer in offers if offer.award.firm_mw} - {""}
    for offer in offers:
        faults = [*_as_entered(offer, statement.participant), *_rules_on_offers(offer)]
        limits = [row for row in statement.limits if (row.period, row.zone) == (offer.award.period, offer.award.zone)]
        faults = faults or list(reason_faults(offer, limits, winning_groups))
        yield from map(offer.terms.about, faults)
    yield from _couplings(offers)
    yield from _limits(statement, offers, periods)


def _as_entered(offer: OwnOffer, participant: str) -> Iterator[str]:
    """The award and the laminations repeat the rows, and add up."""
    award, first, step = offer.award, offer.rows[0], offer.terms.in_steps.grid.step_mw
    cleared = []
    for position, (row, lamination) in enumerate(zip(offer.rows, offer.laminations, strict=True)):
        offered, size = exact(row.quantity_mw or 0), offer.firm_sizes[position]
        cleared.append(math.ceil(offer.taken[position] * offered / (size or 1) / step) * step)
        due = {"quantity_mw": offered, "price": offer.prices[position], "flag": row.flag, "cleared_mw": cleared[-1]}
        for key, value in due.items():
            yield from offer.terms.differs(offer.lamination_title(position), key, getattr(lamination, key), value)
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
        yield from offer.terms.differs(offer.title, key, getattr(award, key), total)
    for limit in offer.terms.limits:
        if limit.where and offer.is_covered_by(limit) not in (None, limit.name in award.named_limits):
            yield f"{offer.title} is wrongly counted in, or left out of, the {limit.name}."


def _rules_on_offers(offer: OwnOffer) -> Iterator[str]:
    terms, is_open = offer.terms, True
    for position, (row, taken, size) in enumerate(zip(offer.rows, offer.taken, offer.firm_sizes, strict=True)):
        title = offer.lamination_title(position)
        if not 0 <= taken <= size or taken % terms.market.grid.step_mw:
            yield f"{title} clears {plain(taken)} firm MW, which is not a whole part of its {plain(size)} MW."
        elif row.flag == "full" and 0 < taken < size:
            yield f"{title} is full, and clears only in part."
        if taken and not is_open:
            yield f"{title} clears, although an earlier one did not clear in full."
        if taken and offer.prices[position] > offer.cap:
            yield f"{title} clears, although it is above the cap of {terms.text('price', offer.cap)}."
        is_open &= taken == size
    # Rounded firm MW take the minimum award down with them, by up to a step in each lamination.
    slack = terms.in_steps.grid.step_mw * 2 * len(offer.rows) * terms.market.settings.market.round_firm_mw
    if 0 < sum(offer.taken) < offer.min_award_mw * offer.derating - slack * (offer.derating != 1):
        yield f"{offer.title} clears less than the minimum award of {plain(offer.min_award_mw)} MW."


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
        for limit in offer.shared_limits:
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
