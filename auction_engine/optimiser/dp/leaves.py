"""The dynamic programme's table for a single offer."""

import numpy as np

from auction_engine.optimiser.dp.minplus import Effort, Table, TooWideError
from auction_engine.optimiser.dp.tree import Leaf
from auction_engine.optimiser.lagrangian import Losses

_MOST_MOVES = 200_000


def leaf_of(losses: Losses, offer: int, unit: int, budget: int, effort: Effort) -> Leaf:
    """Each change from the offer's best award that loses no more than the budget. A step adds `unit` to the key."""
    model = losses.model
    own = slice(model.bounds[offer], model.bounds[offer + 1])
    columns = (model.size, model.least, losses.margin, losses.whole_margin)
    laminations = list(zip(*(column[own].tolist() for column in columns), strict=True))
    down_changes, down_losses = _moves([each for each in laminations[::-1] if each[2] < 0], budget, effort, up=False)
    up_changes, up_losses = _moves([each for each in laminations if each[2] >= 0], budget, effort, up=True)
    changes = np.array([*down_changes[::-1], 0, *up_changes])
    changes[: len(down_changes)] *= -1
    effort.spend(10_000)
    table = Table(changes * unit, np.array([*down_losses[::-1], 0, *up_losses]))
    return Leaf(table, offer, int(losses.best_awards[offer]), unit)


def _moves(
    laminations: list[tuple[int, int, int, int]], budget: int, effort: Effort, up: bool
) -> tuple[list[int], list[int]]:
    """How many steps an award can move in one direction within the budget, and the loss of each such move."""
    changes: list[int] = []
    losses: list[int] = []
    moved = lost = 0
    for size, least, margin, whole_margin in laminations:
        affordable = (budget - lost) // abs(margin) if margin else size
        parts = range(least, min(affordable, size - 1) + 1) if up else range(1, min(affordable, size - least) + 1)
        effort.spend(250 * len(parts))
        if len(parts) > _MOST_MOVES:
            raise TooWideError
        changes += [moved + steps for steps in parts]
        losses += [lost + steps * abs(margin) for steps in parts]
        moved, lost = moved + size, lost + abs(whole_margin)
        if lost > budget:
            break
        changes.append(moved)
        losses.append(lost)
    return changes, losses
