"""Good awards for a model in which many all-or-nothing laminations tie.

Such laminations have no reduced cost at the LP's prices, so bounds cannot tell their combinations apart. What counts
is how near their sum comes to the LP's total. That is a subset-sum problem, solved here by meeting in the middle.
"""

import numpy as np

from auction_engine.optimiser.branching.node_lp import NodeLp
from auction_engine.optimiser.branching.nodes import BranchAndBound, narrowed
from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import Model
from auction_engine.optimiser.search import Box, Search
from auction_engine.optimiser.work import Work
from auction_engine.support.arrays import Ints

_FEWEST_TIED = 8
_MOST_SUMS = 2**18
_SUMS_A_STEP = 512
_LAST_NODES = 30


def fill_exactly(lagrangian: Lagrangian, search: Search, work: Work) -> bool:
    """Fixes one cell after another as near as it can come to the LP's total, so that later cells make up the rest.

    It says whether there were enough ties for that to be worth trying.
    """
    model = lagrangian.model
    box = 0 * model.offered, np.where(lagrangian.is_outbid, 0, model.offered)
    winners = model.between(*box)
    low, high = map(winners.whole, Lagrangian(winners.model, lagrangian.row_prices).award_range(0))
    is_lumpy = np.logical_and.reduceat(
        (model.least == model.size) | (lagrangian.whole_reduced_cost != 0), model.offsets[:-1]
    )
    is_tied = low < high
    tied = np.bincount(model.cell[is_tied & is_lumpy], minlength=len(model.rows))
    if tied.max() < _FEWEST_TIED:
        return False
    lp = NodeLp(lagrangian, work.deadline)
    for cell in np.argsort(tied, kind="stable").tolist():
        offers = np.flatnonzero(is_tied & (model.cell == cell))
        if tied[cell] and is_lumpy[offers].all():
            box = _with_cell_filled(lp, box, (low, high), offers[np.argsort(model.rank[offers])], work)
    BranchAndBound(lp, search, work).run(box, _LAST_NODES)
    return True


def _with_cell_filled(lp: NodeLp, box: Box, tied: Box, offers: Ints, work: Work) -> Box:
    """Of the sums just under and just over the LP's, the one that leaves the better bound."""
    model = lp.model
    relaxed = lp.solve_finely(*box)
    if relaxed.awards is None:
        return box
    options = [_awards_between(model, offer, *tied) for offer in offers.tolist()]
    boxes = []
    for awards in nearest_sums(options, round(relaxed.awards[offers].sum()), work):
        low, high = box[0].copy(), box[1].copy()
        low[offers] = high[offers] = awards
        boxes.append((low, high))
    work.spend(4 * lp.work_a_node)
    return max(
        boxes,
        key=lambda candidate: narrowed(model, candidate, lp.solve_finely(*candidate).row_prices, model.least_welfare)[
            0
        ],
    )


def _awards_between(model: Model, offer: int, low: Ints, high: Ints) -> Ints:
    """The ends of the offer's laminations within its range, from the greatest down."""
    laminations = slice(model.offsets[offer], model.offsets[offer + 1])
    ends = np.append(0, model.start[laminations] + model.size[laminations])
    return np.asarray(ends[(ends >= low[offer]) & (ends <= high[offer])][::-1])


def nearest_sums(options: list[Ints], target: int, work: Work) -> list[Ints]:
    """One option from each list, for sums near the target: the greatest found up to it, and the least found from it.

    Each list falls. Only a window of the lists is searched, and outside it the earlier lists take the most. The first
    window lies where those reach the target. If it misses, the second holds the smallest lists, whose sums are denser.
    """
    most, least = (np.array([awards[end] for awards in options]) for end in (0, -1))
    spans, wanted = most - least, target - int(least.sum())
    turn = int(np.searchsorted(np.cumsum(spans), wanted))
    from_turn = np.arange(len(options)) - turn
    window = _window(options, np.argsort(np.where(from_turn < 0, -2 * from_turn, from_turn), kind="stable"), spans)
    found = _searched(options, window, np.where(from_turn < 0, most, least), target, work)
    if found[0].sum() == target or len(window) == len(options):
        return found
    window = _window(options, np.argsort(spans, kind="stable"), spans)
    others, left = least.copy(), wanted - int(spans[window].sum()) // 2
    for at in np.setdiff1d(np.arange(len(options)), window).tolist():
        if spans[at] < 2 * left:
            others[at], left = most[at], left - int(spans[at])
    return sorted(
        found + _searched(options, window, others, target, work), key=lambda awards: abs(awards.sum() - target)
    )[:2]


def _window(options: list[Ints], preferred: Ints, spans: Ints) -> Ints:
    """As many of the preferred lists as make sums dense enough to hit a target, in their own order."""
    bits = np.cumsum([np.log2(len(options[at])) for at in preferred.tolist()])
    wanted = min(np.log2(_SUMS_A_STEP * (spans.mean() + 1)), 2 * np.log2(_MOST_SUMS))
    return np.sort(preferred[: np.searchsorted(bits, wanted) + 1])


def _searched(options: list[Ints], window: Ints, others: Ints, target: int, work: Work) -> list[Ints]:
    """Meets in the middle of the window. Among equal sums, the earlier lists get the most."""
    lists = [options[at] for at in window.tolist()]
    bits = np.cumsum([np.log2(len(awards)) for awards in lists])
    middle = int(np.searchsorted(bits, bits[-1] / 2))
    early, late = _all_sums(lists[:middle]), _all_sums(lists[middle:])
    work.spend((len(early) + len(late)) / 6)
    distinct, first_with = np.unique(late, return_index=True)
    missing = target - (others.sum() - others[window].sum()) - early
    found = []
    for sign, at in ((1, distinct.searchsorted(missing, "right") - 1), (-1, distinct.searchsorted(missing))):
        at = np.clip(at, 0, len(distinct) - 1)
        miss = sign * (missing - distinct[at])
        best = int(np.argmin(np.where(miss < 0, np.iinfo(np.int64).max // 2 - miss, miss)))
        picks = np.unravel_index(best * len(late) + first_with[at[best]], [len(awards) for awards in lists])
        found.append(others.copy())
        found[-1][window] = [awards[pick] for awards, pick in zip(lists, picks, strict=True)]
    return found


def _all_sums(options: list[Ints]) -> Ints:
    """In the order of a dictionary, with the first list changing slowest."""
    sums = np.zeros(1, dtype=np.int64)
    for awards in options:
        sums = (sums[:, None] + awards).ravel()
    return sums
