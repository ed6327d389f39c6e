"""What anyone may know of an auction from its creation on, and what a bidder may know besides."""

from collections.abc import Iterator, Mapping
from typing import Any

from auction_engine.bidding.auctions import StoredAuction
from auction_engine.bidding.participants import Participant
from auction_engine.bidding.times import time_text
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.market.price_unit import length_label, price_label
from auction_engine.market.rules import Market, build_market
from auction_engine.market.settings import Condition, PeriodSettings
from auction_engine.offers.columns import further_columns
from auction_engine.publishing.public_figures import NAMING_COLUMNS, public_settings
from auction_engine.publishing.signing import public_key_pem
from auction_engine.reports.disclosure import is_public_kind
from auction_engine.support.messages import plain, quoted


def summary(auction: StoredAuction) -> dict[str, Any]:
    times = {name: time_text(getattr(auction, name)) for name in ("opens_at", "closes_at", "now")}
    return {
        "id": auction.id,
        "title": auction.rules.title,
        "state": auction.state,
        **times,
        "public_key": auction.public_key,
    }


def notice(auction: StoredAuction, bidder: Participant | None) -> dict[str, Any]:
    """`columns` are those that every offer needs in this auction, beyond the usual ones."""
    config, name = auction.rules.config, bidder.name if bidder else None
    columns = further_columns(config)
    periods = [{"period": period} | _period(settings, name) for period, settings in auction.rules.periods.items()]
    own = {"participant": name, "qualified_mw": bidder.qualified_mw} if bidder else {}
    public = {"public_key_pem": public_key_pem(auction.public_key), "columns": columns, "periods": periods}
    return summary(auction) | own | public | {"settings": public_settings(config) | {"input": {}}}


def _period(settings: PeriodSettings, participant: str | None) -> dict[str, Any]:
    market, stated = build_market(settings), settings.market
    return {
        "price_label": price_label(stated.currency, str(market.price_unit)),
        "length_label": length_label(market.period_length, str(market.price_unit)),
        "price_cap": market.grid.price(market.price_cap),
        "step_mw": float(stated.step_mw),
        "min_award_mw": float(stated.min_award_mw),
        "zones": list(settings.zones),
        "demand": [{"mw": market.grid.mw(mw), "price": market.grid.price(price)} for mw, price in market.curve.points],
        "limits": list(_limits(market, participant)),
    }


def _limits(market: Market, participant: str | None) -> Iterator[dict[str, Any]]:
    """A zone with only a price cap has a row too."""
    grid, caps = market.grid, {f"zone {zone}": cap for zone, cap in market.zone_caps.items()}
    for limit in market.outside_in:
        if is_public_kind(limit.kind) if limit.participant is None else limit.participant == participant:
            cap = caps.pop(limit.name, limit.offer_cap)
            yield {
                "limit": limit.name,
                "min_mw": grid.mw(max(limit.min_steps, limit.soft_min_steps)),
                "max_mw": None if limit.max_steps == NO_MAXIMUM else grid.mw(limit.max_steps),
                "price_cap": None if cap is None else grid.price(cap),
                **({"covers": _covered(limit.where)} if limit.where else {}),
            }
    yield from (
        {"limit": name, "min_mw": 0, "max_mw": None, "price_cap": grid.price(cap)} for name, cap in caps.items()
    )


def _covered(where: Mapping[str, Condition]) -> str:
    """
    >>> _covered({"response_min": Condition(max=10), "participant": Condition(one_of=["Acme"])})
    "offers whose 'response_min' is at most 10, and whose 'participant' is one that the operator chose"
    """

    def wanted(column: str, condition: Condition) -> str:
        if column in NAMING_COLUMNS:
            return "one that the operator chose"
        bounds = {"at least": condition.min, "at most": condition.max}
        texts = (f"{name} {plain(bound)}" for name, bound in bounds.items() if bound is not None)
        return " or ".join(map(quoted, condition.one_of or ())) or " and ".join(texts)

    return "offers " + ", and ".join(f"whose {quoted(key)} is {wanted(key, each)}" for key, each in where.items())
