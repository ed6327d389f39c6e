"""What every chart shares: its colours, its frame, and labels in which users' text stays text."""

import html
import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from auction_engine.reports.names import heading_and_unit
from auction_engine.reports.page import Figure

INK, GREY, BLUE, ORANGE, GREEN, PURPLE = "#1c2430", "#8893a2", "#1f5fa8", "#c8590a", "#1b8a6b", "#8a4fb0"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, GREY, "#b8960c", "#2aa5c2", "#b03a5b")

_TRAFFIC_LIGHTS = {"green": GREEN, "yellow": "#d9b00d", "amber": "#e08a00", "red": "#c0392b"}
CATEGORY_WIDTH = 18

_HATCHING = ("", "/", ".", "x")  # For when the colours run out.
_ABBREVIATED_FROM = 1e6
_TITLE_WIDTH = 36
_UPLOAD_BUTTONS = ("sendChartToCloud", "sendDataToCloud", "editInChartStudio")

LOGARITHMIC = {"type": "log", "dtick": 1}

Trace = dict[str, Any]


def label(text: object) -> str:
    """Plotly reads tags in its labels, and a notebook reads mathematics between dollar signs."""
    return html.escape(str(text), quote=False).replace("$", "&#36;")


def wrapped(text: object, width: int) -> str:
    """A label on as many lines as it needs, since Plotly cuts off what does not fit on a phone."""
    parts = heading_and_unit(str(text)) if len(str(text)) > width else (str(text),)
    wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
    return "<br>".join(label(line) for part in parts for line in wrapper.wrap(part))


def numbers(values: ArrayLike) -> list[float]:
    return list(np.round(np.asarray(values, dtype=np.float64), 6).tolist())


def line(name: str, x: ArrayLike, y: ArrayLike, colour: str, **style: Any) -> Trace:
    pen = {"color": colour, "width": 2, **style}
    return {"type": "scatter", "mode": "lines", "name": label(name), "x": numbers(x), "y": numbers(y), "line": pen}


def points(name: str, x: ArrayLike, y: ArrayLike, hover: Sequence[str], **marker: Any) -> Trace:
    """`hover` is already escaped, since it holds line breaks of its own."""
    place = {"x": numbers(x), "y": numbers(y), "hovertext": list(hover), "hoverinfo": "text"}
    return {"type": "scatter", "mode": "markers", "name": label(name), "marker": marker, **place}


def bars(name: str, categories: Iterable[object], heights: ArrayLike, colour: int = 0) -> Trace:
    place = {"x": [wrapped(each, CATEGORY_WIDTH) for each in categories], "y": numbers(heights)}
    rounds, at = divmod(colour, len(PALETTE))
    marker = {"color": PALETTE[at], "pattern": {"shape": _HATCHING[rounds % len(_HATCHING)]}}
    return {"type": "bar", "name": label(name), "marker": marker, **place}


def colour_by_name(traces: Sequence[Trace]) -> None:
    """Tiers are often named after colours, and a tier called red must not be drawn in green."""
    if any(trace["name"].casefold() in _TRAFFIC_LIGHTS for trace in traces):
        others = cycle((BLUE, GREY, PURPLE, INK))
        for trace in traces:
            trace["marker"] = {"color": _TRAFFIC_LIGHTS.get(trace["name"].casefold()) or next(others)}


def figure(traces: Sequence[Trace], x_title: str, y_title: str, **layout: Any) -> Figure:
    is_sideways = any(trace.get("orientation") == "h" for trace in traces)

    def axis(side: str, title: str, width: int, overrides: dict[str, Any]) -> dict[str, Any]:
        frame = {"gridcolor": "#e9edf2", "zerolinecolor": GREY, "automargin": True, "separatethousands": True}
        values = (each for trace in traces for each in trace.get(side, ()) if isinstance(each, int | float))
        frame |= {"exponentformat": "none"} if max(map(abs, values), default=0) < _ABBREVIATED_FROM else {}
        return {"title": {"text": wrapped(title, width), "standoff": 8}, **frame, **overrides}

    return {
        "data": list(traces),
        "layout": {
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "paper_bgcolor": "#fff",
            "plot_bgcolor": "#fff",
            "margin": {"l": 10, "r": 16, "t": 30, "b": 10},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "#fff", "align": "left", "font": {"color": INK}},
            **layout,
            "xaxis": axis("x", x_title, CATEGORY_WIDTH if is_sideways else _TITLE_WIDTH, layout.get("xaxis", {})),
            "yaxis": axis("y", y_title, _TITLE_WIDTH, layout.get("yaxis", {})),
        },
    }


def titled(chart: Figure, title: str) -> Figure:
    """On a page the title is a heading, so a chart has one of its own only when it stands alone."""
    heading = {"text": label(title), "x": 0, "xref": "paper", "y": 0.99, "yanchor": "top"}
    return chart | {"layout": chart["layout"] | {"title": heading, "margin": chart["layout"]["margin"] | {"t": 90}}}


def in_notebook(chart: Figure) -> Any:
    """The same chart as a `plotly.graph_objects.Figure`, without the buttons that would upload its offers."""
    from plotly.graph_objects import Figure as PlotlyFigure

    return PlotlyFigure(chart["data"], {"template": "none", "modebar": {"remove": _UPLOAD_BUTTONS}, **chart["layout"]})
