"""The page of the capacity demand curve. Every price on it is read off the curve that it draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.capacity.demand_curve import CapacityCurve, mw_at
from auction_engine.capacity.shifting import Points
from auction_engine.reports import charts
from auction_engine.reports.frames import Column, frame_table, number, reliability_text
from auction_engine.reports.names import CURVE_METHODS, name_of
from auction_engine.reports.page import Block, Chart, Headline, Table, with_unit
from auction_engine.support.messages import rate_unit

_TOP_IN_NET_CONES = 2.5
_MULTIPLES = (10, 5, 2, 1.5, 1, 0.75, 0.5, 0.25, 0.1)
_MOST_POINTS_LISTED = 16


def curve_blocks(result: CapacityCurve) -> Iterator[Block]:
    unit = rate_unit(result.currency, "kW-year")
    standard = float(result.standard_capacity_mw or result.levels["firm_mw"].iloc[-1]) - result.demand_side_mw
    standard = max(standard, 0)
    yield _headline(result, standard, unit)
    # A curve from a LOLE rises a hundredfold to its left, which would flatten the part in which a market clears.
    reaches_net_cone = bool(result.net_cone and result.net_cone <= result.points[0][1])
    usual = (result.net_cone if reaches_net_cone else result.price_at(standard)) or result.points[0][1]
    highest = max(points[0][1] for _, points, *_ in _curves(result))
    top = min(_TOP_IN_NET_CONES * usual, highest)
    caption = "The curve without priority pricing comes from the operator's VOLL alone, before any auction."
    caption *= bool(result.points_without_contracts)
    near = "near Net CONE" if reaches_net_cone else "near the reliability standard"
    title = "The capacity demand curve" + f" {near}" * (top < highest)
    yield Chart(_figure(result, unit, **_window(result, top, usual)), title, caption)
    if top < highest:
        yield Chart(_figure(result, unit, **_window(result, highest, usual)), "The whole curve")
    yield _points(result, usual, unit)
    if len(result.levels):
        yield _tiers(result, unit)


def _headline(result: CapacityCurve, standard_mw: float, unit: str) -> Headline:
    figures = [
        ("Method", name_of(result.method, CURVE_METHODS), f"for {result.zone}" if result.zone else ""),
        ("Price at the reliability standard", number(result.price_at(standard_mw)), f"{unit} at {standard_mw:,.0f} MW"),
    ]
    figures += [("Net CONE", number(result.net_cone), unit)] if result.net_cone else []
    name = "Blended VOLL" if result.method == "blended" else "VOLL"
    figures += [(name, number(result.voll), rate_unit(result.currency, "MWh"))] if result.voll else []
    before = " before the auction" * bool(result.demand_side_mw)
    figures += [
        (
            f"Capacity at Net CONE, {key.partition('_')[0]} priority pricing",
            *((number(mw), f"firm MW{before}") if mw else ("None", "since the curve stays below Net CONE")),
        )
        for key, mw in result.at_net_cone_mw.items()
    ]
    figures += [("DR on the demand side", number(result.demand_side_mw), "firm MW")] if result.demand_side_mw else []
    return Headline(figures)


def _curves(result: CapacityCurve) -> list[tuple[str, Points, str, str]]:
    curves = [
        ("This curve", result.points, charts.BLUE, "solid"),
        ("The operator's curve", result.operator_points, charts.ORANGE, "dash"),
        ("Without priority pricing", result.points_without_contracts, charts.GREEN, "dash"),
        ("Before the auction", result.points_before_auction if result.demand_side_mw else [], charts.GREY, "dot"),
    ]
    return [curve for curve in curves if curve[1]]


def _figure(result: CapacityCurve, unit: str, **window: Any) -> dict[str, Any]:
    traces = [
        charts.line(name, np.array(points)[:, 0], np.array(points)[:, 1], colour, dash=dash)
        for name, points, colour, dash in _curves(result)
    ]
    if result.net_cone and result.net_cone < window["yaxis"]["range"][1]:
        traces.append(charts.line("Net CONE", window["xaxis"]["range"], [result.net_cone] * 2, charts.INK, width=1))
    return charts.figure(traces, "Firm capacity, MW", f"Price, {unit}", **window)


def _window(result: CapacityCurve, top: float, usual: float) -> dict[str, Any]:
    """From where the first curve starts to fall below `top`, to where the last is far below the `usual` price."""
    curves = [points for _, points, *_ in _curves(result)]
    start = min(mw_at(points, min(top, points[0][1]) * (1 - 1e-9)) for points in curves)
    end = max(mw_at(points, min(usual, points[0][1]) / 8) for points in curves)
    margin = 0.08 * (end - start or end)
    return {"xaxis": {"range": [max(start - margin, 0), end + margin]}, "yaxis": {"range": [0, 1.05 * top]}}


def _points(result: CapacityCurve, usual: float, unit: str) -> Table:
    points, caption = result.points, "The curve runs straight from each point to the next."
    if len(points) > _MOST_POINTS_LISTED:
        prices = [usual * multiple for multiple in _MULTIPLES if usual * multiple < points[0][1]]
        caption = f"The curve has {len(points):,} points, and points.csv lists them all."
        level_top = [point for point in points if point[1] == points[0][1]]
        points = [points[0], *level_top[1:][-1:], *((mw_at(points, price), price) for price in prices), points[-1]]
    table = pd.DataFrame(points, columns=["firm_mw", "price"], dtype=float)
    table["share"] = 100 * table["price"] / (result.net_cone or np.nan)
    columns = {"firm_mw": "Firm capacity (MW)", "price": with_unit("Price", unit), "share": "Price (% of Net CONE)"}
    return frame_table("Prices along the curve", table, columns, caption)


def _tiers(result: CapacityCurve, unit: str) -> Table:
    """`levels.price` is a tier's VOLL × its LOLE, which only one method takes for the curve's price."""
    levels = result.levels
    columns: dict[str, Column] = {
        "tier": "Tier",
        "reliability_pct": ("Reliability (%)", reliability_text),
        "voll": with_unit("VOLL", rate_unit(result.currency, "MWh")),
        **({"subscribed_mw": "Subscribed MW", "share_pct": "Share (%)"} if levels["subscribed_mw"].any() else {}),
    }
    if result.method == "rationing":
        return frame_table("Tiers", levels, columns, "In a shortage, the tiers are cut from the lowest VOLL up.")
    firm_mw = (levels["firm_mw"] - result.demand_side_mw).clip(lower=0)
    columns |= {
        "lole_h": "LOLE (hours/year)",
        "firm_mw": "Firm capacity (MW)",
        "price": with_unit("Price on the curve", unit),
    }
    table = levels.assign(firm_mw=firm_mw, price=[result.price_at(max(mw - 1e-6, 0)) for mw in firm_mw])
    return frame_table("Tiers", table, columns, "Each tier stands at the capacity that gives its reliability.")
