"""Checked offers, held as arrays, and the auction that they belong to."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, assert_never

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.config import Config
from auction_engine.market.rules import Market
from auction_engine.offers.column_kinds import Column, V
from auction_engine.offers.columns import LINKED
from auction_engine.offers.mismatches import Mismatch
from auction_engine.offers.terms import Terms
from auction_engine.support.arrays import Bools, Floats, Ints, run_of_row, running_total, sum_before, sum_runs
from auction_engine.support.errors import Problem, bad_input
from auction_engine.support.messages import listed, quoted


class AsOffered(NamedTuple):
    """Each lamination's steps of offered MW and each offer's derating, where a book counts in other units."""

    steps: Ints
    derating: Floats


@dataclass(frozen=True)
class Book:
    """One period's offers in order of their ids, whatever the order of the file's rows.

    Offer `i` has the laminations `offsets[i]` up to `offsets[i + 1]` of `steps`, `ticks` and `full`. A step of it
    is `firm_per_step[i]` firm steps. Offers that exclude each other, in any period, share a number above 0 in
    `exclusive`, and those of a bundle in `bundle`. `term` gives any of the terms that `columns.py` declares. Where use
    is expected, `ticks` includes the `use_ticks` that it is paid.

    As read, `steps` and `min_award` count steps of offered MW. `in_increments` divides each such step of offer `i`
    into `divisions[i]` parts, and then they, `firm_per_step` and the awards all count those parts. Rounded firm
    MW and bundles are counted in yet other units, and then `as_offered` holds what the files said.
    """

    offer_id: Labels
    participant: Labels
    zone: Labels
    virtual: Bools
    submitted: Ints
    firm_per_step: Ints
    divisions: Ints
    min_award: Ints
    exclusive: Ints
    bundle: Ints
    terms: Terms
    attributes: Mapping[str, Labels | Floats]
    offsets: Ints
    steps: Ints
    ticks: Ints
    full: Bools
    use_ticks: Ints | None = None
    as_offered: AsOffered | None = None

    def __len__(self) -> int:
        return len(self.offer_id)

    def column(self, name: str) -> Labels | Floats:
        """Each offer's value in a column that a named limit can select by."""
        if name == "resource_type":
            return Labels.of(["physical", "virtual"]).take(self.virtual.astype(np.int64))
        built_in = {"offer_id": self.offer_id, "participant": self.participant, "zone": self.zone}
        return built_in[name] if name in built_in else self.attributes[name]

    def term(self, column: Column[V]) -> V:
        """A declared term in its declared unit, with one value for each offer or for each lamination."""
        match column.per:
            case "offer":
                return self.terms.get(column, len(self))
            case "lamination":
                return self.terms.get(column, len(self.steps))
            case _:
                assert_never(column.per)

    def subset(self, kept: Bools) -> "Book":
        """The book of the offers that `kept` marks, with all that is known of them."""
        offers, laminations, as_offered = np.flatnonzero(kept), kept[self.offer], self.as_offered
        return Book(
            offer_id=self.offer_id.take(offers),
            participant=self.participant.take(offers),
            zone=self.zone.take(offers),
            virtual=self.virtual[offers],
            submitted=self.submitted[offers],
            firm_per_step=self.firm_per_step[offers],
            divisions=self.divisions[offers],
            min_award=self.min_award[offers],
            exclusive=self.exclusive[offers],
            bundle=self.bundle[offers],
            terms=self.terms.take(offers, laminations),
            attributes={name: values.take(offers) for name, values in self.attributes.items()},
            offsets=running_total(np.diff(self.offsets)[offers]),
            steps=self.steps[laminations],
            ticks=self.ticks[laminations],
            full=self.full[laminations],
            use_ticks=None if self.use_ticks is None else self.use_ticks[laminations],
            as_offered=as_offered and AsOffered(as_offered.steps[laminations], as_offered.derating[offers]),
        )

    @cached_property
    def linked(self) -> Bools:
        """Marks the offers that clear the same MW as their id does in other periods."""
        return self.term(LINKED)

    @cached_property
    def is_joined(self) -> Bools:
        """Marks the offers that get one award together with others: the linked ones, and those of a bundle."""
        return np.asarray(self.linked | (self.bundle > 0))

    @cached_property
    def offer(self) -> Ints:
        """The offer of each lamination."""
        return run_of_row(self.offsets)

    @cached_property
    def number(self) -> Ints:
        """The number of each lamination within its offer, from 1."""
        return np.arange(len(self.steps)) - self.offsets[self.offer] + 1

    @cached_property
    def steps_before(self) -> Ints:
        """The steps in the earlier laminations of each lamination's offer."""
        return sum_before(self.steps, self.offsets)

    @cached_property
    def offered(self) -> Ints:
        """The steps in each offer."""
        return sum_runs(self.steps, self.offsets)

    def taken(self, awards: Ints) -> Ints:
        """What the awards take from each lamination."""
        return np.asarray(np.clip(awards[self.offer] - self.steps_before, 0, self.steps))

    def offered_steps(self, taken: Ints) -> Ints:
        """An amount of each lamination, rounded up to whole steps of offered MW."""
        if self.as_offered is None:
            return taken if (self.divisions == 1).all() else -(-taken // self.divisions[self.offer])
        common = np.gcd(self.as_offered.steps, self.steps)
        return np.asarray(-(-taken * (self.as_offered.steps // common) // (self.steps // common)))

    def whole_steps(self, awards: Ints) -> Ints:
        """An amount of each offer, rounded up to whole steps of offered MW."""
        if self.as_offered is None:
            return awards if (self.divisions == 1).all() else -(-awards // self.divisions)
        return sum_runs(self.offered_steps(self.taken(awards)), self.offsets)

    def derating(self, fineness: int) -> Floats:
        """Each offer's factor. `fineness` is that of the market."""
        return self.as_offered.derating if self.as_offered else self.firm_per_step * self.divisions / fineness


@dataclass(frozen=True)
class Period:
    name: str
    market: Market
    book: Book
    has_price_unit: bool = True  # False if the settings state none, and the offers name another than the default.

    @property
    def price_unit(self) -> str:
        """What the prices are for, as a result says it. It is empty if that is not known."""
        return str(self.market.price_unit) if self.has_price_unit else ""


def day_weights(periods: Sequence[Period]) -> list[int]:
    """The smallest whole numbers in the ratio of the periods' lengths."""
    days = [period.market.period_length for period in periods]
    unit = Fraction(math.gcd(*(each.numerator for each in days)), math.lcm(*(each.denominator for each in days)))
    return [int(each / unit) for each in days]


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
    mismatches: tuple[Mismatch, ...]  # Each is also among the notes or the warnings, as a sentence.
    warnings: tuple[Problem, ...] = ()

    def coupled_periods(self) -> list[tuple[Period, ...]]:
        """The periods in sets that must clear together, because links, exclusions or bundles join them."""
        # Each set has the linked ids, exclusive groups and bundles (below 0) in it, and the positions of its periods.
        sets: list[tuple[set[str | int], list[int]]] = []
        for position, period in enumerate(self.periods):
            book = period.book
            links: set[str | int] = set(book.offer_id.take(book.linked).tolist())
            links.update(book.exclusive[book.exclusive > 0].tolist(), (-book.bundle[book.bundle > 0]).tolist())
            positions = [position]
            if links:
                apart = []
                for other_links, other_positions in sets:
                    if links.isdisjoint(other_links):
                        apart.append((other_links, other_positions))
                    else:
                        links |= other_links
                        positions += other_positions
                sets = apart
            sets.append((links, positions))
        in_order = sorted(sorted(positions) for _, positions in sets)
        return [tuple(self.periods[position] for position in positions) for positions in in_order]

    def period(self, name: str | None) -> Period:
        """The period of that name, or the only one."""
        found = [period for period in self.periods if name in (None, period.name)]
        if len(found) != 1:
            message = f"There is no period {quoted(name)}." if name else "The auction has several periods."
            raise bad_input(message, f"Choose a period from {listed(period.name for period in self.periods)}.")
        return found[0]
