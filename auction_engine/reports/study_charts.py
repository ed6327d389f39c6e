"""The pictures of one measure over a study's scenarios. Each function takes only those that have the measure."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from auction_engine.reports import charts
from auction_engine.reports.page import Chart, Text, with_unit
from auction_engine.reports.setting_names import setting_value
from auction_engine.reports.study_effects import Span, effects_in_draws, effects_on_a_grid
from auction_engine.reports.study_labels import Labels
from auction_engine.support.messages import listed, quoted

_MOST_BARS, _BAR_NAME_WIDTH = 10, 26
_ALONE_ON_A_GRID = "The bar of a grid's only setting shows its largest changes from the base case."
_DRAWN = "A drawn setting's bar is its effect over the range that was drawn, from the mean of the draws."


def varied(rows: pd.DataFrame, settings: Sequence[str]) -> list[str]:
    return [name for name in settings if rows[name].nunique() > 1]


def _spans(
    rows: pd.DataFrame, settings: Sequence[str], measure: str, base: float, labels: Labels
) -> Iterator[tuple[str, Span | None, str]]:
    """Each bar's name, its ends, and the sentence that explains it. A sentence may stand without a bar."""
    variants, draws = rows[(rows["kind"] == "variant") & np.isfinite(base)], rows[rows["kind"] == "draw"]
    for name, change in zip(variants["scenario"], variants[measure] - base, strict=True):
        yield name, (change, change), "A variant's bar is its change from the base case."
    for name, on_grid in rows.groupby("grid", sort=False):
        # A setting that the grid holds at one value also moves it from the base case.
        is_alone = on_grid[list(settings)].notna().any().sum() == 1 and np.isfinite(base)
        together = f"The bars of the grid {quoted(name)} show each setting's mean effects, from that grid's mean."
        offset, caption = (on_grid[measure].mean() - base, _ALONE_ON_A_GRID) if is_alone else (0, together)
        for key, (low, high) in effects_on_a_grid(on_grid, varied(on_grid, settings), measure).items():
            yield f"{labels.name(key)}, on the grid {quoted(name)}", (low + offset, high + offset), caption
    if keys := varied(draws, settings):
        effects = effects_in_draws(draws, keys, measure)
        yield from ((f"{labels.name(key)}, as drawn", span, _DRAWN) for key, span in effects.items())
        if unclear := [labels.name(key) for key in keys if key not in effects]:
            yield "", None, f"The {len(draws):,} draws show no effect beyond chance for {listed(unclear)}."


def tornado(
    rows: pd.DataFrame, settings: Sequence[str], measure: str, base: float, labels: Labels
) -> Iterator[Chart | Text]:
    spans = list(_spans(rows, settings, measure, base, labels))
    ends = [
        (charts.wrapped(name, _BAR_NAME_WIDTH), min(span[0], 0), max(span[1], 0)) for name, span, _ in spans if span
    ]
    if not any(round(high - low, 6) for _, low, high in ends):
        yield from (Text(f"{labels.name(measure)}: {sentence}") for _, span, sentence in spans if not span)
        return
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
        for name, x, colour in (
            ("Lowers it", lows, charts.ORANGE),
            ("Raises it", highs, charts.BLUE),
        )
    ]
    axis = with_unit("Change", labels.unit(measure))
    figure = charts.figure(traces, axis, "", barmode="overlay", yaxis={"type": "category"})
    yield Chart(
        figure, f"{labels.name(measure)}: what moves it most", " ".join(dict.fromkeys(caption for *_, caption in spans))
    )


