"""The pages that stand beside public.json and each statement.json. Each is built from its JSON file alone."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from auction_engine.reports import auction_tables as tables
from auction_engine.reports.disclosure import has_uniform_price, public_price
from auction_engine.reports.formatting import (
    DEFAULT_TITLE,
    in_currency,
    money_text,
)
from auction_engine.reports.page import Block, Chart, Headline, Page, Section, Table, Text, with_unit
from auction_engine.reports.rule_texts import rule_names, rule_sentences
from auction_engine.reports.stack import curve_figure
from auction_engine.reports.statement import period_title, statement_page
from auction_engine.results.schema import SCHEMAS

Row = Mapping[Any, Any]

_MOST_PERIODS_IN_DETAIL, _MOST_PERIODS_UNFOLDED = 48, 4
_WITHHELD = "So few participants share this total that it would give away an offer, so it is withheld."


def _identity(document: Row) -> str:
    day, time = document["published"].rstrip("Z").split("T")
    return f"Result {document['result_id']}, published on {day} at {time[:5]} UTC."


def _signer(public: Row) -> str:
    return f"It is signed with the Ed25519 key {public['public_key']}." if public["public_key"] else "It is not signed."


def published_statement(statement: Row, public: Row) -> str:
    how_to_check = (
        f"This page shows statement.json. {_signer(public)} To check it, run: "
        "auction-engine check statement.json --public public.json --offers YOUR-OFFERS.csv"
        f"{' --key OPERATOR.pub.pem' if public['public_key'] else ''}"
    )
    blocks = [Text(_identity(statement)), *_payables(statement["payables"], public["payables"]["rule"])]
    return statement_page(statement, blocks, [how_to_check]).html()


def _payables(payables: list[Row], rule: str) -> Iterator[Block]:
    figures = [("Payable", money_text(each["amount"]), f"{each['currency']} over all periods") for each in payables]
    yield Headline(figures or [("Payable", money_text(0), "No offer took part.")])
    for payable in payables:
        if payable["expected_use"]:
            use = in_currency(money_text(payable["expected_use"]), payable)
            yield Text(f"That leaves out the {use} for expected use, since use is paid as it happens.")
        if payable["months"]:
            rows = [
                (each["month"] or "Periods without dates", money_text(each["amount"])) for each in payable["months"]
            ]
            heading = with_unit("Payable", payable["currency"])
            yield Table("By month", ("Month", heading), [*rows, ("All months", money_text(payable["amount"]))])
    yield Text(rule)


def published_summary(public: Row) -> str:
    periods = public["periods"]
    opening: list[Block] = [Text(_identity(public)), *(Text(each, warning=True) for each in public["caveats"])]
    if len(periods) > 1:
        opening.append(tables.periods(periods, _price))
    if len(periods) > _MOST_PERIODS_IN_DETAIL:
        opening.append(Text(f"The first {_MOST_PERIODS_IN_DETAIL} follow in detail, and public.json has them all."))
    sections = [Section("", opening)]
    for period in periods[:_MOST_PERIODS_IN_DETAIL]:
        sections.append(
            Section(period_title(period["period"]), list(_period(period)), len(periods) > _MOST_PERIODS_UNFOLDED)
        )
    if totals := public["payables"]["totals"]:
        figures = [("Payable to all participants", money_text(each["amount"]), each["currency"]) for each in totals]
        sections.append(Section("Payables over all periods", [Headline(figures), Text(public["payables"]["rule"])]))
    bidders = f"{public['participants']:,} participant{'s' * (public['participants'] != 1)}"
    small_print = [
        rule_names(periods),
        f"This page shows public.json. {_signer(public)}",
        f"It commits to the offers of {bidders} with the hash {public['book_root']}, "
        f"and to their statements with the hash {public['statements_root']}.",
    ]
    return Page(public["title"] or DEFAULT_TITLE, "Public results.", sections, small_print).html()


def _price(period: Row) -> tables.NamedPrice:
    is_known = has_uniform_price(period) or period["cost"] is not None
    return public_price(period) if is_known else ("Mean price paid", None)


def _period(period: Row) -> Iterator[Block]:
    name, price = _price(period)
    yield Headline(tables.headline(period, (name, price)))
    if period["cost"] is None:
        yield Text(f"The cost is not shown. {_WITHHELD}")
    if sentences := rule_sentences(period, with_spending=period["cost"] is not None):
        yield Text(" ".join(sentences))
    if price is not None:
        yield Chart(
            curve_figure(period, pd.DataFrame(period["demand"]), price), "The demand curve and the clearing point"
        )
    limits = pd.DataFrame(period["limits"]).astype(dict.fromkeys(("max_mw", "price", "adder"), float))
    zones = pd.DataFrame(period["zones"], columns=SCHEMAS["zones"].names)
    if len(zones):
        yield tables.zones(period, zones, limits, with_offers=False)
    yield from tables.limits(period, limits, public=True)
