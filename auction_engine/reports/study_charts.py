"""The pictures of one measure over a study's scenarios. Each function takes only those that have the measure."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from auction_engine.reports import charts
from auction_engine.reports.frames import heading
from auction_engine.reports.page import Chart

_MOST_BARS = 15


def varied(rows: pd.DataFrame, settings: Sequence[str]) -> list[str]:
    return [name for name in settings if rows[name].nunique() > 1]


def tornado(rows: pd.DataFrame, settings: Sequence[str], measure: str, base: float) -> Iterator[Chart]:
    variants = rows[rows["kind"] == "variant"]
    spans = [(name, value, value) for name, value in zip(variants["scenario"], variants[measure], strict=True)]
    for name, on_grid in rows.groupby("grid", sort=False):
        for key in varied(on_grid, settings):
            means = on_grid.groupby(key)[measure].mean()
            spans.append((f"{name}: {_short(key)}", means.min(), means.max()))
    draws = rows[rows["kind"] == "draw"]
    for key in varied(draws, settings):
        is_numeric = pd.api.types.is_numeric_dtype(draws[key]) and draws[key].nunique() > 5
        means = draws.groupby(pd.qcut(draws[key], 5, labels=False, duplicates="drop") if is_numeric else key)[
            measure
        ].mean()
        spans.append((f"draws: {_short(key)}", means.min(), means.max()))
    if not spans:
        return
    ends = [(charts.label(name), min(low - base, 0), max(high - base, 0)) for name, low, high in spans]
    names, lows, highs = zip(*sorted(ends, key=lambda end: end[2] - end[1])[-_MOST_BARS:], strict=True)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": names,
            "x": charts.numbers(x),
            "marker": {"color": colour},
        }
        for name, x, colour in (("Below the base", lows, charts.ORANGE), ("Above the base", highs, charts.BLUE))
    ]
    figure = charts.figure(traces, "Change from the base", "", barmode="overlay", yaxis={"type": "category"})
    caption = "A varied setting's bar spans the means at each of its values, or in each fifth of its draws."
    yield Chart(figure, f"What moves it most: {heading(measure)}", caption)


def responses(rows: pd.DataFrame, settings: Sequence[str], measure: str) -> Iterator[Chart]:
    """Curves along a grid's first setting, and a heat map of its first two. Further settings are averaged."""
    for name, on_grid in rows.groupby("grid", sort=False):
        keys, title = varied(on_grid, settings), f"{heading(measure)} on the grid {name}"
        if not keys:
            continue
        means: Any = on_grid.pivot_table(measure, keys[0], keys[1:2] or None)
        is_numeric = pd.api.types.is_numeric_dtype(on_grid[keys[0]])
        x = means.index.tolist() if is_numeric else list(map(charts.label, means.index))
        chosen = np.unique(np.linspace(0, means.shape[1] - 1, len(charts.PALETTE)).round().astype(int))
        traces = [
            {"type": "scatter", "mode": "lines+markers" if is_numeric else "markers", "marker": {"color": colour}}
            | {"x": x, "y": _with_gaps(means.iloc[:, at])}
            | {"name": charts.label(f"{_short(keys[1])} = {_text(means.columns[at])}") if keys[1:] else ""}
            for at, colour in zip(chosen.tolist(), charts.PALETTE, strict=False)
        ]
        caption = f"Averaged over {', '.join(keys[2:])}." if keys[2:] else ""
        yield Chart(charts.figure(traces, keys[0], heading(measure)), title, caption)
        if keys[1:]:
            heat = {
                "type": "heatmap",
                "x": x,
                "y": [charts.label(_text(value)) for value in means.columns],
                "xgap": 1,
                "ygap": 1,
            }
            heat |= {"z": [_with_gaps(cells) for _, cells in means.items()], "colorscale": "Viridis"}
            axes = {"type": "category", "showgrid": False}
            yield Chart(charts.figure([heat], *keys[:2], xaxis=axes, yaxis=axes), f"{title}, as a heat map", caption)


def spread(values: "pd.Series[float]") -> dict[str, Any]:
    """The mean with its 95% confidence interval by Student's t, and the percentiles of the draws themselves."""
    count, mean = len(values), float(values.mean())
    margin = float(stdtrit(count - 1, 0.975) * values.std() / np.sqrt(count))
    figures = {"draws": count, "mean": mean, "mean_from": mean - margin, "mean_to": mean + margin}
    return figures | dict(
        zip(("5th_percentile", "median", "95th_percentile"), values.quantile([0.05, 0.5, 0.95]), strict=True)
    )


def distribution(values: "pd.Series[float]", measure: str, base: float) -> Chart:
    counts, edges = np.histogram(values.round(6), bins=min(40, int(np.sqrt(len(values))) + 2))
    bars = {"type": "bar", "name": "Draws", "x": charts.numbers((edges[1:] + edges[:-1]) / 2), "y": counts.tolist()}
    summary, top = spread(values), float(counts.max()) * 1.08
    interval = [summary["mean_from"], summary["mean_to"]]
    traces = [
        bars | {"marker": {"color": charts.BLUE}},
        charts.line("95% interval of the mean", interval, [top, top], charts.ORANGE, width=6),
        *([charts.line("Base", [base, base], [0, top], charts.INK, dash="dot")] if np.isfinite(base) else []),
    ]
    return Chart(charts.figure(traces, heading(measure), "Draws", bargap=0.05), f"{heading(measure)} over the draws")


def _text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _short(key: str) -> str:
    return key.partition(".")[2]


def _with_gaps(values: "pd.Series[float]") -> list[float | None]:
    return [None if np.isnan(value) else value for value in charts.numbers(values)]
