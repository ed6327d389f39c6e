"""The rows that a budget and the rule on divisible offers add to the audit's models. Both hold in one period alone."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import count, product
from typing import Any, NamedTuple

import pulp

from auction_engine.audit.award_rules import can_ever_start
from auction_engine.audit.coupled import Awards, CoupledPeriods
from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.offers import Offer
from auction_engine.audit.terms import Column, weighted_sum
from auction_engine.audit.watching import watched


class _Stretch(NamedTuple):
    """The awards from `low` to `high`, over which an offer's next or last step has one price and one size."""

    low: int
    high: int
    price: int
    step: int


class RuleRows:
    """`columns` has the variables of the free offers, and `totals` each limit's, in firm MW."""

    def __init__(
        self,
        problem: Any,
        coupled: CoupledPeriods,
        columns: Mapping[Offer, Sequence[Column]],
        held: Awards,
        totals: Mapping[int, Any],
    ) -> None:
        self._problem, self._coupled, self._columns, self._held, self._totals = problem, coupled, columns, held, totals
        self._market, self._limits = coupled.periods[0].market, coupled.limits[0]
        self._step, self._numbers = float(self._market.grid.step_mw), count(1)
        self._reaches, self._holds = cache(self._award_reaches), cache(self._total_reaches)

    def add(self) -> None:
        """Adds the rows of the period's rule, if it has one."""
        market = self._market
        if market.budget is not None and market.pricing.system == "pay_as_bid":
            self._add_budget_as_bid(market.budget)
        elif market.budget is not None:
            self._add_budget_at_one_price(market.budget)
        elif not market.pricing.reject_divisible_below_price:
            self._add_no_divisible_rejected()

    def _variable(self, most: float = 1, kind: str = pulp.LpInteger) -> Any:
        return self._problem.add_variable(f"{self._totals[SYSTEM].name}_rule{next(self._numbers)}", 0, most, kind)

    def _add_budget_as_bid(self, budget: int) -> None:
        """Σ price × firm MW ≤ budget, divided by the top of the demand curve."""
        scale = self._step / max(float(self._market.curve.highest_price), 1)
        terms = [
            (variable, float(size * offer.firm_per_step * price) * scale)
            for offer, columns in watched(self._columns.items(), self._coupled.deadline)
            for variable, size, price in columns
        ]
        left = budget - sum(offer.cost(award) for offer, award in self._held.items())
        self._problem += weighted_sum([*terms, (self._totals[SYSTEM], 0)]) <= left * scale

    def _add_budget_at_one_price(self, budget: int) -> None:
        """A binary for each price says that it is reached. Each takes its share off the total that can be paid for."""

        def affordable(price: int) -> int:
            most = self._limits[SYSTEM].max_steps
            return min(budget // price, most) if price > 0 else most

        taken = (zip(offer.split(award), offer.laminations, strict=True) for offer, award in self._held.items())
        reached = max(
            [self._market.price_floor or 0, *(part.price for parts in taken for steps, part in parts if steps)]
        )
        at_price = defaultdict(list)
        for variable, _, price in (column for columns in self._columns.values() for column in columns):
            at_price[price].append(variable)
        most, terms, cheaper = affordable(reached), [(self._totals[SYSTEM], 1.0)], None
        for price in watched(sorted(price for price in at_price if price > reached), self._coupled.deadline):
            is_reached = self._variable()
            for variable in at_price[price]:
                self._problem += variable - variable.upBound * is_reached <= 0
            if cheaper is not None:
                self._problem += is_reached - cheaper <= 0
            terms.append((is_reached, (affordable(reached) - affordable(price)) * self._step))
            reached, cheaper = price, is_reached
        self._problem += weighted_sum(terms) <= most * self._step

    def _add_no_divisible_rejected(self) -> None:
        """For each two sets of limits, a variable lies above the last steps in one and below the other's waiting ones.

        It counts the prices by their rank. A step is let off while a limit that only its own set has excuses it.
        """
        maximums = [limit.max_steps for limit in self._limits]
        last, waiting = self._by_limits(_last_steps, max), self._by_limits(lambda each: _waiting(each, maximums), min)
        prices = {stretch.price for steps in (*last.values(), *waiting.values()) for _, stretch in steps}
        rank, top = {price: at for at, price in enumerate(sorted(prices))}, len(prices)
        for (around_dear, dear), (around_cheap, cheap) in product(last.items(), waiting.items()):
            lowest, highest = min(each.price for _, each in cheap), max(each.price for _, each in dear)
            between = self._variable(top, pulp.LpContinuous) if lowest < highest else None
            needing = [at for at in around_dear if at not in around_cheap and self._limits[at].min_steps]
            blocking = [at for at in around_cheap if at not in around_dear]
            for offer, (low, high, price, step) in watched(dear, self._coupled.deadline):
                if price > lowest:
                    unneeded = [self._holds(at, self._limits[at].min_steps + step) for at in needing]
                    let_off = 1 - self._within(offer, low, high) + sum(1 - each for each in unneeded)
                    self._problem += between + rank[price] * let_off >= rank[price]
            for offer, (low, high, price, step) in watched(cheap, self._coupled.deadline):
                if price < highest:
                    full = [self._holds(at, maximums[at] - step + 1) for at in blocking]
                    let_off = 1 - self._within(offer, low, high) + sum(full)
                    self._problem += between - (top - rank[price]) * let_off <= rank[price]

    def _by_limits(self, stretches_of: Any, extreme: Any) -> dict[tuple[int, ...], list[tuple[Offer, _Stretch]]]:
        """The stretches of the free offers, and of the held offers' present ones the extreme price for each size."""
        found: dict[tuple[int, ...], list[tuple[Offer, _Stretch]]] = defaultdict(list)
        held = defaultdict(list)
        for offer in watched(self._coupled.offers[0], self._coupled.deadline):
            for stretch in (each._replace(step=each.step * offer.firm_per_step) for each in stretches_of(offer)):
                if offer not in self._held:
                    found[offer.limits].append((offer, stretch))
                elif stretch.low <= self._held[offer] <= stretch.high:
                    held[offer.limits, stretch.step].append((offer, stretch))
        for (limits, _), alike in held.items():
            found[limits].append(extreme(alike, key=lambda each: each[1].price))
        return found

    def _within(self, offer: Offer, low: int, high: int) -> Any:
        return 1 if offer in self._held else self._reaches(offer, low) - self._reaches(offer, high + 1)

    def _award_reaches(self, offer: Offer, award: int) -> Any:
        size = offer.firm_per_step
        firm_mw = [(variable, float(each * size) * self._step) for variable, each, _ in self._columns[offer]]
        most = sum(lamination.steps for lamination in offer.within_cap)
        return self._indicator(weighted_sum(firm_mw), (award - 1) * size, award * size, most * size)

    def _total_reaches(self, limit: int, total: int) -> Any:
        inside = (offer for offer in self._coupled.offers[0] if limit in offer.limits)
        most = sum(offer.firm_per_step * lamination.steps for offer in inside for lamination in offer.within_cap)
        return self._indicator(self._totals[limit], total - 1, total, min(most, self._limits[limit].max_steps))

    def _indicator(self, firm_mw: Any, below: int, least: int, most: int) -> Any:
        """1 if an amount is `least` firm steps or more, and 0 if it is `below` or less. It never passes `most`."""
        if not 0 < least <= most:
            return int(least <= 0)
        reaches = self._variable()
        self._problem += firm_mw - least * self._step * reaches >= 0
        self._problem += firm_mw - (most - below) * self._step * reaches <= below * self._step
        return reaches


def _last_steps(offer: Offer) -> Iterator[_Stretch]:
    start, is_first = 0, True
    for steps, price, full in offer.within_cap:
        low, end = start + 1, start + steps
        if is_first and end >= offer.min_award:
            first_award, is_first = end if full else offer.min_award, False
            yield _Stretch(first_award, first_award, price, first_award)
            low = first_award + 1
        if not is_first and low <= end:
            yield _Stretch(low, end, price, steps if full else 1)
        start = end


def _waiting(offer: Offer, maximums: Sequence[int]) -> Iterator[_Stretch]:
    """Where the next step lies within one partial lamination."""
    start = 0
    for steps, price, full in offer.within_cap if can_ever_start(offer, maximums) else ():
        if not full and not start and offer.min_award <= steps:
            yield _Stretch(0, 0, price, offer.min_award)
        if not full and (low := max(start, offer.min_award)) < start + steps:
            yield _Stretch(low, start + steps - 1, price, 1)
        start += steps
