"""The three pages that a result can be shown as. The narrower two are built up from only what they may show."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from auction_engine.market.price_unit import welfare_label
from auction_engine.reports import auction_tables as tables
from auction_engine.reports import disclosure
from auction_engine.reports.charts import titled
from auction_engine.reports.formatting import (
    DEFAULT_TITLE,
    caveats,
    doubts_of_the_proof,
    in_currency,
    is_by_merit_order,
    money_text,
)
from auction_engine.reports.page import Block, Chart, Figure, Headline, Page, Section, Text
from auction_engine.reports.rule_texts import rule_names, rule_sentences
from auction_engine.reports.stack import MOST_DRAWN, curve_figure, stack_figure
from auction_engine.reports.statement import period_title, statement_page
from auction_engine.reports.statement_data import participants_of, statements_of
from auction_engine.results.export_tables import laminations_with_owners
from auction_engine.results.result import Result, is_proven, welfare_text, welfare_unit
from auction_engine.results.schema import period_records
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import listed, nearest, quoted

MOST_PERIODS_IN_DETAIL = 48

_MOST_PERIODS_UNFOLDED = 4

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
    figure = stack_figure(chosen, _of(result.demand, chosen), _of(laminations_with_owners(result), chosen))
    return titled(figure, period_title(chosen["period"])) if len(result.periods) > 1 else figure


def overview(result: Result) -> list[Block]:
    """What a notebook shows: the totals, and for a single period its zones."""
    periods = _chosen_periods(result, None)
    welfare = f"{_how_cleared(result)}. Welfare is {welfare_text(result)}."
    blocks = [*(Text(text, warning=True) for text in _warnings(result)), Text(welfare)]
    if len(periods) > 1:
        return [*blocks, tables.periods(periods, disclosure.public_price)]
    (period,) = periods
    headline = Headline(tables.headline(period, disclosure.public_price(period)))
    return [*blocks, headline, tables.zones(period, result.zones, result.limits, with_offers=True)]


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
        yield Headline([*tables.headline(period, disclosure.public_price(period)), welfare])
        if period["make_whole"]:
            yield Text(f"The cost includes {in_currency(money_text(period['make_whole']), period)} of make-whole.")
        yield from _further_rules(period)
        caption = "A cross or a diamond marks MW that did not clear although dearer MW did. Each stands at its price."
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
        yield tables.participants(period, awards, with_money=True)

    sections = [
        _opening(result, periods, public=False),
        *_period_sections(periods, blocks),
        Section("Laminations", [tables.laminations(laminations, periods)]),
    ]
    if len(rejected := _in(result.rejected, periods)):
        sections.append(Section("Offers left out", [tables.rejected(rejected)]))
    subtitle = "Full report. Confidential: it shows every offer."
    small_print = [*result.notes, rule_names(periods), _made_by(result), _hashes(result)]
    return Page(result.title or DEFAULT_TITLE, subtitle, sections, small_print)


def _public_summary(result: Result, periods: list[Period]) -> Page:
    def blocks(period: Period) -> Iterator[Block]:
        name, price = disclosure.public_price(period)
        limits = disclosure.public_limits(_of(result.limits, period))
        yield Headline(tables.headline(period, (name, price)))
        yield from _further_rules(period)
        yield Chart(curve_figure(period, _of(result.demand, period), price), "The demand curve and the clearing point")
        yield tables.zones(period, _of(result.zones, period), limits, with_offers=False)
        yield from tables.limits(period, limits, public=True)
        awards = _of(result.awards, period)
        yield tables.participants(period, awards[awards["cleared_mw"] > 0], with_money=False)

    sections = [_opening(result, periods, public=True), *_period_sections(periods, blocks)]
    return Page(result.title or DEFAULT_TITLE, "Public summary.", sections, [rule_names(periods), _made_by(result)])


def _statement(result: Result, periods: list[Period], participant: str) -> Page:
    known = participants_of(result)
    if participant not in known:
        guess = nearest(participant, known[:20_000])
        fix = f"Did you mean {quoted(guess)}?" if guess else f"Choose from {listed(known)}."
        raise bad_input(f"The result has no participant {quoted(participant)}.", fix)
    statement, chosen = statements_of(result, [participant])[participant], {period["period"] for period in periods}
    for table in ("periods", "refused"):
        statement[table] = [row for row in statement[table] if row["period"] in chosen]
    return statement_page(statement, small_print=[_made_by(result)])


def _period_sections(periods: list[Period], blocks: Any) -> list[Section]:
    folded = len(periods) > _MOST_PERIODS_UNFOLDED
    return [
        Section(period_title(period["period"]), list(blocks(period)), folded)
        for period in periods[:MOST_PERIODS_IN_DETAIL]
    ]


def _opening(result: Result, periods: list[Period], public: bool) -> Section:
    blocks: list[Block] = [Text(text, warning=True) for text in (caveats if public else _warnings)(result)]
    if len(periods) > 1:
        blocks.append(tables.periods(periods, disclosure.public_price))
    if len(periods) > MOST_PERIODS_IN_DETAIL:
        blocks.append(Text(f"The first {MOST_PERIODS_IN_DETAIL} follow in detail. For another, use report --period."))
    return Section("", blocks)


def _warnings(result: Result) -> list[str]:
    doubts = doubts_of_the_proof(result)
    if result.status != "optimal":
        doubts[0] += f" Other awards may have more welfare, by up to {money_text(result.gap)} {welfare_unit(result)}."
    return [*(f"Warning: {warning}" for warning in result.warnings), *doubts]


def _further_rules(period: Period) -> list[Block]:
    sentences = rule_sentences(period)
    return [Text(" ".join(sentences))] if sentences else []


def _how_cleared(result: Result) -> str:
    if not is_proven(result):
        return "Cleared"
    return "Cleared in merit order" if is_by_merit_order(result) else "Cleared to a proven optimum"


def _made_by(result: Result) -> str:
    versions = f"auction-engine {result.engine.get('version')} with HiGHS {result.engine.get('solver_version')}"
    return f"{_how_cleared(result)} by {versions}."


def _hashes(result: Result) -> str:
    """Only for the full report. They have no salt, so a bidder could test guesses at a rival's offer against them."""
    book, rules = (result.inputs.get(key) for key in ("book_sha256", "rules_sha256"))
    return f"The offers as read have the SHA-256 hash {book}, and the rules have {rules}."
