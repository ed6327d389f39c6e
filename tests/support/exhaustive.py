"""Clears a tiny auction by trying every combination of awards. It shares no code with the engine."""

from fractions import Fraction
from itertools import pairwise, product


def exact(number):
    return Fraction(str(number))


def segments(demand):
    points = [(exact(mw), exact(price)) for mw, price in demand["points"]]
    for (left, high), (right, low) in pairwise(points):
        count = demand.get("steps")
        if not count or high == low:
            yield left, right, high, low
            continue
        for block in range(count):
            price = high + (low - high) * Fraction(2 * block + 1, 2 * count)
            yield left + (right - left) * block / count, left + (right - left) * (block + 1) / count, price, price


def area(demand, mw):
    total = 0
    for left, right, high, low in segments(demand):
        if (width := min(mw, right) - left) > 0:
            total += width * (high - (high - low) * width / (right - left) / 2)
    return total


def choices(rows, settings):
    """Each award that an offer can take, with its cost."""
    market = settings.get("market", {})
    step, least = exact(market.get("step_mw", 0.1)), exact(market.get("min_award_mw", 1))
    cap = market.get("price_cap", settings["demand"]["points"][0][1])
    cap = min(cap, settings.get("zones", {}).get(rows[0]["zone"], {}).get("price_cap", cap))
    found, mw, cost = {0: 0}, 0, 0
    for row in rows:
        if row["price"] > cap:
            break
        size, price = exact(row["quantity_mw"]), exact(row["price"])
        amounts = [size] if row["flag"] == "full" else [step * count for count in range(1, int(size / step) + 1)]
        found |= {mw + amount: cost + amount * price for amount in amounts if mw + amount >= least}
        mw, cost = mw + size, cost + size * price
    return found


def limits(offers, settings):
    """Each limit as (the positions of the offers that it covers, its minimum, its maximum)."""

    def limit(covers, bounds, key="max_mw"):
        members = [position for position, offer in enumerate(offers) if covers(offer)]
        return members, exact(bounds.get("min_mw", 0)), exact(bounds.get(key, 10**6))

    yield limit(lambda _: True, settings.get("market", {}))
    yield limit(lambda _: True, {"max_mw": settings["demand"]["points"][-1][0]})
    for name, zone in settings.get("zones", {}).items():
        yield limit(lambda offer, name=name: offer["zone"] == name, zone)
        virtual = {"max_mw": zone.get("virtual_max_mw", 10**6)}
        yield limit(lambda offer, name=name: (offer["zone"], offer["resource_type"]) == (name, "virtual"), virtual)
    for group in settings.get("groups", {}).values():
        yield limit(lambda offer, group=group: offer["zone"] in group["zones"], group)
    for own in settings.get("participant_limits", []):
        yield limit(
            lambda offer, own=own: (offer["participant"], offer["zone"]) == (own["participant"], own["zone"]), own
        )


def search(book, settings, forced=None):
    """The best (welfare, awards) with ties broken by MW and then by time stamp, or None if nothing is feasible."""
    offers = [rows.to_dict("records") for _, rows in book.sort_values("lamination").groupby("offer_id")]
    offers.sort(key=lambda rows: (rows[0]["timestamp"], rows[0]["offer_id"]))
    names = [rows[0]["offer_id"] for rows in offers]
    costs = [choices(rows, settings) for rows in offers]
    for name, least in (forced or {}).items():
        costs[names.index(name)] = {mw: cost for mw, cost in costs[names.index(name)].items() if mw >= exact(least)}
    # Halves and tenths of a MW are counted in tenths, since fractions would make the inner loop slow.
    bounds = [
        (members, float(low * 10), float(high * 10)) for members, low, high in limits([o[0] for o in offers], settings)
    ]
    bounds = [bound for bound in bounds if bound[1] or bound[2] < 10**6]
    tables = [{int(mw * 10): int(cost * 1000) for mw, cost in table.items()} for table in costs]
    cheapest = {}
    for awards in product(*tables):
        if all(low <= sum(awards[position] for position in members) <= high for members, low, high in bounds):
            candidate = (-sum(table[award] for table, award in zip(tables, awards, strict=True)), awards)
            cheapest[sum(awards)] = max(candidate, cheapest.get(sum(awards), candidate))
    if not cheapest:
        return None
    welfare, _, awards = max(
        (area(settings["demand"], Fraction(total, 10)) + Fraction(saved, 1000), total, awards)
        for total, (saved, awards) in cheapest.items()
    )
    return float(welfare), {name: award / 10 for name, award in zip(names, awards, strict=True)}
