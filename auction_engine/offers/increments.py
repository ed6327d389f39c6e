"""Counts a derated auction's awards finely enough that a partial lamination can fill any room in firm MW.

In whole steps of offered MW, a derated offer would nearly always stop just short of a limit, and the sliver that it
left would go to a dearer offer. So each step is divided into increments that all add the same firm MW.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auction_engine.arrays import Ints
from auction_engine.offers.book import Auction, Book, Period


def in_increments(auction: Auction) -> Auction:
    """The same auction with every book counted in increments. Without derating, an increment is a step."""
    if all(period.market.grid == period.market.offer_grid for period in auction.periods):
        return auction
    divided = {period.name: period for coupled in auction.coupled_periods() for period in _divided(coupled)}
    return replace(auction, periods=tuple(divided[period.name] for period in auction.periods))


def _divided(coupled: Sequence[Period]) -> list[Period]:
    """An increment is the largest firm amount that measures a step of every offer in these periods.

    A linked offer clears the same offered MW in each of its periods. Where its factors differ, its step divides only
    into as many parts as are whole increments in all of them.
    """
    market, books = coupled[0].market, [period.book for period in coupled]
    firm_per_step = np.concatenate([book.weight for book in books])
    increment = math.gcd(int(market.offer_grid.step_mw / market.grid.step_mw), int(np.gcd.reduce(firm_per_step)))
    common_to_link = np.zeros(max(len(book.offer_id.distinct) for book in books), dtype=np.int64)
    for book in books:
        np.gcd.at(common_to_link, book.offer_id.codes[book.linked], book.weight[book.linked])
    periods = []
    for period, book in zip(coupled, books, strict=True):
        divisible = np.where(book.linked, common_to_link[book.offer_id.codes], book.weight)
        periods.append(replace(period, book=_with_divisions(book, divisible // increment)))
    return periods


def _with_divisions(book: Book, divisions: Ints) -> Book:
    return replace(
        book,
        divisions=divisions,
        weight=book.weight // divisions,
        min_award=book.min_award * divisions,
        steps=book.steps * divisions[book.offer],
    )
