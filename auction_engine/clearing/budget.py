"""A budget on a period's cost: the prices that keep within it, and how it narrows the search for awards."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from auction_engine.clearing.branches import Branch, Rule
from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.clearing.next_steps import NextSteps, last_steps, next_steps
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.prices import Prices, find_prices
from auction_engine.market.curve import DemandCurve
from auction_engine.optimiser.model import TOTAL, Model, NoSolutionError
from auction_engine.optimiser.optimise import optimise
from auction_engine.optimiser.options import Options
from auction_engine.support.arrays import Ints, sum_runs
from auction_engine.support.deadlines import OutOfTimeError

_FINER_GAP = 100
"""A fraction of a cent in cost can buy MW that are worth many times more, so costs are proven more closely."""

_MOST_OTHER_WAYS = 8
"""How often the search tries to meet a minimum for less. Among full laminations the ways would have no end."""


def prices_within_budget(problem: PeriodProblem, awards: Ints, steps: NextSteps) -> Prices:
    """Where the usual system price would break the budget, the highest accepted price takes its place."""
    market = problem.period.market
    prices = find_prices(problem, awards, steps, market.pricing.system)
    if market.budget is None or prices.pays_as_bid or _cost(problem, awards, prices.offers) <= market.budget:
        return prices
    return find_prices(problem, awards, steps, "marginal_offer")


def budget_rule(coupled: CoupledProblem, options: Options) -> Rule:
    is_as_bid = coupled.problems[0].period.market.pricing.system == "pay_as_bid"
    return (_PaidAsBid if is_as_bid else _PaidUniformly)(coupled, options)


def _cost(problem: PeriodProblem, awards: Ints, prices: Ints | None) -> int:
    """What the awards are paid, with make-whole. Without prices they are paid as bid."""
    book = problem.period.book
    taken = problem.model.taken(awards) * book.firm_per_step[book.offer]
    paid = book.ticks if prices is None else np.maximum(book.ticks, prices[book.offer])
    return sum(map(int.__mul__, taken[taken > 0].tolist(), paid[taken > 0].tolist()))


class _Budget:
    def __init__(self, coupled: CoupledProblem, options: Options) -> None:
        (self._problem,), self._coupled, self._options = coupled.problems, coupled, options
        budget = self._problem.period.market.budget
        assert budget is not None
        self._budget = budget

    def _solved(self, model: Model, branch: Branch) -> Ints:
        """Any best awards of a variant of the model, within a branch's bounds on awards."""
        low, high = (self._coupled.merged([bound]) for bound in (branch.low, branch.high))
        part = model.between(model.round_up(low), model.round_down(high))
        solution = optimise(part.model, self._options)
        if not solution.finished:
            raise OutOfTimeError
        return self._coupled.split(part.whole(solution.awards))[0]


class _PaidAsBid(_Budget):
    """The budget amounts to a maximum on the total: the most MW that it can pay for.

    The best awards under that maximum have no less welfare than those MW and are worth no more, so they cost no more.
    """

    def __init__(self, coupled: CoupledProblem, options: Options) -> None:
        super().__init__(coupled, replace(options, break_ties=False, most_gap=options.most_gap / _FINER_GAP))

    def allows(self, awards: Ints) -> bool:
        return _cost(self._problem, awards, None) <= self._budget

    def split(self, branch: Branch, awards: Ints) -> Iterator[Branch]:
        """The least cost of a total rises with it. Its secant finds the most quickly, and bisection makes sure."""
        (most, spent), (too_many, overspent) = self._cheapest(branch, 0), self._total_and_cost(awards)
        if spent > self._budget:
            return
        spare, excess = Fraction(self._budget - spent), Fraction(overspent - self._budget)
        while too_many - most > 1:
            asked = most + max(int((too_many - most) * spare / (spare + excess)), 1)
            total, cost = self._cheapest(branch, asked)
            # Halving the weight of the end that stays makes the next guess fall nearer to it.
            if cost <= self._budget:
                most, spare, excess = total, Fraction(self._budget - cost), excess / 2
            else:
                too_many, spare, excess = asked, spare / 2, Fraction(cost - self._budget)
        yield branch.with_total(TOTAL, high=min(most, too_many - 1))

    def _cheapest(self, branch: Branch, least_total: int) -> tuple[int, int]:
        rows = branch.with_total(TOTAL, low=least_total)
        model = replace(self._coupled.model, curves={}, row_min=rows.row_min, row_max=rows.row_max)
        return self._total_and_cost(self._solved(model, branch))

    def _total_and_cost(self, awards: Ints) -> tuple[int, int]:
        return int(awards @ self._problem.period.book.firm_per_step), _cost(self._problem, awards, None)


