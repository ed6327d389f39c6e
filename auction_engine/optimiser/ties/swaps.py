"""Brings awards nearer to the tie rule when its search has run out of work, by moves that change no row and no cost."""

from collections import defaultdict

import numpy as np

from auction_engine.optimiser.model import Goal, Model
from auction_engine.support.arrays import Ints


def nearer_to_goals(model: Model, awards: Ints, goals: list[Goal]) -> Ints:
    """Awards with the same totals and the same welfare, which meet the goals at least as well."""
    return _twins_in_order(model, _refilled_by_cell(model, awards, goals), goals)


def _refilled_by_cell(model: Model, awards: Ints, goals: list[Goal]) -> Ints:
    """Offers of one lamination pool their awards by cell and cost, and each pool is handed out again goal by goal.

    A pool that does not come out even keeps the awards that it had.
    """
    first = model.offsets[:-1]
    is_plain = (np.diff(model.offsets) == 1) & ~model.is_exclusive & (model.extra[first] == 0)
    pools: dict[tuple[int, int], list[Goal]] = defaultdict(list)
    for offer, wanted in goals:
        if is_plain[offer]:
            pools[model.cell[offer], model.cost[first[offer]]].append((offer, min(wanted, model.offered[offer])))
    refilled = awards.copy()
    for pool in pools.values():
        granted = {offer: 0 for offer, _ in pool}
        left = int(awards[list(granted)].sum())
        for offer, wanted in pool:
            award = min(wanted, granted[offer] + left)
            if award > granted[offer] and award >= model.least[first[offer]]:
                left -= award - granted[offer]
                granted[offer] = award
        if not left:
            refilled[list(granted)] = list(granted.values())
    return refilled


def _twins_in_order(model: Model, awards: Ints, goals: list[Goal]) -> Ints:
    """Offers that differ in nothing but their place in the queue get their awards in that order."""
    columns = model.size, model.least, model.cost, model.extra
    laminations = list(zip(*(column.tolist() for column in columns), strict=True))
    twins: dict[object, list[int]] = defaultdict(list)
    for offer in dict.fromkeys(offer for offer, _ in goals):
        shape = tuple(laminations[model.offsets[offer] : model.offsets[offer + 1]])
        twins[model.cell[offer], model.is_exclusive[offer] * model.exclusive[offer], shape].append(offer)
    ordered = awards.copy()
    for offers in twins.values():
        ordered[offers] = np.sort(awards[offers])[::-1]
    return ordered
