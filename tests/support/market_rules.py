"""Seeded synthetic auctions under the rules of real markets, at real magnitudes.

A coarse step keeps small books within reach of exhaustive search, with thousands of MW at prices to the cent.
"""

import random

import pandas as pd

STEP_MW = 50
ZONES = ("N", "S", "W")
RULES = (
    "areas",
    "negative",
    "short",
    "unconstrained",
    "overlaps",
    "floor",
    "offer_cap",
    "budget",
    "net_welfare",
    "divisible",
    "bundles",
    "use",
    "rounding",
)
"""What `ruled_auction` can add to a book."""

_CHOOSING = {"budget", "net_welfare", "divisible"}
_NOT_WITH_THOSE = {"areas", "negative", "short", "unconstrained", "bundles"}


def can_combine(rules):
    rules = set(rules)
    if rules & _CHOOSING and (len(rules & _CHOOSING) > 1 or rules & _NOT_WITH_THOSE):
        return False
    return not ("bundles" in rules and rules & {"areas", "short"}) and not {"areas", "short"} <= rules


def mixes(count, seed=0):
    draw = random.Random(seed)
    while count:
        if can_combine(rules := tuple(sorted(draw.sample(RULES, draw.choice([2, 3, 4]))))):
            count -= 1
            yield rules


def ruled_auction(seed, rules, offers=6, largest=4, step_mw=STEP_MW, limits=True, full_share=None):
    """`largest` is the most steps in a lamination. Without `limits`, only the rules themselves bring any."""
    draw = random.Random(f"{seed} {rules}")
    top = draw.choice([482.36, 75_000, 161_846.5])
    book = _book(draw, offers, largest, step_mw, top, full_share)
    total = book["quantity_mw"].sum()

    def mw(low, high):
        return round(max(round(draw.uniform(low, high) * total / step_mw), 1) * step_mw, 6)

    def price(low, high):
        return round(draw.uniform(low, high) * top, 2)

    knee = mw(0.25, 0.7)
    shapes = [[[0, top], [knee, top], [knee + mw(0.1, 0.5), 0]], [[0, top], [knee, top]]]
    settings = {
        "demand": {"points": draw.choice(shapes)},
        "market": {"step_mw": step_mw, "min_award_mw": step_mw * draw.choice([1, 1, 2]), "business_days": 365},
        "zones": {zone: {} for zone in ZONES},
        "groups": {"NS": {"zones": ["N", "S"]}},
        "limits": {},
        "pricing": {
            "system": draw.choice(["curve_or_offer", "curve_or_offer", "marginal_offer", "pay_as_bid"]),
            "zone": draw.choice(["next_offer", "last_accepted"]),
        },
    }
    for place in (*settings["zones"].values(), settings["groups"]["NS"]) if limits else ():
        place |= draw.choice([{}, {}, {"max_mw": mw(0.1, 0.4)}, {"min_mw": mw(0, 0.12)}])
    if limits and draw.random() < 0.3:
        settings["participant_limits"] = [{"participant": "P", "zone": "N", "max_mw": mw(0, 0.2)}]
    for rule in rules:
        _ADD[rule](draw, book, settings, mw, price)
    if "budget" in rules and "floor" in rules and settings["pricing"]["system"] == "pay_as_bid":
        settings["pricing"]["system"] = "marginal_offer"
    return book, settings


def _book(draw, offers, largest, step_mw, top, full_share):
    prices = [round(draw.uniform(0, 0.95) * top, 2) for _ in range(draw.choice([3, 4 * offers]))] + [0]
    full_share = draw.choice([0, 0.4, 0.4, 1]) if full_share is None else full_share
    rows = []
    for number in range(offers):
        head = {
            "timestamp": f"2026-11-18T09:00:{draw.randrange(60):02}",
            "offer_id": f"O{number}",
            "zone": draw.choice(ZONES),
            "participant": draw.choice("PQ"),
            "technology": draw.choice(["gas", "battery"]),
            "interface": draw.choice(["home", "Quebec"]),
            "duration_h": draw.choice([2, 6]),
        }
        for position, price in enumerate(sorted(draw.choices(prices, k=draw.choice([1, 1, 1, 2])))):
            mw = round(draw.randint(1 if position else 2, largest) * step_mw, 6)
            flag = "full" if draw.random() < full_share else "partial"
            rows.append(head | {"lamination": position + 1, "quantity_mw": mw, "price": price, "flag": flag})
    return pd.DataFrame(rows)


