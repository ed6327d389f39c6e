"""Sets a result's awards beside those that its tie rule gives.

The rules start from the time-stamp awards. A sharing rule then takes each price in turn, from the lowest, with all
other prices held. None of this changes the firm MW cleared at any price, so the result itself tells what those are.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from auction_engine.audit.coupled import CoupledPeriods
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.ties.goals import Goal, GoalSearch, progress
from auction_engine.audit.ties.movable import by_price, crossed_limits, find_ties
from auction_engine.audit.ties.pieces import Piece, standing_of
from auction_engine.audit.ties.reallocation import allocations_of
from auction_engine.audit.ties.rules import SharingRule, sharing_rule
from auction_engine.audit.ties.shares import shares_of
from auction_engine.audit.ties.work import OutOfWorkError, Work
from auction_engine.audit.watching import watched
from auction_engine.market.combinations import award_rules
from auction_engine.market.grid import Exact
from auction_engine.support.messages import plain, quoted

_OPERATIONS_A_PIECE = 1000
_MOST_OPERATIONS_BY_SIZE = 10_000_000
_MOST_OFFERS_NAMED = 10


@dataclass
class TieEffort:
    """Operations for one search and for all together, beyond an allowance that grows with the size of each tie."""

    each: int
    left: int


@dataclass
class TieVerdict:
    """The faults that were found, and the offers of the ties that were too large for the effort."""

    faults: list[str] = field(default_factory=list)
    undecided: set[str] = field(default_factory=set)
    shared_without_minimums: set[str] = field(default_factory=set)


def check_ties(coupled: CoupledPeriods, cleared_periods: Sequence[PeriodAwards], effort: TieEffort) -> TieVerdict:
    """Works the tie rule through, for awards that keep all other rules."""
    replay = _Replay(coupled, cleared_periods, effort)
    ties = find_ties(replay.stated, coupled.deadline)
    if (rule := sharing_rule(replay.tie_break)) is None:
        for tie in ties:
            replay.judge_by_time(tie)
    else:
        replay.share(ties, rule)
    return replay.verdict


class _Replay:
    """Works a tie rule through on a copy of the `stated` awards, and gathers the differences in `verdict`."""

    def __init__(self, coupled: CoupledPeriods, cleared_periods: Sequence[PeriodAwards], effort: TieEffort) -> None:
        self._coupled, self._effort = coupled, effort
        self.tie_break = coupled.periods[0].market.pricing.tie_break
        self.stated = standing_of(coupled, cleared_periods)
        self._standing = self.stated.copy()
        self.verdict = TieVerdict()

    @cached_property
    def _at_price(self) -> dict[Exact, list[Piece]]:
        bidders = watched(self.stated.bidders, self._coupled.deadline)
        return by_price(piece for bidder in bidders for piece in bidder.pieces)

    def share(self, ties: Sequence[Sequence[Piece]], rule: SharingRule) -> None:
        """Goes back to the time-stamp awards, and shares each price from there."""
        tie_at = {piece.price: tie for tie in ties for piece in tie}
        # For each price at which the awards of the moment are not known, the limits whose totals that puts in doubt.
        doubts: dict[Exact, set[int]] = {}
        for tie in ties if self._time_stamps_matter(ties) else ():
            amounts, is_best = self._search(tie, _in_full(tie))
            if self._keeps_award_rule(tie, amounts):
                self._standing.reallocate(tie, amounts)
            else:
                is_best = False
            if not is_best:
                doubts |= {price: crossed_limits(self.stated, some) for price, some in by_price(tie).items()}
        contested = {price for price in tie_at if self._is_contested(self._at_price[price])}
        for price in sorted(tie_at):
            tie, sharing = tie_at[price], self._open_pieces(self._at_price[price])
            if self._is_in_doubt(price, tie, sharing, doubts):
                self._leave_undecided([piece for piece in tie if piece.price == price])
            elif price in contested and sharing:
                if self._judge_shares(sharing, rule):
                    doubts.pop(price, None)
                    continue
            else:
                self._report(
                    self._at_price[price], list(map(self._standing.taken, self._at_price[price])), "by its time stamp"
                )
                continue
            doubts[price] = crossed_limits(self.stated, (piece for piece in tie if piece.price == price))

    def _time_stamps_matter(self, ties: Sequence[Sequence[Piece]]) -> bool:
        """Whether the shares may depend on the time-stamp awards.

        They do not if only one price is tied and no tied offer excludes another, since the same offers then share the
        same MW in the same room, whichever of them hold those MW at first.
        """
        pieces = [piece for tie in ties for piece in tie]
        return len(by_price(pieces)) > 1 or any(self.stated.bidders[piece.bidder].exclusive for piece in pieces)

    def judge_by_time(self, tie: Sequence[Piece]) -> None:
        """Checks a tie by time stamp. If one over several prices is too large, it checks each price alone."""
        prices = by_price(tie)
        if self._judge(tie, [], "by its time stamp") is None and len(prices) > 1 and not self.verdict.faults:
            for price in prices:
                if movable := self._open_pieces(self._at_price[price]):
                    self._judge(movable, [], "by its time stamp")

    def _judge(self, pieces: Sequence[Piece], shares: Sequence[int], ground: str) -> list[int] | None:
        """Meets the shares, hands out the rest by time stamp, and returns the amounts unless the effort ran out."""
        goals = [Goal(at, share) for at, share in enumerate(shares) if share] + _in_full(pieces)
        amounts, is_best = self._search(pieces, goals)
        if is_best and self._keeps_award_rule(pieces, amounts):
            self._report(pieces, amounts, ground)
            return amounts
        stated = list(map(self.stated.taken, pieces))
        if progress(goals, amounts) > progress(goals, stated) and self._keeps_award_rule(pieces, amounts):
            short = next(at for at, goal in goals if min(amounts[at], goal) > stated[at])
            self.verdict.faults.append(f"Offer {quoted(self._name(pieces[short]))} is due more of a tie, {ground}.")
        self._leave_undecided(pieces)
        return None

    def _judge_shares(self, pieces: Sequence[Piece], rule: SharingRule) -> bool:
        """Checks the shares at one price, and says whether the effort was enough.

        The rule does not say how a linked offer's share counts against a limit, so either reading may pass. So may
        shares that take no account of minimums, which stored results can have, and the verdict then says so.
        """
        earlier = len(self.verdict.faults)
        is_linked = any(len(self._coupled.units[piece.bidder]) > 1 for piece in pieces)
        readings = (
            (shares_of(self._standing, pieces, rule, self._coupled.deadline, by_period, by_minimums), by_minimums)
            for by_minimums in (True, False)
            for by_period in ((False, True) if is_linked else (False,))
        )
        tried, faults = list[list[int]](), list[str]()
        for shares, by_minimums in readings:
            if shares in tried:
                continue
            tried.append(shares)
            amounts = self._judge(pieces, shares, f"under {self.tie_break}")
            if len(self.verdict.faults) == earlier:
                if not by_minimums:
                    self.verdict.shared_without_minimums.update(map(self._name, pieces))
                break
            faults = self.verdict.faults[earlier:] if by_minimums else faults
            del self.verdict.faults[earlier:]
        else:
            self.verdict.faults += faults
        if amounts is not None:
            self._standing.reallocate(pieces, amounts)
        return amounts is not None

    def _search(self, pieces: Sequence[Piece], goals: Sequence[Goal]) -> tuple[list[int], bool]:
        """The best amounts that were found, and whether none are better."""
        best, is_best, work = list(map(self._standing.taken, pieces)), False, self._work(pieces)
        search = None
        with suppress(OutOfWorkError):
            search = GoalSearch(allocations_of(self._standing, pieces, work), goals, best)
            search.consider(list(map(self.stated.taken, pieces)))
            search.run()
            is_best = True
        self._effort.left -= max(work.used - _size_allowance(pieces), 0)
        return search.best if search else best, is_best

    def _keeps_award_rule(self, pieces: Sequence[Piece], amounts: Sequence[int]) -> bool:
        """The search knows no budget and no rule on divisible offers. A tie that one of them bears on stays open."""
        coupled = self._coupled
        if not award_rules(coupled.periods[0].market.settings) or list(amounts) == list(map(self.stated.taken, pieces)):
            return True
        moved = self._standing.copy()
        moved.reallocate(pieces, amounts)
        awards = {offer: award for unit, award in zip(coupled.units, moved.awards, strict=True) for _, offer in unit}
        return coupled.checked_welfare(awards) is not None

    def _work(self, pieces: Sequence[Piece]) -> Work:
        shared = max(min(self._effort.each, self._effort.left), 0)
        return Work(shared + _size_allowance(pieces), self._coupled.deadline)

    def _is_in_doubt(
        self, price: Exact, tie: Sequence[Piece], sharing: Sequence[Piece], doubts: dict[Exact, set[int]]
    ) -> bool:
        """Whether the shares at a price depend on awards that are not known.

        Those at the price itself matter only where they decide which of several exclusive offers takes part.
        """
        if not doubts:
            return False
        bidders = self.stated.bidders
        if any(piece.price in doubts and (piece.price != price or bidders[piece.bidder].exclusive) for piece in tie):
            return True
        # An offer takes part only if it has cleared everything cheaper and nothing dearer, which may be the doubt.
        others = (other for piece in self._at_price[price] for other in bidders[piece.bidder].pieces)
        doubted = (other for other in others if other.price != price and other.price in doubts)
        if any(self._standing.taken(other) != self.stated.taken(other) for other in doubted):
            return True
        limits = {limit for piece in sharing for limit in bidders[piece.bidder].coefficients}
        return any(other != price and not limits.isdisjoint(crossed) for other, crossed in doubts.items())

    def _at_margin(self, pieces: Sequence[Piece]) -> list[Piece]:
        """Of all pieces at a price, those whose offers have cleared everything cheaper and nothing dearer."""
        starts = {piece.bidder: piece.start for piece in reversed(pieces)}
        ends = {piece.bidder: piece.start + piece.size for piece in pieces}
        awards = self._standing.awards
        return [piece for piece in pieces if starts[piece.bidder] <= awards[piece.bidder] <= ends[piece.bidder]]

    def _open_pieces(self, pieces: Sequence[Piece]) -> list[Piece]:
        """The pieces that take part in sharing a price: those at the margin that no other offer's award excludes."""
        bidders, awards, pieces = self._standing.bidders, self._standing.awards, self._at_margin(pieces)
        if not any(bidders[piece.bidder].exclusive for piece in pieces):
            return pieces
        everyone = watched(zip(bidders, awards, strict=True), self._coupled.deadline)
        taken = {bidder.exclusive for bidder, award in everyone if award} - {0}
        return [piece for piece in pieces if awards[piece.bidder] or bidders[piece.bidder].exclusive not in taken]

    def _is_contested(self, pieces: Sequence[Piece]) -> bool:
        """Whether some next step at a price would fit if the offers at the margin gave up their MW at that price."""
        standing, pieces = self._standing, self._at_margin(pieces)
        freed: Counter[int] = Counter()
        for piece in pieces:
            for limit, coefficient in standing.bidders[piece.bidder].coefficients.items():
                freed[limit] += standing.taken(piece) * coefficient
        amount = sum(standing.taken(piece) * standing.bidders[piece.bidder].firm for piece in pieces)
        next_steps = (
            (1 if standing.taken(piece) else piece.least, standing.bidders[piece.bidder].coefficients)
            for piece in pieces
            if piece.start <= standing.awards[piece.bidder] < piece.start + piece.size
        )
        return any(
            step <= amount
            and all(
                step * coefficient <= standing.bounds[limit].maximum - standing.totals[limit] + freed[limit]
                for limit, coefficient in coefficients.items()
            )
            for step, coefficients in next_steps
        )

    def _report(self, pieces: Sequence[Piece], amounts: Sequence[int], ground: str) -> None:
        due: Counter[int] = Counter()
        got: Counter[int] = Counter()
        for piece, amount in zip(pieces, amounts, strict=True):
            due[piece.bidder] += amount
            got[piece.bidder] += self.stated.taken(piece)
        grid = self._coupled.periods[0].market.grid
        unit = "MW" if grid == self._coupled.periods[0].market.offer_grid else "firm MW"
        for bidder in [bidder for bidder in due if due[bidder] != got[bidder]][:_MOST_OFFERS_NAMED]:
            offer = self._coupled.units[bidder][0][1]
            due_mw, got_mw = (plain(grid.mw(amount[bidder] * offer.firm_per_step)) for amount in (due, got))
            message = f"Offer {quoted(offer.offer_id)} is due {due_mw} {unit} of a tie {ground}, and has {got_mw}."
            self.verdict.faults.append(message)

    def _leave_undecided(self, pieces: Sequence[Piece]) -> None:
        self.verdict.undecided.update(map(self._name, pieces))

    def _name(self, piece: Piece) -> str:
        return self._coupled.units[piece.bidder][0][1].offer_id


def _size_allowance(pieces: Sequence[Piece]) -> int:
    return min(_OPERATIONS_A_PIECE * len(pieces), _MOST_OPERATIONS_BY_SIZE)


def _in_full(pieces: Sequence[Piece]) -> list[Goal]:
    """The time-stamp rule: the earliest offer gets as much as it can, then the next."""
    return [Goal(at, piece.size) for at, piece in enumerate(pieces)]
