"""Whether the offers of a row can add up to a total that it allows, which is a subset-sum problem.

In increments, tied laminations often have to meet a total to the last increment. Branching can neither find such a sum
nor prove that there is none. Here the sums of the divisible offers are kept as intervals, which soon merge into few,
and the sums of the all-or-nothing ones as the bits of one large integer.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.branching.choices import award_ranges
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import Model
from auction_engine.optimiser.work import OutOfWorkError, Work
from auction_engine.support.arrays import Ints

_MOST_INTERVALS = 100_000
_MOST_BITS = 2**26
_MOST_BITS_HELD = 2**30
_BITS_A_WORK = 10_000


class _Option(NamedTuple):
    """An offer adds from `low` to `high` to the row. A list of options allows one of them, or none."""

    offer: int
    low: int
    high: int


def unnested(lagrangian: Lagrangian) -> Lagrangian:
    """Takes each row whose total is known out of the rows around it, which then bound their other offers directly."""
    model, prices = lagrangian.model, lagrangian.row_prices.copy()
    coefficients, held, (low, high) = model.coefficients.copy(), model.held.copy(), model.reach
    for row in np.flatnonzero(low == high)[::-1].tolist():
        is_own = (model.rows == row) & (coefficients > 0)
        cells = np.flatnonzero(is_own.any(axis=1))
        is_alike = (coefficients[cells] == coefficients[is_own][:, None]) & (model.rows[cells] != row)
        for outer in np.flatnonzero(np.bincount(model.rows[cells][is_alike]) == max(len(cells), 1)).tolist():
            coefficients[cells] *= model.rows[cells] != outer
            held[outer] += high[row] - held[row]
            prices[row] += prices[outer]
    return Lagrangian(
        replace(model, coefficients=coefficients, held=held).with_rows(low, high), prices, lagrangian.scale
    )


def filled_row_by_row(model: Model, start: Ints, work: Work) -> Ints | None:
    """Changes the awards in each row that they break, the tightest first. A later row may break an earlier one again.

    None means that some row cannot be kept even on its own. Raises `OutOfWorkError` if the sums are too many.
    """
    awards, (low, high) = start.copy(), model.reach
    totals = model.totals(awards)
    for row in np.argsort(high - low, kind="stable").tolist():
        if not low[row] <= totals[row] <= high[row]:
            coefficients = (model.coefficients * (model.rows == row)).sum(axis=1)[model.cell]
            least, most = (int(end[row] - model.held[row]) for end in (low, high))
            if (taken := awards_adding_up(model, coefficients, least, most, work)) is None:
                return None
            awards = np.where(coefficients > 0, taken, awards)
            totals = model.totals(awards)
    return awards


def awards_adding_up(model: Model, coefficients: Ints, least: int, most: int, work: Work) -> Ints | None:
    """Awards whose weighted sum lies from `least` to `most`, whatever the rows say, or None if there are none."""
    if max(least, 0) > most or (taken := _options_filling(_options(model, coefficients), least, most, work)) is None:
        return None
    awards = np.zeros(len(model), dtype=np.int64)
    for offer, amount in taken.items():
        awards[offer] = amount // coefficients[offer]
    return awards


def _options(model: Model, coefficients: Ints) -> list[list[_Option]]:
    """A list for each offer or exclusive set, in order of rank.

    A range with a coefficient above 1 seems to reach more sums than it does. That can spoil awards, but no refusal.
    """
    keys = model.contest.tolist()
    offers, lows, highs = award_ranges(model)
    kept = np.flatnonzero(highs * coefficients[offers])
    kept = kept[np.argsort(model.rank[offers[kept]], kind="stable")]
    columns = offers[kept], (lows * coefficients[offers])[kept], (highs * coefficients[offers])[kept]
    groups: dict[int, list[_Option]] = defaultdict(list)
    for option in map(_Option, *(column.tolist() for column in columns)):
        groups[keys[option.offer]].append(option)
    return list(groups.values())


def _options_filling(groups: list[list[_Option]], least: int, most: int, work: Work) -> dict[int, int] | None:
    """What each offer adds, so that the sum lies from `least` to `most`."""
    divisible = [group for group in groups if any(option.low < option.high for option in group)]
    divisible.sort(key=lambda group: min(option.low - option.high for option in group))
    whole = [group for group in groups if all(option.low == option.high for option in group)]
    intervals = [np.zeros((2, 1), dtype=np.int64)]
    for group in divisible:
        if intervals[-1][1, -1] >= least:
            break
        intervals.append(_with_ranges(intervals[-1], group, most, work))
    lows, highs = intervals[-1]
    if highs[-1] >= least:
        return _ranges_taken(intervals, divisible, int(highs[-1]))

    sums = _bit_sums(whole, least, most, work)
    partner = _greatest_up_to(sums[-1], most - lows, work)
    if not len(fitting := np.flatnonzero(partner + highs >= least)):
        return None
    total, rest = int(partner[fitting[0]]), int(min(highs[fitting[0]], most - partner[fitting[0]]))
    return _points_taken(sums, whole, total) | _ranges_taken(intervals, divisible, rest)


def _with_ranges(intervals: Ints, options: list[_Option], most: int, work: Work) -> Ints:
    """The sums up to `most` with one more offer or set. Intervals are a row of first sums and a row of last ones."""
    work.spend(30 + intervals.shape[1] * len(options) / 20)
    lows, highs = np.hstack([intervals, *(intervals + np.array([[option.low], [option.high]]) for option in options)])
    order = np.argsort(lows, kind="stable")[: np.count_nonzero(lows <= most)]
    lows, highs = lows[order], np.minimum(np.maximum.accumulate(highs[order]), most)
    is_first = np.append(True, lows[1:] > highs[:-1] + 1)
    if is_first.sum() > _MOST_INTERVALS:
        raise OutOfWorkError
    return np.array([lows[is_first], highs[np.roll(is_first, -1)]])


def _ranges_taken(intervals: list[Ints], groups: list[list[_Option]], total: int) -> dict[int, int]:
    """Goes back through the offers, and gives each the least that leaves a sum which the earlier ones reach."""
    taken = {}
    for (lows, highs), options in reversed(list(zip(intervals[:-1], groups, strict=False))):
        for offer, low, high in [_Option(options[0].offer, 0, 0), *options]:
            rest = min(int(highs[lows.searchsorted(total - low, "right") - 1]), total - low)
            if rest >= max(total - high, 0):
                taken[offer], total = total - rest, rest
                break
    return taken


def _bit_sums(groups: list[list[_Option]], least: int, most: int, work: Work) -> list[int]:
    """The sums of the first 0, 1, ... offers, until one of them reaches `least`."""
    largest = min(most, sum(max(option.high for option in group) for group in groups))
    if largest > _MOST_BITS:
        raise OutOfWorkError
    sums, allowed = [1], (1 << largest + 1) - 1
    for group in groups:
        if sums[-1].bit_length() > least:
            break
        if len(sums) * largest > _MOST_BITS_HELD:
            raise OutOfWorkError
        reached = sums[-1]
        for option in group:
            reached |= (sums[-1] << option.low) & allowed if option.low <= most else 0
            work.spend(1 + reached.bit_length() / _BITS_A_WORK)
        sums.append(reached)
    return sums


def _greatest_up_to(sums: int, limits: Ints, work: Work) -> Ints:
    """For each limit, the greatest of the sums that does not exceed it."""
    work.spend(sums.bit_length() / 2_000 + len(limits) / 20)
    octets = np.frombuffer(sums.to_bytes(sums.bit_length() // 8 + 1, "little"), np.uint8)
    limits, filled = np.minimum(limits, sums.bit_length() - 1), np.flatnonzero(octets)
    last_octet = octets[limits // 8] & ((2 << limits % 8) - 1)
    place = np.where(last_octet > 0, limits // 8, filled[filled.searchsorted(limits // 8) - 1])
    return np.asarray(
        8 * place + np.log2(np.where(last_octet > 0, last_octet, octets[place]).astype(np.float64)).astype(np.int64)
    )


def _points_taken(sums: list[int], groups: list[list[_Option]], total: int) -> dict[int, int]:
    taken = {}
    for before, options in reversed(list(zip(sums[:-1], groups, strict=False))):
        if not before >> total & 1:
            offer, size, _ = next(
                option for option in options if option.low <= total and before >> total - option.low & 1
            )
            taken[offer], total = size, total - size
    return taken
