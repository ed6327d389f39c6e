"""The optimiser's model of periods that clear together. A linked offer or a bundle is one offer in it."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.offers.book import day_weights
from auction_engine.offers.cross_checks import MAX_COUNT
from auction_engine.optimiser.model import TOTAL, Model, Part
from auction_engine.support.arrays import Bools, Ints, running_total

_MOST_GAP = Fraction(4, 1000)
"""In currency, for the time of one price. It is under half a cent, so it cannot show in a sum rounded to the cent."""


@dataclass(frozen=True)
class CoupledProblem:
    """Offer `i` of period `p` is offer `offers[p][i]` of the model, and limit `k` is row `first_rows[p] + k`.

    The model's welfare counts each period `day_weights[p]` times, in proportion to its length.
    """

    problems: Sequence[PeriodProblem]
    model: Model
    offers: Sequence[Ints]
    first_rows: Sequence[int]
    day_weights: Sequence[int]
    eligible: Ints

    @property
    def most_gap(self) -> Fraction:
        """The gap under which an optimum counts as proven, in the model's money."""
        grid = self.problems[0].period.market.grid
        return _MOST_GAP / grid.money_unit * min(self.day_weights)

    def within_caps(self) -> Part:
        return self.model.between(np.zeros_like(self.eligible), self.eligible)

    def split(self, awards: Ints) -> list[Ints]:
        return [awards[offers] for offers in self.offers]

    def shut_out(self, awards: Ints) -> list[Bools]:
        """For each period, marks the offers that another's award excludes."""
        is_out = self.model.shut_out(awards)
        return [is_out[offers] for offers in self.offers]

    def merged(self, awards: Sequence[Sequence[int] | Ints]) -> Ints:
        whole = np.zeros(len(self.model), dtype=np.int64)
        for offers, period_awards in zip(self.offers, awards, strict=True):
            whole[offers] = period_awards
        return whole


def couple(problems: Sequence[PeriodProblem]) -> CoupledProblem:
    """One model for periods that clear together. An offer takes its rank from its latest time stamp."""
    days = day_weights([problem.period for problem in problems])
    members = _offers_to_rebuild(problems)
    if len(problems) == 1 and not members:
        (only,) = problems
        return CoupledProblem(problems, only.costed, [np.arange(len(only.eligible))], [0], days, only.eligible)

    offers, count = _numbered(problems, members)
    first_rows = list(
        accumulate((len(problem.model.held) for problem in problems[:-1]), initial=int(len(problems) > 1))
    )
    eligible, submitted = np.full(count, NO_MAXIMUM), np.full(count, np.iinfo(np.int64).min)
    name, exclusive, first_period = np.full((3, count), NO_MAXIMUM)
    for position in reversed(range(len(problems))):
        numbers, book = offers[position], problems[position].period.book
        np.minimum.at(eligible, numbers, problems[position].eligible)
        np.maximum.at(submitted, numbers, book.submitted)
        np.minimum.at(name, numbers, book.offer_id.codes)
        exclusive[numbers], first_period[numbers] = book.exclusive, position
    rank = np.argsort(np.lexsort((first_period, name, submitted)))
    counts, size, least, cost, extra = _laminations(problems, days, offers, members)
    model = replace(
        _with_bundles(_with_rows(problems, days, offers, first_rows, count), problems, first_rows, members),
        offsets=running_total(counts),
        size=size,
        least=least,
        cost=cost,
        extra=extra,
        rank=rank,
        exclusive=exclusive,
    )
    return CoupledProblem(problems, model, offers, first_rows, days, model.round_down(eligible))


_Members = list[list[tuple[int, int]]]
"""For each offer that is rebuilt, the period and the position of each of its parts."""


def _offers_to_rebuild(problems: Sequence[PeriodProblem]) -> _Members:
    """Linked offers, bundles, and the offers whose minimum award reaches past their first lamination."""
    members: dict[object, list[tuple[int, int]]] = defaultdict(list)
    for position, problem in enumerate(problems):
        book = problem.period.book
        for offer in np.flatnonzero(book.is_joined | (book.min_award > book.steps[book.offsets[:-1]])).tolist():
            key = int(book.offer_id.codes[offer]) if book.linked[offer] else (position, offer)
            members[f"bundle {book.bundle[offer]}" if book.bundle[offer] else key].append((position, offer))
    return list(members.values())


def _numbered(problems: Sequence[PeriodProblem], members: _Members) -> tuple[list[Ints], int]:
    """The rebuilt offers come first, then each period's others."""
    offers = [np.full(len(problem.model), -1) for problem in problems]
    for number, parts in enumerate(members):
        for position, offer in parts:
            offers[position][offer] = number
    count = len(members)
    for numbers in offers:
        plain = np.flatnonzero(numbers < 0)
        numbers[plain] = count + np.arange(len(plain))
        count += len(plain)
    return offers, count


