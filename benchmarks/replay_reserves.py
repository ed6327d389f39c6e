"""Replays the aFRR and FCR capacity auctions of February 2024, from the bids that regelleistung.net publishes.

Only awarded bids are published, so the replays show limits, partial acceptance and prices, and not rejection. The FCR
limits are not in the files. They are assumed from each country's demand, as `fcr_limits` says.
"""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from auction_engine import Result, clear, verify
from benchmarks.measure import data_folder

CAP = 1000
COLUMNS = {"period": ["DATE_FROM", "PRODUCT"], "zone": "COUNTRY", "quantity_mw": "OFFERED_CAPACITY_[MW]"}
RULES = {"market": {"step_mw": 1}, "pricing": {"system": "marginal_offer", "zone": "last_accepted"}}
COUNTRIES = {"AT": "AUSTRIA", "BE": "BELGIUM", "CH": "SWITZERLAND", "CZ": "CZECH_REPUBLIC", "DE": "GERMANY"}
COUNTRIES |= {"DK": "DENMARK", "FR": "FRANCE", "NL": "NETHERLANDS", "SI": "SLOVENIA"}


def by_auction(path: Path, product: str = "PRODUCT") -> pd.DataFrame:
    table = pd.read_excel(path, engine="calamine")
    return table.set_index(table["DATE_FROM"].astype(str) + " " + table[product])


def requirement(mw: float, zones: dict[str, Any]) -> dict[str, Any]:
    return {"demand": {"points": [[0, CAP], [mw, CAP]]}, "market": {"min_mw": mw}, "zones": zones}


def cleared(path: Path, settings: dict[str, Any]) -> Result:
    result = clear(path, settings)
    assert result.status == "optimal"
    assert verify(result, path, settings)
    return result


def afrr(folder: Path) -> bool:
    price = "CAPACITY_PRICE_[(EUR/MW)/h]"
    bids, tenders, results = (by_auction(folder / f"{name}.xlsx") for name in ("bids", "tenders", "results"))
    periods = {}
    for name, tender in tenders.loc[bids.index.unique()].iterrows():
        zones = {
            code: {
                "max_mw": tender[f"{country}_BLOCK_DEMAND_[MW]"] + tender[f"{country}_BLOCK_EXPORT_LIMIT_[MW]"],
                "min_mw": tender[f"{country}_BLOCK_CORE_PORTION_[MW]"],
            }
            for code, country in (("AT", "AUSTRIA"), ("DE", "GERMANY"))
        }
        periods[name] = requirement(tender["TOTAL_DEMAND_[MW]"], zones)
    settings = RULES | {"input": {"columns": COLUMNS | {"price": price}}, "periods": periods}
    result = cleared(folder / "bids.xlsx", settings | {"pricing": RULES["pricing"] | {"system": "pay_as_bid"}})
    marginal = result.zones.groupby("period")["price"].max()
    cost = result.periods.set_index("period")["cost"]
    same_price = (marginal - results["TOTAL_MARGINAL_CAPACITY_PRICE_[(EUR/MW)/h]"]).abs() < 0.005
    same_cost = (cost - (bids[price] * bids["ALLOCATED_CAPACITY_[MW]"]).groupby(level=0).sum()).abs() < 0.005
    print(f"aFRR: the published marginal price in {same_price.sum()} of {len(cost)}, and cost in {same_cost.sum()}.")
    return bool(same_price.sum() == same_cost.sum() == len(cost))


def fcr_limits(code: str, demand: int) -> dict[str, int]:
    """At least 30% of its demand at home, except DK and SI. Exports up to 30%, or 100 MW if more, except DE."""
    least = {} if code in ("DK", "SI") else {"min_mw": math.ceil(demand * 3 / 10)}
    return least | ({} if code == "DE" else {"max_mw": demand + max(100, demand * 3 // 10)})


def fcr(folder: Path) -> bool:
    price = "OFFERED_CAPACITY_PRICE_[EUR/MW]"
    bids, results = by_auction(folder / "bids.xlsx"), by_auction(folder / "results.xlsx", "PRODUCTNAME")
    periods = {}
    for name, row in results.iterrows():
        demands = {code: int(row[f"{country}_DEMAND_[MW]"]) for code, country in COUNTRIES.items()}
        periods[name] = requirement(sum(demands.values()), {code: fcr_limits(code, mw) for code, mw in demands.items()})
    mapping = {"columns": COLUMNS | {"price": price, "flag": "NOTE"}, "values": {"flag": {"INDIVISIBLE": "full"}}}
    mapping["units"] = {"price": "EUR/MW-hour"}  # They are for four hours, which changes no award and no price.
    awarded = bids.groupby(level=0)["ALLOCATED_CAPACITY_[MW]"].sum()
    for title, rejects in (("Without the rule on divisible bids", True), ("With it", False)):
        pricing = {"reject_divisible_below_price": rejects}
        result = cleared(
            folder / "bids.xlsx", {"rules": "fcr", "input": mapping, "periods": periods, "pricing": pricing}
        )
        published = [
            results.loc[zone.period, f"{COUNTRIES[zone.zone]}_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"]
            for zone in result.zones.itertuples()
        ]
        same_price = (result.zones["price"] - published).abs() < 0.005
        bought = result.periods.set_index("period")["cleared_mw"]
        print(
            f"FCR. {title}: the published country price in {same_price.sum()} of {len(same_price)}, and MW in "
            f"{(bought == awarded).sum()} of {len(bought)}. It buys {', '.join(f'{mw:,.0f}' for mw in bought)} MW."
        )
    return bool(same_price.all() and (bought == awarded).all())


def main() -> None:
    folder = data_folder(__doc__)
    raise SystemExit(not all([afrr(folder / "afrr"), fcr(folder / "fcr")]))


if __name__ == "__main__":
    main()
