"""The whole units that the engine counts in: steps of MW and ticks of price."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from auction_engine.support.arrays import Floats, Ints

Exact = int | Fraction


@dataclass(frozen=True)
class Grid:
    """By default a step is 0.1 MW and a tick is 0.01 $/MW-day. Money is counted in ticks × steps.

    `prices_a_mw` is 1,000 where prices are for a kW.
    """

    step_mw: Fraction
    price_decimals: int
    prices_a_mw: int = 1

    @cached_property
    def tick(self) -> Fraction:
        return Fraction(1, 10**self.price_decimals)

    @cached_property
    def money_unit(self) -> Fraction:
        """What one step costs at a price of one tick, for the price unit's hour, day, month or year."""
        return self.tick * self.step_mw * self.prices_a_mw

    def finer(self, parts: int) -> "Grid":
        return Grid(self.step_mw / parts, self.price_decimals, self.prices_a_mw)

    def steps(self, mw: Decimal | Exact) -> Fraction:
        return Fraction(mw) / self.step_mw

    def ticks(self, price: Decimal | Exact) -> Fraction:
        return Fraction(price) / self.tick

    def mw(self, steps: Exact) -> float:
        return float(steps * self.step_mw)

    def price(self, ticks: Exact) -> float:
        return float(ticks * self.tick)

    def money(self, tick_steps: Exact) -> float:
        return float(tick_steps * self.money_unit)

    def all_mw(self, steps: Ints) -> Floats:
        return _scaled(steps, self.step_mw)

    def all_prices(self, ticks: Ints) -> Floats:
        return _scaled(ticks, self.tick)

    def all_money(self, tick_steps: Ints, length: Exact = 1) -> Floats:
        return _scaled(tick_steps, self.money_unit * length)


def _scaled(counts: Ints, unit: Fraction) -> Floats:
    """Divides last, so that 3 steps are 0.3 MW and not 0.30000000000000004."""
    return counts.astype(np.float64) * float(unit.numerator) / float(unit.denominator)


def round_half_up(value: Exact) -> int:
    return math.floor(value + Fraction(1, 2))
