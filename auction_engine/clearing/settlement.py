"""What each offer is paid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.support.arrays import Ints, in_64_bits, sum_runs, widened


@dataclass(frozen=True)
class Settlement:
    """One entry an offer. Amounts are in ticks × firm steps × `days`.

    Paid as bid, `price` is the mean of its cleared laminations' prices, to the nearest tick.
    """

    price: Ints
    payment: Ints
    make_whole: Ints
    days: Fraction


def settle(coupled: CoupledProblem, awards: Sequence[Ints], prices: Sequence[Ints]) -> list[Settlement]:
    """A lamination that is paid less than its price is made whole. A linked offer is judged over all its periods."""
    settlements, losses, coupled_loss = [], [], np.zeros(len(coupled.model), dtype=np.int64)
    for problem, day_weight, offers, awarded, price in zip(
        coupled.problems, coupled.day_weights, coupled.offers, awards, prices, strict=True
    ):
        book, market = problem.period.book, problem.period.market
        firm, taken = awarded * book.firm_per_step, problem.model.taken(awarded) * book.firm_per_step[book.offer]
        # Python's own integers take over where the money of all the periods together could pass 64 bits.
        dearest = max(int(np.abs(prices).max(initial=0)) for prices in (problem.capped_ticks, price))
        if widened(np.array([dearest]), firm * float(4 * day_weight * len(awards))).dtype == object:
            firm, taken, coupled_loss = (values.astype(object) for values in (firm, taken, coupled_loss))
        as_bid, payment = sum_runs(taken * book.ticks, book.offsets), firm * price
        shortfall = sum_runs(taken * np.maximum(book.ticks - price[book.offer], 0), book.offsets)
        if market.pricing.system == "pay_as_bid":
            mean = (2 * as_bid + firm) // np.maximum(2 * firm, 1)
            price, payment, shortfall = in_64_bits(np.where(awarded > 0, mean, price)), as_bid, 0 * shortfall
        losses.append((as_bid - payment) * day_weight * book.linked)
        coupled_loss[offers] += losses[-1]
        settlements.append(
            Settlement(
                price, payment * day_weight, shortfall * day_weight * ~book.linked, market.business_days / day_weight
            )
        )
    for at, (offers, loss) in enumerate(zip(coupled.offers, losses, strict=True)):
        made_up = np.maximum(np.minimum(loss, coupled_loss[offers]), 0)  # In the first periods that make a loss.
        settlements[at] = replace(settlements[at], make_whole=settlements[at].make_whole + made_up)
        coupled_loss[offers] -= made_up
    return settlements
