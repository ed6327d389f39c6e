"""A result as the terminal shows it."""

from typing import Any

from auction_engine.cli.terminal import MOST_ROWS, print_line, print_table
from auction_engine.reports.formatting import (
    IN_WORDS,
    TIES_UNPROVEN,
    days_text,
    in_currency,
    is_derated,
    mw_text,
    price_text,
)
from auction_engine.results.reasons import Reason
from auction_engine.results.result import Result
from auction_engine.support.messages import listed

_MOST_PERIODS_IN_DETAIL = 4


def print_summary(result: Result) -> None:
    if result.title:
        print_line(result.title, "bold")
    if result.status == "optimal":
        print_line(f"Proven optimal. Welfare is {result.welfare:,.2f} a day.", "green")
        if result.proof and not result.proof["ties_settled"]:
            print_line(TIES_UNPROVEN, "yellow")
    else:
        print_line(
            f"Stopped at the time limit, and not proven best. Welfare is {result.welfare:,.2f} a day, with a gap of "
            f"at most {result.gap:,.2f}. Ties may be unsettled.",
            "yellow",
        )
    periods = result.periods.to_dict("records")
    if len(periods) <= _MOST_PERIODS_IN_DETAIL:
        for period in periods:
            _print_period(result, period)
    else:
        print_line()
        print_table(
            ("Period", "Cleared MW", "System price", "Cost"),
            (
                (row["period"], mw_text(row["cleared_mw"]), price_text(row["system_price"], row), f"{row['cost']:,.2f}")
                for row in periods
            ),
        )
    if len(result.rejected):
        print_line()
        print_line(f"Offers left out: {len(result.rejected.drop_duplicates(['period', 'offer_id'])):,}", "yellow")
        rows = result.rejected[["offer_id", "file", "row", "message"]].itertuples(index=False)
        print_table(("Offer", "Where", "Why"), ((a, f"{b}, row {c}", d) for a, b, c, d in rows), left=(0, 1, 2))
    for note in result.notes[:MOST_ROWS]:
        print_line(f"Note: {note}", "dim")


def _print_period(result: Result, period: dict[Any, Any]) -> None:
    def rows_of(table: str) -> Any:
        rows = getattr(result, table)
        return rows if len(result.periods) == 1 else rows[rows["period"] == period["period"]]

    days, limits = period["business_days"], rows_of("limits")
    firm = f" ({mw_text(period['firm_mw'])} MW firm)" if is_derated(period) else ""
    print_line()
    print_line(
        f"{period['period']}: {mw_text(period['cleared_mw'])} MW cleared of {mw_text(period['offered_mw'])} offered"
        f"{firm}, at {in_currency(price_text(period['system_price'], period), period)} a MW-day",
        "bold",
    )
    made_whole = f", with {period['make_whole']:,.2f} of make-whole" if period["make_whole"] else ""
    as_bid = ", paid as bid" if period["system_rule"] == "pay_as_bid" else ""
    cost = in_currency(f"{period['cost']:,.2f}", period)
    print_line(f"Cost: {cost} over {days_text(days)}{as_bid}{made_whole}")
    print_line()
    maxima = limits[limits["kind"] == "zone"].set_index("zone")["max_mw"].dropna()
    print_table(
        ("Zone", "Offered MW", "Cleared MW", "Maximum MW", "Price"),
        (
            (
                zone.zone,
                mw_text(zone.offered_mw),
                mw_text(zone.cleared_mw),
                mw_text(maxima[zone.zone]) if zone.zone in maxima else "",
                price_text(zone.price, period),
            )
            for zone in rows_of("zones").itertuples()
        ),
    )
    print_line()
    if limits["reached"].any():
        print_line(f"Limits reached: {listed(limits.loc[limits['reached'], 'limit'], most=8)}")
    for limit in limits[limits["minimum_binds"] | (limits["shortfall_mw"] > 0)].head(MOST_ROWS).to_dict("records"):
        short = f", {mw_text(limit['shortfall_mw'])} MW short" if limit["shortfall_mw"] else ""
        name, value = ("an adder", limit["adder"]) if limit["kind"] == "named" else ("a price", limit["price"])
        print_line(
            f"Held up: {limit['limit']} has {mw_text(limit['firm_mw'])} MW{short}, "
            f"at {name} of {price_text(value, period)}"
        )
    counts = rows_of("laminations")["reason"].value_counts()
    if len(counts):
        parts = (f"{counts[reason]:,} {IN_WORDS[reason].lower()}" for reason in Reason if reason in counts)
        print_line(f"Laminations: {'; '.join(parts)}")
