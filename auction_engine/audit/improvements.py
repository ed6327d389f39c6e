"""Signs that awards are not the ones that the rules pick. Each finding is certain, but finding none is no proof."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from auction_engine.audit.offers import Offer
from auction_engine.audit.outcome import Outcome
from auction_engine.errors import quoted

_GIVERS_TRIED = 40


def better_awards(outcome: Outcome) -> Iterator[str]:
    yield from _single_moves(outcome)
    yield from _exchanges(outcome)
    is_refined = len(outcome.curves) > 1 or any(
        offer.weight != 1 or offer.linked or offer.exclusive for offer in outcome.awards
    )
    if outcome.market.pricing.tie_break != "timestamp" and not is_refined:
        yield from _unfair_shares(outcome)


def _single_moves(outcome: Outcome) -> Iterator[str]:
    """Adding a step that pays, or dropping one that does not. A linked offer cannot move in one period alone."""
    cent = Fraction(1, 100) / (outcome.market.grid.tick * outcome.market.grid.step_mw)

    def gain(offer: Offer, steps: int) -> Fraction:
        award = outcome.awards[offer]
        return outcome.value_of_change(offer, steps) - offer.cost(award + steps) + offer.cost(award)

    for offer, step in outcome.next_steps.items():
        if not step.blockers and not offer.linked and gain(offer, step.steps) >= 0:
            yield f"The next step of offer {quoted(offer.offer_id)} fits and loses no welfare, yet did not clear."
    for offer, award in outcome.awards.items():
        drop = outcome.last_step(offer) if award and not offer.linked else 0
        if drop and gain(offer, -drop) >= cent and _can_give(outcome, offer, drop, ()):
            yield f"The last step of offer {quoted(offer.offer_id)} costs more than it is worth, yet cleared."


def _can_give(outcome: Outcome, giver: Offer, steps: int, refilled: tuple[int, ...]) -> bool:
    limits, firm = outcome.market.limits, steps * giver.weight
    return all(at in refilled or outcome.totals[at] - firm >= limits[at].min_steps for at in giver.limits)


def _exchanges(outcome: Outcome) -> Iterator[str]:
    """Moving a step to a cheaper offer, or at the same price to an earlier one."""
    by_time = outcome.market.pricing.tie_break == "timestamp"
    givers: dict[int, list[tuple[int, tuple[int, str], Offer]]] = defaultdict(list)
    for offer in outcome.awards:
        if (price := outcome.last_price(offer)) is not None:
            for limit in offer.limits:
                givers[limit].append((price, offer.place_in_queue, offer))
    dearest = {limit: sorted(found, reverse=True)[:_GIVERS_TRIED] for limit, found in givers.items()}
    for taker, step in outcome.next_steps.items():
        for price, place, giver in dearest.get(step.blockers[0] if step.blockers else 0, ()):
            if price < step.price or (price == step.price and not (by_time and place > taker.place_in_queue)):
                break
            if giver is not taker and _can_exchange(outcome, giver, taker, price):
                claim = "is cheaper" if price > step.price else "came earlier, at the same price,"
                yield f"Offer {quoted(taker.offer_id)} {claim} than {quoted(giver.offer_id)}, yet lost MW to it."
                break


def _can_exchange(outcome: Outcome, giver: Offer, taker: Offer, price: int) -> bool:
    step = outcome.next_steps[taker]
    held = sum(n for n, part in zip(outcome.taken[giver], giver.laminations, strict=True) if part.price == price)
    return (
        held >= step.steps
        and giver.weight == taker.weight
        and not (giver.linked or taker.linked)
        and not any(at in outcome.curves for at in set(giver.limits) ^ set(taker.limits))
        and set(step.blockers) <= set(giver.limits)
        and not giver.fault_in(outcome.awards[giver] - step.steps)
        and _can_give(outcome, giver, step.steps, taker.limits)
    )


class _Claim(NamedTuple):
    offer: Offer
    offered: int
    cleared: int
    least: int | None  # The least that it can take, or None if some of it is full.


def _unfair_shares(outcome: Outcome) -> Iterator[str]:
    """Works the sharing rule through for each tie that is all partial and that no limit cuts across."""
    ties: dict[int, list[_Claim]] = defaultdict(list)
    for offer in outcome.awards:
        step = outcome.next_steps.get(offer)
        for price in {outcome.last_price(offer), step.price if step else None}:
            if price is not None:
                ties[price].append(_claim(outcome, offer, price))
    for claims in ties.values():
        claims = sorted(_competing(outcome, claims), key=lambda claim: claim.offer.place_in_queue)
        due = _due(claims, outcome.market.pricing.tie_break) if len(claims) > 1 else None
        for claim, steps in zip(claims, due or (), strict=False):
            if steps != claim.cleared:
                mw = outcome.market.offer_grid.mw(steps)
                yield f"Offer {quoted(claim.offer.offer_id)} is due {mw:g} MW of a tie."


def _claim(outcome: Outcome, offer: Offer, price: int) -> _Claim:
    parts = [(n, part) for n, part in zip(outcome.taken[offer], offer.laminations, strict=True) if part.price == price]
    cleared = sum(n for n, _ in parts)
    least = 1 if outcome.awards[offer] > cleared else offer.min_award
    is_plain = not any(part.full for _, part in parts) and parts[0][1].steps > least
    is_plain &= offer.min_award <= offer.laminations[0].steps
    return _Claim(offer, sum(part.steps for _, part in parts), cleared, least if is_plain else None)


def _competing(outcome: Outcome, claims: list[_Claim]) -> list[_Claim]:
    """The claims that share one amount of MW, or none if limits make the tie more tangled than that."""
    held: Counter[int] = Counter()
    for claim in claims:
        held.update(dict.fromkeys(claim.offer.limits, claim.cleared))
    claims = [claim for claim in claims if all(held[at] + outcome.room(at) for at in claim.offer.limits)]
    inside: dict[int, list[_Claim]] = defaultdict(list)
    for claim in claims:
        for limit in claim.offer.limits:
            inside[limit].append(claim)
    cutting = [
        limit
        for limit, some in inside.items()
        if len(some) < len(claims)
        and (
            sum(claim.offered - claim.cleared for claim in some) > outcome.room(limit)
            or outcome.totals[limit] - held[limit] < outcome.market.limits[limit].min_steps
        )
    ]
    if any(claim.least is None for claim in claims) or len(cutting) > 1:
        return []
    if not cutting:
        return claims
    others_are_whole = all(claim.cleared == claim.offered or cutting[0] in claim.offer.limits for claim in claims)
    return inside[cutting[0]] if others_are_whole and not outcome.room(cutting[0]) else []


def _due(claims: list[_Claim], rule: str) -> list[int] | None:
    """None where a share falls under the minimum award, which the plain rule does not cover."""
    amount = sum(claim.cleared for claim in claims)
    first = [min(claim.offered, amount // len(claims)) if rule == "equal_share" else 0 for claim in claims]
    unfilled = [claim.offered - steps for claim, steps in zip(claims, first, strict=True)]
    rest, wanted = amount - sum(first), max(sum(unfilled), 1)
    due = [steps + rest * more // wanted for steps, more in zip(first, unfilled, strict=True)]
    stages = zip(claims, first if rule == "equal_share" else due, strict=True)
    if any(steps < (claim.least or 0) for claim, steps in stages):
        return None
    for position, claim in enumerate(claims):
        due[position] += min(claim.offered - due[position], amount - sum(due))
    return due
