"""Seeded synthetic auctions at the sizes of real capacity markets, with every feature mixed in at random.

Systems run from 300 MW to 200 GW, prices up to a million, factors have four decimals, and up to twelve months are
linked. A third of the books have only about ten prices, so that many offers tie.
"""

import math
import random

import pandas as pd

DERATING = {"ccgt": 0.9137, "ocgt": 0.9422, "nuclear": 0.7825, "battery": 0.2094, "dsr": 0.7145, "hydro": 0.9113}
ZONES = ("Z0", "Z1", "Z2", "Z3")
FEATURES = {
    "derating": 0.7,
    "seasonal_derating": 0.25,
    "maximums": 0.4,
    "minimums": 0.3,
    "soft_minimums": 0.25,
    "zonal_curves": 0.25,
    "named_limits": 0.3,
    "virtual_limits": 0.2,
    "participant_limits": 0.2,
    "min_awards": 0.35,
    "exclusive": 0.35,
    "linked": 0.25,
    "few_prices": 0.33,
}
"""The chance that a book has each feature."""


def realistic_size(seed, least=30, most=5000):
    """A number of offers, evenly spread on a logarithmic scale."""
    return round(math.exp(random.Random(f"size {seed}").uniform(math.log(least), math.log(most))))


def realistic_auction(seed, count=None, **fixed):
    """Offers and settings. `fixed` overrides what the seed draws: a feature, or any other key of `shape_of`."""
    shape = shape_of(seed) | fixed
    draw = random.Random(f"book {seed}")
    months = [f"M{month:02}" for month in range(shape["months"] if shape["linked"] else 1)]
    count = count or realistic_size(seed)
    # A linked offer stands in every month and any other in one, so the count is of all months together.
    units = max(round(count / (1 + 0.3 * (len(months) - 1))), 2)
    typical_mw = 2 * shape["system_mw"] / max(count / len(months), 2) / math.exp(0.5)
    rows = [row for unit in range(units) for row in _unit(draw, shape, unit, months, typical_mw, max(units // 10, 3))]
    offers = pd.DataFrame(rows)
    periods = {month: _settings(draw, shape, offers[offers["period"] == month]) for month in months}
    return offers, {"periods": periods}


def shape_of(seed):
    draw = random.Random(f"shape {seed}")
    return {name: draw.random() < chance for name, chance in FEATURES.items()} | {
        "system_mw": draw.choice([300, 1500, 5000, 50_000, 200_000]),
        "top_price": draw.choice([500, 500, 75_000, 100_000, 1_000_000]),
        "full_share": draw.choice([0, 0.3, 0.7, 0.7, 1, 1]),
        "most_laminations": draw.choice([1, 3, 3]),
        "months": draw.choice([2, 2, 2, 3, 3, 12]),
        "curve": draw.choice(["sloped", "sloped", "sloped", "vertical"]),
        "tie_break": draw.choice(["timestamp", "timestamp", "pro_rata", "equal_share"]),
    }


def _unit(draw, shape, unit, months, typical_mw, participants):
    linked = len(months) > 1 and draw.random() < 0.3
    count = draw.randint(1, shape["most_laminations"])
    mean_count = (1 + shape["most_laminations"]) / 2
    sizes = [max(round(draw.lognormvariate(0, 1) * typical_mw / mean_count, 1), 1.0) for _ in range(count)]
    flags = ["full" if draw.random() < shape["full_share"] else "partial" for _ in sizes]
    has_minimum = shape["min_awards"] and draw.random() < 0.3
    head = {
        "offer_id": f"U{unit:05}",
        "zone": draw.choice(ZONES),
        "participant": f"P{draw.randrange(participants)}",
        "resource_type": "virtual" if draw.random() < 0.3 else "physical",
        "technology": draw.choice(list(DERATING)),
        "ramp_mw_per_min": draw.choice([1, 2, 5, 10]),
        "linked": "yes" if linked else "no",
        "exclusive_group": f"g{draw.randrange(2)}" if shape["exclusive"] and draw.random() < 0.25 else "",
        "min_award_mw": max(round(sum(sizes) * draw.uniform(0.2, 0.9), 1), 1.0) if has_minimum else 1.0,
        "timestamp": f"2026-11-18T{draw.randrange(24):02}:{draw.randrange(60):02}:{draw.randrange(60):02}",
    }
    for month in months if linked else [draw.choice(months)]:
        prices = sorted(_price(draw, shape) for _ in sizes)
        for number, (mw, price, flag) in enumerate(zip(sizes, prices, flags, strict=True), 1):
            yield {"period": month, **head, "lamination": number, "quantity_mw": mw, "price": price, "flag": flag}


def _price(draw, shape):
    top = shape["top_price"]
    return draw.randrange(10) * top / 10 if shape["few_prices"] else round(draw.uniform(-0.05, 0.95) * top, 2)


def _settings(draw, shape, offers):
    top, factors = shape["top_price"], dict(DERATING)
    if shape["seasonal_derating"]:
        factors = {name: round(factor * draw.uniform(0.9, 1.05), 4) for name, factor in factors.items()}
    firm = offers["quantity_mw"] * (offers["technology"].map(factors).astype(float) if shape["derating"] else 1)

    def share(chosen, low, high):
        return max(round(float(firm[chosen].sum()) * draw.uniform(low, high)), 1)

    def minimum(chosen, low, high):
        """Every month has to meet its own with the same linked awards, so those of a whole year are lower."""
        return share(chosen, low, high) // (2 if shape["linked"] and shape["months"] == 12 else 1)

    target = share(offers.index, 0.45, 0.6) + 10
    sloped = [[0, top], [round(0.9 * target), top], [target, 0.6 * top], [round(1.1 * target), 0]]
    settings = {
        "demand": {"points": sloped if shape["curve"] == "sloped" else [[0, top], [target, top], [target, 0]]},
        "market": {"business_days": draw.randint(19, 23) if shape["linked"] else 1},
        "pricing": {"tie_break": shape["tie_break"]},
        "zones": {zone: _place(draw, shape, share, minimum, offers["zone"] == zone) for zone in ZONES},
        "groups": {
            name: {"zones": list(zones), **_place(draw, shape, share, minimum, offers["zone"].isin(zones))}
            for name, zones in (("G1", ZONES[:2]), ("G2", ZONES[:3]))
        },
    } | ({"derating": factors} if shape["derating"] else {})
    if shape["named_limits"]:
        fast, stored = offers["ramp_mw_per_min"] >= 5, offers["technology"].isin(["battery", "dsr"])
        settings["limits"] = {
            "fast": {"where": {"ramp_mw_per_min": {"min": 5}}, "min_mw": minimum(fast, 0.4, 0.7)},
            "store": {"where": {"technology": ["battery", "dsr"]}, "max_mw": share(stored, 0.3, 0.6)},
        }
    for zone in ZONES if shape["virtual_limits"] else ():
        virtual = (offers["zone"] == zone) & (offers["resource_type"] == "virtual")
        settings["zones"][zone]["virtual_max_mw"] = share(virtual, 0.3, 0.7)
    if shape["participant_limits"]:
        settings["participant_limits"] = [
            {"participant": participant, "zone": zone, "max_mw": share(own.index, 0.4, 0.9)}
            for (participant, zone), own in offers.groupby(["participant", "zone"])
            if draw.random() < min(0.3, 100 / len(offers))
        ]
    return settings


def _place(draw, shape, share, minimum, inside):
    top, place = shape["top_price"], {}
    if shape["maximums"] and draw.random() < 0.4:
        place["max_mw"] = share(inside, 0.35, 0.65)
    elif shape["minimums"] and draw.random() < 0.3:
        place["min_mw"] = minimum(inside, 0.3, 0.65)
    elif shape["soft_minimums"] and draw.random() < 0.35:
        place |= {"min_mw": share(inside, 0.5, 0.8), "shortfall_price": round(top * draw.uniform(0.1, 0.4))}
    if shape["zonal_curves"] and draw.random() < 0.5:
        knee = share(inside, 0.2, 0.5)
        place["demand"] = {"points": [[0, top / 2], [knee, top / 2], [knee + share(inside, 0.2, 0.4), 0]]}
    return place
