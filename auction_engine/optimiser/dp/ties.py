"""Breaks ties on the dynamic programme's tree."""

from collections.abc import Sequence

from auction_engine.optimiser.dp.tree import Node, Ranges, narrow, offers_in, restricted
from auction_engine.optimiser.greedy import Filler, longest_prefix
from auction_engine.optimiser.model import Goal, Model
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Ints


def break_ties(model: Model, ranges: Ranges, ties: list[Node], goals: list[Goal] | None, work: Work) -> Ints:
    """Grants goals greedily for as long as the tree can honour them, narrows the tree, and goes on from there."""
    if not ties:
        return ranges.low
    part = model.between(ranges.low.copy(), ranges.high)
    filler, offers, floor = Filler(part.model), part.offers.tolist(), part.low[part.offers].tolist()
    pending = _shared_out(part.restrict_goals(goals), ties, offers)
    while pending:
        node, tie_goals = pending.pop()
        low = part.restrict(ranges.low)
        grants = filler.grants(tie_goals, low, part.restrict(ranges.high), ranges.row_low, ranges.row_high)
        trial = _Trial(node, offers, floor, work)
        honoured = longest_prefix(grants, low, trial.possible)
        assert honoured, "The first goal's range is exact, so it can always be honoured."
        pending += _shared_out(tie_goals[honoured:], narrow(trial.node, trial.node.table, ranges, work), offers)
    return ranges.low


class _Trial:
    """Keeps the tree of the longest run of grants that has proved possible."""

    def __init__(self, node: Node, offers: list[int], floor: list[int], work: Work) -> None:
        self.node = node
        self._offers, self._floor, self._work = offers, floor, work

    def possible(self, grants: Sequence[Goal]) -> bool:
        floors = {self._offers[offer]: self._floor[offer] + award for offer, award in grants}
        narrower = restricted(self.node, floors, self._work)
        self.node = narrower or self.node
        return narrower is not None


def _shared_out(goals: list[Goal], ties: list[Node], offers: list[int]) -> list[tuple[Node, list[Goal]]]:
    """Each tie with the goals of its own offers."""
    shared: list[tuple[Node, list[Goal]]] = [(tie, []) for tie in ties]
    goals_of = {offer: tie_goals for tie, tie_goals in shared for offer in offers_in(tie)}
    for goal in goals:
        if offers[goal[0]] in goals_of:
            goals_of[offers[goal[0]]].append(goal)
    return shared
