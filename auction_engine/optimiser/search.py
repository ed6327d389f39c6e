"""What every branching method keeps track of: the best awards so far, the bound, and where ties could lie."""

from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from auction_engine.optimiser.model import Model
from auction_engine.support.arrays import Ints

Box: TypeAlias = tuple[Ints, Ints]
"""The least and the most award of each offer. Both are awards that the offer can take."""

NEGLIGIBLE = Fraction(1, 1000)
"""Welfare, in ticks × steps, that no search looks for."""

_MOST_REGIONS = 100


class Search:
    """A search for the awards of greatest welfare, among those with at least `floor`.

    A region is closed once its bound is less than `tolerance` above the best awards. That starts at `rounding`,
    the most by which an LP's bound has missed its own solution, and never passes `most_gap`.
    A search that wants "any" ends at the first awards that reach the floor. One
    that wants "all" never raises its floor, so that `ties` holds all awards that reach it.
    """

    def __init__(
        self, model: Model, floor: Fraction | None, most_gap: Fraction, wants: Literal["best", "any", "all"] = "best"
    ) -> None:
        self.model, self.most_gap, self._wants = model, most_gap, wants
        self.floor = model.least_welfare if floor is None else max(floor, model.least_welfare)
        self.tolerance = self.rounding = min(NEGLIGIBLE, most_gap)
        self.best: Ints | None = None
        self.welfare = model.least_welfare
        self._closed: list[tuple[Fraction, Box]] = []

    @property
    def has_answer(self) -> bool:
        return self.best is not None and self.welfare >= self.floor

    @property
    def is_satisfied(self) -> bool:
        return self._wants == "any" and self.has_answer

    def consider(self, awards: Ints) -> Fraction | None:
        """Checks the awards exactly, and keeps them if they are the best. Gives their welfare, if they are allowed."""
        if (welfare := self.model.welfare_if_allowed(awards)) is None:
            return None
        if welfare > self.welfare:
            self.best, self.welfare = awards, welfare
        if welfare > self.floor and self._wants == "best":
            self.floor = welfare
            self._closed = [region for region in self._closed if region[0] >= self.floor]
        return welfare

    @property
    def worth_finding(self) -> Fraction:
        """The least bound at which a region has to be searched."""
        return self.floor + self.tolerance if self.has_answer and self._wants == "best" else self.floor

    def close(self, bound: Fraction, box: Box) -> None:
        """Leaves a region unsearched. `box` is the part of it that could tie with the best awards."""
        if bound >= self.floor:
            self._closed.append((bound, box))
        if len(self._closed) > _MOST_REGIONS:
            self._closed = [(self.bound, _around([box for _, box in self._closed]))]

    def allow_for_rounding(self, excess: Fraction) -> None:
        """An LP's bound has missed its own solution by this much, so smaller differences cannot be told apart."""
        self.rounding = max(self.rounding, min(4 * excess, self.most_gap))
        self.tolerance = max(self.tolerance, self.rounding)

    @property
    def bound(self) -> Fraction:
        """Once every region is closed, no awards have more welfare than this."""
        return max([self.floor, *(bound for bound, _ in self._closed)])

    def ties(self) -> Box:
        """Once every region is closed, all awards that are as good as the best lie in this box."""
        assert self.best is not None
        return _around([(self.best, self.best), *(box for _, box in self._closed)])


def _around(boxes: list[Box]) -> Box:
    lows, highs = zip(*boxes, strict=True)
    return np.min(lows, axis=0), np.max(highs, axis=0)
