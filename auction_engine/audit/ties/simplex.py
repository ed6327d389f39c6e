"""A small linear system in exact arithmetic, which always stands at a point that meets its bounds."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from auction_engine.audit.ties.work import Work
from auction_engine.market.grid import Exact

_PIVOTS_BEFORE_BLANDS_RULE = 500
_CANDIDATES = 32
_TERMS_AN_OPERATION = 4


class Simplex:
    """Variables between `low` and `high`. The last ones are weighted sums of the others.

    A caller may widen a bound at any time, and may narrow one once `move` has brought the variable inside it.
    """

    def __init__(self, values: Sequence[int], sums: Sequence[Mapping[int, int]], work: Work) -> None:
        totals = [sum(coefficient * values[at] for at, coefficient in terms.items()) for terms in sums]
        self.values: list[Exact] = [*values, *totals]
        self.low: list[Any] = [*values, *totals]  # Whole numbers or fractions, as the caller needs.
        self.high: list[Any] = [*values, *totals]
        self._basic: dict[int, dict[int, Exact]] = {len(values) + at: dict(terms) for at, terms in enumerate(sums)}
        self._rows_with: list[set[int]] = [set() for _ in self.values]
        for basic, terms in self._basic.items():
            for at in terms:
                self._rows_with[at].add(basic)
        self._work = work

    def move(self, variable: int, target: int) -> Exact:
        """Brings a variable as near to a target within its bounds as the others allow, and returns its value.

        This is the primal simplex method. It prefers pivots that touch few terms. After many pivots it takes the lowest
        index at each choice, which is slower but cannot cycle.
        """
        pivots = 0
        while distance := target - self.values[variable]:
            rates, by_index = self._basic.get(variable, {variable: 1}), pivots > _PIVOTS_BEFORE_BLANDS_RULE
            useful = self._useful(rates, distance > 0, len(rates) if by_index else _CANDIDATES)
            if not useful:
                break
            entering = min(useful) if by_index else self._cheapest(useful, rates, distance)
            self._shift(entering, _divided(distance, rates[entering]), by_index)
            pivots += 1
        return self.values[variable]

    def fractional(self) -> int | None:
        """A variable that is not whole, if any. One that is not basic comes first, since the basic ones follow it."""
        found = (at for at, value in enumerate(self.values) if value.denominator > 1)
        return min(found, key=self._basic.__contains__, default=None)

    def holding_down(self, variable: int) -> list[int]:
        """If a basic variable's row shows that it cannot rise, the row's variables. Moving any would lower it."""
        rates = self._basic.get(variable, {})
        return [] if self._useful(rates, upwards=True, most=1) else list(rates)

    def drop_fixed(self) -> None:
        """Takes the variables whose bounds meet out of the rows. Their bounds must never be widened again."""
        self._work.spend(len(self.values) // _TERMS_AN_OPERATION)
        for at, rows in enumerate(self._rows_with):
            if rows and self.low[at] == self.high[at]:
                for basic in rows:
                    del self._basic[basic][at]
                rows.clear()

    def _cheapest(self, useful: list[int], rates: Mapping[int, Exact], distance: Exact) -> int:
        """Of the variables that would still be whole after covering a distance, if any, the one in fewest rows."""

        def cost(at: int) -> tuple[bool, int]:
            return (self.values[at] + _divided(distance, rates[at])).denominator > 1, len(self._rows_with[at])

        return min(useful, key=cost)

    def _useful(self, rates: Mapping[int, Exact], upwards: bool, most: int) -> list[int]:
        """Up to `most` variables with room to move the weighted sum `rates` in the wanted direction."""
        values, low, high = self.values, self.low, self.high
        found, seen = [], 0
        for at, rate in rates.items():
            seen += 1
            if values[at] != (high[at] if (rate.numerator > 0) == upwards else low[at]):
                found.append(at)
                if len(found) == most:
                    break
        self._work.spend(2 + seen // _TERMS_AN_OPERATION)
        return found

    def _room(self, variable: int, upwards: bool) -> Exact:
        value = self.values[variable]
        room: Exact = self.high[variable] - value if upwards else value - self.low[variable]
        return room

    def _shift(self, entering: int, wanted: Exact, by_index: bool) -> None:
        """Changes a variable that is not basic, until a bound stops it."""
        rows = sorted(self._rows_with[entering], key=lambda basic: (0 if by_index else len(self._basic[basic]), basic))
        rates = [(basic, self._basic[basic][entering]) for basic in rows]
        self._work.spend(3 * len(rates))
        upwards, leaving = wanted > 0, None
        length = min(_size(wanted), self._room(entering, upwards))
        for basic, rate in rates:
            if (room := self._room(basic, (rate > 0) == upwards)) < length * _size(rate):
                length, leaving = _divided(room, _size(rate)), basic
        if change := length if upwards else -length:
            self.values[entering] = _simplest(self.values[entering] + change)
            for basic, rate in rates:
                self.values[basic] = _simplest(self.values[basic] + rate * change)
        if leaving is not None:
            self._pivot(leaving, entering)

    def _pivot(self, leaving: int, entering: int) -> None:
        """Solves the row of `leaving` for `entering`, and puts that into every other row."""
        terms, rows_with = self._basic.pop(leaving), self._rows_with
        for at in terms:
            rows_with[at].remove(leaving)
        pivot = terms.pop(entering)
        solved = {at: _divided(-rate, pivot) for at, rate in terms.items()} | {leaving: _divided(1, pivot)}
        self._work.spend(len(solved) * (1 + len(rows_with[entering])))
        for basic in rows_with[entering]:
            others = self._basic[basic]
            factor = others.pop(entering)
            for at, rate in solved.items():
                if total := others.get(at, 0) + factor * rate:
                    others[at] = _simplest(total)
                    rows_with[at].add(basic)
                else:
                    del others[at]
                    rows_with[at].remove(basic)
        rows_with[entering].clear()
        self._basic[entering] = solved
        for at in solved:
            rows_with[at].add(entering)


def _simplest(number: Exact) -> Exact:
    """The same number, as an `int` if it is whole."""
    return number.numerator if number.denominator == 1 else number


def _size(number: Exact) -> Exact:
    return number if number > 0 else -number


def _divided(number: Exact, by: Exact) -> Exact:
    """A whole number where possible, since those are much quicker than fractions."""
    whole, remainder = divmod(number, by)
    return Fraction(number, by) if remainder else whole
