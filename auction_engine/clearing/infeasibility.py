"""Finds an irreducible infeasible set: limits that cannot hold together, though they could if any one were eased.

QuickXplain finds one such set, first on the LP relaxation and then with whole laminations. Smaller sets are tried as
far as a fixed number of trials allows, and a last solve finds by how much the minimums are missed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations, islice
from typing import Literal, NamedTuple

import numpy as np

from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.market.combinations import award_rules, rule_text
from auction_engine.market.curve import DemandCurve
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.optimiser.model import Model
from auction_engine.optimiser.optimise import any_awards, optimise, relaxation_is_feasible
from auction_engine.optimiser.options import Options
from auction_engine.support.arrays import Ints
from auction_engine.support.errors import InfeasibleError
from auction_engine.support.messages import listed, plain, quoted

_MOST_NAMED = 12
_MOST_TRIALS = 500
_LAMINATIONS_TRIED = 2_000_000


class _Bound(NamedTuple):
    side: Literal["minimum", "maximum", "caps"]
    row: int = 0
    steps: int = 0
    name: str = "price caps"
    period: str = ""


_CAPS = _Bound("caps")


def diagnose(coupled: CoupledProblem, options: Options) -> InfeasibleError:
    options.progress("finding the limits in conflict")
    bounds = _bounds(coupled)

    trials = _Trials(coupled, bounds, options)
    if (rules := award_rules(coupled.problems[0].period.market.settings)) and not trials.conflict(bounds):
        return _ruled_out(coupled, rule_text(rules[0]), bounds)
    # The LP answers fast, and what conflicts there conflicts with whole laminations too.
    quick, exact = trials.conflict_in_the_lp, trials.conflict
    conflict = _irreducible([], _irreducible([], bounds, quick) if quick(bounds) else bounds, exact)
    smaller = chain.from_iterable(combinations(bounds, size) for size in range(1, len(conflict)))
    count = min(_MOST_TRIALS, _LAMINATIONS_TRIED // max(len(coupled.model.size), 1))
    with_minimum = (some for some in islice(smaller, 100 * count) if some[0].side == "minimum")
    return _described(coupled, next(filter(exact, islice(with_minimum, count)), conflict), bounds, options)


def _ruled_out(coupled: CoupledProblem, rule: str, bounds: list[_Bound]) -> InfeasibleError:
    """The limits can hold together, but not under the rule by which awards are chosen."""
    period, minimums = coupled.problems[0].period.name, [bound.name for bound in bounds if bound.side == "minimum"]
    message = f"In period {quoted(period)}, no awards were found under {rule} that meet {listed(minimums)}."
    return InfeasibleError(
        f"{message} Others would. Fix: ease that rule, or lower a minimum.", period, [*minimums, rule], 0.0
    )


class _Trials:
    """Tries sets of bounds. Awards that keep one set usually keep many others, which then need no search."""

    def __init__(self, coupled: CoupledProblem, bounds: list[_Bound], options: Options) -> None:
        self._coupled, self._bounds, self._options = coupled, bounds, options
        self._part = coupled.within_caps()
        self._kept_together: list[set[_Bound]] = []
        self._remember(np.zeros_like(coupled.eligible))

    def conflict(self, some: Sequence[_Bound]) -> bool:
        if self._is_known_to_hold(some):
            return False
        if (awards := any_awards(self._under(some), self._options)) is not None:
            self._remember(self._part.whole(awards) if _CAPS in some else awards)
        return awards is None

    def conflict_in_the_lp(self, some: Sequence[_Bound]) -> bool:
        return not self._is_known_to_hold(some) and not relaxation_is_feasible(
            self._under(some), self._options.deadline
        )

    def _is_known_to_hold(self, some: Sequence[_Bound]) -> bool:
        return any(kept.issuperset(some) for kept in self._kept_together)

    def _remember(self, awards: Ints) -> None:
        totals, within_caps = (
            self._coupled.model.totals(awards).tolist(),
            bool((awards <= self._coupled.eligible).all()),
        )

        def holds(bound: _Bound) -> bool:
            if bound.side == "caps":
                return within_caps
            return bool(
                totals[bound.row] >= bound.steps if bound.side == "minimum" else totals[bound.row] <= bound.steps
            )

        self._kept_together.append(set(filter(holds, self._bounds)))

    def _under(self, some: Sequence[_Bound]) -> Model:
        return _with_only(self._part.model if _CAPS in some else self._coupled.model, some)


def _bounds(coupled: CoupledProblem) -> list[_Bound]:
    """Those that can bind, minimums first."""
    offered = coupled.model.totals(coupled.model.offered)
    minimums, maximums = [], []
    for problem, first in zip(coupled.problems, coupled.first_rows, strict=True):
        period = problem.period.name
        where = f" in {period}" if len(coupled.problems) > 1 else ""
        for row, limit in enumerate(problem.limits, first):
            if limit.min_steps:
                what = "need under its zonal demand curve" if limit.own_curve else "minimum"
                minimums.append(_Bound("minimum", row, limit.min_steps, f"{limit.name} {what}{where}", period))
            if limit.max_steps < offered[row]:
                maximums.append(_Bound("maximum", row, limit.max_steps, f"{limit.name} maximum{where}", period))
    return [*minimums, *maximums, *([_CAPS] if (coupled.eligible < coupled.model.offered).any() else [])]


def _with_only(model: Model, bounds: Sequence[_Bound]) -> Model:
    limits = {"minimum": np.zeros_like(model.held), "maximum": np.full(len(model.held), NO_MAXIMUM)}
    for bound in bounds:
        if bound.side != "caps":
            limits[bound.side][bound.row] = bound.steps
    return model.with_rows(limits["minimum"], limits["maximum"])


def _irreducible(
    kept: list[_Bound], open_: list[_Bound], conflicts: Callable[[Sequence[_Bound]], bool]
) -> list[_Bound]:
    """Some of `open_` that conflict with `kept`, but not if any one is eased. This is Junker's QuickXplain."""
    if kept and conflicts(kept):
        return []
    if len(open_) == 1:
        return open_
    first, second = open_[: len(open_) // 2], open_[len(open_) // 2 :]
    second = _irreducible(kept + first, second, conflicts)
    return _irreducible(kept + second, first, conflicts) + second


def _described(
    coupled: CoupledProblem, conflict: Sequence[_Bound], bounds: list[_Bound], options: Options
) -> InfeasibleError:
    grid = coupled.problems[0].period.market.grid
    minimums = [bound for bound in conflict if bound.side == "minimum"]
    model = _with_only(coupled.within_caps().model, [bound for bound in bounds if bound.side != "minimum"])
    towards = {bound.row: DemandCurve.through([(0, 1), (bound.steps, 1)]) for bound in minimums}
    model = replace(model.without_money(), curves=towards)
    # With derating, the last increments can take far longer than the rest, and a bound is enough to say "at most".
    options = replace(options, break_ties=False, ask_highs=False, is_patient=not model.is_fine.any())
    solution = optimise(model, replace(options, most_gap=Fraction(1, 2)), start=np.zeros_like(model.offered))
    needed = sum(bound.steps for bound in minimums)
    most = min(int(model.welfare(solution.awards) + solution.gap), needed - 1)

    def mw(steps: int) -> str:
        return f"{plain(grid.mw(steps))} MW"

    names = [f"the {bound.name}" + (f" of {mw(bound.steps)}" if bound.side != "caps" else "") for bound in conflict]
    shown = "; ".join(names[:_MOST_NAMED]) + (
        f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    )
    offered = int(coupled.model.totals(coupled.model.offered)[minimums[0].row])
    if len(conflict) > 1:
        cause = f"these cannot all hold: {shown}"
    elif offered < needed:
        cause = f"{shown} cannot be met by the offers, which come to only {mw(offered)}"
    else:
        cause = f"{shown} cannot be met by offers that exclude each other"
    periods = list(dict.fromkeys(bound.period for bound in minimums))
    message = (
        f"In period {listed(periods)}, {cause}. At most {mw(most)} of the {mw(needed)} needed can clear, a "
        f"shortfall of {mw(needed - most)}. Fix: lower or soften a minimum, or ease what it conflicts with."
    )
    return InfeasibleError(message, periods[0], [bound.name for bound in conflict], grid.mw(needed - most))
