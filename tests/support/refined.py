"""Seeded auctions that use the refined product, and exhaustive search over them. No code is shared with the engine."""

import random
from fractions import Fraction
from itertools import product

import pandas as pd

from tests.support.books import random_auction
from tests.support.exhaustive import area, choices, exact

FEATURES = ("minimum", "soft", "curve", "named", "derating", "min_award", "exclusive", "linked")


def refined_auction(seed, features, offers=4, largest=4, tie_break="timestamp"):
    draw = random.Random(f"{seed} {features}")
    book, settings = random_auction(seed, offers, largest, tie_break)
    settings["market"].pop("min_mw", None)
    total = book["quantity_mw"].sum()

    def column(*values):
        return book["offer_id"].map({name: draw.choice(values) for name in book["offer_id"].unique()})

    def mw(share):
        return max(round(draw.uniform(0, share) * total * 2) / 2, 0.5)

    book = book.assign(period="a", technology=column("gas", "wind", "dr"), ramp_mw_per_min=column(1, 5, 9, None))
    places = [*settings["zones"].values(), *settings["groups"].values()]
    if "named" in features:
        bounds = [
            {"min_mw": mw(0.25)},
            {"max_mw": mw(0.5)},
            {"min_mw": 0.5, "max_mw": mw(0.5)},
            {"min_mw": mw(0.5), "shortfall_price": 15},
        ]
        wheres = {"fast": {"ramp_mw_per_min": {"min": 5}}, "green": {"technology": ["wind", "dr"]}}
        settings["limits"] = {
            name: {"where": where, "sets_price": draw.random() < 0.7, **draw.choice(bounds)}
            for name, where in wheres.items()
        }
    if "minimum" in features:
        draw.choice(places)["min_mw"] = mw(0.3)
    if "soft" in features:
        draw.choice(places).update(min_mw=mw(0.6), shortfall_price=draw.choice([5, 20, 100]))
    if "curve" in features:
        draw.choice(places)["demand"] = {"points": [[0, 25], [0.5, 25], [0.5 + mw(0.7), draw.choice([0, 5])]]}
    if "derating" in features:
        settings["derating"] = {"gas": 0.9, "wind": 0.25, "dr": 1}
        book["derating"] = column(None, None, 0.5, 0.83)
    if "min_award" in features:
        offered = book.groupby("offer_id")["quantity_mw"].transform("sum")
        book["min_award_mw"] = (offered * column(0, 0.5, 0.8, 1) * 2).round() / 2
    if "exclusive" in features:
        book["exclusive_group"] = column("", "x", "x", "y")
        book["participant"] = book["participant"].replace("R", "P")
    if "linked" in features:
        book["linked"] = column(True, True, False)
        settings["periods"] = {
            "b": {"market": {"business_days": draw.choice([1, 63, 126])}, "demand": {"points": [[0, 45], [mw(1), 3]]}}
        }
        if "derating" in features:
            settings["periods"]["b"]["derating"] = {"wind": 0.4}
        other = book[book["linked"] | (book["offer_id"] == "O0")].assign(period="b")
        other["price"] += other["offer_id"].map(lambda name: random.Random(f"{seed}{name}").choice([-7, 0, 12]))
        other["quantity_mw"] += [draw.choice([0, 0, 0.5]) for _ in range(len(other))]
        book = pd.concat([book, other], ignore_index=True)
    return book, settings


def _merged(base, changes):
    return base | {
        key: _merged(base[key], value) if isinstance(base.get(key), dict) else value for key, value in changes.items()
    }


def _bounded(settings):
    """Each limit as (whether it covers an offer, its bounds)."""
    end = settings["demand"]["points"][-1][0]
    yield lambda _: True, {"max_mw": end, "demand": settings["demand"]}
    yield lambda _: True, settings["market"]
    for name, zone in settings["zones"].items():
        yield lambda row, name=name: row["zone"] == name, zone
        yield (
            lambda row, name=name: (row["zone"], row["resource_type"]) == (name, "virtual"),
            {"max_mw": zone.get("virtual_max_mw")},
        )
    for group in settings["groups"].values():
        yield lambda row, group=group: row["zone"] in group["zones"], group
    for own in settings["participant_limits"]:
        yield lambda row, own=own: (row["participant"], row["zone"]) == (own["participant"], own["zone"]), own
    tests = {"fast": lambda row: (row["ramp_mw_per_min"] or 0) >= 5, "green": lambda row: row["technology"] != "gas"}
    for name, limit in settings.get("limits", {}).items():
        yield tests[name], limit


