"""The auction as a plain MILP in PuLP, with one variable for each lamination."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pulp

from auction_engine.audit.award_rules import with_surplus
from auction_engine.audit.coupled import Awards, CoupledPeriods
from auction_engine.audit.model import OfferColumns, envelopes_of
from auction_engine.audit.offers import Offer
from auction_engine.audit.search import Effort, Floor, Found, Search, Status
from auction_engine.audit.terms import Column
from auction_engine.offers.book import Period
from auction_engine.support.deadlines import Deadline, OutOfTimeError


@dataclass(frozen=True)
class PlainSolution:
    """What the plain MILP found.

    `awards` has a list for each period, in the order and the units of its book. They were rechecked in fractions.

    `welfare` is exact: the sum over the periods of day weight × welfare in currency, with the weights of
    `day_weights`. No awards have more than `bound`. The status is "optimal" if the two differ by less than a cent ×
    the least weight, and "unproven" if the solver's precision did not reach that far.
    """

    status: Status
    awards: list[list[int]] | None = None
    welfare: Fraction | None = None
    bound: Fraction | None = None

    @property
    def finished(self) -> bool:
        return self.status in ("optimal", "infeasible")


def solve_plain(periods: Sequence[Period], deadline: Deadline) -> PlainSolution:
    """Maximises the welfare of periods that clear together, whether in steps or in increments. It breaks no ties.

    >>> import pandas as pd
    >>> from auction_engine.offers.loading import load_auction
    >>> offers = pd.DataFrame({"offer_id": ["A", "B"], "quantity_mw": [50, 30], "price": [100, 250]})
    >>> auction = load_auction(offers, {"demand": {"points": [[0, 500], [40, 500], [90, 0]]}})
    >>> solution = solve_plain(auction.periods, Deadline())
    >>> solution.status, solution.awards, float(solution.welfare)
    ('optimal', [[500, 150]], 20625.0)
    """
    try:
        coupled = CoupledPeriods.of(with_surplus(periods), deadline)
        found = search_plain(coupled, Effort())
    except OutOfTimeError:
        return PlainSolution("time_limit")
    least = min(coupled.day_weights)
    return PlainSolution(
        found.status,
        None if found.awards is None else coupled.by_period(found.awards),
        None if found.welfare is None else found.welfare * least,
        None if found.bound is None else found.bound * least,
    )


def search_plain(
    coupled: CoupledPeriods,
    effort: Effort,
    start: Awards | None = None,
    held: Awards | None = None,
    floor: Floor | None = None,
) -> Found:
    """Searches from the awards `start`, if any are known, among those that leave the `held` ones as they are."""
    envelopes = envelopes_of(coupled)
    for envelope in envelopes.values():
        envelope.cut_coarsely()
    return Search(coupled, _add_offer, envelopes, held or {}, floor).run(effort, start)


def _add_offer(
    problem: Any, offer: Offer, name: str, increment_mw: Fraction, continuous: bool, _: Deadline
) -> OfferColumns:
    """A variable for each lamination within the cap, and a binary for the offer unless its first lamination is full.

    A full lamination is a binary. A partial one counts increments, or firm MW if it may be continuous.
    """
    columns = []
    for number, (steps, price, full) in enumerate(offer.within_cap, 1):
        size = steps if full else 1 / increment_mw if continuous else 1
        kind = pulp.LpContinuous if continuous and not full else pulp.LpInteger
        columns.append(Column(problem.add_variable(f"{name}_l{number}", 0, float(steps / size), kind), size, price))
    if not columns:
        return OfferColumns([], None, lambda _: {})
    is_full = offer.laminations[0].full
    awarded = columns[0].variable if is_full else problem.add_variable(f"{name}_awarded", 0, 1, pulp.LpInteger)
    _add_order(problem, offer, columns, awarded, name)
    _add_minimum_award(problem, offer, columns, awarded, name)

    def integers_at(award: int) -> dict[str, int]:
        taken = zip(columns, offer.split(award), strict=False)
        counts = {
            variable.name: steps // size for (variable, size, _), steps in taken if variable.cat == pulp.LpInteger
        }
        return counts | {awarded.name: int(award > 0)}

    return OfferColumns(columns, awarded, integers_at)


def _add_order(problem: Any, offer: Offer, columns: list[Column], awarded: Any, name: str) -> None:
    """x ≤ its size × the binary before it, and x ≥ its size × the next full lamination's binary.

    Partial laminations need no order among themselves, since the cheaper one comes first.
    """
    gate = awarded
    partial: list[tuple[int, Any]] = []
    for number, ((variable, _, _), lamination) in enumerate(zip(columns, offer.laminations, strict=False), 1):
        if number > 1 or not lamination.full:
            problem += variable - variable.upBound * gate <= 0, f"{name}_l{number}_begun"
        if not lamination.full:
            partial.append((number, variable))
            continue
        for earlier_number, earlier in partial:
            problem += earlier - earlier.upBound * variable >= 0, f"{name}_l{earlier_number}_whole"
        gate, partial = variable, []


def _add_minimum_award(problem: Any, offer: Offer, columns: list[Column], awarded: Any, name: str) -> None:
    """x ≥ the part of the minimum award that falls in its lamination × awarded. A full one is needed whole."""
    needs = zip(columns, offer.laminations, offer.split(offer.min_award), strict=False)
    for number, ((variable, size, _), lamination, needed) in enumerate(needs, 1):
        if needed and (number > 1 or not lamination.full):
            least = 1 if lamination.full else float(needed / size)
            problem += variable - least * awarded >= 0, f"{name}_l{number}_min_award"
