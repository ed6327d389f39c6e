"""What a page or a summary says binds in each limit."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from auction_engine.reports.disclosure import has_uniform_price

Row = Mapping[Any, Any]

_JUST_MET_MW = 1e-3


def with_binding(limits: pd.DataFrame, period: Row) -> list[dict[Any, Any]]:
    """One period's limits. `holds_up` names whatever keeps one's MW up, if anything, and `binds` adds a maximum."""
    group_prices = set(limits.loc[limits["kind"] == "group", "price"].dropna())
    rows = []
    for row in limits.to_dict("records"):
        holds_up = _holds_up(row, period, group_prices if row["kind"] == "zone" else set())
        binds = " and ".join(filter(None, (holds_up, "maximum" * row["reached"])))
        rows.append(row | {"holds_up": holds_up, "binds": binds})
    return rows


def _holds_up(limit: Row, period: Row, group_prices: set[float]) -> str:
    """A result does not say whether a minimum or a zonal demand curve needed an offer, if the limit may have both."""
    is_just_met = limit["min_mw"] > 0 and limit["firm_mw"] < limit["min_mw"] + _JUST_MET_MW
    if limit["kind"] == "system" or limit["shortfall_mw"]:
        return "minimum" if is_just_met else ""
    if limit["kind"] not in ("zone", "group", "named"):
        return "minimum" if limit["minimum_binds"] else ""
    if not limit["minimum_binds"] or _costs_nothing(limit, period, group_prices):
        return ""
    if not limit["min_mw"] or pd.notna(limit.get("curve_price")):
        return "zonal demand curve"
    return "minimum" if is_just_met or limit["kind"] == "named" else "minimum or zonal demand curve"


def _costs_nothing(limit: Row, period: Row, group_prices: set[float]) -> bool:
    """The price rules take a minimum to bind whenever it needs an offer's last step, even one that clears anyway."""
    if not has_uniform_price(period) or period["make_whole"] != 0:
        return False
    if pd.isna(limit["price"]):
        return not limit["adder"] > 0
    is_held_down = limit["reached"] and limit["price"] < period["system_price"]
    return is_held_down or limit["price"] in {period["system_price"], *group_prices}
