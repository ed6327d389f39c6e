import random
from fractions import Fraction

import pytest

from auction_engine.market.curve import DemandCurve


@pytest.mark.parametrize("seed", range(5))
def test_the_best_whole_quantity_is_that_of_trying_every_one(seed):
    draw = random.Random(seed)
    for _ in range(100):
        quantities = sorted([0, *(Fraction(draw.randint(0, 60), draw.choice([1, 1, 3, 7])) for _ in range(4))])
        prices = sorted((Fraction(draw.randint(0, 9), draw.choice([1, 2])) for _ in quantities), reverse=True)
        curve = DemandCurve.through(zip(quantities, prices, strict=True))
        price, low = Fraction(draw.randint(-2, 40), 4), draw.randint(0, 20)
        high = low + draw.randint(0, 50)
        _, best = max((curve.area(quantity) - price * quantity, quantity) for quantity in range(low, high + 1))
        assert curve.best_whole_quantity(price, low, high) == best
