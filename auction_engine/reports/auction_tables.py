"""The tables of an auction's pages."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.reports.binding import with_binding
from auction_engine.reports.disclosure import has_uniform_price, zone_price_name
from auction_engine.reports.formatting import (
    FOR_USE,
    cost_unit_text,
    is_derated,
    length_text,
    money_text,
    mw_text,
    price_text,
    price_unit_text,
    reason_text,
)
from auction_engine.reports.names import limit_name
from auction_engine.reports.page import Bar, SearchColumn, SearchTable, Table, with_unit
from auction_engine.results.reasons import Reason
from auction_engine.support.messages import rate_unit

MOST_ROWS = 250
MOST_SEARCHED = 120_000

_WITHHELD = "Withheld"
_AREAS = "An area must buy at least what it clears alone against its own demand curve, and its minimum shows that."

Period = Mapping[Any, Any]

NamedPrice = tuple[str, float | None]
"""A price with its name. Like a period's cost, it is None where a publication withholds it."""


def _has_price(period: Period) -> bool:
    """Where nothing clears, there is no mean price paid."""
    return has_uniform_price(period) or bool(period["firm_mw"])


def headline(period: Period, named_price: NamedPrice) -> list[tuple[str, str, str]]:
    name, price = named_price
    firm = f", or {mw_text(period['firm_mw'])} firm MW" if is_derated(period) else ""
    figures = [("Cleared", mw_text(period["cleared_mw"]), f"MW{firm}")]
    if price is not None and _has_price(period):
        figures.append((name, price_text(price, period), price_unit_text(period)))
    if period["cost"] is not None:
        figures.append(("Cost", money_text(period["cost"]), cost_unit_text(period)))
    return figures


def periods(chosen: Sequence[Period], price_of: Callable[[Period], NamedPrice]) -> Table:
    """What all periods share stands in the headings, and what they do not has a column."""
    prices = list(map(price_of, chosen))
    is_alike = len({period["currency"] for period in chosen}) == 1
    units = {"currency": chosen[0]["currency"] * is_alike, "price_unit": chosen[0]["price_unit"]}
    lengths = set(map(length_text, chosen))
    span = min(lengths) if len(lengths) == 1 else "the period"
    price_name = with_unit(" or ".join(sorted({name for name, _ in prices})), price_unit_text(units))
    cost_name = with_unit("Cost", f"{units['currency']} over {span}")
    rows: list[dict[str, str | Bar]] = [
        {
            "Period": period["period"],
            "Cleared MW": mw_text(period["cleared_mw"]),
            price_name: _WITHHELD if price is None else price_text(price, period) * _has_price(period),
            cost_name: _WITHHELD if period["cost"] is None else money_text(period["cost"]),
            "Currency": "" if is_alike else period["currency"],
            "Period's length": length_text(period) * (len(lengths) > 1),
        }
        for period, (_, price) in zip(chosen, prices, strict=True)
    ]
    return _table("All periods", rows)


def _table(title: str, rows: list[dict[str, str | Bar]], caption: str = "", key_to_bars: str = "") -> Table:
    """Leaves out each column that is empty in every row."""
    headings = [heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows)]
    left = [at for at, heading in enumerate(headings) if not at or heading == "Binding"]
    return Table(title, headings, [[row[heading] for heading in headings] for row in rows], left, caption, key_to_bars)


def _binds(limit: Mapping[Any, Any] | None) -> bool:
    return bool(limit and limit["binds"])


def _bounds(limit: Mapping[Any, Any] | None, firm_mw: float, scale: float) -> dict[str, str | Bar]:
    least, most = (limit["min_mw"], limit["max_mw"]) if limit else (0, np.nan)
    marks = [bound / scale for bound in (least or np.nan, most) if bound <= scale]
    return {
        "": Bar(firm_mw / scale, marks, _binds(limit)),
        "Minimum MW": mw_text(least) if least else "",
        "Short MW": mw_text(limit["shortfall_mw"]) if limit and limit["shortfall_mw"] else "",
        "Maximum MW": "" if pd.isna(most) else mw_text(most),
    }