def _areas(draw, book, settings, mw, price):
    settings["pricing"]["curve_rule"] = "higher"
    for place, share in ((settings["zones"]["N"], 0.1), (settings["zones"]["W"], 0.1), (settings["groups"]["NS"], 0.2)):
        imports, knee, top = mw(0, 0.3), mw(0, share), price(0.5, 1.2)
        place["import_limit_mw"] = imports
        place["demand"] = {"points": [[0, top], [imports + knee, top], [imports + knee + mw(0, share), 0]]}


def _negative(draw, book, settings, mw, price):
    knee, first = mw(0, 0.15), draw.choice([0, 0, price(0, 0.2)])
    points = [[0, first], [knee, first], [knee + draw.choice([0, mw(0, 0.2)]), -price(0.1, 1)]]
    settings["zones"]["S"] |= {"demand": {"points": points}, "curve_rule": "adder"}


def _short(draw, book, settings, mw, price):
    settings["zones"]["W"] |= {"min_mw": mw(0.1, 0.5), "shortfall_price": price(0.4, 1.2), "curve_rule": "higher"}


def _unconstrained(draw, book, settings, mw, price):
    settings["pricing"]["unconstrained_price"] = True
    settings["zones"]["N"].setdefault("min_mw", mw(0, 0.2))


def _overlaps(draw, book, settings, mw, price):
    wheres = {"storage": {"technology": "battery"}, "imports": {"interface": "Quebec"}, "long": {"duration_h": 6}}
    for name, where in draw.sample(sorted(wheres.items()), draw.choice([2, 3])):
        bounds = [{"max_mw": mw(0.05, 0.3)}] * 3 + [{"min_mw": mw(0.1, 0.3)}]
        if settings["pricing"].keys() == {"system", "zone"} and "budget" not in settings["market"]:
            bounds.append({"min_mw": mw(0.1, 0.5), "shortfall_price": price(0, 0.5)})
        settings["limits"][name] = {"where": where, **draw.choice(bounds)}


def _floor(draw, book, settings, mw, price):
    settings["market"]["price_floor"] = price(0, 0.6)


def _offer_cap(draw, book, settings, mw, price):
    settings["limits"]["existing"] = {"where": {"technology": "gas"}, "offer_cap": price(0.2, 0.7)}


def _budget(draw, book, settings, mw, price):
    settings["market"]["budget"] = round(mw(0.1, 0.6) * price(0.1, 0.7) * 365, 2)


def _net_welfare(draw, book, settings, mw, price):
    settings["pricing"]["net_welfare"] = True


def _divisible(draw, book, settings, mw, price):
    settings["pricing"]["reject_divisible_below_price"] = False
    if len(points := settings["demand"]["points"]) == 2 and draw.random() < 0.5:
        settings["market"]["min_mw"] = points[-1][0]


def _bundles(draw, book, settings, mw, price):
    single = book.groupby("offer_id")["lamination"].transform("size") == 1
    book["bundle"] = ""
    for _, own in book[single].groupby("participant"):
        for number in range(max(len(own) // 6, len(own) > 1)):
            members = own.index[3 * number : 3 * number + draw.choice([2, 3])]
            book.loc[members, ["bundle", "flag"]] = f"B{number}", "full"


def _use(draw, book, settings, mw, price):
    settings["market"]["expected_use_h"] = 36.5
    book["utilisation_price"] = book["offer_id"].map({name: price(0, 2) for name in book["offer_id"].unique()})


def _rounding(draw, book, settings, mw, price):
    settings["market"]["round_firm_mw"] = True
    settings["derating"] = {"gas": 0.9137, "battery": 0.59}


_ADD = {rule: globals()[f"_{rule}"] for rule in RULES}
