"""An auction as clearing and the audit both count it: in increments, with its bundles cut and its limits ranked."""

from dataclasses import replace
from typing import Any

from auction_engine.market.limits import Limit
from auction_engine.offers.book import Auction, Book, Period
from auction_engine.offers.bundles import in_common_parts
from auction_engine.offers.increments import in_increments
from auction_engine.offers.selection import selected


def prepared(auction: Auction) -> Auction:
    sets = in_increments(auction).coupled_periods()
    periods = {period.name: _with_ranked_limits(period) for coupled in sets for period in in_common_parts(coupled)}
    return replace(auction, periods=tuple(periods[period.name] for period in auction.periods))


def _with_ranked_limits(period: Period) -> Period:
    """Named limits, and groups of the same zones, are ordered by what they hold, so that no name bears on a price."""
    keys: dict[str, Any] = {}
    for kind in ("named", "group"):
        if len(limits := [limit for limit in period.market.limits if limit.kind == kind]) > 1:
            keys |= {limit.name: _outer_first(limit, period.book) for limit in limits}
    if not keys:
        return period
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())))}
    market = period.market.with_limits(
        lambda limit: replace(limit, rank=ranks[keys[limit.name]]) if limit.name in keys else limit
    )
    return replace(period, market=market)


def _outer_first(limit: Limit, book: Book) -> tuple[Any, ...]:
    """A limit that sets no price lies inside those that do. Among these, the one with more offers lies outside."""
    breadth: tuple[int, ...] = ()
    if limit.where:
        members = selected(book, limit)
        breadth = (-int(members.sum()), -int(book.offered[members].sum()), int(book.ticks[members[book.offer]].sum()))
    curves = tuple(curve.points if curve else () for curve in (limit.own_curve, limit.value))
    return not limit.sets_price, breadth, curves, limit.min_steps, -limit.max_steps
