"""What the public page and a participant's statement may show of prices and limits.

Each choice is an allow-list. A price rule or a kind of limit that is not listed here needs no entry: the full report
shows it, and the narrower pages withhold whatever could give away an offer or a participant, and say so.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from auction_engine.market.price_unit import PriceUnit

_UNIFORM_PRICE_RULES = frozenset({"curve_or_offer", "curve", "marginal_offer"})
_PUBLIC_LIMIT_KINDS = ("system", "group", "zone", "named", "virtual")
_PARTICIPANT_LIMIT_KINDS = ("participant",)


def has_uniform_price(period: Mapping[Any, Any]) -> bool:
    """Whether the period's rule is known to pay the published prices. Otherwise one may be just a bidder's offer."""
    return period["system_rule"] in _UNIFORM_PRICE_RULES


def public_price(period: Mapping[Any, Any]) -> tuple[str, float]:
    """The name and the value of the price to publish. The mean price paid is true under every rule."""
    if has_uniform_price(period):
        return "System price", period["system_price"]
    times_paid = period["firm_mw"] * PriceUnit.parse(period["price_unit"]).in_a_mw * period["period_length"]
    return "Mean price paid", period["cost"] / times_paid if times_paid else 0.0


def zone_price_name(period: Mapping[Any, Any]) -> str:
    return "Marginal price" if period["system_rule"] == "pay_as_bid" else "Price"


def is_public_kind(kind: str) -> bool:
    return kind in _PUBLIC_LIMIT_KINDS


def public_limits(limits: pd.DataFrame) -> pd.DataFrame:
    """The limits that anyone may see: those of a public kind that belong to no participant."""
    return limits[limits["kind"].isin(_PUBLIC_LIMIT_KINDS) & limits["participant"].isna()]


def participant_limits(limits: pd.DataFrame) -> pd.DataFrame:
    """The limits that are known to cover their own participant's offers and nobody else's."""
    return limits[limits["kind"].isin(_PARTICIPANT_LIMIT_KINDS) & limits["participant"].notna()]


def has_unlisted_limits(limits: pd.DataFrame) -> bool:
    """Whether any limit is of a kind that neither narrower page may show."""
    return not limits["kind"].isin([*_PUBLIC_LIMIT_KINDS, *_PARTICIPANT_LIMIT_KINDS]).all()
