"""Periods that clear together, and the exact test of any awards for them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from auction_engine.audit.award_rules import breaks_award_rule
from auction_engine.audit.curves import Curve, curves_of
from auction_engine.audit.limits import outside_in
from auction_engine.audit.offers import Offer, plain_offers
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.watching import watched
from auction_engine.market.limits import Limit
from auction_engine.offers.book import Period, day_weights
from auction_engine.support.deadlines import Deadline
from auction_engine.support.messages import listed, quoted

Awards: TypeAlias = dict[Offer, int]
"""The award of each offer in every period, in the steps or increments that its book counts."""

Unit: TypeAlias = tuple[tuple[int, Offer], ...]
"""What gets one award: an offer, a linked one or a bundle. Each part comes with its period's position."""

CENT = Fraction(1, 100)


def taken_sets_of(awards: Awards) -> set[int]:
    """The exclusive sets in which some offer has an award."""
    return {offer.exclusive for offer, award in awards.items() if award and offer.exclusive}


def awards_of(cleared_periods: Iterable[PeriodAwards]) -> Awards:
    """The awards of several periods together."""
    return {offer: award for cleared in cleared_periods for offer, award in cleared.items()}


def firm_steps_of(awards: Awards) -> int:
    """The total that the tie rules make greatest: the firm steps of all awards, over all periods."""
    return sum(offer.firm_per_step * award for offer, award in awards.items())


@dataclass(frozen=True)
class CoupledPeriods:
    """Periods that links or exclusions join, with their offers.

    Their welfare is for the time of one price, with each period counted by its length over the shortest of any.
    """

    periods: Sequence[Period]
    offers: Sequence[Sequence[Offer]]
    deadline: Deadline

    @classmethod
    def of(cls, periods: Sequence[Period], deadline: Deadline) -> "CoupledPeriods":
        return cls(periods, [plain_offers(period, deadline) for period in periods], deadline)

    @cached_property
    def day_weights(self) -> list[int]:
        return day_weights(self.periods)

    @cached_property
    def money(self) -> list[Fraction]:
        """For each period, what one tick on one firm step adds to the welfare."""
        grid = self.periods[0].market.grid
        return [grid.money_unit * day_weight / min(self.day_weights) for day_weight in self.day_weights]

    @cached_property
    def curves(self) -> list[dict[int, Curve]]:
        return [curves_of(period.market) for period in self.periods]

    @cached_property
    def units(self) -> list[Unit]:
        """All that get one award, in time-stamp order.

        One of several parts takes its latest stamp, and equal stamps go by the first id, then by period.
        """
        parts: dict[Hashable, list[tuple[int, Offer]]] = defaultdict(list)
        for position, offers in enumerate(self.offers):
            for offer in watched(offers, self.deadline):
                parts[_unit_key(position, offer)].append((position, offer))
        stamped = [
            (max(offer.submitted for _, offer in unit), min(offer.offer_id for _, offer in unit), unit[0][0], unit)
            for unit in watched(parts.values(), self.deadline)
        ]
        return [tuple(each[-1]) for each in sorted(stamped, key=lambda each: each[:-1])]

    @cached_property
    def limits(self) -> list[list[Limit]]:
        """For each period, its limits from the outside in."""
        return [outside_in(period.market) for period in self.periods]

    def by_period(self, awards: Awards) -> list[list[int]]:
        """The awards as a list for each period, in the order of its book."""
        return [[awards[offer] for offer in offers] for offers in self.offers]

    def period_awards(self, awards: Awards) -> list[PeriodAwards]:
        """The awards of each period, with all that follows from them."""
        taken_sets = taken_sets_of(awards)
        return [
            PeriodAwards(period.market, {offer: awards[offer] for offer in offers}, taken_sets, self.deadline)
            for period, offers in zip(self.periods, self.offers, strict=True)
        ]

    def welfare(self, cleared_periods: Sequence[PeriodAwards]) -> Fraction:
        """The exact welfare of all the periods' awards, whether or not they keep the rules."""
        parts = zip(self.money, cleared_periods, strict=True)
        return sum((money * cleared.welfare for money, cleared in parts), Fraction(0))

    def checked_welfare(self, awards: Awards) -> Fraction | None:
        """The exact welfare of awards, or None if they break a rule."""
        cleared_periods = self.period_awards(awards)
        if not all(cleared.keeps_the_rules() for cleared in cleared_periods) or any(self.broken_couplings(awards)):
            return None
        if any(map(breaks_award_rule, cleared_periods)):
            return None
        return self.welfare(cleared_periods)

    def broken_couplings(self, awards: Awards) -> Iterator[str]:
        """Says which links, bundles and exclusions the awards break."""
        joined: dict[Hashable, list[Offer]] = defaultdict(list)
        winners: dict[int, dict[Hashable, str]] = defaultdict(dict)
        for position, offers in enumerate(self.offers):
            for offer in watched(offers, self.deadline):
                if offer.is_joined:
                    joined[_unit_key(position, offer)].append(offer)
                if offer.exclusive and awards[offer]:
                    winners[offer.exclusive].setdefault(_unit_key(position, offer), offer.offer_id)
        for first, *others in joined.values():
            if any(awards[offer] != awards[first] for offer in others):
                name = quoted(first.offer_id)
                yield (
                    f"The bundle of {name} clears in part."
                    if first.bundle
                    else f"The linked offer {name} has different awards."
                )
        for group in winners.values():
            if len(group) > 1:
                yield f"The offers {listed(sorted(group.values()))} exclude each other, and each has an award."


def _unit_key(position: int, offer: Offer) -> Hashable:
    return offer.bundle or (offer.offer_id, -1 if offer.linked else position)
