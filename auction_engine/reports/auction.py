"""The three pages that a result can be shown as. The narrower two are built up from only what they may show."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from auction_engine.market.price_unit import welfare_label
from auction_engine.reports import auction_tables as tables
from auction_engine.reports import disclosure
from auction_engine.reports.formatting import (
    BUDGET_UNPROVEN,
    TIES_UNPROVEN,
    in_currency,
    is_by_merit_order,
    is_derated,
    is_proven,
    length_text,
    money_text,
    mw_text,
    price_text,
    price_unit_text,
)
from auction_engine.reports.page import Block, Chart, Figure, Headline, Page, Section, Text
from auction_engine.reports.rule_texts import rule_sentences
from auction_engine.reports.stack import MOST_DRAWN, curve_figure, stack_figure
from auction_engine.results.export_tables import laminations_with_owners
from auction_engine.results.result import Result
from auction_engine.results.schema import period_records
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import listed, nearest, quoted

MOST_PERIODS_IN_DETAIL = 48

_MOST_PERIODS_UNFOLDED = 4
_DEFAULT_TITLE = "Auction result"
_RULES = {"system_rule": "System price rule", "zone_rule": "Zonal price rule", "tie_break": "Tie rule"}

Period = Mapping[Any, Any]


def report_page(
    result: Result, public: bool = False, participant: str | None = None, period: str | None = None
) -> Page:
    if public and participant is not None:
        raise bad_input("A report is either public or for one participant.", "Choose one of the two.")
    periods = _chosen_periods(result, period)
    if participant is not None:
        return _statement(result, periods, participant)
    return _public_summary(result, periods) if public else _full_report(result, periods)


def period_figure(result: Result, period: str | None) -> Figure:
    chosen = _chosen_periods(result, period)[0]
    return stack_figure(chosen, _of(result.demand, chosen), _of(laminations_with_owners(result), chosen))


def _chosen_periods(result: Result, name: str | None) -> list[Period]:
    periods: list[Period] = [row for row in period_records(result.periods) if name in (None, row["period"])]
    if not periods:
        raise bad_input(f"There is no period {quoted(name)}.", f"Choose from {listed(result.periods['period'])}.")
    return periods


def _of(table: pd.DataFrame, period: Period) -> pd.DataFrame:
    return _in(table, [period])


def _in(table: pd.DataFrame, periods: list[Period]) -> pd.DataFrame:
    is_chosen = table["period"].isin([period["period"] for period in periods])
    return table if is_chosen.all() else table[is_chosen]


def _full_report(result: Result, periods: list[Period]) -> Page:
    laminations = _in(laminations_with_owners(result), periods)

    def blocks(period: Period) -> Iterator[Block]:
        period_laminations = _of(laminations, period)
        welfare = ("Welfare", money_text(period["welfare"]), welfare_label(period["currency"], period["price_unit"]))
        yield Headline([*_headline(period, "System price", period["system_price"]), _cost(period), welfare])
        yield from _further_rules(period)
        caption = "Any marks show MW that did not clear although priced within the stack, each placed at its price."
        awards = _of(result.awards, period)
        if _of(result.limits, period)["minimum_binds"].any() or awards["linked"].any() or "bundle" in awards:
            caption += " Shading above the curve is a loss. Zonal demand curves and shortfalls are not shaded."
        if len(period_laminations) > MOST_DRAWN:
            caption += " Neighbouring laminations may be drawn together, at their mean price."
        yield Chart(
            stack_figure(period, _of(result.demand, period), period_laminations),
            "Offers against the demand curve",
            caption,
        )
        yield tables.zones(period, _of(result.zones, period), _of(result.limits, period), with_offers=True)
        yield from tables.limits(period, _of(result.limits, period))
        yield tables.participants(awards, with_money=True)

    sections = [
        _opening(result, periods, public=False),
        *_period_sections(periods, blocks),
        Section("Laminations", [tables.laminations(laminations, periods)]),
    ]
    if len(rejected := _in(result.rejected, periods)):
        sections.append(Section("Offers left out", [tables.rejected(rejected)]))
    subtitle = "Full report. Confidential: it shows every offer."
    return Page(result.title or _DEFAULT_TITLE, subtitle, sections, [*result.notes, *_small_print(result, periods)])


def _public_summary(result: Result, periods: list[Period]) -> Page:
    def blocks(period: Period) -> Iterator[Block]:
        name, price = disclosure.public_price(period)
        limits = disclosure.public_limits(_of(result.limits, period))
        yield Headline([*_headline(period, name, price), _cost(period)])
        yield from _further_rules(period)
        yield Chart(curve_figure(period, _of(result.demand, period), price), "The demand curve and the clearing point")
        yield tables.zones(period, _of(result.zones, period), limits, with_offers=False)
        yield from tables.limits(period, limits, public=True)
        awards = _of(result.awards, period)
        yield tables.participants(awards[awards["cleared_mw"] > 0], with_money=False)

    sections = [_opening(result, periods, public=True), *_period_sections(periods, blocks)]
    return Page(result.title or _DEFAULT_TITLE, "Public summary.", sections, _small_print(result, periods))


def _statement(result: Result, periods: list[Period], participant: str) -> Page:
    known = sorted({*result.awards["participant"].unique(), *result.rejected["participant"]})
    if participant not in known:
        guess = nearest(participant, known[:20_000])
        fix = f"Did you mean {quoted(guess)}?" if guess else f"Choose from {listed(known)}."
        raise bad_input(f"The result has no participant {quoted(participant)}.", fix)

    def theirs(table: pd.DataFrame) -> pd.DataFrame:
        return _in(table[table["participant"] == participant], periods)

    awards, limits = theirs(result.awards), disclosure.participant_limits(result.limits, participant)
    laminations = disclosure.without_withheld_limits(
        theirs(laminations_with_owners(result)), result.limits, participant
    )

    def blocks(period: Period) -> Iterator[Block]:
        period_awards = _of(awards, period)
        currency = in_currency("", period)
        yield Headline(
            [
                (
                    "Cleared",
                    mw_text(period_awards["cleared_mw"].sum()),
                    f"MW of {mw_text(period_awards['offered_mw'].sum())} offered",
                ),
                (
                    "Payment",
                    money_text(period_awards["payment"].sum()),
                    f"{currency} over {length_text(period)}",
                ),
                ("Make-whole", money_text(period_awards["make_whole"].sum()), currency),
            ]
        )
        yield from _further_rules(period)
        yield tables.awards(period, period_awards)
        yield from tables.limits(period, _of(limits, period), title="Participant limits")

    offered_in = set(awards["period"])
    sections = [
        Section("", [*_warnings(result, public=True), *_withheld(result, periods)]),
        *_period_sections([period for period in periods if period["period"] in offered_in], blocks, most=len(periods)),
        Section("Laminations", [tables.laminations(laminations, periods, for_statement=True)]),
    ]
    if len(rejected := theirs(result.rejected)):
        sections.append(Section("Offers left out", [tables.rejected(rejected, for_statement=True)]))
    subtitle = f"{result.title or _DEFAULT_TITLE}. Confidential to this participant."
    return Page(f"Statement for {participant}", subtitle, sections, _small_print(result, periods))


def _period_sections(periods: list[Period], blocks: Any, most: int = MOST_PERIODS_IN_DETAIL) -> list[Section]:
    folded = len(periods) > _MOST_PERIODS_UNFOLDED
    titles = ["Result" if period["period"] == "default" else f"Period {period['period']}" for period in periods]
    return [Section(title, list(blocks(period)), folded) for title, period in zip(titles, periods[:most], strict=False)]


def _opening(result: Result, periods: list[Period], public: bool) -> Section:
    blocks = _warnings(result, public)
    if public:
        blocks += _withheld(result, periods)
    if len(periods) > 1:
        blocks.append(tables.periods(periods, public))
    if len(periods) > MOST_PERIODS_IN_DETAIL:
        blocks.append(Text(f"The first {MOST_PERIODS_IN_DETAIL} follow in detail. For another, use report --period."))
    return Section("", blocks)


def _warnings(result: Result, public: bool) -> list[Block]:
    """A warning about the inputs can quote any bidder's file, so the narrower pages only say that there are some."""
    texts = [f"Warning: {warning}" for warning in result.warnings]
    if public and texts:
        texts = ["The inputs were read with warnings, which the full report lists."]
    return [*(Text(text, warning=True) for text in texts), *_doubts_of_the_proof(result, public)]


