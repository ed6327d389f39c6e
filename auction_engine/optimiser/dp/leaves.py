"""The dynamic programme's table for a single offer."""

import numpy as np

from auction_engine.optimiser.dp.minplus import Effort, Table, TooWideError
from auction_engine.optimiser.dp.tree import Leaf
from auction_engine.optimiser.lagrangian import Lagrangian

_MOST_MOVES = 200_000


def leaf_of(lagrangian: Lagrangian, offer: int, unit: int, gap: int, effort: Effort) -> Leaf:
    """Each change from the offer's best award that loses no more than the budget. A step adds `unit` to the key."""
    model = lagrangian.model
    of_offer = slice(model.offsets[offer], model.offsets[offer + 1])
    columns = (model.size, model.least, lagrangian.reduced_cost, lagrangian.whole_reduced_cost)
    laminations = list(zip(*(column[of_offer].tolist() for column in columns), strict=True))
    down_changes, down_regrets = _moves([each for each in laminations[::-1] if each[2] < 0], gap, effort, up=False)
    up_changes, up_regrets = _moves([each for each in laminations if each[2] >= 0], gap, effort, up=True)
    changes = np.array([*down_changes[::-1], 0, *up_changes])
    changes[: len(down_changes)] *= -1
    effort.spend(10_000)
    table = Table(changes * unit, np.array([*down_regrets[::-1], 0, *up_regrets]))
    return Leaf(table, offer, int(lagrangian.best_awards[offer]), unit)


def _moves(
    laminations: list[tuple[int, int, int, int]], gap: int, effort: Effort, up: bool
) -> tuple[list[int], list[int]]:
    """How many steps an award can move in one direction within the budget, and the loss of each such move."""
    changes: list[int] = []
    regrets: list[int] = []
    moved = lost = 0
    for size, least, reduced_cost, whole_reduced_cost in laminations:
        affordable = (gap - lost) // abs(reduced_cost) if reduced_cost else size
        parts = range(least, min(affordable, size - 1) + 1) if up else range(1, min(affordable, size - least) + 1)
        effort.spend(250 * len(parts))
        if len(parts) > _MOST_MOVES:
            raise TooWideError
        changes += [moved + steps for steps in parts]
        regrets += [lost + steps * abs(reduced_cost) for steps in parts]
        moved, lost = moved + size, lost + abs(whole_reduced_cost)
        if lost > gap:
            break
        changes.append(moved)
        regrets.append(lost)
    return changes, regrets
