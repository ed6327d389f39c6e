"""A result as the terminal shows it."""

import math
from typing import Any

import pandas as pd

from auction_engine.cli.terminal import MOST_ROWS, print_line, print_table
from auction_engine.reports.binding import with_binding
from auction_engine.reports.disclosure import has_uniform_price, public_price, zone_price_name
from auction_engine.reports.formatting import (
    BUDGET_UNPROVEN,
    TIES_UNPROVEN,
    in_currency,
    is_by_merit_order,
    is_derated,
    length_text,
    money_text,
    mw_text,
    price_text,
    price_unit_text,
    reason_text,
)
from auction_engine.reports.names import SYSTEM_RULES, in_a_sentence
from auction_engine.reports.rule_texts import rule_sentences
from auction_engine.results.reasons import Reason
from auction_engine.results.result import Result, is_proven, welfare_text, welfare_unit
from auction_engine.results.schema import period_records
from auction_engine.support.messages import listed

_MOST_PERIODS_IN_DETAIL = 4


def print_summary(result: Result) -> None:
    for warning in result.warnings:
        print_line(f"Warning: {warning}", "bold yellow")
    if result.title:
        print_line(result.title, "bold")
    if result.status == "optimal" and not is_proven(result):
        print_line(f"Welfare is {welfare_text(result)}. {BUDGET_UNPROVEN}", "yellow")
    elif result.status == "optimal":
        verdict = "Cleared in merit order" if is_by_merit_order(result) else "Proven optimal"
        print_line(f"{verdict}. Welfare is {welfare_text(result)}.", "green")
        if result.proof and not result.proof["ties_settled"]:
            print_line(TIES_UNPROVEN, "yellow")
    else:
        print_line(
            f"Stopped at the time limit, and not proven best. Welfare is {welfare_text(result)}, with a gap of "
            f"at most {result.gap:,.2f} {welfare_unit(result)}. Ties may not follow the tie rule.",
            "yellow",
        )
    periods = period_records(result.periods)
    if len(periods) <= _MOST_PERIODS_IN_DETAIL:
        for period in periods:
            _print_period(result, period)
    else:
        print_line()
        from auction_engine.reports import auction_tables  # It brings in Jinja, which most summaries do without.

        table = auction_tables.periods(periods, public_price)
        print_table(table.headings, (list(map(str, row)) for row in table.rows))
    if len(result.rejected):
        print_line()
        print_line(f"Offers left out: {len(result.rejected.drop_duplicates(['period', 'offer_id'])):,}", "yellow")
        rows = result.rejected[["offer_id", "file", "row", "message"]].itertuples(index=False)
        print_table(("Offer", "Where", "Why"), ((a, f"{b}, row {c}", d) for a, b, c, d in rows), left=(0, 1, 2))
    for note in result.notes[:MOST_ROWS]:
        print_line(f"Note: {note}", "dim")


def _print_period(result: Result, period: dict[Any, Any]) -> None:
    def rows_of(table: pd.DataFrame) -> pd.DataFrame:
        return table if len(result.periods) == 1 else table[table["period"] == period["period"]]

    zones, limits = rows_of(result.zones), rows_of(result.limits)
    print_line()
    _print_totals(period, zones)
    print_line()
    _print_zones(period, zones, limits)
    print_line()
    _print_limits(period, limits)
    _print_reasons(rows_of(result.laminations))


def _print_totals(period: dict[Any, Any], zones: pd.DataFrame) -> None:
    firm = f" ({mw_text(period['firm_mw'])} firm MW)" if is_derated(period) else ""
    name = "" if period["period"] == "default" else f"{period['period']}: "
    price = f"{price_text(public_price(period)[1], period)} {price_unit_text(period)}"
    if not has_uniform_price(period):
        price = f", at a mean price of {price}" * bool(period["firm_mw"])
    else:
        is_paid_to_all = period["firm_mw"] and (zones["price"] == period["system_price"]).all()
        price = f", at {price}" + " (the system price)" * (not is_paid_to_all)
    print_line(
        f"{name}{mw_text(period['cleared_mw'])} MW{firm} cleared of {mw_text(period['offered_mw'])} MW offered{price}",
        "bold",
    )
    rule = (
        ""
        if has_uniform_price(period)
        else f", under the price rule {in_a_sentence(period['system_rule'], SYSTEM_RULES)}"
    )
    made_whole = (
        f", with {in_currency(money_text(period['make_whole']), period)} of make-whole" if period["make_whole"] else ""
    )
    cost = in_currency(f"{period['cost']:,.2f}", period)
    print_line(f"Cost: {cost} over {length_text(period)}{rule}{made_whole}")
    for sentence in rule_sentences(period):
        print_line(sentence)


def _print_zones(period: dict[Any, Any], zones: pd.DataFrame, limits: pd.DataFrame) -> None:
    maxima = limits[limits["kind"] == "zone"].set_index("zone")["max_mw"].dropna()
    firm = {"firm_mw": "Firm MW"} if is_derated(period) else {}
    sizes = {"offered_mw": "Offered MW", "cleared_mw": "Cleared MW", **firm}
    print_table(
        ("Zone", *sizes.values(), "Maximum MW", f"{zone_price_name(period)} ({price_unit_text(period)})"),
        (
            (
                zone["zone"],
                *(mw_text(zone[key]) for key in sizes),
                mw_text(maxima[zone["zone"]]) if zone["zone"] in maxima else "",
                price_text(zone["price"], period),
            )
            for zone in zones.to_dict("records")
        ),
    )
    is_capped = (zones["price"] == zones["price_cap"]) & (zones["price"] < period["system_price"])
    if is_capped.any():
        print_line(f"A price cap sets the price in {listed(zones.loc[is_capped, 'zone'], most=8)}.")


def _print_limits(period: dict[Any, Any], limits: pd.DataFrame) -> None:
    """Whether a limit has a price, an adder or neither is read from its row, so that any kind is shown rightly."""
    if limits["reached"].any():
        print_line(f"Binding limits: {listed(limits.loc[limits['reached'], 'limit'], most=8)}")
    may_bind = limits["minimum_binds"] | (limits["min_mw"] > 0) | limits["price"].notna()
    for limit in [row for row in with_binding(limits[may_bind], period) if row["held_by"]][:MOST_ROWS]:
        name = "the system" if limit["kind"] == "system" else limit["limit"]
        parts = [f"{name} has {mw_text(limit['firm_mw'])} {'firm ' * is_derated(period)}MW"]
        if limit["shortfall_mw"]:
            parts.append(f"{mw_text(limit['shortfall_mw'])} MW short")
        for column, words in (("price", "a price"), ("adder", "an adder")):
            if not math.isnan(limit[column]) and (limit[column] or column == "price"):
                parts.append(f"at {words} of {price_text(limit[column], period)} {price_unit_text(period)}")
        print_line(f"Binding {limit['held_by']}: {', '.join(parts)}")


def _print_reasons(laminations: pd.DataFrame) -> None:
    """Counts the laminations by reason. A reason that has no words yet comes last, under its code."""
    counts = laminations["reason"].value_counts()
    reasons = dict.fromkeys([*(reason.value for reason in Reason), *counts.index])
    parts = [f"{counts[reason]:,} {reason_text(reason, None).lower()}" for reason in reasons if reason in counts]
    if parts:
        print_line(f"Laminations: {'; '.join(parts)}")
