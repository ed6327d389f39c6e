"""The adders of named limits that overlap another limit, by linear programmes in exact arithmetic."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from auction_engine.audit.curves import to_tick
from auction_engine.audit.limits import SYSTEM, role_of
from auction_engine.audit.offers import Offer
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.ties.simplex import Simplex
from auction_engine.audit.ties.work import Work
from auction_engine.market.grid import Exact

_ANY = 2**100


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
                rise[at] = _ANY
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
        fall = dict.fromkeys(self._blocking, _ANY) | (
            {} if SYSTEM in self._blocking else {SYSTEM: system_price - lower}
        )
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

        programme = _Programme(
            {at: (max(rise.get(at, 0), 0), max(fall.get(at, 0), 0)) for at in limits},
            [(cell & active, max(prices) - base(cell)) for cell, prices in least.items()],
            [(cell, min(prices) - base(cell)) for cell, prices in most.items()],
            Work(_ANY, cleared.deadline),
        )
        self._changes = programme.smallest_changes(sorted(self.named & active))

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


class _Programme:
    """Each limit has a rise and a fall. Each cell has a miss, by which the changes of its limits leave its bound."""

    def __init__(
        self,
        leeway: Mapping[int, tuple[int, int]],
        least: Sequence[tuple[frozenset[int], int]],
        most: Sequence[tuple[frozenset[int], int]],
        work: Work,
    ) -> None:
        self._rise = {at: 2 * number for number, at in enumerate(leeway)}
        cells = [*((cell, bound, +1) for cell, bound in least), *((cell, bound, -1) for cell, bound in most)]
        misses = range(2 * len(leeway), 2 * len(leeway) + len(cells))
        self._largest = misses.stop
        values = [*[0] * misses.start, *(max(side * bound, 0) for _, bound, side in cells), _ANY]
        high = [*(each for pair in leeway.values() for each in pair), *[_ANY] * (len(cells) + 1)]
        sums: list[dict[int, int]] = []
        low = [0] * len(values)

        def add_sum(terms: Iterable[tuple[int, int]], at_least: int = 0) -> int:
            sums.append(dict(terms))
            low.append(at_least)
            high.append(2 * _ANY)
            return len(low) - 1

        for miss, (cell, bound, side) in zip(misses, cells, strict=True):
            changes = ((self._rise[at] + half, sign * side) for at in cell for half, sign in ((0, 1), (1, -1)))
            add_sum([*changes, (miss, 1)], side * bound)
        self._size = {at: add_sum([(rise, 1), (rise + 1, 1)]) for at, rise in self._rise.items()}
        self._spare = {at: add_sum([(self._largest, 1), (rise, -1), (rise + 1, -1)]) for at, rise in self._rise.items()}
        self._misses = [add_sum((miss, 1) for miss in some) for some in (misses[: len(least)], misses[len(least) :])]
        self._linear = Simplex(values, sums, work)
        self._linear.low, self._linear.high = low, high

    def smallest_changes(self, named: Sequence[int]) -> dict[int, Exact]:
        """After the least misses and the system's least change, the largest change is the least, and so on down."""
        linear, changes = self._linear, dict[int, Exact]()
        for at in set(self._spare) - set(named):
            linear.low[self._spare[at]] = -2 * _ANY
        for variable in (*self._misses, self._size[SYSTEM]):
            self._hold_at_least(variable)
        while undecided := [at for at in named if at not in changes]:
            largest = self._hold_at_least(self._largest)
            for at in undecided:
                if linear.move(self._size[at], 0) == largest:
                    changes[at] = linear.values[self._rise[at]] - linear.values[self._rise[at] + 1]
                    self._hold_at_least(self._size[at])
                    linear.low[self._spare[at]] = -2 * _ANY
        return changes

    def _hold_at_least(self, variable: int) -> Exact:
        """Makes a variable as small as it can be, and keeps it so."""
        least = self._linear.high[variable] = self._linear.move(variable, 0)
        return least
