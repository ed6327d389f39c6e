"""What each offer is paid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from auction_engine.clearing.coupled_problem import Joint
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


def settle(joint: Joint, awards: Sequence[Ints], prices: Sequence[Ints]) -> list[Settlement]:
    """A lamination that is paid less than its price is made whole. A linked offer is judged over all its periods."""
    settlements, losses, joint_loss = [], [], np.zeros(len(joint.model), dtype=np.int64)
    for ledger, weight, offers, own, price in zip(
        joint.ledgers, joint.weights, joint.offers, awards, prices, strict=True
    ):
        book, market = ledger.period.book, ledger.period.market
        firm, taken = own * book.weight, ledger.model.taken(own) * book.weight[book.offer]
        # Python's own integers take over where the money of all the periods together could pass 64 bits.
        dearest = max(int(np.abs(prices).max(initial=0)) for prices in (ledger.capped_ticks, price))
        if widened(np.array([dearest]), firm * float(4 * weight * len(awards))).dtype == object:
            firm, taken, joint_loss = (values.astype(object) for values in (firm, taken, joint_loss))
        as_bid, payment = sum_runs(taken * book.ticks, book.bounds), firm * price
        shortfall = sum_runs(taken * np.maximum(book.ticks - price[book.offer], 0), book.bounds)
        if market.pricing.system == "pay_as_bid":
            mean = (2 * as_bid + firm) // np.maximum(2 * firm, 1)
            price, payment, shortfall = in_64_bits(np.where(own > 0, mean, price)), as_bid, 0 * shortfall
        losses.append((as_bid - payment) * weight * book.linked)
        joint_loss[offers] += losses[-1]
        settlements.append(
            Settlement(price, payment * weight, shortfall * weight * ~book.linked, market.business_days / weight)
        )
    for at, (offers, loss) in enumerate(zip(joint.offers, losses, strict=True)):
        made_up = np.maximum(np.minimum(loss, joint_loss[offers]), 0)  # In the first periods that make a loss.
        settlements[at] = replace(settlements[at], make_whole=settlements[at].make_whole + made_up)
        joint_loss[offers] -= made_up
    return settlements
