"""The page of a system's adequacy."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.capacity.adequacy import Adequacy
from auction_engine.reports import charts
from auction_engine.reports.frames import frame_table, number
from auction_engine.reports.names import capitalised
from auction_engine.reports.page import Block, Chart, Headline, Table
from auction_engine.support.messages import rate_unit


def adequacy_blocks(result: Adequacy) -> Iterator[Block]:
    figures = (
        ("The fleet's LOLE", result.lole_h, "hours/year"),
        ("The fleet's EEU", result.eeu_mwh, "MWh/year"),
        ("The fleet's firm capacity", result.firm_mw, "firm MW"),
        (f"Capacity for a LOLE of {result.standard_lole_h:g} hours/year", result.standard_capacity_mw, "firm MW"),
        ("VOLL that this standard implies", result.implied_voll, rate_unit(result.currency, "MWh")),
        ("Capacity at which LOLE × VOLL is Net CONE", result.economic_capacity_mw, "firm MW"),
    )
    yield Headline([(label, number(value), unit) for label, value, unit in figures if value is not None])
    for column, title, axis in (
        ("lole_h", "Loss of load expectation", "LOLE, hours/year"),
        ("eeu_mwh", "Expected energy unserved", "EEU, MWh/year"),
    ):
        trace = charts.line(axis, result.risk["firm_mw"], result.risk[column], charts.BLUE)
        figure = charts.figure([trace], "Firm capacity, MW", axis, yaxis=charts.LOGARITHMIC)
        yield Chart(figure, title, "Each line of the grid is ten times the one below it.")
    if len(result.resources):
        yield _resources(result)
    if len(result.simulation):
        yield _simulation(result)


def _intervals(lows: "pd.Series[float]", highs: "pd.Series[float]") -> "pd.Series[str]":
    texts = [
        f"{number(low)} to {number(high)}" if low < high else None
        for low, high in zip(lows.astype(float), highs.astype(float), strict=True)
    ]
    return pd.Series(texts, lows.index, dtype="string")


def _resources(result: Adequacy) -> Table:
    rows = result.resources
    columns = {
        "resource": "Resource",
        "capacity_mw": "Capacity (MW)",
        "elcc_mw": "ELCC (MW)",
        "elcc_pct": "ELCC (%)",
        "interval": "95% confidence interval (MW)",
        "method": "Found by",
    }
    return frame_table(
        "Effective load carrying capability (ELCC)",
        rows.assign(interval=_intervals(rows["elcc_low_mw"], rows["elcc_high_mw"])),
        columns,
        f"Each ELCC is measured at a LOLE of {number(result.elcc_lole_h)} hours/year.",
    )


def _simulation(result: Adequacy) -> Table:
    rows = result.simulation
    rows = rows.assign(
        case=rows["case"].map(capitalised),
        lole_interval=_intervals(rows["lole_low_h"], rows["lole_high_h"]),
        eeu_interval=_intervals(rows["eeu_low_mwh"], rows["eeu_high_mwh"]),
    )
    columns = {
        "case": "Case",
        "lole_h": "Simulated LOLE (hours/year)",
        "lole_interval": "95% confidence interval (hours/year)",
        "exact_lole_h": "Exact LOLE (hours/year)",
        "eeu_mwh": "Simulated EEU (MWh/year)",
        "eeu_interval": "95% confidence interval (MWh/year)",
        "exact_eeu_mwh": "Exact EEU (MWh/year)",
    }
    caption = "An exact figure comes from convolution, and is given only where that method applies."
    return frame_table("Simulated LOLE and EEU", rows, columns, caption)
