"""Clears a small book of real magnitudes exactly, by brute force. It shares no code with the engine or the audit.

It reads what `realistic_auction` writes. Each offer's awards fall into ranges at one price, and every combination of
ranges is tried. A range may hold a billion increments, so within a combination the best point is climbed to. That is
exact under a condition that `is_decidable` tests, and `small_auction` makes books that meet it.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

from tests.support.realistic import realistic_auction, shape_of

STEP_MW = Fraction(1, 10)
_MOST_COMBINATIONS = 600
_MOST_DIVISIBLE = 3


@dataclass(frozen=True)
class Best:
    """`weighted_welfare` adds up business days × welfare a day, and `welfare` adds up welfare a day.

    `firm_mw` has each award under the time-stamp rule, by (period, offer id).
    """

    weighted_welfare: Fraction
    welfare: Fraction
    firm_mw: dict[tuple[str, str], Fraction]


def brute_force(offers, settings):
    """The best awards, or None if the auction is infeasible."""
    problems = _problems(offers.to_dict("records"), settings)
    if not all(problem.is_decidable() for problem in problems):
        raise ValueError("This book is beyond the brute force.")
    weighted, welfare, firm_mw = Fraction(0), Fraction(0), {}
    for problem in problems:
        if (awards := problem.best_awards()) is None:
            return None
        for period, value in problem.welfare_by_period(awards).items():
            weighted, welfare = weighted + problem.days[period] * value, welfare + value
        for unit, award in zip(problem.units, awards, strict=True):
            firm_mw |= {(part.period, unit.name): award * part.weight * problem.increment_mw for part in unit.parts}
    return Best(weighted, welfare, firm_mw)


def is_decidable(offers, settings):
    return all(problem.is_decidable() for problem in _problems(offers.to_dict("records"), settings))


def small_auction(seed, **fixed):
    """A `realistic_auction` of 3 to 9 offers, in which offers are made full, one by one, until it is decidable."""
    draw = random.Random(f"small {seed}")
    shape = shape_of(seed) | {"full_share": min(shape_of(seed)["full_share"], draw.choice([0.5, 0.7, 1]))} | fixed
    for count in range(draw.randint(3, 9), 0, -1):
        offers, settings = _drawn(seed, count, shape)
        rows = offers.to_dict("records")
        divisible = sorted({row["offer_id"] for row in rows if row["flag"] == "partial"})
        draw.shuffle(divisible)
        for kept in range(min(len(divisible), _MOST_DIVISIBLE), min(len(divisible), 1) - 1, -1):
            flags = [row["flag"] if row["offer_id"] in divisible[:kept] else "full" for row in rows]
            changed = [row | {"flag": flag} for row, flag in zip(rows, flags, strict=True)]
            if all(problem.is_decidable() for problem in _problems(changed, settings)):
                return offers.assign(flag=flags), settings
    raise AssertionError("Two offers, of which one is divisible, are always decidable.")


def _drawn(seed, count, shape):
    """`count` is of offer ids. A minimum over no offers becomes a maximum, or many books would be infeasible."""
    months = shape["months"] if shape["linked"] else 1
    offers, settings = realistic_auction(seed, round(count * (1 + 0.3 * (months - 1))), **shape)
    rows = offers.to_dict("records")
    for name, period in settings["periods"].items():
        for covers, bounds in _bounded(period):
            is_hard = "min_mw" in bounds and "shortfall_price" not in bounds
            if is_hard and not any(row["period"] == name and covers(row) for row in rows):
                bounds["max_mw"] = bounds.pop("min_mw")
    return offers, settings


def _exact(number):
    return Fraction(str(number))


class _Part(NamedTuple):
    """An offer in one period. An award of 1 is `weight` increments, and a lamination is (size, price, is full)."""

    period: str
    head: dict
    weight: int
    laminations: list
    least: int

    def ranges(self):
        found, start = [], 0
        for size, _, is_full in self.laminations:
            if start + size >= self.least:
                found.append((max(start + (size if is_full else 1), self.least), start + size))
            start += size
        return found

    def cost(self, award):
        """In increments × price."""
        cost = 0
        for size, price, _ in self.laminations:
            cost, award = cost + min(size, award) * price, award - min(size, award)
        return cost * self.weight


class _Unit(NamedTuple):
    """What gets one award: an offer, or a linked one in all its periods. `ranges` holds the awards it can take."""

    name: str
    parts: list
    ranges: list
    group: tuple | None


class _Limit(NamedTuple):
    """Quantities are in increments. `weights` has what an award of 1 to each unit adds to the total.

    `segments` are the (start, end, first price, last price) of all that values the total, and `penalty` is what a soft
    minimum costs when nothing clears.
    """

    period: str
    weights: list
    low: int
    high: float
    segments: list
    penalty: Fraction

    def worth(self, total):
        worth = -self.penalty
        for start, end, first, last in self.segments:
            if (width := min(total, end) - start) > 0:
                worth += width * (first + (last - first) * width / (end - start) / 2)
        return worth


def _problems(rows, settings):
    """One for each set of periods that links or exclusions join."""
    sets = [{period} for period in settings["periods"]]
    joined = {}
    for row in rows:
        for key in (row["offer_id"] if row["linked"] == "yes" else None, _group(row)):
            joined.setdefault(key, set()).add(row["period"])
    for periods in (periods for key, periods in joined.items() if key):
        sets = [each for each in sets if not each & periods] + [set().union(*(each for each in sets if each & periods))]
    return [
        _Problem([row for row in rows if row["period"] in each], {name: settings["periods"][name] for name in each})
        for each in sets
    ]


def _group(row):
    return (row["participant"], row["exclusive_group"]) if row["exclusive_group"] else None


def _bounded(settings):
    """Each limit of a period as (whether it covers an offer, its settings)."""
    yield lambda _: True, {"max_mw": settings["demand"]["points"][-1][0], "demand": settings["demand"]}
    for name, zone in settings["zones"].items():
        yield lambda row, name=name: row["zone"] == name, zone
        if "virtual_max_mw" in zone:
            virtual = {"max_mw": zone["virtual_max_mw"]}
            yield lambda row, name=name: (row["zone"], row["resource_type"]) == (name, "virtual"), virtual
    for group in settings["groups"].values():
        yield lambda row, group=group: row["zone"] in group["zones"], group
    for own in settings.get("participant_limits", []):
        yield lambda row, own=own: (row["participant"], row["zone"]) == (own["participant"], own["zone"]), own
    for named in settings.get("limits", {}).values():
        yield lambda row, named=named: all(_meets(row[key], rule) for key, rule in named["where"].items()), named


def _meets(cell, rule):
    return cell in rule if isinstance(rule, list) else rule.get("min", cell) <= cell <= rule.get("max", cell)


class _Problem:
    """Periods that clear together."""

    def __init__(self, rows, periods):
        self.days = {name: settings["market"]["business_days"] for name, settings in periods.items()}
        factors = {
            (row["period"], row["offer_id"]): _exact(
                periods[row["period"]].get("derating", {}).get(row["technology"], 1)
            )
            for row in rows
        }
        self.increment_mw = STEP_MW if set(factors.values()) <= {1} else STEP_MW / 10_000
        by_unit = {}
        for row in sorted(rows, key=lambda row: (row["period"], row["lamination"])):
            key = (row["timestamp"], row["offer_id"], "" if row["linked"] == "yes" else row["period"])
            by_unit.setdefault(key, {}).setdefault(row["period"], []).append(row)
        self.units = [self._unit(key[1], by_unit[key], factors) for key in sorted(by_unit)]
        self._limits = [
            self._limit(name, covers, bounds)
            for name, settings in periods.items()
            for covers, bounds in _bounded(settings)
            if bounds.keys() & {"min_mw", "max_mw", "demand"}
        ]

    def _unit(self, name, rows_by_period, factors):
        """A step divides into as many parts as are whole increments in each of the offer's periods."""
        per_step = {period: int(factors[period, name] * STEP_MW / self.increment_mw) for period in rows_by_period}
        divisions = math.gcd(*per_step.values())

        def count(mw):
            return math.ceil(_exact(mw) / STEP_MW) * divisions

        parts = []
        for period, rows in rows_by_period.items():
            laminations = [(count(row["quantity_mw"]), _exact(row["price"]), row["flag"] == "full") for row in rows]
            least = count(max(rows[0]["min_award_mw"], 1))
            parts.append(_Part(period, rows[0], per_step[period] // divisions, laminations, least))
        ranges = parts[0].ranges()
        for part in parts[1:]:
            overlaps = [(max(a, c), min(b, d)) for a, b in ranges for c, d in part.ranges()]
            ranges = [(low, high) for low, high in overlaps if low <= high]
        return _Unit(name, parts, [(0, 0), *ranges], _group(parts[0].head))

    def _limit(self, period, covers, bounds):
        weights = [
            sum(part.weight for part in unit.parts if part.period == period and covers(part.head))
            for unit in self.units
        ]
        points = [(_exact(mw) / self.increment_mw, _exact(p)) for mw, p in bounds.get("demand", {}).get("points", [])]
        segments = [(start, end, first, last) for (start, first), (end, last) in pairwise(points) if start < end]
        low, penalty = math.ceil(_exact(bounds.get("min_mw", 0)) / self.increment_mw), Fraction(0)
        if "shortfall_price" in bounds:
            price = _exact(bounds["shortfall_price"])
            segments, low, penalty = [*segments, (0, low, price, price)], 0, low * price
        high = math.floor(_exact(bounds["max_mw"]) / self.increment_mw) if "max_mw" in bounds else math.inf
        return _Limit(period, weights, low, high, segments, penalty)

    def is_decidable(self):
        """Whether there are few combinations, and the top of each climb is the best point of its combination.

        Welfare is concave. With one divisible offer, that is enough. With several, each must count in whole
        increments, and the sets of them that the limits cover must nest or stay apart. The function is then laminar
        concave, so a point is best if no offer gains by one more, one less, or one handed to another.
        """
        if math.prod(len(unit.ranges) for unit in self.units) > _MOST_COMBINATIONS:
            return False
        divisible = [at for at, unit in enumerate(self.units) if any(low < high for low, high in unit.ranges)]
        if len(divisible) <= 1:
            return True
        covered = {frozenset(at for at in divisible if limit.weights[at]) for limit in self._limits}
        is_laminar = all(a <= b or b <= a or not a & b for a, b in combinations(covered, 2))
        return is_laminar and all(part.weight == 1 for at in divisible for part in self.units[at].parts)

    def welfare_by_period(self, awards):
        welfare = dict.fromkeys(self.days, Fraction(0))
        for limit in self._limits:
            welfare[limit.period] += limit.worth(_total(limit.weights, awards))
        for unit, award in zip(self.units, awards, strict=True):
            for part in unit.parts:
                welfare[part.period] -= part.cost(award)
        return {period: value * self.increment_mw for period, value in welfare.items()}

    def best_awards(self):
        """Takes the combinations in falling order of a bound, so that the hopeless ones need no climb."""
        score, best = _Score(self.units, self._limits, self.days), None
        boxes = [(score.bound(box), box) for box in product(*(unit.ranges for unit in self.units)) if self._may(box)]
        for bound, box in sorted(boxes, reverse=True):
            if best is not None and bound < best.welfare:
                break
            top = _climb(score, box)
            if not top.slack:
                best = max(best or top, top)
        return best and best.awards

    def _may(self, box):
        """Whether a combination keeps the exclusions, and each limit taken alone."""
        lows, highs = [low for low, _ in box], [high for _, high in box]
        groups = [unit.group for unit, low in zip(self.units, lows, strict=True) if low and unit.group]
        return len(set(groups)) == len(groups) and all(
            _total(limit.weights, lows) <= limit.high and _total(limit.weights, highs) >= limit.low
            for limit in self._limits
        )


def _total(weights, awards):
    return sum(map(int.__mul__, weights, awards))


class _Rank(NamedTuple):
    """The greater is the better: it breaks the limits by less, then has more welfare, more MW, and earlier awards."""

    slack: int
    welfare: int
    firm: int
    awards: tuple


class _Score:
    """Ranks awards. Welfare is a whole number over one common denominator, since fractions would be slow."""

    def __init__(self, units, limits, days):
        self._limits, self._firm = limits, [sum(part.weight for part in unit.parts) for unit in units]
        # Over the first w of a segment, the area is w × (price + w × half its slope).
        areas = [
            [
                (start, end, days[limit.period] * first, days[limit.period] * (last - first) / (end - start) / 2)
                for start, end, first, last in limit.segments
            ]
            for limit in limits
        ]
        assert all(number == int(number) for own in areas for area in own for number in area[:2])
        scale = 100 * math.lcm(*(number.denominator for own in areas for area in own for number in area[2:]))
        self._areas = [[(int(a), int(b), int(c * scale), int(d * scale)) for a, b, c, d in own] for own in areas]
        self._costs = [_CostLines(unit, days, scale) for unit in units]

    def rank(self, awards):
        slack, welfare = 0, -sum(cost.at(award) for cost, award in zip(self._costs, awards, strict=True))
        for limit, areas in zip(self._limits, self._areas, strict=True):
            total = _total(limit.weights, awards)
            slack += min(total - limit.low, 0) + min(limit.high - total, 0)
            welfare += _area(areas, total)
        return _Rank(slack, welfare, _total(self._firm, awards), awards)

    def bound(self, box):
        """The value of the most that a combination can clear, less the least that it can cost."""
        highs = [high for _, high in box]
        totals = (min(_total(limit.weights, highs), limit.high) for limit in self._limits)
        least_cost = sum(min(map(cost.at, ends)) for cost, ends in zip(self._costs, box, strict=True))
        return sum(map(_area, self._areas, totals)) - least_cost


def _area(areas, total):
    value = 0
    for start, end, price, half_slope in areas:
        if total > start:
            width = min(total, end) - start
            value += width * (price + width * half_slope)
    return value


class _CostLines:
    """A unit's weighted cost, which is a straight line along each of its ranges."""

    def __init__(self, unit, days, scale):
        def cost(award):
            return int(scale * sum(days[part.period] * part.cost(award) for part in unit.parts))

        self._lines = [(low, high, cost(low), cost(min(low + 1, high)) - cost(low)) for low, high in unit.ranges]

    def at(self, award):
        for low, high, first, slope in self._lines:
            if award <= high:
                return first + (award - low) * slope
        raise AssertionError("The award lies beyond the offer.")


def _climb(score, box):
    """The point from which no move of one gains. Longer strides come first, only to get there sooner."""
    free = [at for at, (low, high) in enumerate(box) if low < high]
    best = score.rank(tuple(low for low, _ in box))
    stride = 1 << max((high - low for low, high in box), default=0).bit_length()
    while stride := stride // 2:
        earlier = None
        while earlier != best:
            earlier = best
            for up, down in permutations([*free, None], 2):
                moved = tuple(award + stride * ((at == up) - (at == down)) for at, award in enumerate(best.awards))
                if all(box[at][0] <= moved[at] <= box[at][1] for at in free):
                    best = max(best, score.rank(moved))
    return best
