"""Counts a derated auction's awards finely enough that a partial lamination can fill any room in firm MW.

In whole steps of offered MW, a derated offer would nearly always stop just short of a limit, and the sliver that it
left would go to a dearer offer. So each step is divided into increments that all add the same firm MW.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auction_engine.market.rules import refined
from auction_engine.market.settings import DERATING_DECIMALS
from auction_engine.offers.book import Auction, Book, Period
from auction_engine.offers.cross_checks import MAX_COUNT, most_firm_steps
from auction_engine.support.arrays import Ints

_INCREMENTS_A_STEP = 10**DERATING_DECIMALS


def in_increments(auction: Auction) -> Auction:
    """The same auction with every book counted in increments. Without derating, an increment is a step."""
    if all(period.market.fineness == 1 for period in auction.periods):
        return auction
    divided = {period.name: period for coupled in auction.coupled_periods() for period in _divided(coupled)}
    return replace(auction, periods=tuple(divided[period.name] for period in auction.periods))


def _divided(coupled: Sequence[Period]) -> list[Period]:
    """With derating, an increment is a ten-thousandth of a step, whichever factors the offers have.

    Where nothing is divisible, or the count would pass 64 bits, it is the largest amount that measures all steps.
    """
    fineness = coupled[0].market.fineness
    firm_per_step = np.concatenate([period.book.firm_per_step for period in coupled])
    finer = _INCREMENTS_A_STEP // fineness
    is_derated, is_divisible = (firm_per_step != fineness).any(), not all(period.book.full.all() for period in coupled)
    if is_derated and is_divisible and finer * sum(map(most_firm_steps, coupled)) <= MAX_COUNT:
        return _counted_in([_on_finer_grid(period, finer) for period in coupled], 1)
    return _counted_in(coupled, math.gcd(fineness, int(np.gcd.reduce(firm_per_step))))


def _on_finer_grid(period: Period, parts: int) -> Period:
    book = replace(period.book, firm_per_step=period.book.firm_per_step * parts)
    return replace(period, market=refined(period.market, parts), book=book)


def _counted_in(coupled: Sequence[Period], increment: int) -> list[Period]:
    """`increment` is in steps of the firm grid.

    A linked offer clears the same offered MW in each of its periods. Where its factors differ, its step divides only
    into as many parts as are whole increments in all of them.
    """
    books = [period.book for period in coupled]
    common_to_link = np.zeros(max(len(book.offer_id.distinct) for book in books), dtype=np.int64)
    for book in books:
        np.gcd.at(common_to_link, book.offer_id.codes[book.linked], book.firm_per_step[book.linked])
    periods = []
    for period, book in zip(coupled, books, strict=True):
        divisible = np.where(book.linked, common_to_link[book.offer_id.codes], book.firm_per_step)
        periods.append(replace(period, book=_with_divisions(book, divisible // increment)))
    return periods


def _with_divisions(book: Book, divisions: Ints) -> Book:
    return replace(
        book,
        divisions=divisions,
        firm_per_step=book.firm_per_step // divisions,
        min_award=book.min_award * divisions,
        steps=book.steps * divisions[book.offer],
    )