class _PaidUniformly(_Budget):
    """Either no offer from some price up sets the system price, or the total is what that price leaves room for.

    With one price for all, that is exact. Otherwise it takes each offer's price to fall no further than the system's.
    Further branches try to meet each minimum for less, and one goes on as if all offers had the highest price.
    """

    _has_split, _other_ways_left = False, _MOST_OTHER_WAYS

    def allows(self, awards: Ints) -> bool:
        return _cost(self._problem, awards, self._prices(awards).offers) <= self._budget

    def split(self, branch: Branch, awards: Ints) -> Iterator[Branch]:
        problem, book, floor = self._problem, self._problem.period.book, self._problem.period.market.price_floor
        if not self._has_split and problem.supported_below.any():
            yield replace(branch, at_one_price=True)
        self._has_split = True
        prices = self._prices(awards)
        price, paid = prices.system, prices.offers
        if branch.at_one_price:
            price = int(book.ticks[problem.model.taken(awards) > 0].max(initial=floor or 0))
            paid = np.full(len(book), price)
        elif problem.supported_below.any():
            premiums = sorted(self._premiums(awards, price) - branch.premiums, key=lambda each: (-each[1], -each[2]))
            for premium in premiums[: self._other_ways_left]:
                self._other_ways_left -= 1
                yield from self._for_less(branch, *premium)
            branch = replace(branch, premiums=branch.premiums.union(premiums))
        levels = np.unique(book.ticks[book.steps_before < branch.high[book.offer]])
        least = branch.least_price if floor is None else max(branch.least_price, floor)
        levels = levels[(levels > least) & (levels < branch.price_below) & (levels <= price)]
        if len(levels):
            level = int(levels[len(levels) // 2])
            with suppress(NoSolutionError):
                yield self._cheaper_than(level, branch)
            cost_at_level = int(np.minimum(paid, level).astype(object) @ (awards * book.firm_per_step))
            yield self._cut(replace(branch, least_price=level), awards, cost_at_level, level)
        elif (smaller := self._cut(branch, awards, _cost(problem, awards, paid), price)) is not branch:
            yield smaller

    def _premiums(self, awards: Ints, system_price: int) -> set[tuple[int, int, int]]:
        """Each minimum that needs an offer above the system price, with the highest such price and its total."""
        problem = self._problem
        last = last_steps(problem.model, awards, problem.first_award, problem.supported_below)
        last, totals = last.only((last.limit != TOTAL) & (last.price > system_price)), problem.model.totals(awards)
        return {(row, int(last.price[last.limit == row].max()), int(totals[row])) for row in set(last.limit.tolist())}

    def _for_less(self, branch: Branch, row: int, price: int, total: int) -> Iterator[Branch]:
        """The minimum is met at a lower price, or with fewer MW."""
        is_inside = self._problem.model.coefficients_in(row) > 0
        yield replace(
            branch, high=np.where(is_inside, np.minimum(branch.high, self._offered_below(price)), branch.high)
        )
        yield branch.with_total(row, high=total - 1)

    def _offered_below(self, price: int) -> Ints:
        book = self._problem.period.book
        return sum_runs(np.where(book.ticks < price, book.steps, 0), book.offsets)

    def _cut(self, branch: Branch, awards: Ints, cost: int, price: int) -> Branch:
        """The branch with as many MW fewer than these awards as would bring their cost within the budget."""
        if cost <= self._budget or price <= 0:
            return branch
        total = int(awards @ self._problem.period.book.firm_per_step)
        return branch.with_total(TOTAL, high=max(total + (self._budget - cost) // price, -1))

    def _prices(self, awards: Ints) -> Prices:
        problem, shut_out = self._problem, self._problem.model.shut_out(awards)
        steps = next_steps(problem.model, awards, np.where(shut_out, 0, problem.eligible), problem.first_award)
        return prices_within_budget(problem, awards, steps)

    def _cheaper_than(self, level: int, branch: Branch) -> Branch:
        """Dearer offers keep only what the minimums inside the system need of them."""
        model, high = self._coupled.model, self._offered_below(level)
        if self._problem.supported_below.any() and not branch.at_one_price:
            demand = DemandCurve.through([(0, max(level - 1, 0)), (int(branch.row_max[TOTAL]) + 1, max(level - 1, 0))])
            needed = replace(model, curves={TOTAL: demand}, row_min=branch.row_min, row_max=branch.row_max)
            cells = self._problem.model
            inside = (self._problem.supported_below[cells.rows[cells.cell]] > 0).any(axis=1)
            high = np.maximum(high, self._solved(needed, branch) * inside)
        return replace(branch, high=np.minimum(branch.high, high), price_below=level)
