"""What differs in the inputs of two auctions, as far as their results show it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from auction_engine.market.price_unit import length_label, price_label
from auction_engine.results.export_tables import laminations_with_owners
from auction_engine.results.result import Result
from auction_engine.results.schema import period_records
from auction_engine.support.messages import listed, plain

Row = tuple[str, ...]

OTHER_SETTINGS, OTHER_TERMS = "other settings", "other terms of the offers"

_NONE, _CURVE = "none", "demand curve"
_LAMINATION = ["period", "offer_id", "lamination"]
_AS_OFFERED = ["participant", "zone", "quantity_mw", "price", "flag"]
_MOST_POINTS = 6
_RULES = {"system_rule": "system price rule", "zone_rule": "zonal price rule", "tie_break": "tie rule"}
_BOUNDS = {"min_mw": "minimum", "max_mw": "maximum", "import_limit_mw": "import limit", "offer_cap": "offer cap"}


def differences(a: Result, b: Result) -> pd.DataFrame:
    """A row for each thing that differs, with its `period`, `what` it is, and the texts `a` and `b` where they tell."""
    first, second = (dict(_stated(result)) for result in (a, b))
    shared = set(a.periods["period"]) & set(b.periods["period"])
    rows: list[Row] = [
        (*key, *(map(_short_curve, values) if key[1] == _CURVE else values))
        for key in first | second
        if key[0] in shared and len(set(values := (first.get(key, _NONE), second.get(key, _NONE)))) > 1
    ]
    in_offers = list(_offers(a, b)) if _differ(a, b, "book_sha256") else []
    names = [listed(result.periods["period"]) for result in (a, b)]
    if set(a.periods["period"]) != set(b.periods["period"]):
        rows.insert(0, ("", "periods", *(names if names[0] != names[1] else ("", ""))))
    rows += _price_caps(a, b)
    is_derating = any(what.startswith("derating") for _, what, *_ in in_offers)
    if not rows and not is_derating and _differ(a, b, "rules_sha256"):
        rows.append(("", OTHER_SETTINGS, "", ""))
    return pd.DataFrame([*in_offers, *rows], columns=["period", "what", "a", "b"])


def _differ(a: Result, b: Result, key: str) -> bool:
    return bool(a.inputs.get(key) != b.inputs.get(key))


def _short_curve(text: str) -> str:
    points = text.split("; ")
    return text if len(points) <= _MOST_POINTS else f"{len(points):,} points, from {points[0]} to {points[-1]}"


def _offers(a: Result, b: Result) -> Iterator[Row]:
    """The book's hash also covers derating factors and minimum awards, which may come from the settings."""
    first, second = (laminations_with_owners(each).set_index(_LAMINATION).sort_index() for each in (a, b))
    if not first[_AS_OFFERED].equals(second[_AS_OFFERED]):
        sizes = [f"{len(each.awards):,} offers with {len(each.laminations):,} laminations" for each in (a, b)]
        yield ("", "offers", *(sizes if sizes[0] != sizes[1] else ("", "")))
    elif (derated := first["derating"] != second["derating"]).any():
        factors = pd.DataFrame({"a": first["derating"], "b": second["derating"]})[derated].reset_index()
        for row in _named(factors, ["period", "a", "b"], "offer_id"):
            yield (
                row["period"],
                f"derating factor of {listed(row['offer_id'], most=2)}",
                plain(row["a"]),
                plain(row["b"]),
            )
    elif _differ(a, b, "offers_sha256"):
        yield ("", OTHER_TERMS, "", "")


def _price_units(result: Result) -> dict[str, str]:
    return {row["period"]: price_label(row["currency"], row["price_unit"]) for row in period_records(result.periods)}


def _price_caps(a: Result, b: Result) -> Iterator[Row]:
    """A result has the highest price that each zone may reach. That also moves with a curve or a shortfall price."""
    both = a.zones.merge(b.zones, on=["period", "zone"], suffixes=("_a", "_b"))
    units = _price_units(a)
    counts = both["period"].value_counts()
    changed = both[both["price_cap_a"] != both["price_cap_b"]]
    for row in _named(changed, ["period", "price_cap_a", "price_cap_b"], "zone"):
        where = "every zone" if len(row["zone"]) == counts[row["period"]] else listed(row["zone"], most=3)
        caps = (f"{plain(row[f'price_cap_{side}'])} {units[row['period']]}" for side in "ab")
        yield (row["period"], f"highest price allowed in {where}", *caps)


def _named(rows: pd.DataFrame, keys: list[str], names: str) -> list[dict[Any, Any]]:
    """A record for each set of keys, with all the names that have it."""
    return rows.groupby(keys, sort=False)[names].unique().reset_index().to_dict("records")


def _stated(result: Result) -> Iterator[tuple[tuple[str, str], str]]:
    curves = dict(iter(result.demand.groupby("period", sort=False)))
    units = _price_units(result)
    for period in period_records(result.periods):
        name, unit = period["period"], units[period["period"]]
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
        yield (name, _CURVE), "; ".join(points)
    if "curve_price" in result.limits:
        areas = result.limits[result.limits["curve_price"].notna()]
        yield from (
            ((row["period"], "nested areas"), listed(row["limit"])) for row in _named(areas, ["period"], "limit")
        )
    for limit in result.limits.to_dict("records"):
        for key, bound in _BOUNDS.items():
            is_stated = key != "min_mw" or (limit[key] and pd.isna(limit.get("curve_price")))  # An area's is derived.
            if pd.notna(limit.get(key)) and is_stated:
                owner = "the system" if limit["kind"] == "system" else limit["limit"]
                unit = "MW" if key.endswith("_mw") else units[limit["period"]]
                yield (limit["period"], f"{bound} of {owner}"), f"{plain(limit[key])} {unit}"
