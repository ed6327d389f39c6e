"""Seeded books in which thousands of partial laminations tie at one price."""

import random

import pandas as pd

FACTORS = {"gas": 0.9137, "battery": 0.2094, "dsr": 0.7145}


def large_tie(seed, count, rule, features, share=0.5):
    """The curve buys `share` of the MW. Features are nested, participants, crossing, derating and laminations."""
    draw = random.Random(seed)
    rows = []
    for number in range(count):
        head = {
            "offer_id": f"O{number:05}",
            "zone": f"Z{draw.randrange(8)}",
            "participant": f"P{draw.randrange(40)}",
            "resource_type": draw.choice(["physical", "virtual"]),
            "technology": draw.choice(list(FACTORS)),
            "ramp_mw_per_min": draw.choice([1, 5, 10]),
            "timestamp": f"2026-11-18T{draw.randrange(24):02}:{draw.randrange(60):02}:{draw.randrange(60):02}",
            "flag": "partial",
        }
        prices = sorted(draw.choices([50, 100, 100, 150], k=2)) if "laminations" in features else [100]
        for position, price in enumerate(prices, 1):
            rows.append(head | {"lamination": position, "quantity_mw": draw.randint(10, 200) / 10, "price": price})
    offers = pd.DataFrame(rows)
    firm = offers["quantity_mw"] * (offers["technology"].map(FACTORS).astype(float) if "derating" in features else 1)

    def part(chosen, low, high):
        return round(float(firm[chosen].sum()) * share * draw.uniform(low, high), 1)

    zones = {f"Z{number}": {} for number in range(8)}
    settings = {"demand": {"points": [[0, 500], [part(offers.index, 1, 1), 500]]}, "pricing": {"tie_break": rule}}
    settings |= {"zones": zones} | ({"derating": FACTORS} if "derating" in features else {})
    if "nested" in features:
        for name, zone in zones.items():
            inside = offers["zone"] == name
            zone["max_mw"] = part(inside, 0.8, 1.5)
            zone["virtual_max_mw"] = part(inside & (offers["resource_type"] == "virtual"), 0.7, 1.5)
        groups = {"G2": list(zones)[:2], "G4": list(zones)[:4]}
        settings["groups"] = {
            name: {"zones": inside, "max_mw": part(offers["zone"].isin(inside), 0.8, 1)}
            for name, inside in groups.items()
        }
    if "participants" in features:
        settings["participant_limits"] = [
            {"participant": participant, "zone": zone, "max_mw": part(inside.index, 0.7, 1.8)}
            for (participant, zone), inside in offers.groupby(["participant", "zone"])
        ]
    if "crossing" in features:
        fast, slow = offers["ramp_mw_per_min"] >= 10, offers["ramp_mw_per_min"] <= 1
        settings["limits"] = {
            "fast": {"where": {"ramp_mw_per_min": {"min": 10}}, "min_mw": part(fast, 1.05, 1.1)},
            "slow": {"where": {"ramp_mw_per_min": {"max": 1}}, "max_mw": part(slow, 0.8, 0.9)},
            "gas": {"where": {"technology": "gas"}, "max_mw": part(offers["technology"] == "gas", 0.8, 0.9)},
        }
    return offers, settings
