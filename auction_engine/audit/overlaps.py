"""The adders of named limits that overlap another limit: when they are priced together, and within which bounds."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from auction_engine.audit.adder_lp import ANY, Cell, smallest_changes
from auction_engine.audit.curves import to_tick
from auction_engine.audit.limits import SYSTEM, role_of
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.market.grid import Exact


class Overlap:
    """`named` are the named limits that set a price, and `added_value` is what each limit's curve adds."""

    def __init__(self, cleared: PeriodAwards, added_value: Sequence[int]) -> None:
        self._cleared, self._added = cleared, added_value
        limits = enumerate(cleared.limits)
        self.named = {at for at, limit in limits if role_of(limit, cleared.market).has_adder and limit.sets_price}
        self._changes: dict[int, Exact] = {}
        self._adders: dict[tuple[int, ...], int] = {}

    @cached_property
    def _waiting(self) -> list[Offer]:
        """The offers whose next step should not be in the money. No limit that sets no price blocks it."""
        return [
            offer
            for offer, step in self._cleared.next_steps.items()
            if not (step.oversized or offer.bundle)
            and all(self._cleared.limits[at].sets_price for at in step.blockers)
            and (step.blockers or not offer.laminations[step.position].full)
        ]

    @cached_property
    def _accepted(self) -> dict[Offer, int]:
        """The offers whose last step should be paid its price, with that price."""
        cleared = self._cleared
        return {
            offer: price
            for offer, _ in cleared.items()
            if (price := cleared.last_price(offer)) is not None
            and not offer.bundle
            and cleared.limits[cleared.constraining_limit(offer)].sets_price
        }

    @cached_property
    def _blocking(self) -> set[int]:
        return {at for offer in self._waiting for at in self._cleared.next_steps[offer].blockers}

    @cached_property
    def _rise(self) -> dict[int, int]:
        """How far each limit that sets a price may add more than its curve does, if it may."""
        cleared, rise = self._cleared, {}
        largest_step: dict[int, int] = defaultdict(int)
        for offer in self._accepted:
            firm = cleared.last_step(offer) * offer.firm_per_step
            for at in offer.limits[:-1]:
                largest_step[at] = max(largest_step[at], firm)
        for at, limit in enumerate(cleared.limits[1:], 1):
            step, total = largest_step[at], cleared.totals[at]
            if (step and total - step < limit.min_steps) or (cleared.own_price(at) and total <= limit.min_steps):
                rise[at] = ANY
            elif step and limit.value and limit.sets_price:
                rise[at] = math.ceil(cleared.curves[at].prices(total - step)[0]) - self._added[at]
        return {at: most for at, most in rise.items() if most > 0 and cleared.limits[at].sets_price}

    @cached_property
    def _active(self) -> list[int]:
        """The limits inside the system that can bear on a price."""
        return sorted({*self._blocking, *self._rise, *(at for at, value in enumerate(self._added) if value)} - {SYSTEM})

    def _needs_offers(self, limit: int) -> bool:
        return limit in self._rise or self._added[limit] > 0

    def exists(self) -> bool:
        """Whether a named limit and one further out share offers in a way that pricing them in turn would get wrong."""
        if not self.named:
            return False
        kinds = {offer.limits for offer, _ in self._cleared.items()}
        covered = {at: {kind for kind in kinds if at in kind} for at in self._active}
        divisible = {
            offer.limits for offer, _ in self._cleared.items() if not all(each.full for each in offer.laminations)
        }
        limits = self._cleared.limits
        for inner in self.named.intersection(self._active):
            for outer in (at for at in self._active if at < inner and covered[at] & covered[inner]):
                if outer in self.named and limits[outer].rank == limits[inner].rank:
                    return True
                if covered[inner].isdisjoint(divisible) or covered[outer].isdisjoint(divisible):
                    continue
                is_pulled_apart = self._needs_offers(inner) and (outer in self._blocking or self._added[inner] > 0)
                is_tangled = outer in self.named and (is_pulled_apart or covered[inner] == covered[outer])
                if is_tangled or not covered[inner] <= covered[outer]:
                    return True
        return False

    def choose_adders(self, system_price: int, is_fixed: bool) -> None:
        """`system_price` is that which the system's rule gives when no adder is taken off any offer."""
        cleared, limits = self._cleared, [SYSTEM, *self._active]
        upper, lower = map(to_tick, cleared.curves[SYSTEM].prices(cleared.totals[SYSTEM]))
        fall = dict.fromkeys(self._blocking, ANY) | ({} if SYSTEM in self._blocking else {SYSTEM: system_price - lower})
        rise = self._rise | {SYSTEM: min(upper, cleared.market.price_cap) - system_price}
        if is_fixed:
            fall[SYSTEM] = rise[SYSTEM] = 0

        least: dict[frozenset[int], list[int]] = defaultdict(list)
        most: dict[frozenset[int], list[int]] = defaultdict(list)
        active = frozenset(limits)
        for offer, price in self._accepted.items():
            least[active.intersection(offer.limits)].append(price)
        for offer in self._waiting:
            most[active.intersection(offer.limits)].append(cleared.next_steps[offer].price)
        for area in (at for at in self._active if cleared.own_price(at)):
            around = (at for at in limits[1:] if at <= area and cleared.limits[area].zones <= cleared.limits[at].zones)
            # It is a cell of its own, even if some offers lie in the same limits.
            least[frozenset([SYSTEM, *around, -area])].append(to_tick(cleared.own_price(area) or 0))

        def base(cell: frozenset[int]) -> int:
            return system_price + sum(self._added[at] for at in cell & active)

        cells = [Cell(cell & active, max(prices) - base(cell), +1) for cell, prices in least.items()]
        cells += [Cell(cell, min(prices) - base(cell), -1) for cell, prices in most.items()]
        leeway = {at: (max(rise.get(at, 0), 0), max(fall.get(at, 0), 0)) for at in limits}
        changes = smallest_changes(leeway, cells, sorted(self.named & active), cleared.deadline)
        self._changes = {at: changes[at] for at in self.named & active}

    def adder_of(self, limits: tuple[int, ...]) -> int:
        """What the named limits among these add together, to the nearest tick."""
        if limits not in self._adders:
            named = self.named.intersection(limits)
            self._adders[limits] = to_tick(sum(self._added[at] + self._changes.get(at, 0) for at in named))
        return self._adders[limits]

    def outcome(self, limit: int, prices: Mapping[Offer, int]) -> tuple[bool, bool, int]:
        """Whether a named limit's maximum binds at these prices, whether its minimum does, and its adder."""
        turns_away = any(
            step.blockers[:1] == (limit,) and not (step.oversized or offer.bundle) and step.price < prices[offer]
            for offer, step in self._cleared.next_steps.items()
        )
        return turns_away or self._changes.get(limit, 0) < 0, self._needs_offers(limit), self.adder_of((limit,))
