"""Firm shares that hold for the fleet which they lead to.

The more solar or storage is built, the lower is its ELCC for each MW. A search on the share would not settle, since
at one share such a plant may go from none to thousands of MW. So the search is on the MW. A candidate is held to some
MW, at the share that so many have. If they would all be built at a profit the MW rise, and if not they fall.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from auction_engine.capacity.firm_shares import STANDARD_LOLE_H
from auction_engine.equilibria.markets import accounts
from auction_engine.equilibria.markets.building import Built
from auction_engine.equilibria.markets.cases import Cases
from auction_engine.equilibria.markets.settings import MarketsSettings
from auction_engine.equilibria.markets.system import System
from auction_engine.inputs.case import Case
from auction_engine.support.arrays import Bools, Floats

_MOST_ROUNDS = 10
_FAR_FROM_BREAKING_EVEN = 0.1
_NEAR = 0.01  # Of the peak load in MW, and of a candidate's fixed cost in profit.


class _Search:
    """For each plant: the MW at which its share is measured, whether it is held to them, and a bracket around them."""

    def __init__(self, most: Floats, near_mw: Floats) -> None:
        self._most, self._near_mw = most, near_mw
        self.mw, self.is_held = np.zeros(len(most)), np.zeros(len(most), dtype=bool)
        self._low, self._high, self._step = np.zeros(len(most)), np.full(len(most), np.inf), 3 * near_mw

    def advance(self, built: Floats, wants_more: Bools) -> bool:
        """Moves each candidate that has not settled, and says if there was any.

        MW that the markets chose freely are likely to be close, so the search goes there, and then up in growing steps.
        """
        is_off = np.abs(built - self.mw) > self._near_mw
        self._low = np.where(wants_more, self.mw, self._low)
        self._high = np.where(self.is_held & is_off, self.mw, self._high)
        is_chosen = is_off & (built > self._low + self._near_mw / 100)
        self._step = np.select([is_chosen, is_off], [3 * self._near_mw, np.inf], self._step)
        middle = np.minimum(np.minimum((self._low + self._high) / 2, self._low + self._step), self._most)
        self._step = np.where(wants_more, 4 * self._step, self._step)
        moves = is_off | (wants_more & (middle - self.mw > self._near_mw))
        self.mw = np.select([is_chosen, moves], [built, middle], self.mw)
        self.is_held = self.is_held | moves
        return bool(moves.any())


def accredited(case: Case[MarketsSettings], built: Built, cases_of: Callable[[System], Cases]) -> tuple[Built, Cases]:
    """The case with its final shares, and what has been solved of it. The search leaves the aggregator out."""
    system, shares = built.system, built.firm_shares
    if shares is None or not shares.is_measured.any():
        return built, cases_of(system)
    most = system.column("max_build_mw")
    is_candidate = (most > 0) & ~system.is_kind("dispatchable")
    near_mw = np.maximum(_NEAR * system.peak_mw, system.column("unit_mw"))
    search = _Search(most, near_mw)
    cases, notes = cases_of(system), list(built.notes)
    for rounds_left in reversed(range(_MOST_ROUNDS if is_candidate.any() else 0)):
        solution = cases.solution("no_dr")
        new_mw = solution.investment * is_candidate
        profit = accounts.plants(system, solution)["profit"].to_numpy() * search.is_held * (new_mw > 0)
        margin = profit / np.maximum(new_mw * system.column("investment_cost"), 1e-9)
        if not search.advance(new_mw, margin > _NEAR):
            break
        if not rounds_left:
            off_mw = abs((system.column("firm_share") - shares.with_built(new_mw)) @ solution.final_mw(system))
            message = (
                f"After {_MOST_ROUNDS} rounds, the firm MW sold differ from their ELCC by {off_mw:,.0f} MW, and new "
                f"plant earns up to {margin.max():.0%} more than its fixed cost."
            )
            if off_mw > _NEAR * system.peak_mw or margin.max() > _FAR_FROM_BREAKING_EVEN:
                case.warn(
                    ("system",), message, "Give the variable and storage candidates a firm_share, or a build limit."
                )
            else:
                notes.append(message)
            break
        changes = {
            "firm_share": shares.with_built(search.mw),
            "max_build_mw": np.where(search.is_held, search.mw, most),
        }
        system = replace(system, plants=system.plants.assign(**changes))
        cases = cases_of(system)

    measured = system.plants[shares.is_measured].head(8)
    said = ", ".join(f"{name} {share:g}" for name, share in zip(measured["unit"], measured["firm_share"], strict=True))
    note = f"Firm shares are ELCCs at a LOLE of {STANDARD_LOLE_H:g} hours/year and about the MW built: {said}."
    return replace(built, system=system, notes=[*notes, note]), cases