def _own_curve(limit: Mapping[Any, Any] | None, period: Period, shows_price: bool) -> dict[str, str]:
    """The cells of a place whose curve is read after imports, or holds its price up."""
    imports, price = ((limit or {}).get(key) for key in ("import_limit_mw", "curve_price"))
    return {
        "Import limit MW": "" if imports is None or pd.isna(imports) else mw_text(imports),
        with_unit("Price on its demand curve", price_unit_text(period)): ""
        if price is None or pd.isna(price) or not shows_price
        else price_text(price, period),
    }


def zones(period: Period, zone_rows: pd.DataFrame, limit_rows: pd.DataFrame, with_offers: bool) -> Table:
    places = with_binding(limit_rows[limit_rows["kind"].isin(["zone", "group"])], period)
    by_zone = {limit["zone"]: limit for limit in places if limit["kind"] == "zone"}
    limit_rows = limit_rows[limit_rows["kind"] == "zone"]
    most = max([0.1, *zone_rows["firm_mw"], *limit_rows["min_mw"]])
    scale = max([most, *limit_rows.loc[limit_rows["max_mw"] <= 3 * most, "max_mw"]])
    shows_price = with_offers or has_uniform_price(period)
    rows = [
        {
            "Zone": zone["zone"],
            "Offered MW": mw_text(zone["offered_mw"]) if with_offers else "",
            "Cleared MW": mw_text(zone["cleared_mw"]),
            with_unit(zone_price_name(period), price_unit_text(period)): price_text(zone["price"], period)
            if shows_price
            else "",
            "Firm MW": mw_text(zone["firm_mw"]) if is_derated(period) else "",
            **_bounds(by_zone.get(zone["zone"]), zone["firm_mw"], scale),
            **_own_curve(by_zone.get(zone["zone"]), period, shows_price),
            "Binding": by_zone.get(zone["zone"], {}).get("binds", ""),
        }
        for zone in zone_rows.to_dict("records")
    ]
    key = "Black lines are the zone's limits. A bar is orange where one of them is binding."
    caption = _AREAS * any(pd.notna(limit.get("curve_price")) for limit in by_zone.values())
    return _table("Zones", rows, caption, key_to_bars=key * bool(by_zone))


def limits(period: Period, limit_rows: pd.DataFrame, public: bool = False) -> Iterator[Table]:
    """A table of the limits, binding ones first. A zone's are in the table of zones, and so are left out."""
    others = with_binding(limit_rows[limit_rows["kind"] != "zone"], period)
    others = sorted(
        (row for row in others if row["kind"] != "system" or row["binds"]), key=lambda row: not row["binds"]
    )
    unit = price_unit_text(period)

    def price(value: float) -> str:
        is_hidden = pd.isna(value) or (public and not has_uniform_price(period))
        return "" if is_hidden else price_text(value, period)

    rows = [
        {
            "Limit": limit_name(limit["limit"]),
            "Firm MW" if is_derated(period) else "Cleared MW": mw_text(limit["firm_mw"]),
            **_bounds(
                limit, limit["firm_mw"], float(np.nanmax([0.1, limit["firm_mw"], limit["min_mw"], limit["max_mw"]]))
            ),
            "Binding": limit["binds"] or "no",
            **_own_curve(limit, period, not public or has_uniform_price(period)),
            with_unit("Offer cap", unit): ""
            if pd.isna(cap := limit.get("offer_cap", np.nan))
            else price_text(cap, period),
            with_unit("Price inside", unit): price(limit["price"]),
            with_unit("Adder", unit): price(limit["adder"]),
        }
        for limit in others[:MOST_ROWS]
    ]
    if rows:
        yield _table("Other limits", rows, _cut_short(len(others), "limits"))