def _laminations(
    problems: Sequence[PeriodProblem], days: list[int], offers: list[Ints], members: _Members
) -> list[Ints]:
    """How many each offer has, and their size, least amount, cost and extra cost."""
    rebuilt = [_rebuilt([_schedule(problems[at], offer, days[at]) for at, offer in parts]) for parts in members]
    flat = np.array([lamination for offer in rebuilt for lamination in offer], dtype=np.int64).reshape(-1, 4)
    columns = [[np.array([len(offer) for offer in rebuilt], dtype=np.int64), *flat.T]]
    for problem, day_weight, numbers in zip(problems, days, offers, strict=True):
        model, plain = problem.costed, numbers >= len(members)
        kept = plain[model.offer]
        columns.append(
            [
                np.diff(model.offsets)[plain],
                model.size[kept],
                model.least[kept],
                np.minimum(model.cost[kept], MAX_COUNT // day_weight) * day_weight,
                model.extra[kept],
            ]
        )
    return [np.concatenate(parts) for parts in zip(*columns, strict=True)]


class _Schedule(NamedTuple):
    """One period's part of an offer: the ranges of awards that it can take, and its cost along them."""

    allowed: list[tuple[int, int]]
    starts: list[int]
    costs: list[int]
    cost_before: list[int]

    def cost(self, award: int) -> int:
        at = bisect_right(self.starts, award) - 1
        return self.cost_before[at] + (award - self.starts[at]) * self.costs[at]


def _schedule(problem: PeriodProblem, offer: int, day_weight: int) -> _Schedule:
    model, least_award = problem.costed, int(problem.first_award[offer])
    laminations = slice(model.offsets[offer], model.offsets[offer + 1])
    schedule, spent = _Schedule([], [], [], []), 0
    for start, size, least, cost in zip(
        *(part[laminations].tolist() for part in (model.start, model.size, model.least, model.cost)), strict=True
    ):
        if start + size >= least_award:
            schedule.allowed.append((max(start + least, least_award), start + size))
        cost = min(cost, MAX_COUNT // day_weight)  # Only a price above the cap can be dearer.
        schedule.starts.append(start)
        schedule.costs.append(cost * day_weight)
        schedule.cost_before.append(spent)
        spent += cost * day_weight * size
    return schedule


def _rebuilt(parts: list[_Schedule]) -> list[tuple[int, int, int, int]]:
    """Laminations for the awards that every part can take. A jump from one to the next is one full lamination."""
    allowed = parts[0].allowed
    for part in parts[1:]:
        overlaps = (
            (max(low, other_low), min(high, other_high))
            for low, high in allowed
            for other_low, other_high in part.allowed
        )
        allowed = [(low, high) for low, high in overlaps if low <= high]
    stops, is_full = [0], []
    for low, high in allowed:
        if low > stops[-1] + 1:
            stops.append(low)
            is_full.append(True)
        if high > stops[-1]:
            stops.append(high)
            is_full.append(False)
    costs = [sum(part.cost(stop) for part in parts) for stop in stops]
    return [
        (end - start, end - start if full else 1, *divmod(after - before, end - start))
        for (start, end), (before, after), full in zip(pairwise(stops), pairwise(costs), is_full, strict=True)
    ]


def _with_rows(
    problems: Sequence[PeriodProblem], days: list[int], offers: list[Ints], first_rows: list[int], count: int
) -> Model:
    """Every period's rows side by side. A linked offer's cell counts towards its rows in each of its periods.

    Above several periods stands one more row, for the total that the tie rule makes greatest.
    """
    models = [problem.model for problem in problems]
    cell_by_period = np.full((count, len(models)), -1)
    for position, model in enumerate(models):
        cell_by_period[offers[position], position] = model.cell
    distinct, cell = np.unique(cell_by_period, axis=0, return_inverse=True)
    if len(models) == 1:
        return replace(models[0], cell=distinct[cell.ravel(), 0])

    def padded(slots: Ints, cells: Ints) -> Ints:
        return np.vstack([slots, np.zeros(slots.shape[1], dtype=np.int64)])[cells]

    rows = [
        padded(model.rows + first, cells) for model, first, cells in zip(models, first_rows, distinct.T, strict=True)
    ]
    slots = [padded(model.coefficients, cells) for model, cells in zip(models, distinct.T, strict=True)]
    total = np.sum([period_slots.max(axis=1) for period_slots in slots], axis=0)
    row_min = np.concatenate([[0], *(model.row_min for model in models)])
    return replace(
        models[0],
        cell=cell.ravel(),
        rows=np.column_stack([*rows[::-1], 0 * total]),
        coefficients=np.column_stack([*slots[::-1], total]),
        row_min=row_min,
        row_max=np.concatenate([[NO_MAXIMUM], *(model.row_max for model in models)]),
        held=np.zeros_like(row_min),
        curves={
            first + row: curve.in_units(Fraction(1), Fraction(1, day_weight))
            for model, first, day_weight in zip(models, first_rows, days, strict=True)
            for row, curve in model.curves.items()
        },
    )


def _with_bundles(model: Model, problems: Sequence[PeriodProblem], first_rows: list[int], members: _Members) -> Model:
    """Gives each bundle a cell of its own, which counts towards the rows of all its offers."""
    chains: dict[int, Counter[int]] = defaultdict(Counter)
    for number, parts in enumerate(members):
        for position, offer in parts if problems[parts[0][0]].period.book.bundle[parts[0][1]] else ():
            of_period = problems[position].model
            for row, coefficient in of_period.chains[int(of_period.cell[offer])]:
                chains[number][first_rows[position] + row] += coefficient
            if len(problems) > 1:
                chains[number][TOTAL] += int(of_period.firm_per_step[offer])
    if not chains:
        return model
    more_slots = max(max(map(len, chains.values())) - model.rows.shape[1], 0)
    slots = np.pad([model.rows, model.coefficients], ((0, 0), (0, len(chains)), (0, more_slots)))
    cell = model.cell.copy()
    for new_cell, (number, chain) in enumerate(chains.items(), len(model.rows)):
        slots[:, new_cell, : len(chain)] = np.transpose(sorted(chain.items(), reverse=True))
        cell[number] = new_cell
    return replace(model, cell=cell, rows=slots[0], coefficients=slots[1])
