"""The first tie rule: of awards with equal welfare, those with more MW win."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from auction_engine.audit.allowance import LaminationAllowance, held_beyond
from auction_engine.audit.coupled import CoupledPeriods, awards_of, firm_steps_of
from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.plain_milp import search_plain
from auction_engine.audit.search import Effort, Floor
from auction_engine.audit.ties.lagrangian import Lagrangian
from auction_engine.audit.ties.movable import by_price
from auction_engine.audit.ties.pieces import Piece, standing_of
from auction_engine.support.deadlines import OutOfTimeError

_STEPS_TO_AUGMENT = 10
_SOLVES, _NODES = 4, 200


@dataclass(frozen=True)
class TotalVerdict:
    """`gain` is the extra welfare of awards with more MW, if any were found that lose none.

    `undecided` holds the offers of a tie that was too large to search.
    """

    gain: Fraction | None = None
    undecided: set[str] = field(default_factory=set)


def check_total(
    coupled: CoupledPeriods, cleared_periods: Sequence[PeriodAwards], allowance: LaminationAllowance, scale: int
) -> TotalVerdict:
    """Searches with the plain MILP whatever reduced costs do not rule out. `scale` multiplies the effort."""
    if not any(cleared.room(SYSTEM) for cleared in cleared_periods):
        return TotalVerdict()
    lagrangian = Lagrangian(coupled, standing_of(coupled, cleared_periods))
    if not (free := lagrangian.free_pieces()):
        return TotalVerdict()
    fineness = coupled.periods[0].market.fineness
    in_order = [*lagrangian.augmenting_pieces(free, _STEPS_TO_AUGMENT * fineness), *free]
    units = [coupled.units[bidder] for bidder in dict.fromkeys(piece.bidder for piece in in_order)]
    allowed = allowance.take(sum(len(offer.laminations) for unit in units for _, offer in unit))
    awards = awards_of(cleared_periods)
    held = held_beyond(awards, units, allowed)
    is_decided = not any(unit[0][1] in held for unit in units)
    welfare, effort = coupled.welfare(cleared_periods), Effort(_SOLVES * scale, _NODES * scale)
    # One more increment may lose too little welfare for the solver to see, so a whole step more is tried as well.
    for more in sorted({fineness, 1}) if len(held) < len(awards) else ():
        found = search_plain(coupled, effort, held=held, floor=Floor(firm_steps_of(awards) + more, welfare))
        if found.welfare is not None and found.welfare >= welfare:
            return TotalVerdict(found.welfare - welfare)
        if found.status == "time_limit":
            raise OutOfTimeError
        if found.status == "infeasible":
            break
        is_decided &= found.status != "unproven"
    return TotalVerdict(undecided=set() if is_decided else _tied_offers(coupled, free))


def _tied_offers(coupled: CoupledPeriods, pieces: Sequence[Piece]) -> set[str]:
    """The offers that have the price nearest the margin, if there are several."""
    bidders = {piece.bidder for piece in by_price(pieces)[pieces[0].price]}
    return {coupled.units[bidder][0][1].offer_id for bidder in bidders} if len(bidders) > 1 else set()
