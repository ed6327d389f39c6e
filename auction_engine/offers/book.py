"""Checked offers, held as arrays, and the auction that they belong to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from auction_engine.arrays import Bools, Ints, run_of_row, sum_before, sum_runs
from auction_engine.errors import Problem, bad_input, listed, quoted
from auction_engine.market.config import Config
from auction_engine.market.rules import Market
from auction_engine.tables.labels import Labels


@dataclass(frozen=True)
class Book:
    """One period's offers in order of their ids, whatever the order of the file's rows.

    Offer `i` has the laminations `bounds[i]` up to `bounds[i + 1]` of `steps`, `ticks` and `full`.
    """

    offer_id: Labels
    participant: Labels
    zone: Labels
    virtual: Bools
    submitted: Ints
    bounds: Ints
    steps: Ints
    ticks: Ints
    full: Bools

    def __len__(self) -> int:
        return len(self.offer_id)

    @cached_property
    def offer(self) -> Ints:
        """The offer of each lamination."""
        return run_of_row(self.bounds)

    @cached_property
    def number(self) -> Ints:
        """The number of each lamination within its offer, from 1."""
        return np.arange(len(self.steps)) - self.bounds[self.offer] + 1

    @cached_property
    def steps_before(self) -> Ints:
        """The steps in the earlier laminations of each lamination's offer."""
        return sum_before(self.steps, self.bounds)

    @cached_property
    def offered(self) -> Ints:
        """The steps in each offer."""
        return sum_runs(self.steps, self.bounds)


@dataclass(frozen=True)
class Period:
    name: str
    market: Market
    book: Book


@dataclass(frozen=True)
class RejectedOffer:
    """An offer that was left out: for its faults, or because a later submission replaced it."""

    period: str
    offer_id: str
    participant: str
    problems: tuple[Problem, ...]


@dataclass(frozen=True)
class Auction:
    """Everything that a clearing needs, with the hashes of the files that it came from."""

    config: Config
    periods: tuple[Period, ...]
    offers_sha256: tuple[str, ...]
    rejected: tuple[RejectedOffer, ...]
    notes: tuple[str, ...]

    def period(self, name: str | None) -> Period:
        """The period of that name, or the only one."""
        found = [period for period in self.periods if name in (None, period.name)]
        if len(found) != 1:
            message = f"There is no period {quoted(name)}." if name else "The auction has several periods."
            raise bad_input(message, f"Choose a period from {listed(period.name for period in self.periods)}.")
        return found[0]
