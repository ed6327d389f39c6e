"""The one definition of each tie rule, and the offers' claims that a sharing rule works on."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias, assert_never

from auction_engine.audit.ties.pieces import Piece
from auction_engine.market.settings import TieBreak


class Claim(NamedTuple):
    """One offer's pieces at a tied price, which add up to `offered`. Amounts count from the start of the first piece.

    One increment adds `firm` steps over all periods, and `coefficients[limit]` to each limit that covers the offer.
    """

    bidder: int
    pieces: list[Piece]
    offered: int
    firm: int
    coefficients: Mapping[int, int]

    def split(self, amount: int) -> list[int]:
        """What each piece takes of an amount."""
        return [piece.taken(self.pieces[0].start + amount) for piece in self.pieces]

    def round_down(self, amount: int) -> int:
        """The most that the offer can take, up to an amount."""
        return sum(part for part, piece in zip(self.split(amount), self.pieces, strict=True) if part >= piece.least)

    def unfilled(self, amount: int) -> int:
        """What the offer's partial pieces have left after an amount."""
        parts = zip(self.split(amount), self.pieces, strict=True)
        return sum(piece.size - part for part, piece in parts if piece.least < piece.size or piece.size == 1)


class Shares(NamedTuple):
    """Each claim's share in firm steps, before rounding, as its numerator over one common denominator."""

    numerators: list[int]
    denominator: int

    def of(self, numerator: int) -> Fraction:
        """The firm steps that a numerator, or a sum of them, stands for."""
        return Fraction(numerator, self.denominator)


SharingRule: TypeAlias = Callable[[Sequence[Claim], int], Shares]
"""Divides an amount of firm steps among claims, with no regard to limits."""


def sharing_rule(tie_break: TieBreak) -> SharingRule | None:
    """How a tie rule shares the MW at one price, or None if time stamps alone decide."""
    match tie_break:
        case "timestamp":
            return None
        case "pro_rata":
            return _pro_rata
        case "equal_share":
            return _equal_share
        case _:
            assert_never(tie_break)


def _pro_rata(claims: Sequence[Claim], amount: int) -> Shares:
    """share = amount × offered / Σ offered, and no more than was offered."""
    return _in_proportion([claim.offered * claim.firm for claim in claims], amount)


def _equal_share(claims: Sequence[Claim], amount: int) -> Shares:
    """share = what the offer can take of amount / offers, + the rest × its unfilled partial MW / Σ unfilled."""
    equal = [(claim, claim.round_down(amount // len(claims) // claim.firm)) for claim in claims]
    first = [part * claim.firm for claim, part in equal]
    rest, denominator = _in_proportion(
        [claim.unfilled(part) * claim.firm for claim, part in equal], amount - sum(first)
    )
    return Shares([part * denominator + more for part, more in zip(first, rest, strict=True)], denominator)


def _in_proportion(wanted: Sequence[int], amount: int) -> Shares:
    return Shares([part * amount for part in wanted], max(sum(wanted), amount, 1))
