"""What the audit's PuLP models have in common: limits, curves, links and exclusions, in MW and currency.

Names hold positions only, never users' text.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, TypeAlias

import pulp

from auction_engine.audit.coupled import Awards, CoupledPeriods
from auction_engine.audit.envelope import Envelope
from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.offers import Offer
from auction_engine.audit.rule_rows import RuleRows
from auction_engine.audit.terms import Column, Term, weighted_sum
from auction_engine.audit.watching import watched
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.support.deadlines import Deadline

PeriodLimit: TypeAlias = tuple[int, int]
"""The position of a period, and the number of one of its limits."""

_CURVES_TOLERANCE = Fraction(1, 2000)
"""The most by which all curves together overstate the welfare at a solution, in currency."""


@dataclass(frozen=True)
class OfferColumns:
    """The variables of one offer.

    `awarded` is a binary that is 1 if the offer has an award. It may be None for an offer that excludes no other.
    `integers_at` gives the values that the integer variables take at an award, by name.
    """

    columns: list[Column]
    awarded: Any
    integers_at: Callable[[int], dict[str, int]]

    def award(self, values: Mapping[str, float]) -> float:
        """The award in a solution. It lies off the grid if a continuous variable does."""
        return math.fsum(
            float(size) * (round(values[variable.name]) if variable.cat == pulp.LpInteger else values[variable.name])
            for variable, size, _ in self.columns
        )


AddOffer: TypeAlias = Callable[[Any, Offer, str, Fraction, bool, Deadline], OfferColumns]
"""Takes the problem, an offer, a name, the firm MW in its increment, whether it may be continuous, and a deadline."""


def total_units(coupled: CoupledPeriods) -> dict[PeriodLimit, int]:
    """The firm steps of which each limit's total is a multiple, whatever the awards. It is 1 without offers."""
    units: dict[PeriodLimit, int] = defaultdict(int)
    for position, offers in enumerate(coupled.offers):
        for limits, coefficient in {(offer.limits, offer.firm_per_step) for offer in watched(offers, coupled.deadline)}:
            for at in limits:
                units[position, at] = math.gcd(units[position, at], coefficient)
    return defaultdict(lambda: 1, units)


def envelopes_of(coupled: CoupledPeriods) -> dict[PeriodLimit, Envelope]:
    """An envelope for each curve, so far with cuts only at its corners."""
    units, tolerance = total_units(coupled), _CURVES_TOLERANCE / sum(map(len, coupled.curves))
    return {
        (position, at): Envelope(curve, units[position, at], tolerance / coupled.money[position], coupled.deadline)
        for position, curves in enumerate(coupled.curves)
        for at, curve in curves.items()
    }


