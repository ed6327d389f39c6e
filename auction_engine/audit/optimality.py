"""Looks for awards with more welfare than a result's, and proves where it can that there are none."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import nsmallest

from auction_engine.audit.allowance import LAMINATIONS_IN_ALL, LaminationAllowance, held_beyond
from auction_engine.audit.coupled import CENT, CoupledPeriods, Unit, awards_of, firm_steps_of
from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.offers import is_derated
from auction_engine.audit.plain_milp import search_plain
from auction_engine.audit.search import Effort, Found
from auction_engine.audit.side_runs import Run
from auction_engine.audit.stepwise import search_stepwise, stepwise_columns
from auction_engine.audit.watching import watched

MOST_STEPWISE_COLUMNS = 3000
MOST_PLAIN_LAMINATIONS = 20_000
"""Beyond this, PuLP and HiGHS together would come near a gigabyte."""

_QUICK = Effort(solves=4, nodes=50)
_FAR = 2**70


@dataclass(frozen=True)
class Comparison:
    """A result beside the best awards that a model found.

    `gain` is how much more welfare the best awards found have, in the unit that a gap is stated in.
    `is_whole` says that every offer was free to move, and `is_explained` that a note already says why it is not proven.
    """

    model: str
    gain: Fraction = Fraction(0)
    has_more_mw: bool = False
    is_proven: bool = False
    ran_out_of_time: bool = False
    is_whole: bool = False
    is_explained: bool = False


def quick_search(coupled: CoupledPeriods, checks: Sequence[Run], allowance: LaminationAllowance) -> Comparison:
    """Searches with a fixed effort. In a large book only the offers nearest the margin move, so nothing is proven."""
    allowed = allowance.take(_laminations(coupled))
    return _plain_search(coupled, checks, _QUICK, allowed) if allowed else Comparison("plain MILP")


def full_search(coupled: CoupledPeriods, checks: Sequence[Run]) -> Comparison:
    """Solves the stepwise model if that is small and not derated, and the plain MILP otherwise or if it falls short."""
    if not is_derated(coupled.periods) and stepwise_columns(coupled.periods) <= MOST_STEPWISE_COLUMNS:
        found = _compared("stepwise model", coupled, checks, search_stepwise(coupled), is_whole=True)
        if found.is_proven or found.gain >= CENT or found.ran_out_of_time:
            return found
    is_too_large = _laminations(coupled) > MOST_PLAIN_LAMINATIONS
    return _plain_search(coupled, checks, Effort(), LAMINATIONS_IN_ALL if is_too_large else MOST_PLAIN_LAMINATIONS)


def _laminations(coupled: CoupledPeriods) -> int:
    return sum(len(period.book.steps) for period in coupled.periods)


def _plain_search(coupled: CoupledPeriods, checks: Sequence[Run], effort: Effort, allowed: int) -> Comparison:
    """Frees as many laminations as are allowed, from the margin outwards. All other offers keep their awards."""
    awards = awards_of(check.cleared for check in checks)
    held = held_beyond(awards, _nearest_the_margin(coupled, checks, allowed), allowed)
    return _compared("plain MILP", coupled, checks, search_plain(coupled, effort, awards, held), is_whole=not held)


def _nearest_the_margin(coupled: CoupledPeriods, checks: Sequence[Run], count: int) -> list[Unit]:
    """The offers whose last step earns least at their price, or whose next step would lose least.

    A step that an inner limit blocks may lie far under the price for that reason alone, so only its distance counts.
    """

    def distance(unit: Unit) -> int:
        earned = lost = 0
        for position, offer in unit:
            cleared, paid = checks[position].cleared, checks[position].pricing.offers[offer]
            last, step = cleared.last_price(offer), cleared.next_steps.get(offer)
            earned += _FAR if last is None else paid - last
            if step is None:
                lost += _FAR
            else:
                lost += abs(step.price - paid) if step.contested_limit != SYSTEM else step.price - paid
        return min(earned, lost)

    return nsmallest(count, watched(coupled.units, coupled.deadline), key=distance)


def _compared(model: str, coupled: CoupledPeriods, checks: Sequence[Run], found: Found, is_whole: bool) -> Comparison:
    """A bound proves the result only if it covers all awards, and lies within a cent of the result's own welfare."""
    stated, ran_out = coupled.welfare([check.cleared for check in checks]), found.status == "time_limit"
    if found.awards is None or found.welfare is None:
        return Comparison(model, ran_out_of_time=ran_out, is_whole=is_whole)
    more_mw = firm_steps_of(found.awards) > sum(check.cleared.totals[SYSTEM] for check in checks)
    is_proven = is_whole and found.bound is not None and abs(found.bound - stated) < CENT
    return Comparison(model, found.welfare - stated, more_mw and found.welfare == stated, is_proven, ran_out, is_whole)
