"""The quadratic programme under both models. Values are by hand."""

import numpy as np
import pytest

from auction_engine.equilibria.quadratic_programme import QuadraticProgramme
from auction_engine.equilibria.solver import Solver


def test_an_optimum_at_which_a_slack_and_its_dual_are_both_zero_is_polished():
    """x² / 2 - x is least at x = 1, which is also its bound. An interior-point method alone stops a millionth short."""
    programme = QuadraticProgramme()
    x = programme.variables(np.zeros(3), 1, cost=-1, curvature=1)
    programme.add((programme.rows(1), x, 1))
    assert programme.solve(Solver()).values == pytest.approx(1, abs=1e-8)


def test_a_variable_in_very_many_rows_keeps_its_prices():
    """A size that costs 10.5 must cover 1,000 loads, or each pays 1 for what it lacks. The eleventh highest sets it."""
    programme, loads = QuadraticProgramme(amount=1000), np.arange(1000.0)
    size, short = programme.variables(0, np.inf, cost=10.5), programme.variables(np.zeros(1000), np.inf, cost=1)
    rows = programme.rows(loads)
    programme.add((rows, size, 1), (rows, short, 1))
    optimum = programme.solve(Solver())
    assert optimum.values[size] == pytest.approx(989)
    assert optimum.prices == pytest.approx([0] * 989 + [0.5] + [1] * 10, abs=1e-6)
