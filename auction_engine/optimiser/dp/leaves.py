"""The dynamic programme's table for a single offer."""

from typing import NamedTuple

import numpy as np

from auction_engine.optimiser.dp.table import Table, TooWideError
from auction_engine.optimiser.dp.tree import Leaf
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.work import Work

_MOST_MOVES = 200_000


class _Lamination(NamedTuple):
    size: int
    least: int
    reduced_cost: int
    whole_reduced_cost: int


def leaf_of(lagrangian: Lagrangian, offer: int, unit: int, gap: int, work: Work) -> Leaf:
    """Each change from the offer's best award whose regret is within the gap. A step adds `unit` to the key."""
    model = lagrangian.model
    of_offer = slice(model.offsets[offer], model.offsets[offer + 1])
    columns = (model.size, model.least, lagrangian.reduced_cost, lagrangian.whole_reduced_cost)
    laminations = list(map(_Lamination, *(column[of_offer].tolist() for column in columns)))
    # The best award holds the laminations that gain at these prices. It can give those up, or take the others.
    held = [each for each in reversed(laminations) if each.reduced_cost < 0]
    left = [each for each in laminations if each.reduced_cost >= 0]
    down_changes, down_regrets = _moves(held, gap, work, up=False)
    up_changes, up_regrets = _moves(left, gap, work, up=True)
    changes = np.array([*down_changes[::-1], 0, *up_changes])
    changes[: len(down_changes)] *= -1
    work.spend(10)
    table = Table(changes * unit, np.array([*down_regrets[::-1], 0, *up_regrets]))
    return Leaf(table, offer, int(lagrangian.best_awards[offer]), unit)


def _moves(laminations: list[_Lamination], gap: int, work: Work, up: bool) -> tuple[list[int], list[int]]:
    """How many steps an award can move in one direction within the gap, and the regret of each such move."""
    changes: list[int] = []
    regrets: list[int] = []
    moved = regret = 0
    for size, least, reduced_cost, whole_reduced_cost in laminations:
        affordable = (gap - regret) // abs(reduced_cost) if reduced_cost else size
        parts = range(least, min(affordable, size - 1) + 1) if up else range(1, min(affordable, size - least) + 1)
        work.spend(len(parts) / 4)
        if len(parts) > _MOST_MOVES:
            raise TooWideError
        changes += [moved + steps for steps in parts]
        regrets += [regret + steps * abs(reduced_cost) for steps in parts]
        moved, regret = moved + size, regret + abs(whole_reduced_cost)
        if regret > gap:
            break
        changes.append(moved)
        regrets.append(regret)
    return changes, regrets
