"""What each offer is paid for one day, in ticks × steps."""

from dataclasses import dataclass

import numpy as np

from auction_engine.arrays import Ints, sum_runs
from auction_engine.clearing.solver.model import Model
from auction_engine.market.settings import SystemRule


@dataclass(frozen=True)
class Settlement:
    """One entry an offer. Paid as bid, `price` is the mean of its cleared laminations' prices, to the nearest tick."""

    price: Ints
    payment: Ints
    make_whole: Ints


def settle(rule: SystemRule, model: Model, awards: Ints, zone_price: Ints) -> Settlement:
    taken = model.taken(awards)
    if rule == "pay_as_bid":
        payment = sum_runs(taken * model.cost, model.bounds)
        mean = (2 * payment + awards) // np.maximum(2 * awards, 1)
        return Settlement(np.where(awards > 0, mean, zone_price), payment, np.zeros_like(payment))
    shortfall = np.maximum(model.cost - zone_price[model.offer], 0)
    return Settlement(zone_price, awards * zone_price, sum_runs(taken * shortfall, model.bounds))