def participants(period: Period, award_rows: pd.DataFrame, with_money: bool) -> Table:
    firm = {"firm_mw": "Firm MW"} if (award_rows["derating"] != 1).any() else {}
    columns = {
        "offered_mw": "Offered MW",
        "cleared_mw": "Cleared MW",
        **firm,
        "payment": "Payment",
        "make_whole": "Make-whole",
        **({"use_payment": FOR_USE} if "use_payment" in award_rows else {}),
    }
    columns = columns if with_money else {"cleared_mw": "Cleared MW", **firm}
    totals = (
        award_rows.groupby("participant")[list(columns)].sum().sort_values("cleared_mw", ascending=False, kind="stable")
    )
    lines = [(str(name), row) for name, row in totals.head(MOST_ROWS).to_dict("index").items()]
    if len(totals) > MOST_ROWS:
        lines.append((f"{len(totals) - MOST_ROWS:,} others", totals.iloc[MOST_ROWS:].sum().to_dict()))
    lines.append(("All participants", totals.sum().to_dict()))
    rows = [
        [name, *(mw_text(round(row[key], 6)) if key.endswith("_mw") else money_text(row[key]) for key in columns)]
        for name, row in lines
    ]
    headings = [
        name if key.endswith("_mw") else with_unit(name, cost_unit_text(period)) for key, name in columns.items()
    ]
    return Table("Awards by participant", ["Participant", *headings], rows)


def laminations(rows: pd.DataFrame, chosen: Sequence[Period]) -> SearchTable:
    """Of a very large book, the page holds the laminations that most need a reason."""
    caption = ""
    if len(rows) > MOST_SEARCHED:
        is_plain = rows["reason"].isin([Reason.CLEARED.value, Reason.ABOVE_PRICE.value, Reason.ABOVE_CAP.value])
        distance = (rows["price"] - rows["zone_price"]).abs().to_numpy()
        kept = np.sort(
            np.argpartition(distance + is_plain.to_numpy() * (distance.max() + 1), MOST_SEARCHED)[:MOST_SEARCHED]
        )
        caption = (
            f"The table holds {MOST_SEARCHED:,} of {len(rows):,} laminations: first those that were neither cleared "
            "nor too dear, then those nearest their zone's price. laminations.csv has them all."
        )
        rows = rows.iloc[kept]
    finest = max(chosen, key=lambda period: period["price_decimals"])

    def column(heading: str, name: str, text: Callable[[Any], str] | None = None) -> SearchColumn:
        codes, distinct = pd.factorize(rows[name])
        return SearchColumn(
            heading, list(map(text or str, distinct.tolist())), codes.tolist(), numeric=text is not None
        )

    currency = finest["currency"] if len({period["currency"] for period in chosen}) == 1 else ""
    unit = price_unit_text({**finest, "currency": currency})
    prices = {"price": with_unit("Offer price", unit)}
    if "availability_price" in rows:
        prices = {
            "availability_price": with_unit("Availability price", unit),
            "utilisation_price": with_unit("Utilisation price", rate_unit(currency, "MWh")),
            "price": with_unit("Ranking price", unit),
        }
    reason_codes, reasons = pd.factorize(rows["reason"] + " " + rows["limit"].fillna(""))
    columns = [
        column("Offer", "offer_id"),
        *([column("Period", "period")] if len(chosen) > 1 else []),
        column("Lamination", "lamination", str),
        column("Participant", "participant"),
        column("Zone", "zone"),
        column("Flag", "flag"),
        column("Offered MW", "quantity_mw", mw_text),
        *(column(heading, name, lambda price: price_text(price, finest)) for name, heading in prices.items()),
        column("Cleared MW", "cleared_mw", mw_text),
        *([column("Firm MW", "firm_mw", mw_text)] if (rows["derating"] != 1).any() else []),
        SearchColumn("Reason", [reason_text(*text.split(" ", 1)) for text in reasons], reason_codes.tolist()),
    ]
    return SearchTable("Each lamination, with its reason", columns, caption)


def rejected(rows: pd.DataFrame) -> Table:
    lines = [
        (row["period"], row["offer_id"], row["participant"], f"{row['file']}, row {row['row']}", row["message"])
        for row in rows.head(MOST_ROWS).to_dict("records")
    ]
    headings = ("Period", "Offer", "Participant", "Where", "Why")
    return Table("Offers that took no part", headings, lines, range(5), _cut_short(len(rows), "problems"))


def _cut_short(count: int, what: str) -> str:
    return f"These are {MOST_ROWS} of {count:,} {what}. result.json has them all." if count > MOST_ROWS else ""
