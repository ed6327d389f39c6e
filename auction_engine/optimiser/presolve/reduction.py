"""Reduces a model around its prices and its best awards so far, and hands what is left to a branching method."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import NoSolutionError, Part
from auction_engine.optimiser.presolve.compact import compacted
from auction_engine.optimiser.presolve.dominance import fix_by_reduced_cost
from auction_engine.optimiser.presolve.neighbourhood import nearest
from auction_engine.optimiser.search import Box, Search
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Ints

Method: TypeAlias = Callable[[Lagrangian, Search, Work], bool]
"""Searches a reduced model, and says whether it closed every region."""


@dataclass(frozen=True)
class Optimum:
    """No awards have more welfare than `bound`, and all that are as good as `awards` lie in `ties`.

    It `is_exact` unless the search stopped as soon as the gap counted as closed.
    """

    awards: Ints
    bound: Fraction
    ties: Box
    is_exact: bool


class Reduction:
    """What all methods know of the model of `root`. Every optimum lies in `part`, which `lagrangian` prices.

    If it `is_loose`, every search stops as soon as its gap is under `most_gap`.
    """

    def __init__(self, root: Lagrangian, most_gap: Fraction, is_loose: bool = False) -> None:
        self.root, self.model, self.most_gap, self._is_loose = root, root.model, most_gap, is_loose
        self.best: Ints | None = None
        self._welfare: Fraction | None = None
        self.start_again()

    def start_again(self) -> None:
        """Forgets every bound and every narrowing, and keeps only the awards, which were checked."""
        self.part = Part(self.model, np.arange(len(self.model)), np.zeros(len(self.model), dtype=np.int64))
        self.lagrangian, self.bound, self.is_bound_by_highs = self.root, self.root.bound, False
        self._free_offers: tuple[Part, Lagrangian] | None = None

    @property
    def welfare(self) -> Fraction:
        """That of the best awards, or less than any if there are none yet."""
        return self.model.least_welfare if self._welfare is None else self._welfare

    @property
    def gap(self) -> Fraction:
        return self.bound - self.welfare

    def consider(self, awards: Ints) -> Fraction | None:
        """Checks the awards exactly, and keeps them if they are the best. Gives their welfare, if they are allowed."""
        welfare = self.model.welfare_if_allowed(awards)
        if welfare is not None and (self._welfare is None or welfare > self._welfare):
            self.best, self._welfare, self._free_offers = awards, welfare, None
        return welfare

    def lower_bound_to(self, bound: Fraction, by_highs: bool = False) -> None:
        if bound < self.bound:
            self.bound, self.is_bound_by_highs = bound, by_highs

    def narrow_to(self, part: Part, lagrangian: Lagrangian) -> None:
        self.part, self.lagrangian, self._free_offers = part, lagrangian, None
        self.lower_bound_to(lagrangian.bound)

    def free_offers(self) -> tuple[Part, Lagrangian]:
        """What is left to decide among the optimal awards, after reduced-cost fixing against the best so far."""
        if self._free_offers is None:
            gap = self.lagrangian.greatest if self.best is None else self.lagrangian.bound - self.welfare
            part, lagrangian = fix_by_reduced_cost(self.lagrangian, max(gap, 0))
            self._free_offers = self.part.then(part), lagrangian
        return self._free_offers

    def search_near(self, count: int, method: Method, work: Work, loosely: bool = False) -> Optimum | None:
        """Searches about `count` laminations near their prices. If those include all free offers, that is a proof."""
        inner = self.lagrangian.model.between(*nearest(self.lagrangian, count))
        lagrangian = compacted(Lagrangian(inner.model, self.lagrangian.row_prices))
        part = self.part.then(Part(lagrangian.model, inner.offers, inner.low))
        if (search := self._closed_search(part, lagrangian, method, work, loosely)) is None:
            return None
        free = self.free_offers()[0]
        return self._optimum(part, search) if (part.low <= free.low).all() and (free.high <= part.high).all() else None

    def search_free_offers(self, method: Method, work: Work, loosely: bool = False) -> Optimum | None:
        """If the method stops at better awards, it starts again on the fewer free offers that they leave."""
        while True:
            welfare, (part, lagrangian) = self.welfare, self.free_offers()
            if (search := self._closed_search(part, lagrangian, method, work, loosely)) is not None:
                return self._optimum(part, search)
            if self.welfare == welfare:
                return None

    def _closed_search(
        self, part: Part, lagrangian: Lagrangian, method: Method, work: Work, loosely: bool
    ) -> Search | None:
        model = lagrangian.model
        search = Search(model, None if self.best is None else self.welfare, self.most_gap)
        if loosely or self._is_loose:
            search.tolerance = self.most_gap
        if self.best is not None and part.holds(self.best):
            search.consider(part.restrict(self.best))
        if not len(model):
            search.consider(model.offered)
        try:
            is_closed = not len(model) or not model.can_keep_each_row or method(lagrangian, search, work)
        finally:
            if search.best is not None:
                self.consider(part.whole(search.best))
        return search if is_closed else None

    def _optimum(self, part: Part, search: Search) -> Optimum:
        if search.best is None or not search.has_answer:
            raise NoSolutionError
        self.lower_bound_to(search.bound)
        low, high = search.ties()
        is_exact = search.bound <= search.welfare + search.rounding
        return Optimum(part.whole(search.best), search.bound, (part.whole(low), part.whole(high)), is_exact)
