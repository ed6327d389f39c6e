"""Periods that clear together, and the exact test of any awards for them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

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
"""What gets one award: an offer, or a linked one in all its periods. Each part comes with its period's position."""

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

        A linked offer takes its latest stamp, and equal stamps go by id, then by period.
        """
        parts: dict[tuple[str, int], list[tuple[int, Offer]]] = defaultdict(list)
        for position, offers in enumerate(self.offers):
            for offer in watched(offers, self.deadline):
                parts[offer.offer_id, -1 if offer.linked else position].append((position, offer))
        stamped = [
            (max(offer.submitted for _, offer in unit), name, unit[0][0], tuple(unit))
            for (name, _), unit in watched(parts.items(), self.deadline)
        ]
        return [unit for *_, unit in sorted(stamped)]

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
        return self.welfare(cleared_periods)

    def broken_couplings(self, awards: Awards) -> Iterator[str]:
        """Says which links and exclusions the awards break."""
        linked: dict[str, set[int]] = defaultdict(set)
        winners: dict[int, set[tuple[str, int]]] = defaultdict(set)
        for position, offers in enumerate(self.offers):
            for offer in watched(offers, self.deadline):
                if offer.linked:
                    linked[offer.offer_id].add(awards[offer])
                if offer.exclusive and awards[offer]:
                    winners[offer.exclusive].add((offer.offer_id, -1 if offer.linked else position))
        for name, different in linked.items():
            if len(different) > 1:
                yield f"The linked offer {quoted(name)} has different awards."
        for group in winners.values():
            if len(group) > 1:
                names = listed(sorted(name for name, _ in group))
                yield f"The offers {names} exclude each other, and each has an award."
