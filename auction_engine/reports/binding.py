"""What a page or a summary says binds in each limit."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from auction_engine.reports.disclosure import has_uniform_price

Row = Mapping[Any, Any]

_JUST_MET_MW, _CURVE = 1e-3, "zonal demand curve"


def with_binding(limits: pd.DataFrame, period: Row) -> list[dict[Any, Any]]:
    """One period's limits. `held_by` names the minimum or the curve that binds, if any, and `binds` adds a maximum."""
    groups = limits[limits["kind"] == "group"].set_index("limit")["price"].dropna().to_dict()
    group_prices, rows = set(groups.values()), []
    for row in limits.to_dict("records"):
        held_by = _needing_offers(row, period, group_prices if row["kind"] == "zone" else set())
        if not held_by and _is_priced_down_by_its_curve(row, period, groups):
            held_by = _CURVE
        binds = " and ".join(filter(None, (held_by, "maximum" * row["reached"])))
        rows.append(row | {"held_by": held_by, "binds": binds})
    return rows


def _needing_offers(limit: Row, period: Row, group_prices: set[float]) -> str:
    """A result does not say whether a minimum or a zonal demand curve needed an offer, if the limit may have both."""
    is_just_met = limit["min_mw"] > 0 and limit["firm_mw"] < limit["min_mw"] + _JUST_MET_MW
    if limit["kind"] == "system" or limit["shortfall_mw"]:
        return "minimum" if is_just_met else ""
    if limit["kind"] not in ("zone", "group", "named"):
        return "minimum" if limit["minimum_binds"] else ""
    if not limit["minimum_binds"] or _costs_nothing(limit, period, group_prices):
        return ""
    if not limit["min_mw"] or pd.notna(limit.get("curve_price")):
        return _CURVE
    return "minimum" if is_just_met or limit["kind"] == "named" else "minimum or zonal demand curve"


def _is_priced_down_by_its_curve(limit: Row, period: Row, group_prices: Mapping[Any, float]) -> bool:
    """Only a negative curve lowers a price with no maximum binding, there or in a group around it."""
    if limit["kind"] not in ("zone", "group") or limit["reached"] or "price_run" in period or pd.isna(limit["price"]):
        return False
    is_passed_on = any(price == limit["price"] for name, price in group_prices.items() if name != limit["limit"])
    return bool(limit["price"] < period["system_price"]) and not is_passed_on


def _costs_nothing(limit: Row, period: Row, group_prices: set[float]) -> bool:
    """The price rules take a minimum to bind whenever it needs an offer's last step, even one that clears anyway."""
    if not has_uniform_price(period) or period["make_whole"] != 0:
        return False
    if pd.isna(limit["price"]):
        return not limit["adder"] > 0
    is_held_down = limit["reached"] and limit["price"] < period["system_price"]
    return is_held_down or limit["price"] in {period["system_price"], *group_prices}
