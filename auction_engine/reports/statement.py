"""One participant's statement as a page. It is built from `statement_data` alone, so it can show nothing more."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from auction_engine.reports.formatting import (
    DEFAULT_TITLE,
    FOR_USE,
    cost_unit_text,
    length_text,
    money_text,
    mw_text,
    price_text,
    price_unit_text,
    reason_text,
)
from auction_engine.reports.names import limit_name
from auction_engine.reports.page import Block, Headline, Notes, Page, Section, Table, Text, with_unit
from auction_engine.reports.rule_texts import rule_names

Row = Mapping[Any, Any]

_MOST_PERIODS_UNFOLDED = 4
_WORDS = frozenset({"Period", "Offer", "Zone", "Type", "Bundle", "Flag", "Outcome", "Limit", "Currency"})


def statement_page(statement: Row, first: Sequence[Block] = (), small_print: Sequence[str] = ()) -> Page:
    """The blocks in `first` come before the totals and the periods."""
    periods = statement["periods"]
    opening: list[Block] = [Text(caveat, warning=True) for caveat in statement["caveats"]]
    opening += first
    if len(periods) > 1:
        opening.append(_periods(periods))
    rows = {name: _by_period(statement[name]) for name in ("awards", "laminations", "limits")}
    sections = [Section("", opening)]
    if statement["refused"]:
        notes = [(_offer_title(each), each["explanation"]) for each in statement["refused"]]
        sections.append(Section("Offers that were refused or replaced", [Notes("", notes)]))
    for period in periods:
        name = period["period"]
        blocks = list(_period(period, *(table[name] for table in rows.values())))
        sections.append(Section(period_title(name), blocks, folded=len(periods) > _MOST_PERIODS_UNFOLDED))
    subtitle = f"{statement['title'] or DEFAULT_TITLE}. Confidential to this participant."
    title = f"Statement for {statement['participant'] or 'offers with no participant'}"
    return Page(title, subtitle, sections, [*([rule_names(periods)] if periods else []), *small_print])


def period_title(name: str) -> str:
    return "Result" if name == "default" else f"Period {name}"


def _offer_title(row: Row) -> str:
    return f"Offer {row['offer_id']}" + ("" if row["period"] == "default" else f", period {row['period']}")


def _by_period(rows: Sequence[Row]) -> dict[str, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["period"]].append(row)
    return grouped


def _table(title: str, rows: Sequence[Mapping[str, str]], caption: str = "") -> Table:
    """Leaves out each column that is empty in every row."""
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    left = [at for at, heading in enumerate(headings) if heading in _WORDS]
    return Table(title, headings, [[row[heading] for heading in headings] for row in rows], left, caption)


def _sums_by_currency(periods: Sequence[Row]) -> Iterator[Row]:
    for currency in sorted({period["currency"] for period in periods}):
        alike = [period for period in periods if period["currency"] == currency]
        sums = {key: math.fsum(period[key] for period in alike) for key in ("payment", "make_whole", "use_payment")}
        yield {"currency": currency, **sums}


def _money_cells(row: Row, unit: str, expects_use: bool) -> dict[str, str]:
    return {
        with_unit("Payment", unit): money_text(row["payment"]),
        with_unit("Make-whole", unit): money_text(row["make_whole"]),
        with_unit(FOR_USE, unit): money_text(row["use_payment"] or 0) if expects_use else "",
    }


def _periods(periods: Sequence[Row]) -> Table:
    totals, expects_use = list(_sums_by_currency(periods)), any(period["use_payment"] for period in periods)
    currency = totals[0]["currency"] if len(totals) == 1 else ""
    rows = [
        {
            "Period": row.get("period", "All periods"),
            "Offered MW": mw_text(row["offered_mw"]) if "period" in row else "",
            "Cleared MW": mw_text(row["cleared_mw"]) if "period" in row else "",
            "Currency": "" if len(totals) == 1 else row["currency"],
            **_money_cells(row, currency, expects_use),
            "Paid for": length_text(row) if "period" in row else "",
        }
        for row in [*periods, *totals]
    ]
    return _table("Totals", rows, "Each figure is rounded for display. MW of different periods are not added up.")


def _period(period: Row, awards: Sequence[Row], laminations: Sequence[Row], limits: Sequence[Row]) -> Iterator[Block]:
    over = cost_unit_text(period)
    yield Headline(
        [
            ("Cleared", mw_text(period["cleared_mw"]), f"MW of {mw_text(period['offered_mw'])} MW offered"),
            ("Payment", money_text(period["payment"]), over),
            ("Make-whole", money_text(period["make_whole"]), over),
        ]
    )
    if period["rules"]:
        yield Text(" ".join(period["rules"]))
    is_derated = any(award["derating"] != 1 or award["firm_mw"] != award["cleared_mw"] for award in awards)
    yield _awards(period, awards, is_derated)
    yield _laminations(period, laminations, awards, is_derated)
    lost = [
        (f"Offer {each['offer_id']}, lamination {each['lamination']}", each["explanation"])
        for each in laminations
        if each["explanation"]
    ]
    if lost:
        yield Notes("Why laminations did not clear", lost)
    if limits:
        yield _table("Participant limits", list(map(_limit_cells, limits)))


def _awards(period: Row, awards: Sequence[Row], is_derated: bool) -> Table:
    is_uniform = any(award["adder"] is not None for award in awards)
    price = with_unit("Clearing price" if is_uniform else "Mean price paid", price_unit_text(period))
    rows = [
        {
            "Offer": award["offer_id"],
            "Cleared MW": mw_text(award["cleared_mw"]),
            price: "" if award["price"] is None else price_text(award["price"], period),
            **_money_cells(award, cost_unit_text(period), award.get("use_payment") is not None),
            "Firm MW": mw_text(award["firm_mw"]) if is_derated else "",
            "Offered MW": mw_text(award["offered_mw"]),
            "Zone": award["zone"],
            "Type": award["resource_type"],
            "Bundle": award.get("bundle") or "",
        }
        for award in awards
    ]
    times = f"{length_text(period)}{' × 1,000 kW per MW' * period['price_unit'].startswith('kW')}"
    paid_at = "the clearing price" if is_uniform else "each lamination's own price"
    return _table("Awards", rows, f"A payment is {'firm' if is_derated else 'cleared'} MW × {paid_at} × {times}.")


def _laminations(period: Row, laminations: Sequence[Row], awards: Sequence[Row], is_derated: bool) -> Table:
    clearing = {each["offer_id"]: price_text(each["price"], period) for each in awards if each["adder"] is not None}
    unit, per_mwh = price_unit_text(period), f"{period['currency']}/MWh" if period["currency"] else "per MWh"

    def prices(row: Row) -> dict[str, str]:
        if row.get("availability_price") is None:
            return {with_unit("Offer price", unit): price_text(row["price"], period)}
        return {
            with_unit("Offer price with expected use", unit): price_text(row["price"], period),
            with_unit("Availability price", unit): price_text(row["availability_price"], period),
            with_unit("Utilisation price", per_mwh): money_text(row["utilisation_price"]),
        }

    rows = [
        {
            "Offer": row["offer_id"],
            "Lamination": str(row["lamination"]),
            "Offered MW": mw_text(row["quantity_mw"]),
            **prices(row),
            with_unit("Clearing price", unit): clearing.get(row["offer_id"], ""),
            "Cleared MW": mw_text(row["cleared_mw"]),
            "Firm MW": mw_text(row["firm_mw"]) if is_derated else "",
            "Flag": row["flag"],
            "Outcome": reason_text(row["reason"], row["limit"]),
        }
        for row in laminations
    ]
    return _table("Laminations", rows)


def _limit_cells(limit: Row) -> dict[str, str]:
    return {
        "Limit": limit_name(limit["limit"]),
        "Firm MW cleared": mw_text(limit["firm_mw"]),
        "Maximum MW": "" if limit["max_mw"] is None else mw_text(limit["max_mw"]),
        "Binding": "yes" if limit["reached"] else "no",
    }
