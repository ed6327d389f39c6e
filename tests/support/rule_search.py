"""Exhaustive search under the rules of real markets, straight from their wording. No code is shared with the engine.

It reads what `ruled_auction` writes. Quantities count steps, and prices count cents.
"""

import math
from fractions import Fraction
from itertools import accumulate, pairwise, product
from typing import NamedTuple

from tests.support.exhaustive import area, exact

_NO_LIMIT = 10**9


class Offer(NamedTuple):
    """A lamination is (steps, cents, is full), and `costs` has each award that the offer can take."""

    head: dict
    laminations: list
    costs: dict

    def last(self, award):
        """The price of the last lamination of an award, and the least that the award could shrink by."""
        return self.at(award - 1)[1], award - max(less for less in self.costs if less < award)

    def at(self, position):
        for lamination in self.laminations:
            if position < lamination[0]:
                return lamination
            position -= lamination[0]
        raise IndexError


class Limit(NamedTuple):
    members: frozenset
    low: int
    high: int
    bounds: dict


class Book:
    def __init__(self, offers, settings):
        self.settings, market = settings, settings["market"]
        self.step = exact(market["step_mw"])
        by_id = {}
        for row in sorted(offers.to_dict("records"), key=lambda row: (row["timestamp"], row["offer_id"])):
            by_id.setdefault(row["offer_id"], []).append(row)
        self.offers = [self._offer(sorted(rows, key=lambda row: row["lamination"])) for rows in by_id.values()]
        self.places = {name: self._limit(bounds, zone=[name]) for name, bounds in settings["zones"].items()}
        self.places |= {name: self._limit(bounds, zone=bounds["zones"]) for name, bounds in settings["groups"].items()}
        self.others = [self._limit(bounds, **bounds["where"]) for bounds in settings["limits"].values()]
        self.others += [
            self._limit(bounds, zone=bounds["zone"], participant=bounds["participant"])
            for bounds in settings.get("participant_limits", [])
        ]
        self.end = int(exact(settings["demand"]["points"][-1][0]) / self.step)
        self.alone = [0] * len(self.offers)
        self.least = self._limit(market).low

    def _offer(self, rows):
        market, head = self.settings["market"], rows[0]
        factor = exact(self.settings["derating"][head["technology"]]) if market.get("round_firm_mw") else 1
        hours = exact(market.get("expected_use_h", 0)) / market["business_days"]
        ends = [0]
        for mw in accumulate(exact(row["quantity_mw"]) for row in rows):
            ends.append(max(_half_up(mw * factor / self.step), ends[-1] + 1))
        laminations = [
            (
                end - start,
                _half_up(100 * (exact(row["price"]) + hours * exact(row.get("utilisation_price", 0)))),
                row["flag"] == "full",
            )
            for row, (start, end) in zip(rows, pairwise(ends), strict=True)
        ]
        least = max(exact(market["min_award_mw"]) * laminations[0][0] // exact(head["quantity_mw"]), 1)
        costs, start, spent = {0: 0}, 0, 0
        for steps, cents, is_full in laminations:
            if cents <= 100 * self._cap(head):
                amounts = range(steps if is_full else 1, steps + 1)
                costs |= {start + amount: spent + amount * cents for amount in amounts if start + amount >= least}
            start, spent = start + steps, spent + steps * cents
        return Offer(head, laminations, costs)

    def _cap(self, head):
        settings = self.settings
        cap = exact(settings["demand"]["points"][0][1])
        groups = [group for group in settings["groups"].values() if head["zone"] in group["zones"]]
        for place in (*groups, settings["zones"][head["zone"]]):
            top = exact(place["demand"]["points"][0][1] if "demand" in place else place.get("shortfall_price", 0))
            cap = max(cap, top) if self._is_area(place) else cap + top
        named = [limit for limit in settings["limits"].values() if _meets(head, limit["where"])]
        cap += sum(exact(limit.get("shortfall_price", 0)) for limit in named)
        return min([cap, *(exact(limit["offer_cap"]) for limit in named if "offer_cap" in limit)])

    def _is_area(self, bounds):
        return (
            "where" not in bounds and bounds.get("curve_rule", self.settings["pricing"].get("curve_rule")) == "higher"
        )

    def _limit(self, bounds, **where):
        members = frozenset(at for at, offer in enumerate(self.offers) if _meets(offer.head, where))
        low = 0 if "shortfall_price" in bounds else math.ceil(exact(bounds.get("min_mw", 0)) / self.step)
        return Limit(members, low, exact(bounds.get("max_mw", _NO_LIMIT)) // self.step, bounds)

    def value(self, bounds, steps):
        """What a limit's curve and shortfall price make of a total, in cents × steps."""
        mw, imports = steps * self.step, exact(bounds.get("import_limit_mw", 0))
        worth = -max(exact(bounds.get("min_mw", 0)) - mw, 0) * exact(bounds.get("shortfall_price", 0))
        if "demand" in bounds:
            end, last_price = map(exact, bounds["demand"]["points"][-1])
            worth += area(bounds["demand"], mw + imports) - area(bounds["demand"], imports)
            worth += max(mw - end, 0) * min(last_price, 0)
        return 100 * worth / self.step

    def best(self, limits, demand, members=None, least=0, most=_NO_LIMIT, allows=lambda awards: True):
        """(welfare, total, awards) of the best awards, by welfare, then MW, then time stamp. None if there are none."""
        choices = [offer.costs if members is None or at in members else {0: 0} for at, offer in enumerate(self.offers)]
        valued = [limit for limit in limits if {"demand", "shortfall_price"} & limit.bounds.keys()]
        valued = [(limit.members, limit.bounds, {}) for limit in valued if not self._is_area(limit.bounds)]
        valued.append((range(len(choices)), demand, {}))
        limits = [limit for limit in limits if limit.low or limit.high < _NO_LIMIT // self.step]
        ranked = []
        for awards in product(*choices):
            if least <= sum(awards) <= most and all(low <= _sum(awards, of) <= high for of, low, high, _ in limits):
                welfare = -sum(map(dict.__getitem__, choices, awards))
                for of, bounds, known in valued:
                    if (total := _sum(awards, of)) not in known:
                        known[total] = self.value(bounds, total)
                    welfare += known[total]
                ranked.append((welfare, sum(awards), awards))
        ranked.sort(key=lambda each: (float(each[0]), *each), reverse=True)
        return next((each for each in ranked if self._keeps_bundles(each[2]) and allows(each[2])), None)

    def _keeps_bundles(self, awards):
        cleared = {}
        for offer, award in zip(self.offers, awards, strict=True):
            if offer.head.get("bundle"):
                cleared.setdefault((offer.head["participant"], offer.head["bundle"]), set()).add(award > 0)
        return all(len(each) == 1 for each in cleared.values())

    def with_area_minimums(self):
        """Each area clears alone, zones before their group. None if one of them cannot."""
        places = dict(self.places)
        for name, place in self.places.items():
            if self._is_area(place.bounds) and {"demand", "shortfall_price"} & place.bounds.keys():
                inner = {name, *place.bounds.get("zones", [])}
                within = [places[each] for each in inner]
                within += [each for each in self.others if each.members <= place.members]
                maximums = [each._replace(low=0, bounds={}) for each in (*places.values(), *self.others)]
                if (found := self.best([*within, *maximums], place.bounds, place.members, most=self.end)) is None:
                    return None
                self.alone = [
                    mine if at in place.members else other
                    for at, (mine, other) in enumerate(zip(found[2], self.alone, strict=True))
                ]
                wanted = next(
                    q for q in range(_NO_LIMIT) if self.value(place.bounds, q + 1) == self.value(place.bounds, q)
                )
                places[name] = place._replace(low=max(place.low, min(found[1], wanted)))
        return [*places.values(), *self.others]

    def is_within_budget(self, awards):
        """Paid as bid, or else all at the highest accepted price."""
        market, taken = self.settings["market"], [each for each in zip(self.offers, awards, strict=True) if each[1]]
        if self.settings["pricing"]["system"] == "pay_as_bid":
            cost = sum(offer.costs[award] for offer, award in taken)
        else:
            prices = [100 * exact(market.get("price_floor", 0)), *(offer.last(award)[0] for offer, award in taken)]
            cost = max(prices) * sum(awards)
        return Fraction(cost, 100) * self.step * market["business_days"] <= exact(market["budget"])

    def rejects_no_divisible(self, awards):
        limits = [(limit, _sum(awards, limit.members)) for limit in (*self.places.values(), *self.others)]
        for cheap, (offer, award) in enumerate(zip(self.offers, awards, strict=True)):
            step = min((more for more in offer.costs if more > award), default=award) - award
            if not step or offer.at(award)[2] or any(cheap in each.members and step > each.high for each, _ in limits):
                continue
            for dear in (at for at, each in enumerate(awards) if each):
                price, last_step = self.offers[dear].last(awards[dear])
                is_excused = any(
                    total + step > limit.high if cheap in limit.members else total - last_step < limit.low
                    for limit, total in limits
                    if (cheap in limit.members) != (dear in limit.members)
                )
                if price > offer.at(award)[1] and not is_excused:
                    return False
        return True

    def named(self, found):
        """The welfare a day, and the firm MW of each offer."""
        firm_mw = {
            offer.head["offer_id"]: float(award * self.step) for offer, award in zip(self.offers, found[2], strict=True)
        }
        return float(found[0] * self.step / 100), firm_mw


def rule_search(offers, settings):
    """The best (welfare a day, firm MW by offer id), or None if nothing is feasible. It knows no net-welfare rule."""
    book = Book(offers, settings)
    if (limits := book.with_area_minimums()) is None:
        return None
    rules = {"demand": {"demand": settings["demand"]}, "least": book.least}
    if "budget" in settings["market"]:
        rules["allows"] = book.is_within_budget
    if settings["pricing"].get("reject_divisible_below_price", True):
        found = book.best(limits, most=book.end, **rules) or book.best(limits, most=sum(book.alone), **rules)
    else:
        found, surplus = (
            book.best(limits, most=most, allows=book.rejects_no_divisible, **rules) for most in (book.end, _NO_LIMIT)
        )
        found = found if found and found[0] == surplus[0] else surplus
    return found and book.named(found)


def _meets(head, where):
    return all(head[key] in (wanted if isinstance(wanted, list) else [wanted]) for key, wanted in where.items())


def _sum(awards, members):
    return sum(awards[at] for at in members)


def _half_up(number):
    return math.floor(number + Fraction(1, 2))
