"""Replays the half-hourly auctions of Great Britain's Demand Flexibility Service, from NESO's published bids.

NESO does not publish its price cut-off, so each half hour's requirement is the MW that it in fact procured. The replay
therefore shows that the engine orders and settles the bids as NESO did, and not that it would have bought as much.
"""

from collections import Counter

import pandas as pd

from auction_engine import clear, verify
from benchmarks.measure import data_folder, timed

MW, PRICE, UNIT = "DFS Volume MW", "Utilisation Price GBP per MWh", "DFS Unit ID"
HOURS = 0.5


def by_half_hour(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(period=table["Delivery Date"] + " " + table["From"])


def settings(procured: "pd.Series[float]", highest_price: float) -> dict[str, object]:
    return {
        "input": {
            "columns": {"period": ["Delivery Date", "From"], "participant": UNIT, "quantity_mw": MW, "price": PRICE},
            "flag_default": "full",
        },
        "demand": {"points": [[0, highest_price], [procured.max(), highest_price]]},
        "market": {"business_days": HOURS},  # Prices are for a MWh, so the length of a period is counted in hours.
        "pricing": {"system": "pay_as_bid"},
        "periods": {period: {"market": {"min_mw": mw, "max_mw": mw}} for period, mw in procured.items()},
    }


def main() -> None:
    folder = data_folder(__doc__) / "gb-dfs"
    bids = by_half_hour(pd.read_csv(folder / "bids.csv"))
    accepted = bids[bids["Status"] == "Accepted"].assign(cost=lambda rows: rows[MW] * rows[PRICE] * HOURS)
    totals = accepted.groupby("period")[[MW, "cost"]].sum().reindex(bids["period"].unique(), fill_value=0)
    config = settings(totals[MW].round(1), bids[PRICE].max())
    seconds, result = timed(lambda: clear(folder / "bids.csv", config))

    ours = result.awards[result.awards["cleared_mw"] > 0]
    our_set = Counter(ours[["period", "participant", "cleared_mw", "price"]].itertuples(index=False, name=None))
    their_set = Counter(accepted[["period", UNIT, MW, PRICE]].itertuples(index=False, name=None))
    other_set = {bid[0] for bid in (our_set - their_set) + (their_set - our_set)}
    cost = result.periods.set_index("period")["cost"]
    same_cost = (cost - totals["cost"]).abs() < 0.005
    summary = by_half_hour(pd.read_csv(folder / "summary.csv")).drop_duplicates("period").set_index("period")
    from_summary = (cost - summary["DFS Provider Bids Accepted Total Cost GBP"]).dropna().abs()

    print(f"{len(bids):,} bids in {len(cost)} half hours, cleared in {seconds:.1f} s with the status {result.status}.")
    print(f"The published accepted set: {len(cost) - len(other_set)} of {len(cost)}.")
    print(f"The cost of the published accepted bids, to the penny: {same_cost.sum()} of {len(cost)}.")
    print(f"The cost in NESO's summary, to the penny: {(from_summary < 0.0101).sum()} of {len(from_summary)} listed.")
    print(f"The result verifies: {verify(result, folder / 'bids.csv', config).passed}.")
    if other_set or not same_cost.all():
        raise SystemExit(f"These differ: {sorted(other_set | set(same_cost.index[~same_cost]))}")


if __name__ == "__main__":
    main()
