"""Replays Swissgrid's tertiary reserve auctions of 2015, from its published bids, both accepted and rejected.

Bids are all-or-nothing and paid as bid, and each auction's requirement is the MW that it in fact bought. The file shows
some step offers as awarded in part and does not list their steps, so each is entered at its awarded MW. That uses the
outcome, so the auctions that hold no such offer are also counted apart.
"""

from collections import Counter
from pathlib import Path

import pandas as pd

from auction_engine import clear, verify
from benchmarks.measure import data_folder, print_heading, print_row, timed

HEADINGS = {
    "Angebotenes Volumen": "offered_mw",
    "Zugesprochenes Volumen": "awarded_mw",
    "Leistungspreis": "price",
    "Kosten": "cost",
}

Bids = Counter[tuple[float, float]]
"""How many bids there are of each MW and price. Bidders are not named, so equal bids cannot be told apart."""


def read_bids(path: Path) -> pd.DataFrame:
    """The tertiary bids of each auction that bought something."""
    table = pd.read_csv(path, sep=";").rename(columns=HEADINGS)
    bids = table[table["Ausschreibung"].str.startswith("TRL")]
    bids = bids.assign(
        period=bids["Ausschreibung"] + " " + bids["Beschreibung"],
        quantity_mw=bids["awarded_mw"].where(bids["awarded_mw"] > 0, bids["offered_mw"]),
    )
    return bids[bids.groupby("period")["awarded_mw"].transform("sum") > 0]


def settings(bought: "pd.Series[float]", highest_price: float) -> dict[str, object]:
    return {
        "input": {"flag_default": "full"},
        "demand": {"points": [[0, highest_price], [bought.max(), highest_price]]},
        "market": {"business_days": 1, "currency": "CHF"},  # A price is for a MW over the whole of its auction's term.
        "pricing": {"system": "pay_as_bid"},
        "periods": {period: {"market": {"min_mw": mw, "max_mw": mw}} for period, mw in bought.items()},
    }


def accepted_sets(table: pd.DataFrame, mw: str) -> dict[str, Bids]:
    accepted = table[table[mw] > 0].groupby("period")
    return {str(period): Counter(zip(rows[mw], rows["price"], strict=True)) for period, rows in accepted}


def described(bids: Bids) -> str:
    return ", ".join(f"{mw:g} MW at {price:,.2f}" for mw, price in sorted(bids.elements()))


def main() -> None:
    bids = read_bids(data_folder(__doc__) / "swissgrid" / "2015.csv")
    published = bids.groupby("period")[["awarded_mw", "cost"]].sum()
    offers = bids[["period", "quantity_mw", "price"]]
    config = settings(published["awarded_mw"], bids["price"].max())
    seconds, result = timed(lambda: clear(offers, config))

    ours, theirs = accepted_sets(result.awards, "cleared_mw"), accepted_sets(bids, "awarded_mw")
    extra_cost = result.periods.set_index("period")["cost"] - published["cost"]
    auctions = pd.DataFrame(
        {
            "same_cost": extra_cost.abs() < 0.005,
            "same_set": pd.Series({period: ours[period] == theirs[period] for period in theirs}),
            "in_part": (bids["quantity_mw"] < bids["offered_mw"]).groupby(bids["period"]).any(),
        }
    )
    verified = verify(result, offers, config).passed

    print(f"{len(bids):,} bids, {(bids['awarded_mw'] == 0).sum():,} of them rejected, in {len(auctions)} auctions.")
    print(f"Cleared in {seconds:.1f} s with the status {result.status}. The result verifies: {verified}.")
    print_heading("Auctions", "Count", "The published cost", "The published accepted set")
    for name, some in (("All", auctions), ("With no step offer awarded in part", auctions[~auctions["in_part"]])):
        print_row(name, len(some), some["same_cost"].sum(), some["same_set"].sum())
    print_heading("Differs", "An offer in part", "Our cost less Swissgrid's, CHF", "Only we accept", "Only Swissgrid")
    for period in auctions.index[~(auctions["same_cost"] & auctions["same_set"])]:
        in_part = "yes" if auctions.loc[period, "in_part"] else "no"
        only_ours, only_theirs = ours[period] - theirs[period], theirs[period] - ours[period]
        print_row(period, in_part, f"{extra_cost[period]:,.2f}", described(only_ours), described(only_theirs))
    # The published awards meet the same requirement, so an optimum can be cheaper than they are but never dearer.
    if not verified or (extra_cost >= 0.005).any():
        raise SystemExit("The result does not verify, or costs more than the published awards.")


if __name__ == "__main__":
    main()
