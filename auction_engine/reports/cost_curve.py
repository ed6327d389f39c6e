"""How the total cost to consumers moves with the DR that the auction buys."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.reports import charts
from auction_engine.reports.frames import frame_table, heading, number
from auction_engine.reports.page import Block, Chart, Text
from auction_engine.studies.total_cost import DR_BOUGHT, PARTS, TOTAL
from auction_engine.support.messages import rate_unit


def cost_curve_blocks(curves: pd.DataFrame, currency: str) -> Iterator[Block]:
    unit = rate_unit(currency, "year")
    names = (
        {DR_BOUGHT: "DR bought, firm MW"} | {f"{part}_cost_a_year": heading(part) for part in PARTS} | {TOTAL: "Total"}
    )
    for grid, curve in curves.groupby("grid", sort=False) if len(curves) else ():
        mw, lowest = curve[DR_BOUGHT], curve[curve["is_lowest"]]
        best_mw, least = lowest[DR_BOUGHT].iloc[0], lowest[TOTAL].iloc[0]
        yield Text(
            f"On the grid {grid}, the total cost to consumers is lowest when the auction buys {best_mw:,.1f} firm MW "
            f"of DR: {number(least)} {unit}."
        )
        total = charts.line("Total cost", mw, curve[TOTAL], charts.BLUE) | {"mode": "lines+markers"}
        mark = charts.points("Lowest", [best_mw], [least], [f"{best_mw:,.1f} MW"], color=charts.ORANGE, size=14)
        yield Chart(charts.figure([total, mark], names[DR_BOUGHT], unit), "Total cost to consumers")
        parts = [
            charts.line(names[column], mw, curve[column] - curve[column].iloc[0], colour) | {"mode": "lines+markers"}
            for column, colour in zip(list(names)[1:-1], charts.PALETTE, strict=False)
        ]
        caption = f"The change from buying {mw.iloc[0]:,.1f} firm MW."
        yield Chart(charts.figure(parts, names[DR_BOUGHT], unit), "How each part of the cost moves", caption)
        yield frame_table(f"Cost to consumers, {unit}", curve[list(names)].rename(columns=names), as_named=True)