def _doubts_of_the_proof(result: Result, public: bool) -> list[Block]:
    if result.status == "optimal" and not is_proven(result):
        return [Text(BUDGET_UNPROVEN, warning=True)]
    if result.status == "optimal":
        return [Text(TIES_UNPROVEN, warning=True)] if result.proof and not result.proof["ties_settled"] else []
    unit = welfare_label("", result.periods["price_unit"].iloc[0])
    gap = "" if public else f" Other awards may have up to {money_text(result.gap)} more welfare {unit}."
    return [Text(f"The time limit stopped the search, so these awards are not proven best.{gap}", warning=True)]


def _withheld(result: Result, periods: list[Period]) -> list[Block]:
    if disclosure.has_unlisted_limits(_in(result.limits, periods)):
        return [Text("The auction has further limits, which only the full report shows.")]
    return []


def _headline(period: Period, price_name: str, price: float) -> list[tuple[str, str, str]]:
    unit = price_unit_text(period)
    firm = f", or {mw_text(period['firm_mw'])} firm" if is_derated(period) else ""
    return [("Cleared", mw_text(period["cleared_mw"]), f"MW{firm}"), (price_name, price_text(price, period), unit)]


def _further_rules(period: Period) -> list[Block]:
    sentences = rule_sentences(period)
    return [Text(" ".join(sentences))] if sentences else []


def _cost(period: Period) -> tuple[str, str, str]:
    return "Cost", money_text(period["cost"]), f"{in_currency('', period)} over {length_text(period)}"


def _small_print(result: Result, periods: list[Period]) -> list[str]:
    """The rules and the provenance. Rules go by their names in the settings, which is right for a new one too."""
    engine, inputs = result.engine, result.inputs
    proven = "Cleared to a proven optimum" if is_proven(result) else "Cleared"
    proven = "Cleared in merit order" if is_by_merit_order(result) else proven
    rules = (f"{title}: {', '.join(sorted({period[key] for period in periods}))}." for key, title in _RULES.items())
    return [
        " ".join(rules),
        f"{proven} by auction-engine {engine.get('version')} with HiGHS {engine.get('solver_version')}.",
        f"SHA-256 of the offers as read: {inputs.get('book_sha256')}. Of the rules: {inputs.get('rules_sha256')}.",
    ]
