import numpy as np
import pytest

from auction_engine.optimiser.dp.minplus import convolve
from auction_engine.optimiser.dp.table import HIGH_DIGIT, Table
from auction_engine.optimiser.work import Work
from auction_engine.support.deadlines import Deadline


def table(random, shape):
    """Each shape leads to another of the ways to convolve."""
    if shape == "lines":
        keys = np.arange(-300, 400)
        return Table(keys, np.abs(keys) * 3 + (keys > 200) * 7)
    if shape == "even lines":
        return Table(np.arange(-300, 400) * 10, np.arange(700))
    if shape == "runs":
        keys = np.flatnonzero(np.repeat(random.random(60) < 0.3, 40)) - 500
        return Table(keys, 0 * keys + 7)
    if shape == "sparse":
        keys = np.unique(random.integers(-(10**7), 10**7, 60))
    elif shape == "two totals":
        keys = np.unique(random.integers(-20, 20, 700) + HIGH_DIGIT * random.integers(-20, 20, 700))
    elif shape == "trading off":
        high = random.integers(-200, 200, 500)
        keys = np.unique(random.integers(0, 3, 500) - high + HIGH_DIGIT * high)
    else:
        keys = np.unique(random.integers(-700, 700, 900))
    return Table(keys, random.integers(0, 2 if shape == "level" else 900, len(keys)) * 5)


@pytest.mark.parametrize(
    "shape", ["rough", "level", "runs", "lines", "even lines", "sparse", "two totals", "trading off"]
)
def test_convolution_equals_trying_every_pair(shape):
    random = np.random.default_rng(1)
    one, other = table(random, shape), table(random, shape)
    expected = {}
    for key, regret in zip(one.key.tolist(), one.regret.tolist(), strict=True):
        for other_key, other_regret in zip(other.key.tolist(), other.regret.tolist(), strict=True):
            if regret + other_regret < expected.get(key + other_key, 1001):
                expected[key + other_key] = regret + other_regret
    found = convolve(one, other, 1000, Work(Deadline()))
    assert list(zip(found.key.tolist(), found.regret.tolist(), strict=True)) == sorted(expected.items())