def _worth(bounds, mw):
    """What a limit adds to welfare at this total, or None if the total breaks it."""
    short = max(exact(bounds.get("min_mw", 0)) - mw, 0)
    if (short and "shortfall_price" not in bounds) or (
        bounds.get("max_mw") is not None and mw > exact(bounds["max_mw"])
    ):
        return None
    return (area(bounds["demand"], mw) if "demand" in bounds else 0) - short * bounds.get("shortfall_price", 0)


def _part(rows, settings):
    """One period's part of an offer: its derating, the limits that cover it, and the cost of each award."""
    head = rows[0]
    own = head.get("derating")
    factor = exact(own if own and own == own else settings.get("derating", {}).get(head["technology"], 1))
    covering = [(at, bounds) for at, (covers, bounds) in enumerate(_bounded(settings)) if covers(head)]
    tops = sum(
        bounds.get("demand", {"points": [[0, 0]]})["points"][0][1] + bounds.get("shortfall_price", 0)
        for _, bounds in covering
    )
    least = max(settings["market"]["min_award_mw"], head.get("min_award_mw", 0))
    costs = choices(rows, settings | {"market": {"price_cap": tops} | settings["market"] | {"min_award_mw": least}})
    return factor, [at for at, _ in covering], {mw: cost * factor for mw, cost in costs.items()}


def refined_search(book, settings):
    """The best (welfare a day, awards by period and offer), or None if nothing is feasible."""
    periods = {
        name: _merged(settings, settings.get("periods", {}).get(name, {}))
        for name in sorted({*book["period"], *settings.get("periods", {})})
    }
    units = {}
    for (period, name), rows in book.sort_values("lamination").groupby(["period", "offer_id"]):
        rows = rows.to_dict("records")
        key = (rows[0]["timestamp"], name, "" if rows[0].get("linked") else period)
        units.setdefault(key, {"head": rows[0], "parts": {}})["parts"][period] = _part(rows, periods[period])
    units = [units[key] for key in sorted(units)]
    options = [set.intersection(*(set(costs) for _, _, costs in unit["parts"].values())) for unit in units]
    limits = {name: [bounds for _, bounds in _bounded(own)] for name, own in periods.items()}
    best = None
    for awards in product(*options):
        groups = [
            (unit["head"]["participant"], unit["head"].get("exclusive_group"))
            for unit, mw in zip(units, awards, strict=True)
            if mw
        ]
        groups = [group for group in groups if group[1]]
        welfare, firm = _evaluate(units, awards, limits) if len(set(groups)) == len(groups) else (None, 0)
        if welfare is not None:
            weighted = sum(value * periods[name]["market"]["business_days"] for name, value in welfare.items())
            candidate = (weighted, firm, awards, sum(welfare.values()))
            best = max(best or candidate, candidate)
    if best is None:
        return None
    named = {
        (period, unit["head"]["offer_id"]): float(mw)
        for unit, mw in zip(units, best[2], strict=True)
        for period in unit["parts"]
    }
    return float(best[3]), named


def _evaluate(units, awards, limits):
    totals = {name: [0] * len(own) for name, own in limits.items()}
    welfare = dict.fromkeys(limits, Fraction(0))
    for unit, mw in zip(units, awards, strict=True):
        for period, (factor, covering, costs) in unit["parts"].items() if mw else ():
            welfare[period] -= costs[mw]
            for at in covering:
                totals[period][at] += mw * factor
    for period, own in limits.items():
        for bounds, total in zip(own, totals[period], strict=True):
            if (worth := _worth(bounds, total)) is None:
                return None, 0
            welfare[period] += worth
    return welfare, sum(own[0] for own in totals.values())
