"""What differs in the inputs of two auctions, as far as their results show it."""

from collections.abc import Iterator

import pandas as pd

from auction_engine.market.price_unit import length_label, price_label
from auction_engine.results.result import Result
from auction_engine.results.schema import period_records
from auction_engine.support.messages import plain

_NONE = "none"
_MOST_POINTS = 6
_RULES = {"system_rule": "system price rule", "zone_rule": "zonal price rule", "tie_break": "tie rule"}
_BOUNDS = {"min_mw": "minimum", "max_mw": "maximum", "import_limit_mw": "import limit", "offer_cap": "offer cap"}


def differences(a: Result, b: Result) -> pd.DataFrame:
    """A row for each thing that differs, with its `period`, `what` it is, and the texts `a` and `b` where they tell."""
    first, second = (dict(_stated(result)) for result in (a, b))
    shared = set(a.periods["period"]) & set(b.periods["period"])
    rows: list[tuple[str, ...]] = [
        (*key, *(("", "") if key[1] == "points of the demand curve" else values))
        for key in first | second
        if key[0] in shared and len(set(values := (first.get(key, _NONE), second.get(key, _NONE)))) > 1
    ]
    if not rows and a.inputs.get("rules_sha256") != b.inputs.get("rules_sha256"):
        rows.append(("", "settings", "", ""))
    if a.inputs.get("book_sha256") != b.inputs.get("book_sha256"):
        sizes = [f"{len(each.awards):,} offers with {len(each.laminations):,} laminations" for each in (a, b)]
        rows.insert(0, ("", "offers", *(sizes if sizes[0] != sizes[1] else ("", ""))))
    return pd.DataFrame(rows, columns=["period", "what", "a", "b"])


def _stated(result: Result) -> Iterator[tuple[tuple[str, str], str]]:
    curves, zones = (dict(iter(table.groupby("period", sort=False))) for table in (result.demand, result.zones))
    units = {}
    for period in period_records(result.periods):
        name, unit = period["period"], price_label(period["currency"], period["price_unit"])
        units[name] = unit
        yield from (((name, what), period[key]) for key, what in _RULES.items())
        yield (name, "length"), length_label(period["period_length"], period["price_unit"])
        yield (name, "rule set"), period.get("rule_set", _NONE)
        yield (name, "rule for the awards"), period.get("award_rule", "most_welfare").replace("_", " ")
        yield (name, "run that sets the prices"), f"the {period.get('price_run', 'constrained')} one"
        yield (name, "expected use"), f"{plain(period.get('expected_use_h', 0))} hours"
        for key, money in (("price_floor", unit), ("budget", period["currency"])):
            yield (name, key.replace("_", " ")), f"{plain(period[key])} {money}".strip() if key in period else _NONE
        points = [
            f"{plain(round(price, 2))} {unit} at {plain(round(mw, 3))} MW"
            for mw, price in curves[name][["mw", "price"]].to_numpy()
        ]
        yield (name, "demand curve" if len(points) <= _MOST_POINTS else "points of the demand curve"), "; ".join(points)
        if name in zones:
            yield from (((name, what), f"{plain(cap)} {unit}") for what, cap in _price_caps(zones[name]))
    for limit in result.limits.to_dict("records"):
        for key, bound in _BOUNDS.items():
            if pd.notna(limit.get(key)) and (limit[key] or key != "min_mw"):
                owner = "the system" if limit["kind"] == "system" else limit["limit"]
                unit = "MW" if key.endswith("_mw") else units[limit["period"]]
                yield (limit["period"], f"{bound} of {owner}"), f"{plain(limit[key])} {unit}"


def _price_caps(zones: pd.DataFrame) -> Iterator[tuple[str, float]]:
    """A result has only each zone's cap, so the highest of them stands for the auction's."""
    yield "highest price cap", (highest := zones["price_cap"].max())
    for zone, cap in zones.loc[zones["price_cap"] < highest, ["zone", "price_cap"]].to_numpy():
        yield f"lower price cap of zone {zone}", cap
