"""The rows as a tree, which is what the dynamic programme needs."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from auction_engine.optimiser.dp.table import HIGH_DIGIT, TooWideError
from auction_engine.optimiser.model import TOTAL, Model
from auction_engine.support.arrays import Bools, Ints

_DEEPEST = 12


@dataclass(frozen=True)
class Nesting:
    """Each cell hangs from its `home` row, and a step in it adds `unit` to a key.

    Where two rows overlap and neither lies inside the other, one hangs under the other all the same. The upper then
    counts only some of what is below it. It is `crossing`, and what it counts goes in the high digit of the keys.
    """

    children: dict[int, list[int]]
    crossing: frozenset[int]
    home: Ints
    unit: Ints


def nest(model: Model, active: Bools) -> Nesting:
    """Arranges the active rows. Gives up where the path from a cell to the top would pass two crossing rows."""
    chains = {cell: [row for row, _ in chain if active[row]] for cell, chain in model.chains.items()}
    parent: dict[int, int] = {}
    for chain in chains.values():
        for inner, outer in pairwise(chain):
            parent[inner] = max(outer, parent.get(inner, TOTAL))
    paths = {cell: _path(chain[0], parent) for cell, chain in chains.items()}
    crossing = frozenset(row for cell, path in paths.items() for row in path.difference(chains[cell]))

    home, unit = np.zeros((2, len(model.rows)), dtype=np.int64)
    for cell, chain in chains.items():
        coefficients = {coefficient for row, coefficient in model.chains[cell] if active[row]}
        if len(coefficients) > 1 or len(paths[cell] & crossing) > 1 or not paths[cell].issuperset(chain):
            raise TooWideError
        home[cell] = chain[0]
        unit[cell] = coefficients.pop() * (1 if crossing.isdisjoint(chain) else HIGH_DIGIT)
    children = defaultdict(list)
    for inner, outer in sorted(parent.items()):
        children[outer].append(inner)
    return Nesting(dict(children), crossing, home, unit)


def _path(row: int, parent: dict[int, int]) -> set[int]:
    path = {row}
    while row != TOTAL:
        row = parent[row]
        path.add(row)
    if len(path) > _DEEPEST:
        raise TooWideError
    return path
