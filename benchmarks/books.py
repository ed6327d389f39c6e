"""Families of synthetic books that a merit order cannot clear. Each gives offers and settings for a size and a seed."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.examples.generator import binding_settings, generate_offers

Auction = tuple[pd.DataFrame, dict[str, Any]]


def _settled(offers: pd.DataFrame) -> Auction:
    return offers, binding_settings(offers)


def all_full(size: int, seed: int) -> Auction:
    return _settled(generate_offers(size, seed, full_share=1))


def few_prices(size: int, seed: int) -> Auction:
    offers = generate_offers(size, seed)
    return _settled(offers.assign(price=offers["price"] // 100 * 100 + 50))


def large_blocks(size: int, seed: int) -> Auction:
    """Full laminations of 20 to 200 MW, in zones that hold only a handful."""
    random = np.random.default_rng(seed)
    offers, settings = _settled(
        generate_offers(size, seed, full_share=1).assign(quantity_mw=random.integers(200, 2001, size) / 10)
    )
    for zone in settings["zones"].values():
        zone["max_mw"] = int(random.integers(3000, 9000)) / 10
    settings["demand"]["target_mw"] = 5000
    return offers, settings


def flat_curve(size: int, seed: int) -> Auction:
    offers, settings = _settled(generate_offers(size, seed))
    return offers, settings | {"demand": {"points": [[0, 250.01], [3 * settings["demand"]["target_mw"], 250]]}}


def fixed_requirement(size: int, seed: int) -> Auction:
    """Full laminations must add up to the requirement exactly."""
    offers, settings = all_full(size, seed)
    needed = round(0.8 * settings["demand"]["target_mw"], 1)
    return offers, settings | {"demand": {"points": [[0, 600], [needed, 600]]}, "market": {"min_mw": needed}}


def nested_zones(size: int, seed: int) -> Auction:
    """200 zones in groups of 5, 20 and 100."""
    random = np.random.default_rng(seed)
    offers, settings = _settled(generate_offers(size, seed, zones=200))
    zones, cheap = list(settings["zones"]), offers[offers["price"] < 300].groupby("zone")["quantity_mw"].sum()
    settings["groups"] = {
        f"G{width}_{first}": {
            "zones": zones[first : first + width],
            "max_mw": round(
                float(cheap.reindex(zones[first : first + width]).sum() * share * random.uniform(0.85, 1.15)), 1
            ),
        }
        for width, share in ((5, 0.8), (20, 0.72), (100, 0.66))
        for first in range(0, len(zones), width)
    }
    return offers, settings


def linked_periods(size: int, seed: int, linked_share: float = 0.3) -> Auction:
    """Summer and winter. Each has every kind of maximum, two zone minimums that bind, and a minimum of fast MW."""
    random = np.random.default_rng(seed)
    summer = generate_offers(size // 2, seed)
    names = summer["offer_id"].unique()

    def by_offer(values: Any) -> Any:
        return summer["offer_id"].map(dict(zip(names, values, strict=True)))

    summer = summer.assign(
        linked=by_offer(random.random(len(names)) < linked_share),
        ramp_mw_per_min=by_offer(random.integers(1, 11, len(names))),
    )
    winter = summer.assign(price=(summer["price"] * by_offer(random.uniform(0.7, 1.3, len(names)))).round(2))
    periods = {}
    for name, offers, days in (("summer", summer, 126), ("winter", winter, 124)):
        settings = periods[name] = binding_settings(offers) | {"market": {"business_days": days}}
        cheap = offers[offers["price"] < 300]
        for zone in ("Z05", "Z09"):
            settings["zones"][zone] = {
                "min_mw": round(1.1 * float(cheap.loc[cheap["zone"] == zone, "quantity_mw"].sum()), 1)
            }
        fast = round(0.85 * float(cheap.loc[cheap["ramp_mw_per_min"] >= 9, "quantity_mw"].sum()), 1)
        settings["limits"] = {"fast": {"where": {"ramp_mw_per_min": {"min": 9}}, "min_mw": fast}}
    return pd.concat([summer.assign(period="summer"), winter.assign(period="winter")]), {"periods": periods}


FAMILIES: dict[str, Callable[[int, int], Auction]] = {
    "every lamination full": all_full,
    "a few prices": few_prices,
    "large blocks, tight limits": large_blocks,
    "an almost flat curve": flat_curve,
    "a fixed requirement": fixed_requirement,
    "200 zones in nested groups": nested_zones,
    "two linked periods with minimums": linked_periods,
}
