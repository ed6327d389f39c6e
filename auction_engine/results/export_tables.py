"""The result's tables as people want them in a spreadsheet: each one complete without the others."""

import pandas as pd

from auction_engine.results.result import Result


def laminations_with_owners(result: Result) -> pd.DataFrame:
    """Each lamination with its offer's participant, zone and type, its zone's price and its adder."""
    owners = result.awards[["period", "offer_id", "participant", "zone", "resource_type", "derating", "adder"]]
    prices = result.zones[["period", "zone", "price"]].rename(columns={"price": "zone_price"})
    laminations = result.laminations
    offer = (laminations["lamination"].to_numpy() == 1).cumsum() - 1
    owners = owners.assign(zone_price=owners[["period", "zone"]].merge(prices, "left")["zone_price"].to_numpy())
    lined_up = owners.take(offer).reset_index(drop=True) if len(offer) and offer[-1] == len(owners) - 1 else None
    if lined_up is not None and lined_up["offer_id"].equals(laminations["offer_id"]):
        joined = pd.concat([lined_up, laminations.drop(columns=["period", "offer_id"])], axis=1)
    else:  # The tables are not in the order that a clearing leaves them in, so this takes a join.
        joined = owners.merge(laminations, on=["period", "offer_id"])
    for name in ("zone_price", "adder"):
        moved = joined.pop(name)
        joined.insert(list(joined.columns).index("cleared_mw"), name, moved)
    return joined


def prices(result: Result) -> pd.DataFrame:
    """Each zone's price beside the system's."""
    system = result.periods[["period", "system_price"]]
    return result.zones.merge(system, on="period")[["period", "zone", "cleared_mw", "firm_mw", "price", "system_price"]]


def export_tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"awards": result.awards, "laminations": laminations_with_owners(result), "prices": prices(result)}
