"""Synthetic auctions for tests: written out by hand, or drawn from a seed."""

import random

import pandas as pd

SLOPE = {"demand": {"points": [[0, 500], [40, 500], [90, 0]]}}


def book(*offers):
    """Each offer is (id, laminations, further columns), and a lamination is (MW, price) or (MW, price, "full").

    Offers are stamped one second apart, in the order given.
    """
    rows = []
    for position, (offer_id, laminations, *columns) in enumerate(offers):
        own = {"timestamp": f"2026-11-18T09:{position // 60:02}:{position % 60:02}", "zone": "East"}
        own |= {"offer_id": offer_id, "participant": f"P{offer_id}", "resource_type": "physical"}
        for number, (mw, price, *flag) in enumerate(laminations, 1):
            lamination = {"lamination": number, "quantity_mw": mw, "price": price, "flag": (*flag, "partial")[0]}
            rows.append(own | dict(*columns) | lamination)
    return pd.DataFrame(rows)


def awards(result):
    return dict(zip(result.awards["offer_id"], result.awards["cleared_mw"], strict=True))


def zone_prices(result):
    return dict(zip(result.zones["zone"], result.zones["price"], strict=True))


def system_price(result):
    return result.periods["system_price"].item()


def random_auction(seed, offers=5, largest=4, tie_break="timestamp"):
    """A book in half-MW steps with every kind of limit. Few prices and small sizes make ties common."""
    draw = random.Random(seed)
    zones = ["A", "B", "C"][: draw.randint(1, 3)]
    prices = draw.choice([[10], [10, 20], [0, 10, 20, 30], [-5, 5, 15, 25, 45], [n / 4 for n in range(200)]])
    least, full_share = draw.randint(1, 3), draw.choice([0, 0.4, 0.4, 1])
    rows = []
    for number in range(draw.randint(max(offers - 3, 1), offers)):
        own = {
            "timestamp": f"2026-11-18T09:00:{draw.randrange(min(offers, 60)):02}",
            "offer_id": f"O{number}",
            "zone": draw.choice(zones),
            "participant": draw.choice("PQR"),
            "resource_type": draw.choice(["physical", "virtual"]),
        }
        for position, price in enumerate(sorted(draw.choices(prices, k=draw.choice([1, 1, 2, 3])))):
            steps = draw.randint(1, max(largest // 2, 2)) if position else draw.randint(least, max(largest, least))
            flag = "full" if draw.random() < full_share else "partial"
            rows.append(own | {"lamination": position + 1, "quantity_mw": steps / 2, "price": price, "flag": flag})
    total = sum(row["quantity_mw"] for row in rows)
    settings = _random_limits(draw, zones, total)
    settings["demand"] = _random_demand(draw, total)
    settings["market"] |= {"step_mw": 0.5, "min_award_mw": least / 2, "business_days": draw.choice([1, 126])}
    settings["pricing"] = {
        "system": draw.choice(["curve_or_offer", "curve_or_offer", "curve", "marginal_offer", "pay_as_bid"]),
        "zone": draw.choice(["next_offer", "last_accepted"]),
        "tie_break": tie_break,
    }
    return pd.DataFrame(rows), settings


def _random_demand(draw, total):
    knee = max(round(draw.uniform(0.1, 0.8) * total * 2) / 2, 0.5)
    end = knee + draw.choice([0.5, 1.3, round(total / 2, 1), total])
    shapes = [
        [[0, 50], [knee, 50], [end, 0]],
        [[0, 50], [knee, 50]],
        [[0, 20], [end, 20]],
        [[0, 40], [knee, 30], [knee, 10], [end, 10]],
        [[0, 33.33], [end, 1.01]],
    ]
    return {"points": draw.choice(shapes)} | ({"steps": 3} if draw.random() < 0.1 else {})


def _random_limits(draw, zones, total):
    def maybe(key, share, chance=0.4):
        return {key: round(draw.uniform(0, share) * total * 2) / 2} if draw.random() < chance else {}

    def cap():
        return {"price_cap": draw.choice([10, 20, 25, 60])} if draw.random() < 0.15 else {}

    share = 1 / len(zones)
    return {
        "market": maybe("max_mw", 1, 0.2) | maybe("min_mw", 0.6, 0.2) | cap(),
        "zones": {zone: maybe("max_mw", share) | maybe("virtual_max_mw", share / 2) | cap() for zone in zones},
        "groups": {
            name: {"zones": zones[:count], **maybe("max_mw", share * count, 1)}
            for name, count in (("Inner", 2), ("Outer", 3))
            if draw.random() < 0.3
        },
        "participant_limits": [
            {"participant": participant, "zone": zone, **maybe("max_mw", share / 2, 1)}
            for participant in "PQR"
            for zone in zones
            if draw.random() < 0.3
        ],
    }


def column(result, name):
    """A column of the awards, by offer id."""
    return dict(zip(result.awards["offer_id"], result.awards[name], strict=True))


def reasons(result):
    """The reason of each offer's last lamination."""
    return dict(zip(result.laminations["offer_id"], result.laminations["reason"], strict=True))
