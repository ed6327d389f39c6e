"""The offer stack against the demand curve."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from auction_engine.reports import charts
from auction_engine.reports.charts import Trace, label
from auction_engine.reports.disclosure import has_uniform_price
from auction_engine.reports.formatting import is_derated, mw_text, price_text, price_unit_text, reason_text
from auction_engine.reports.page import Figure
from auction_engine.results.reasons import Reason
from auction_engine.support.arrays import Floats, Ints

MOST_DRAWN = 600
"""A longer run of laminations is drawn as this many bands, each at its MW-weighted mean price."""

_POINT = "Clearing point"
_MOST_MARKED = 120
_MARKED_BANDS = 24


class _Bands(NamedTuple):
    mw: Floats
    price: Floats
    hover: list[str]


def stack_figure(period: Mapping[Any, Any], demand: pd.DataFrame, laminations: pd.DataFrame) -> Figure:
    """What cleared, in price order, then what was too dear. Cheaper MW that did not clear is marked at its price."""
    cleared, price = laminations["firm_mw"].to_numpy(), laminations["price"].to_numpy()
    left = ((laminations["quantity_mw"] - laminations["cleared_mw"]) * laminations["derating"]).to_numpy()
    by_price = np.argsort(price)
    blocked = (laminations["reason"] == Reason.BLOCKED.value).to_numpy()
    blocked = (
        blocked | ((laminations["reason"] == Reason.ABOVE_CAP.value) & laminations["rejected_below_price"]).to_numpy()
    )
    # What is too dear only for its own zone's lower price is kept out by that zone's limit or cap.
    blocked = blocked | (
        (left > 0) & (price >= laminations["zone_price"].to_numpy()) & (price < period["system_price"])
    )
    paradoxical = ~blocked & laminations["rejected_below_price"].to_numpy()
    dearer = (left > 0) & ~blocked & ~paradoxical

    def bands(chosen: Any, mw: Floats, most: int) -> _Bands:
        return _bands(laminations, by_price[chosen[by_price]], mw, most, period)

    taken, rest = bands(cleared > 0, cleared, MOST_DRAWN), bands(dearer, left, MOST_DRAWN)
    total = period["firm_mw"]
    edges, stack_prices = np.cumsum([0, *taken.mw, *rest.mw]), np.concatenate([taken.price, rest.price])
    traces = [
        _welfare(demand, taken, total),
        *_steps("Cleared", taken, 0, charts.BLUE),
        *_steps("Not cleared", rest, total, charts.GREY),
    ]
    for name, chosen, marker in (
        ("Held back by a limit", blocked, {"symbol": "x-thin", "line": {"color": charts.ORANGE, "width": 2}}),
        (
            "Paradoxically rejected",
            paradoxical,
            {"symbol": "diamond-open", "color": charts.PURPLE, "line": {"width": 1.5}},
        ),
    ):
        if len((marks := bands(chosen, left, _MOST_MARKED if chosen.sum() <= _MOST_MARKED else _MARKED_BANDS)).mw):
            at = edges[np.searchsorted(np.maximum.accumulate(stack_prices), marks.price)]
            traces.append(charts.points(name, at, marks.price, marks.hover, size=8, **marker))
    name = _POINT if has_uniform_price(period) else "MW bought, at the marginal price"
    return _framed(traces, period, demand, period["system_price"], float(price[cleared > 0].min(initial=0)), name)


def curve_figure(period: Mapping[Any, Any], demand: pd.DataFrame, price: float) -> Figure:
    """The curve and the clearing point, with nothing of the offers."""
    name = _POINT if has_uniform_price(period) else "MW bought, at the mean price paid"
    return _framed([], period, demand, price, min(price, 0), name)


def _framed(
    traces: list[Trace], period: Mapping[Any, Any], demand: pd.DataFrame, price: float, lowest: float, name: str
) -> Figure:
    mw, prices = _curve(demand)
    curve = charts.line("Demand curve", mw, prices, charts.INK) | {
        "hovertemplate": "%{x:,.1f} MW at %{y:,.2f}<extra></extra>"
    }
    words = f"{mw_text(period['firm_mw'])} MW at {price_text(price, period)}"
    point = charts.points(name, [period["firm_mw"]], [price], [words], size=12, color=charts.INK)
    point["marker"]["line"] = {"color": "#fff", "width": 2}
    widest = max(float(mw.max()), period["firm_mw"], 0.1)
    top = max(prices.max(), price, 0.01)
    note = {
        "x": period["firm_mw"],
        "y": price,
        "text": f"{words}<br>{label(price_unit_text(period))}",
        # To the right, clear of the demand curve, which comes down from the left, unless the chart ends there.
        "ax": 60 if period["firm_mw"] < 0.86 * widest else -130,
        "ay": -46 if price < 0.8 * top else -27,
        "bgcolor": "#fff",
        "arrowwidth": 1,
    }
    return charts.figure(
        [*traces, curve, point],
        "Firm MW" if is_derated(period) else "MW",
        f"Price, {price_unit_text(period)}",
        xaxis={"range": [0, widest * 1.04]},
        yaxis={"range": [lowest * 1.05 - 0.01 * float(top), float(top) * 1.17]},
        annotations=[note | {"arrowhead": 0, "arrowcolor": charts.GREY, "standoff": 6}],
    )


def _curve(demand: pd.DataFrame) -> tuple[Floats, Floats]:
    """A curve that ends above zero drops there."""
    mw = demand["mw"].to_numpy()
    return np.append(mw, mw.max(initial=0)), np.append(demand["price"].to_numpy(), 0)


def _bands(laminations: pd.DataFrame, rows: Ints, mw: Floats, most: int, period: Mapping[Any, Any]) -> _Bands:
    mw, price = mw[rows], laminations["price"].to_numpy()[rows]
    if len(rows) <= most:
        return _Bands(mw, price, [_hover(row, period) for row in laminations.iloc[rows].to_dict("records")])
    ends = np.linspace(0, len(rows), most + 1).astype(np.int64)
    sizes = np.add.reduceat(mw, ends[:-1])
    hover = [
        f"{end - start:,} laminations, {mw_text(round(size, 3))} MW<br>"
        f"from {price_text(price[start], period)} to {price_text(price[end - 1], period)}"
        for start, end, size in zip(ends[:-1], ends[1:], sizes, strict=True)
    ]
    return _Bands(sizes, np.add.reduceat(mw * price, ends[:-1]) / sizes, hover)


def _hover(row: Mapping[Any, Any], period: Mapping[Any, Any]) -> str:
    lines = (
        f"Offer {row['offer_id']}, lamination {row['lamination']} ({row['flag']})",
        f"{row['participant']}, {row['zone']}",
        f"{mw_text(row['quantity_mw'])} MW at {price_text(row['price'], period)} {price_unit_text(period)}",
        f"{mw_text(row['cleared_mw'])} MW cleared",
        reason_text(row["reason"], row["limit"]),
    )
    return "<br>".join(map(label, lines))


def _outline(bands: _Bands, start: float) -> tuple[Floats, Floats]:
    return np.repeat(np.cumsum([start, *bands.mw]), 2)[1:-1], np.repeat(bands.price, 2)


def _steps(name: str, bands: _Bands, start: float, colour: str) -> list[Trace]:
    if not len(bands.mw):
        return []
    middles = start + np.cumsum(bands.mw) - bands.mw / 2
    hover = charts.points(name, middles, bands.price, bands.hover, size=6, color=colour, opacity=0)
    outline = charts.line(name, *_outline(bands, start), colour)
    return [outline | {"hoverinfo": "skip", "legendgroup": name}, hover | {"showlegend": False, "legendgroup": name}]


def _welfare(demand: pd.DataFrame, taken: _Bands, total: float) -> Trace:
    """The area between the curve and the cleared offers."""
    mw, prices = _curve(demand)
    before = int(np.searchsorted(mw, total))
    at_total = np.interp(total, mw[max(before - 1, 0) : before + 1], prices[max(before - 1, 0) : before + 1])
    stack_mw, stack_prices = _outline(taken, 0)
    outline = charts.line(
        "Welfare",
        [*mw[:before], total, *stack_mw[::-1]],
        [*prices[:before], at_total, *stack_prices[::-1]],
        charts.GREEN,
        width=0,
    )
    return outline | {"fill": "toself", "fillcolor": "rgba(27,138,107,0.16)", "hoverinfo": "skip"}
