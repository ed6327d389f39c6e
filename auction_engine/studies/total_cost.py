"""The total cost to consumers of each scenario of the chain, and how much DR makes it least."""

from collections.abc import Mapping, Sequence

import pandas as pd

from auction_engine.studies.jobs import StageResult
from auction_engine.studies.settings import Stage
from auction_engine.support.messages import quoted

TOTAL = "total_cost_a_year"
PARTS = ("dr_auction", "capacity", "energy", "reserve", "lost_load")
DR_BOUGHT = "dr_bought_mw"


def yearly_costs(results: Mapping[Stage, StageResult]) -> dict[str, float]:
    """One scenario's measures. The auction's part comes from any curve, and the rest from the equilibrium."""
    markets = results["equilibrium"].accounts if "equilibrium" in results else {}
    if not markets:
        return {}
    costs = {name: markets["cost_a_year"][name] for name in PARTS}
    if "demand_curve" in results:
        cost = results["demand_curve"].accounts["auction_cost"]
        costs["dr_auction"] = cost and round(cost * markets["curve_rate"], 2)
    elif "auction" in results and not markets["has_auction"]:
        costs["dr_auction"] = None
    measures = {f"{name}_cost_a_year": cost for name, cost in costs.items() if cost is not None}
    return measures | ({TOTAL: round(sum(costs.values()), 2)} if len(measures) == len(PARTS) else {})


def cost_curves(scenarios: pd.DataFrame, settings: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """For each grid that varies only the auction, and so the DR that it buys: the total cost at each point.

    A grid that varies anything else too would mix what the DR does with what the other setting does.
    """
    curves = []
    columns = [DR_BOUGHT, *(f"{name}_cost_a_year" for name in PARTS), TOTAL]
    for name, rows in scenarios.dropna(subset=TOTAL).groupby("grid", sort=False) if TOTAL in scenarios else ():
        varied = [key for key in settings if rows[key].nunique() > 1]
        if rows[DR_BOUGHT].nunique() < 2 or not all(key.startswith(("auction.", "offers.")) for key in varied):
            continue
        curve = rows.sort_values([DR_BOUGHT, TOTAL], kind="stable")[["grid", "scenario", *columns]]
        curves.append(curve.assign(is_lowest=curve.index == curve[TOTAL].idxmin()))
        best_mw = curve[DR_BOUGHT].to_numpy()[curve[TOTAL].argmin()]
        if best_mw and best_mw in (curve[DR_BOUGHT].min(), curve[DR_BOUGHT].max()):
            notes.append(
                f"On the grid {quoted(name)} the total cost is lowest at an end, so the best may lie beyond it."
            )
    return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame()
