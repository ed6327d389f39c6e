"""A small linear system in exact arithmetic, which always stands at a point that meets its bounds."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from auction_engine.audit.ties.work import Work
from auction_engine.market.grid import Exact


class Simplex:
    """Variables between `low` and `high`. The last ones are weighted sums of the others.

    A caller may widen a bound at any time, and may narrow one once `move` has brought the variable inside it.
    """

    def __init__(self, values: Sequence[int], sums: Sequence[Mapping[int, int]], work: Work) -> None:
        totals = [sum(weight * values[at] for at, weight in terms.items()) for terms in sums]
        self.values: list[Exact] = [*values, *totals]
        self.low, self.high = [*values, *totals], [*values, *totals]
        self._basic: dict[int, dict[int, Exact]] = {len(values) + at: dict(terms) for at, terms in enumerate(sums)}
        self._work = work

    def move(self, variable: int, target: int) -> Exact:
        """Brings a variable as near to a target within its own bounds as the others allow, and returns its value.

        This is the primal simplex method. Taking the lowest index at each choice keeps it from cycling.
        """
        while distance := target - self.values[variable]:
            rates = self._basic.get(variable, {variable: 1})
            self._work.spend(len(rates) + 2 * len(self._basic))
            useful = (at for at, rate in rates.items() if self._room(at, (rate > 0) == (distance > 0)))
            if (entering := min(useful, default=None)) is None:
                break
            self._shift(entering, _divided(distance, rates[entering]))
        return self.values[variable]

    def _room(self, variable: int, upwards: bool) -> Exact:
        value = self.values[variable]
        return self.high[variable] - value if upwards else value - self.low[variable]

    def _shift(self, entering: int, wanted: Exact) -> None:
        """Changes a variable that is not basic, until a bound stops it."""
        rates = {basic: terms[entering] for basic, terms in self._basic.items() if entering in terms}
        upwards, leaving = wanted > 0, None
        length = min(_size(wanted), self._room(entering, upwards))
        for basic, rate in sorted(rates.items()):
            if (allowed := _divided(self._room(basic, (rate > 0) == upwards), _size(rate))) < length:
                length, leaving = allowed, basic
        change = length if upwards else -length
        self.values[entering] += change
        for basic, rate in rates.items():
            self.values[basic] += rate * change
        if leaving is not None:
            self._pivot(leaving, entering)

    def _pivot(self, leaving: int, entering: int) -> None:
        terms = self._basic.pop(leaving)
        pivot = terms.pop(entering)
        solved = {at: _divided(-rate, pivot) for at, rate in terms.items()} | {leaving: _divided(1, pivot)}
        for others in self._basic.values():
            if factor := others.pop(entering, 0):
                self._work.spend(len(solved))
                for at, rate in solved.items():
                    if total := others.pop(at, 0) + factor * rate:
                        others[at] = total
        self._basic[entering] = solved


def _size(number: Exact) -> Exact:
    return number if number > 0 else -number


def _divided(number: Exact, by: Exact) -> Exact:
    """A whole number where possible, since those are much quicker than fractions."""
    whole, remainder = divmod(number, by)
    return Fraction(number, by) if remainder else whole
