"""What each offer is paid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.clearing.period_problem import PeriodProblem
from auction_engine.clearing.prices import Prices
from auction_engine.support.arrays import Ints, in_64_bits, sum_runs, widened


@dataclass(frozen=True)
class Settlement:
    """One entry an offer. Amounts are in ticks × firm steps × `length`.

    Paid as bid, `price` is the mean of its cleared laminations' prices, to the nearest tick. `for_use` is the part of
    the payment that is for the expected use, if any is expected.
    """

    price: Ints
    payment: Ints
    make_whole: Ints
    length: Fraction
    for_use: Ints | None


def settle(coupled: CoupledProblem, awards: Sequence[Ints], prices: Sequence[Prices]) -> list[Settlement]:
    """Pays each period's awards. A lamination that is paid less than its price is made whole.

    A linked offer or a bundle is judged as a whole. It is made whole in the first periods that underpay it, and there
    in the offers that lose most.
    """
    by_period = [
        _paid_in_period(problem, awarded, period_prices, day_weight, len(awards))
        for problem, awarded, period_prices, day_weight in zip(
            coupled.problems, awards, prices, coupled.day_weights, strict=True
        )
    ]
    owed = np.zeros(len(coupled.model), dtype=np.result_type(*(underpaid for _, underpaid in by_period)))
    for offers, (_, underpaid) in zip(coupled.offers, by_period, strict=True):
        np.add.at(owed, offers[underpaid != 0], underpaid[underpaid != 0])
    settlements = []
    for problem, offers, (settlement, underpaid) in zip(coupled.problems, coupled.offers, by_period, strict=True):
        make_whole, losing = settlement.make_whole.copy(), np.flatnonzero((underpaid > 0) & (owed[offers] > 0))
        for offer in sorted(losing.tolist(), key=lambda offer: (-underpaid[offer], problem.model.rank[offer])):
            make_whole[offer] = min(underpaid[offer], owed[offers[offer]])
            owed[offers[offer]] -= make_whole[offer]
        settlements.append(replace(settlement, make_whole=make_whole))
    return settlements


def _paid_in_period(
    problem: PeriodProblem, awards: Ints, prices: Prices, day_weight: int, period_count: int
) -> tuple[Settlement, Ints]:
    """The settlement without joined offers' make-whole payments, and how far each of those is paid under its offer."""
    book, price = problem.period.book, prices.offers
    firm = awards * book.firm_per_step
    taken = problem.model.taken(awards) * book.firm_per_step[book.offer]
    # Python's unbounded integers take over where the money of all the periods together could pass 64 bits.
    dearest = max(int(np.abs(ticks).max(initial=0)) for ticks in (problem.capped_ticks, price))
    if widened(np.array([dearest]), firm * float(4 * day_weight * period_count)).dtype == object:
        firm, taken = firm.astype(object), taken.astype(object)

    as_bid, floor = sum_runs(taken * book.ticks, book.offsets), problem.period.market.price_floor
    if prices.pays_as_bid:
        if floor is not None:
            as_bid = sum_runs(taken * np.maximum(book.ticks, floor), book.offsets)
        mean_rounded_half_up = (2 * as_bid + firm) // np.maximum(2 * firm, 1)
        price = in_64_bits(np.where(awards > 0, mean_rounded_half_up, price))
        payment, shortfall = as_bid, 0 * as_bid
    else:
        payment = firm * price
        shortfall = sum_runs(taken * np.maximum(book.ticks - price[book.offer], 0), book.offsets)
    length = problem.period.market.period_length / day_weight
    for_use = None if book.use_ticks is None else sum_runs(taken * book.use_ticks, book.offsets) * day_weight
    settlement = Settlement(price, payment * day_weight, shortfall * day_weight * ~book.is_joined, length, for_use)
    return settlement, (as_bid - payment) * day_weight * book.is_joined