class Model:
    """Adds periods that clear together to a PuLP problem. Their welfare is the sum of `terms()` and `constant`.

    The offers in `held` keep those awards and get no variables. Periods are numbered in names from `first_number`.
    """

    def __init__(self, problem: Any, coupled: CoupledPeriods, held: Awards, first_number: int = 1) -> None:
        self.problem, self._coupled, self._held, self._first_number = problem, coupled, held, first_number
        self._firm_step = coupled.periods[0].market.grid.step_mw
        self.offers: dict[Offer, OfferColumns] = {}
        self._costs: list[Term] = []
        self._demand: list[Term] = []
        self._drawings = 0
        self.constant = Fraction(0)
        self._totals: dict[PeriodLimit, Any] = {}

    def add_offers(self, add_offer: AddOffer, continuous: set[Offer]) -> None:
        """Adds everything but the curves. The offers in `continuous` may take awards that lie off the grid."""
        units = total_units(self._coupled)
        for position, limits in enumerate(self._coupled.limits):
            covered, held = self._add_period(position, add_offer, continuous)
            for at in watched(range(len(limits)), self._coupled.deadline):
                self._add_limit((position, at), covered[at], held[at], units[position, at])
        self._add_links()
        self._add_exclusions()
        columns = {offer: each.columns for offer, each in self.offers.items()}
        totals = {at: total for (position, at), total in self._totals.items() if not position}
        RuleRows(self.problem, self._coupled, columns, self._held, totals).add()

    def add_least_total(self, firm_steps: int) -> None:
        """Σ the system's total over the periods ≥ `firm_steps`."""
        totals = [(self._totals[position, SYSTEM], 1) for position in range(len(self._coupled.periods))]
        self.problem += self._sum(totals) >= self._mw(firm_steps), "least_total"

    def add_most_total(self, firm_steps: int) -> None:
        """The first period's total ≤ `firm_steps`."""
        self.problem += self._totals[0, SYSTEM] <= self._mw(firm_steps), "most_total"

    def draw_curves(self, envelopes: Mapping[PeriodLimit, Envelope]) -> None:
        """Adds each curve as the blocks of its envelope.

        PuLP cannot take variables back, so those of an earlier drawing stay, fixed at 0.
        """
        for bought, _ in self._demand:
            bought.upBound = 0
        self._demand, self._drawings = [], self._drawings + 1
        for key, envelope in envelopes.items():
            self._add_curve(key, envelope)

    def terms(self) -> Iterator[Term]:
        """Each variable that adds to the welfare, with what a unit of it adds."""
        return watched(chain(self._costs, self._demand), self._coupled.deadline)

    def total(self, key: PeriodLimit, values: Mapping[str, float]) -> float:
        """The firm steps that a limit holds in a solution."""
        return values[self._totals[key].name] / float(self._firm_step)

    def _name(self, key: PeriodLimit) -> str:
        position, at = key
        return f"p{self._first_number + position}_{self._coupled.limits[position][at].kind}{at}"

    def _add_period(
        self, position: int, add_offer: AddOffer, continuous: set[Offer]
    ) -> tuple[dict[int, list[Term]], dict[int, int]]:
        """Adds a period's offers, and returns each limit's terms in firm MW and its held offers' firm steps."""
        covered: dict[int, list[Term]] = defaultdict(list)
        held: dict[int, int] = defaultdict(int)
        money, firm_step, held_cost = float(self._coupled.money[position]), float(self._firm_step), 0
        for number, offer in enumerate(watched(self._coupled.offers[position], self._coupled.deadline), 1):
            if offer in self._held:
                held_cost += offer.cost(self._held[offer])
                for at in offer.limits:
                    held[at] += self._held[offer] * offer.firm_per_step
                continue
            name, increment_mw = f"p{self._first_number + position}_o{number}", self._firm_step * offer.firm_per_step
            self.offers[offer] = add_offer(
                self.problem, offer, name, increment_mw, offer in continuous, self._coupled.deadline
            )
            for variable, size, price in watched(self.offers[offer].columns, self._coupled.deadline):
                firm = size * offer.firm_per_step
                self._costs.append((variable, -money * float(firm * price)))
                for at in offer.limits:
                    covered[at].append((variable, float(firm) * firm_step))
        self.constant -= self._coupled.money[position] * held_cost
        return covered, held

    def _add_limit(self, key: PeriodLimit, covered: list[Term], held: int, unit: int) -> None:
        """total = held + Σ firm MW of the offers inside, and minimum ≤ total ≤ maximum.

        Both bounds move inwards to totals that can clear.
        """
        limit, name = self._coupled.limits[key[0]][key[1]], self._name(key)
        most = None if limit.max_steps == NO_MAXIMUM else self._mw(limit.max_steps // unit * unit)
        total = self._totals[key] = self.problem.add_variable(name, 0, most)
        self.problem += self._sum([*covered, (total, -1)]) == -self._mw(held), f"{name}_total"
        if limit.min_steps:
            self.problem += total >= self._mw(-(-limit.min_steps // unit) * unit), f"{name}_min"
        self.constant -= self._coupled.money[key[0]] * limit.full_penalty
        if (curve := self._coupled.curves[key[0]].get(key[1])) and curve.final_price:
            self._costs.append((total, float(self._coupled.money[key[0]] / self._firm_step * curve.final_price)))

    def _add_curve(self, key: PeriodLimit, envelope: Envelope) -> None:
        """Σ demand ≤ total, where each block of demand lies between 0 and its width, and is worth its price.

        A curve that ends below zero gives its final price to the whole total, and each block what it is worth more.
        """
        name, money = f"{self._name(key)}_curve{self._drawings}", self._coupled.money[key[0]] / self._firm_step
        demand: list[Term] = []
        for number, (width, price) in enumerate(watched(envelope.blocks(), self._coupled.deadline), 1):
            bought = self.problem.add_variable(f"{name}_demand{number}", 0, self._mw(width))
            self._demand.append((bought, float(money * (price - envelope.final_price))))
            demand.append((bought, 1))
        self.problem += self._sum([*demand, (self._totals[key], -1)]) <= 0, f"{name}_balance"

    def _add_links(self) -> None:
        """The award of each later part of a linked offer or a bundle = that of the first, in the first's firm MW."""
        for number, ((_, first), *others) in enumerate(watched(self._coupled.units, self._coupled.deadline), 1):
            for index, (position, offer) in enumerate(others if first in self.offers else (), 2):
                terms = [
                    (variable, sign * self._mw(size * first.firm_per_step))
                    for part, sign in ((offer, 1), (first, -1))
                    for variable, size, _ in self.offers[part].columns
                ]
                if terms:
                    name = f"p{self._first_number + position}_link{number}" + f"_{index}" * bool(first.bundle)
                    self.problem += self._sum(terms) == 0, name

    def _add_exclusions(self) -> None:
        """Σ awarded ≤ 1 over the offers of an exclusive group, or ≤ 0 if a held one has an award."""
        groups: dict[int, list[Term]] = defaultdict(list)
        for (_, offer), *_ in watched(self._coupled.units, self._coupled.deadline):
            if offer.exclusive and offer in self.offers and self.offers[offer].awarded is not None:
                groups[offer.exclusive].append((self.offers[offer].awarded, 1))
        taken = {offer.exclusive for offer, award in self._held.items() if award}
        for group, awarded in groups.items():
            self.problem += self._sum(awarded) <= int(group not in taken), f"exclusive{group}"

    def _mw(self, firm_steps: int | Fraction) -> float:
        return float(firm_steps * self._firm_step)

    def _sum(self, terms: Iterable[Term]) -> Any:
        return weighted_sum(watched(terms, self._coupled.deadline))
