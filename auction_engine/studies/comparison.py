"""Who won and lost what between two results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

import pandas as pd

from auction_engine.market.price_unit import DEFAULT_PRICE_UNIT
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result, is_proven, pays_as_bid, total_welfare
from auction_engine.studies.differences import differences
from auction_engine.studies.units import auction_units
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import listed, quoted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(ModelResult):
    """Each figure has a column for A, for B, and for its change, B less A. `offers` has only those that differ.

    `names` says what `a` and `b` are, and `differences` what differs in their inputs, as far as the results show it.
    `total_welfare_change` is over the whole of every period, as `cost_change` is. `welfare_change` is not weighted by
    the periods' lengths. `participants` sums over all periods, which suits revenue. For MW, use
    `participant_periods`.
    """

    KIND = "comparison"
    FILE = "comparison.json"

    welfare_change: float
    cost_change: float
    periods: pd.DataFrame
    zones: pd.DataFrame
    participants: pd.DataFrame
    offers: pd.DataFrame
    price_unit: str = DEFAULT_PRICE_UNIT
    cost_unit: str = ""
    total_welfare_change: float = 0
    names: Mapping[str, str] = field(default_factory=dict)
    participant_periods: pd.DataFrame = field(default_factory=pd.DataFrame)
    differences: pd.DataFrame = field(default_factory=pd.DataFrame)


def compare_results(a: Result, b: Result, names: Sequence[str] = ("", "")) -> Comparison:
    """`names` are the user's for the two, such as their files."""
    currencies = sorted({*a.periods["currency"], *b.periods["currency"]} - {""})
    if len(currencies) > 1:
        raise bad_input(f"The results are in {listed(currencies)}.", "Compare two in one currency.")
    units = sorted({*a.periods["price_unit"], *b.periods["price_unit"]})
    if len(units) > 1:
        named = listed(unit or "the offers' own unit" for unit in units)
        raise bad_input(
            f"The two results have different price units: {named}.", "Clear both with one market.price_unit."
        )
    awards = [result.awards.assign(revenue=result.awards["payment"] + result.awards["make_whole"]) for result in (a, b)]
    offers = _beside(awards, ["period", "offer_id", "participant"], ["cleared_mw", "revenue"])
    participants = _beside(awards, ["participant"], ["cleared_mw", "revenue"])
    periods = _beside([a.periods, b.periods], ["period"], ["system_price", "cleared_mw", "cost", "welfare"])
    alone = sorted(set(a.periods["period"]) ^ set(b.periods["period"]))
    notes = [f"Only one of the two has the periods {listed(alone)}."] if alone else []
    notes += [
        f"{name} stopped at a time limit." if result.status != "optimal" else f"{name}'s awards are not proven best."
        for name, result in zip("AB", (a, b), strict=True)
        if not is_proven(result)
    ]
    notes += [
        f"{name} is paid as bid, so its system and zone prices are marginal prices, which most MW are not paid."
        for name, result in zip("AB", (a, b), strict=True)
        if pays_as_bid(result)
    ]
    warnings = [f"{name}: {each}" for name, result in zip("AB", (a, b), strict=True) for each in result.warnings]
    if _areas(a) != _areas(b):
        warnings.append("Welfare counts no area's curve, and the two have different areas. Do not compare welfare.")
    cost_units = {auction_units(result)["cost"] for result in (a, b)}
    return Comparison(
        title=" against ".join(dict.fromkeys(filter(None, (a.title, b.title)))),
        currency="".join(currencies),
        notes=tuple(notes),
        warnings=tuple(warnings),
        price_unit=units[0],
        inputs=MappingProxyType({}),
        welfare_change=round(b.welfare - a.welfare, 6),
        cost_change=round(float(periods["cost_change"].sum()), 6),
        cost_unit=cost_units.pop() if len(cost_units) == 1 else "",
        total_welfare_change=round(total_welfare(b) - total_welfare(a), 6),
        names={"a": _described(a, names[0], "first"), "b": _described(b, names[1], "second")},
        differences=differences(a, b),
        participant_periods=_beside(awards, ["participant", "period"], ["cleared_mw", "revenue"]),
        periods=periods,
        zones=_beside([a.zones, b.zones], ["period", "zone"], ["price", "cleared_mw"]),
        participants=participants.sort_values("revenue_change", ascending=False, kind="stable", ignore_index=True),
        offers=offers[(offers["cleared_mw_change"] != 0) | (offers["revenue_change"] != 0)].reset_index(drop=True),
    )


def _described(result: Result, name: str, place: str) -> str:
    source = f"The result in {name}" if name else f"The {place} result given"
    return f"{source}, titled {quoted(result.title)}." if result.title else f"{source}."


def _areas(result: Result) -> set[str]:
    limits = result.limits
    return set(limits.loc[limits["curve_price"].notna(), "limit"]) if "curve_price" in limits else set()


def _beside(tables: Sequence[pd.DataFrame], keys: list[str], figures: list[str]) -> pd.DataFrame:
    """What only one result has counts as nothing in the other, except for a price."""
    a, b = (table.groupby(keys)[figures].sum() for table in tables)
    a, b = a.align(b, join="outer", axis=0)
    columns: dict[str, pd.Series[float]] = {}
    for name in figures:
        first, second = (table[name] if "price" in name else table[name].fillna(0) for table in (a, b))
        columns |= {f"{name}_a": first, f"{name}_b": second, f"{name}_change": second - first}
    return (pd.DataFrame(columns).round(6) + 0.0).reset_index()
