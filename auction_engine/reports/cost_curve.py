"""How the total cost to consumers moves with the DR that the auction buys."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.reports import charts
from auction_engine.reports.frames import frame_table, number
from auction_engine.reports.names import COST_PARTS
from auction_engine.reports.page import Block, Chart, Text, with_unit
from auction_engine.reports.study_labels import Labels
from auction_engine.studies.total_cost import DR_BOUGHT, TOTAL
from auction_engine.support.messages import quoted, rate_unit


def cost_curve_blocks(curves: pd.DataFrame, currency: str, labels: Labels) -> Iterator[Block]:
    unit = rate_unit(currency, "year")
    names = {f"{part}_cost_a_year": name for part, name in COST_PARTS.items()}
    bought = labels.heading(DR_BOUGHT)
    for grid, curve in curves.groupby("grid", sort=False) if len(curves) else ():
        mw, lowest = curve[DR_BOUGHT], curve[curve["is_lowest"]]
        best_mw, least = lowest[DR_BOUGHT].iloc[0], lowest[TOTAL].iloc[0]
        yield Text(
            f"On the grid {quoted(grid)}, the total cost to consumers is lowest when the auction buys "
            f"{best_mw:,.1f} firm MW of DR. It is then {number(least)} {unit}."
        )
        total = charts.line("Total cost", mw, curve[TOTAL], charts.BLUE) | {"mode": "lines+markers"}
        mark = charts.points("Lowest", [best_mw], [least], [f"{best_mw:,.1f} MW"], color=charts.ORANGE, size=14)
        yield Chart(charts.figure([total, mark], bought, with_unit("Total cost", unit)), "Total cost to consumers")
        parts = [
            charts.line(names[column], mw, curve[column] - curve[column].iloc[0], colour) | {"mode": "lines+markers"}
            for column, colour in zip(list(names)[:-1], charts.PALETTE, strict=False)
        ]
        caption = f"Each line shows the change from the scenario that buys {mw.iloc[0]:,.1f} firm MW."
        figure = charts.figure(parts, bought, with_unit("Change in cost", unit))
        yield Chart(figure, "How each part of the cost moves", caption)
        columns = {DR_BOUGHT: bought} | {key: with_unit(name, unit) for key, name in names.items()}
        yield frame_table("Cost to consumers", curve, columns)
