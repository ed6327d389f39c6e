"""A period's awards, and what they leave: totals, welfare, and each offer's next and last step."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from auction_engine.audit.curves import Curve, curves_of
from auction_engine.audit.limits import SYSTEM, outside_in
from auction_engine.audit.offers import Offer
from auction_engine.audit.watching import watched
from auction_engine.market.limits import Limit
from auction_engine.market.rules import Market
from auction_engine.support.deadlines import Deadline


class NextStep(NamedTuple):
    """The smallest addition that an award could take, which starts in the lamination at `position`.

    `blockers` holds every limit that has too little room for it, innermost first. An `oversized` step exceeds the whole
    of one of them.
    """

    position: int
    steps: int
    price: int
    blockers: tuple[int, ...]
    oversized: bool

    @property
    def contested_limit(self) -> int:
        """The limit inside which the step competes for MW: the innermost that blocks it, or else the system."""
        return self.blockers[0] if self.blockers else SYSTEM


@dataclass(frozen=True)
class PeriodAwards:
    """The award of each offer in one period.

    `taken_sets` holds the exclusive sets in which some offer has an award, in any period.
    """

    market: Market
    awards: dict[Offer, int]
    taken_sets: set[int]
    deadline: Deadline

    def items(self) -> Iterator[tuple[Offer, int]]:
        """Each offer with its award, until the deadline."""
        return watched(self.awards.items(), self.deadline)

    @cached_property
    def limits(self) -> list[Limit]:
        """The limits from the outside in, each at its number."""
        return outside_in(self.market)

    @cached_property
    def taken(self) -> dict[Offer, list[int]]:
        """What each lamination of each offer clears."""
        return {offer: offer.split(award) for offer, award in self.items()}

    @cached_property
    def totals(self) -> list[int]:
        """The firm steps that clear inside each limit."""
        totals = [0] * len(self.limits)
        for offer, award in self.items():
            for limit in offer.limits:
                totals[limit] += award * offer.firm_per_step
        return totals

    @cached_property
    def curves(self) -> dict[int, Curve]:
        return curves_of(self.market)

    def room(self, limit: int) -> int:
        """The firm steps that a limit's maximum still allows."""
        return self.limits[limit].max_steps - self.totals[limit]

    @cached_property
    def welfare(self) -> Fraction:
        """Σ area under each curve − Σ penalties − Σ cost of the awards, in ticks × firm steps."""
        value = sum(curve.area(self.totals[at]) for at, curve in self.curves.items())
        penalties = sum((limit.full_penalty for limit in self.limits), Fraction(0))
        return value - penalties - sum(offer.cost(award) for offer, award in self.items())

    @cached_property
    def _values(self) -> dict[tuple[int, int], Fraction]:
        return {}

    def value_of_change(self, offer: Offer, steps: int) -> Fraction:
        """What all curves gain if the offer's award changes by these steps."""
        change, value = steps * offer.firm_per_step, Fraction(0)
        for at in filter(self.curves.__contains__, offer.limits):
            if (at, change) not in self._values:
                curve, total = self.curves[at], self.totals[at]
                self._values[at, change] = curve.area(total + change) - curve.area(total)
            value += self._values[at, change]
        return value

    def is_excluded(self, offer: Offer) -> bool:
        """Whether another offer of its exclusive set has an award."""
        return offer.exclusive in self.taken_sets and not self.awards[offer]

    def keeps_the_rules(self) -> bool:
        """Whether each award is one that its offer can take, and every limit holds."""
        totals = zip(self.limits, self.totals, strict=True)
        within_limits = all(limit.min_steps <= total <= limit.max_steps for limit, total in totals)
        return within_limits and not any(offer.fault_in(award) for offer, award in self.items() if award)

    @cached_property
    def next_steps(self) -> dict[Offer, NextStep]:
        """The next step of each offer that has one within its cap and is not excluded."""
        found = {}
        for offer, award in self.items():
            ends = list(accumulate(part.steps for part in offer.laminations))
            wanted = max(award + 1, offer.min_award)
            last = next((at for at, end in enumerate(ends) if wanted <= end), None)
            if last is None or offer.laminations[last].price > offer.cap or self.is_excluded(offer):
                continue
            steps = (ends[last] if offer.laminations[last].full else wanted) - award
            blockers = tuple(limit for limit in offer.limits if steps * offer.firm_per_step > self.room(limit))
            oversized = any(steps * offer.firm_per_step > self.limits[limit].max_steps for limit in blockers)
            position = next(at for at, end in enumerate(ends) if award < end)
            found[offer] = NextStep(position, steps, offer.laminations[last].price, blockers, oversized)
        return found

    def last_price(self, offer: Offer) -> int | None:
        """The price of the dearest lamination that an offer clears, if it clears any."""
        accepted = [part.price for steps, part in zip(self.taken[offer], offer.laminations, strict=True) if steps]
        return accepted[-1] if accepted else None

    def last_step(self, offer: Offer) -> int:
        """The least that an offer with an award could give up."""
        award, last = self.awards[offer], next(steps for steps in reversed(self.taken[offer]) if steps)
        return next(drop for drop in (1, last, award) if not offer.fault_in(award - drop))

    def constraining_limit(self, offer: Offer, ignored: Container[int] = ()) -> int:
        """The innermost limit that needs or values the offer's last step, or else the system."""
        for at in offer.limits[:-1]:
            limit = self.limits[at]
            if (limit.min_steps or limit.value) and at not in ignored:
                without = self.totals[at] - self.last_step(offer) * offer.firm_per_step
                if without < limit.min_steps or (limit.value and self.curves[at].prices(without)[1] > 0):
                    return at
        return SYSTEM

    def own_price(self, limit: int) -> Fraction | None:
        """The price on an area's own curve, if it has one."""
        curve = self.limits[limit].own_curve
        return Curve(curve.points).prices(self.totals[limit])[1] if curve else None