def responses(rows: pd.DataFrame, settings: Sequence[str], measure: str, labels: Labels) -> Iterator[Chart]:
    """Curves along a grid's first setting, and a heat map of its first two. Further settings are averaged."""
    for name, on_grid in rows.groupby("grid", sort=False):
        keys, title = varied(on_grid, settings), f"{labels.name(measure)}, on the grid {quoted(name)}"
        if not keys:
            continue
        means: Any = on_grid.pivot_table(measure, keys[0], keys[1:2] or None)
        is_numeric = pd.api.types.is_numeric_dtype(on_grid[keys[0]])
        x = means.index.tolist() if is_numeric else _values(keys[0], means.index)
        chosen = np.unique(np.linspace(0, means.shape[1] - 1, len(charts.PALETTE)).round().astype(int))
        traces = [
            ({"type": "scatter", "mode": "lines+markers"} if is_numeric else {"type": "bar"})
            | {"marker": {"color": colour}}
            | {"x": x, "y": _with_gaps(means.iloc[:, at])}
            | {"name": charts.label(setting_value(keys[1], means.columns[at])) if keys[1:] else ""}
            for at, colour in zip(chosen.tolist(), charts.PALETTE, strict=False)
        ]
        caption = f"Each point is a mean over {listed(map(labels.name, keys[2:]))}." if keys[2:] else ""
        figure = charts.figure(traces, labels.heading(keys[0]), labels.heading(measure), showlegend=bool(keys[1:]))
        if keys[1:]:
            figure["layout"]["legend"]["title"] = {"text": charts.label(labels.heading(keys[1])), "side": "top"}
        yield Chart(figure, title, caption)
        if keys[1:]:
            heat = {
                "type": "heatmap",
                "x": x,
                "y": _values(keys[1], means.columns),
                "xgap": 1,
                "ygap": 1,
            }
            heat |= {"z": [_with_gaps(cells) for _, cells in means.items()], "colorscale": "Viridis"}
            axes = {"type": "category", "showgrid": False}
            heat["colorbar"] = {
                "title": {"text": charts.label(labels.unit(measure)), "side": "right"},
                "thickness": 14,
                "tickformat": ",.9~r",
            }
            figure = charts.figure([heat], *map(labels.heading, keys[:2]), xaxis=axes, yaxis=axes)
            yield Chart(figure, f"{title}, as a heat map", caption)


def spread(values: "pd.Series[float]") -> dict[str, Any]:
    """The mean with its 95% confidence interval by Student's t, and the percentiles of the draws themselves."""
    count, mean = len(values), float(values.mean())
    margin = float(stdtrit(count - 1, 0.975) * values.std() / np.sqrt(count))
    figures = {"draws": count, "mean": mean, "mean_from": mean - margin, "mean_to": mean + margin}
    return figures | dict(
        zip(("5th_percentile", "median", "95th_percentile"), values.quantile([0.05, 0.5, 0.95]), strict=True)
    )


def distribution(values: "pd.Series[float]", measure: str, base: float, labels: Labels) -> Chart:
    counts, edges = np.histogram(values.round(6), bins=min(40, int(np.sqrt(len(values))) + 2))
    bars = {"type": "bar", "name": "Draws", "x": charts.numbers((edges[1:] + edges[:-1]) / 2), "y": counts.tolist()}
    summary, top = spread(values), float(counts.max()) * 1.08
    interval = [summary["mean_from"], summary["mean_to"]]
    traces = [
        bars | {"marker": {"color": charts.BLUE}},
        charts.line("95% interval of the mean", interval, [top, top], charts.ORANGE, width=6),
        *([charts.line("Base case", [base, base], [0, top], charts.INK, dash="dot")] if np.isfinite(base) else []),
    ]
    figure = charts.figure(traces, labels.heading(measure), "Draws", bargap=0.05)
    return Chart(figure, f"{labels.name(measure)}: the spread of the draws")


def by_scenario(rows: pd.DataFrame, measure: str, labels: Labels) -> Chart:
    bars = charts.bars(labels.name(measure), rows["scenario"].head(_MOST_BARS), rows[measure].head(_MOST_BARS))
    return Chart(charts.figure([bars], "", labels.heading(measure), xaxis={"type": "category"}), labels.name(measure))


def _values(setting: str, values: Iterable[object]) -> list[str]:
    return [charts.wrapped(setting_value(setting, value), charts.CATEGORY_WIDTH) for value in values]


def _with_gaps(values: "pd.Series[float]") -> list[float | None]:
    return [None if np.isnan(value) else value for value in charts.numbers(values)]
