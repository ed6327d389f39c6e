"""Gives each lamination the reason for what it got. docs/rules.md lists the reasons in the order that they apply."""

from dataclasses import dataclass

import numpy as np

from auction_engine.arrays import Bools, Ints, sum_runs
from auction_engine.clearing.next_steps import UNBLOCKED, NextSteps
from auction_engine.clearing.prices import Prices
from auction_engine.clearing.rivals import Rivals
from auction_engine.clearing.solver.model import TOTAL, Model
from auction_engine.clearing.solver.optimise import Solution
from auction_engine.market.rules import Market
from auction_engine.results.reasons import Reason

REASONS = list(Reason)


@dataclass(frozen=True)
class Reasons:
    """For each lamination: its place in `REASONS`, and the limit that has a part in it, if any."""

    code: Ints
    limit: Ints
    rejected_below_price: Bools


def find_reasons(
    market: Market, model: Model, solution: Solution, eligible: Ints, steps: NextSteps, prices: Prices, zone_price: Ints
) -> Reasons:
    """`zone_price` holds the price of each offer's zone."""
    taken, price = model.taken(solution.awards), zone_price[model.offer]
    code = _first_of(
        (taken == model.size, Reason.CLEARED),
        (model.start >= eligible[model.offer], Reason.ABOVE_CAP),
        (model.cost > price, Reason.ABOVE_PRICE),
        otherwise=Reason.BEHIND,
    )
    limit = np.full(len(code), UNBLOCKED)
    own = _next_step_reasons(
        market, model, solution, steps, prices, zone_price[steps.offer], taken[steps.lamination] > 0
    )
    code[steps.lamination] = own
    limit[steps.lamination] = np.where(own == REASONS.index(Reason.ABOVE_PRICE), UNBLOCKED, steps.limit)
    return Reasons(code, limit, (taken < model.size) & (model.cost < price))


def _next_step_reasons(
    market: Market, model: Model, solution: Solution, steps: NextSteps, prices: Prices, zone_price: Ints, begun: Bools
) -> Ints:
    cleared = int(model.totals(solution.awards)[TOTAL])
    blocked, by_system = steps.limit != UNBLOCKED, steps.limit == TOTAL
    sets_price = np.array([limit.sets_price for limit in market.limits])[steps.limit]
    would_be_paid = blocked & ~by_system & (steps.price <= np.array(prices.outside)[steps.limit])
    only_the_curve_ends = by_system & (cleared < market.limits[TOTAL].max_steps == int(market.curve.end))
    gain = (
        market.curve.areas(cleared + steps.size)
        - float(market.curve.area(cleared))
        - steps.price * steps.size.astype(float)
    )
    return _first_of(
        (begun & blocked & (~sets_price | (steps.price < zone_price)), Reason.BLOCKED),
        (begun, Reason.MARGINAL),
        (~blocked & (gain > 0) & (not solution.finished), Reason.UNFINISHED),
        (_lost_tie(model, solution.awards, steps), Reason.LOST_TIE),
        (would_be_paid & ~steps.oversized, Reason.BLOCKED),
        ((steps.price > zone_price) & ~would_be_paid, Reason.ABOVE_PRICE),
        (steps.oversized | only_the_curve_ends, Reason.TOO_LARGE),
        (blocked, Reason.BLOCKED),
        (steps.price > int((market.curve.area(cleared + 1) - market.curve.area(cleared)) // 1), Reason.ABOVE_CURVE),
        otherwise=Reason.TOO_LARGE,
    )


def _lost_tie(model: Model, awards: Ints, steps: NextSteps) -> Bools:
    """Other offers hold MW at the step's price that the step would have fitted in, under the limit that blocks it."""
    held, smallest_move = Rivals.at(steps.price, model, awards).within(steps.price, np.maximum(steps.limit, TOTAL))
    next_price = np.zeros(len(model), dtype=np.int64)
    next_price[steps.offer] = steps.price
    own = sum_runs(model.taken(awards) * (model.cost == next_price[model.offer]), model.bounds)[steps.offer]
    return ~steps.oversized & (held - own >= steps.size) & (smallest_move <= model.size[steps.lamination])


def _first_of(*cases: tuple[Bools, Reason], otherwise: Reason) -> Ints:
    return np.select(
        [holds for holds, _ in cases], [REASONS.index(reason) for _, reason in cases], REASONS.index(otherwise)
    )
