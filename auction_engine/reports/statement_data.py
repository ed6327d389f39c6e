"""What each participant may be told of a result, as plain data. Its page and its statement.json both come from this."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from auction_engine.reports import disclosure
from auction_engine.reports.formatting import caveats
from auction_engine.reports.loss_sentences import limit_words, loss_sentence, refusal_sentence
from auction_engine.reports.rule_texts import rule_sentences
from auction_engine.results.result import Result
from auction_engine.results.schema import period_records

Record: TypeAlias = dict[str, Any]

TERMS_OF_A_PERIOD = (
    "period",
    "currency",
    "price_unit",
    "period_length",
    "price_decimals",
    "system_rule",
    "zone_rule",
    "tie_break",
)
_SUMMED = ("offered_mw", "cleared_mw", "firm_mw", "payment", "make_whole", "use_payment")
_DECIMALS = 9


def participants_of(result: Result) -> list[str]:
    """Everyone who has an offer in the result, even if it was refused."""
    return sorted({*result.awards["participant"].unique(), *result.rejected["participant"]})


def records(table: pd.DataFrame) -> list[Record]:
    """A table's rows, with None for an empty cell."""
    return list(pa.Table.from_pandas(table, preserve_index=False, nthreads=1).to_pylist())


def statements_of(result: Result, participants: Collection[str]) -> dict[str, Record]:
    """Each of these participants' `periods`, `awards`, `laminations`, `limits` and `refused` offers."""
    periods = {period["period"]: period for period in period_records(result.periods)}
    heading = {"title": result.title, "caveats": caveats(result)}
    tables = ("periods", "awards", "laminations", "limits", "refused")
    statements: dict[str, Record] = {
        name: heading | {"participant": name} | {table: [] for table in tables} for name in participants
    }
    awards = {}
    for award in records(result.awards[result.awards["participant"].isin(participants)]):
        if not disclosure.has_uniform_price(periods[award["period"]]):  # Any other price is some rival's offer.
            award |= {"price": award["price"] if award["firm_mw"] else None, "adder": None}
        awards[award["period"], award["offer_id"]] = award
        statements[award["participant"]]["awards"].append(award)
    for limit in records(disclosure.participant_limits(result.limits)):
        if limit["participant"] in statements:
            statements[limit["participant"]]["limits"].append(limit)
    _add_laminations(statements, result, awards, periods)
    _add_refusals(statements, result)
    terms = {
        name: {key: period[key] for key in TERMS_OF_A_PERIOD} | {"rules": rule_sentences(period, with_spending=False)}
        for name, period in periods.items()
    }
    for statement in statements.values():
        statement["periods"] = _sums_by_period(statement["awards"], terms)
    return statements


def _add_laminations(
    statements: Mapping[str, Record],
    result: Result,
    awards: Mapping[tuple[str, str], Record],
    periods: Mapping[str, Record],
) -> None:
    """A reason names its limit only if the participant may see that limit."""
    visible = pd.concat([disclosure.public_limits(result.limits), disclosure.participant_limits(result.limits)])
    limits = {(limit["period"], limit["limit"]): limit for limit in records(visible)}
    laminations, caps = result.laminations, result.zones.set_index(["period", "zone"])["price_cap"].to_dict()
    for lamination in records(laminations[laminations["offer_id"].isin({offer_id for _, offer_id in awards})]):
        if (award := awards.get((lamination["period"], lamination["offer_id"]))) is None:
            continue
        period, words = periods[award["period"]], None
        if lamination["limit"] is not None:
            limit = limits.get((award["period"], lamination["limit"]))
            limit = limit if limit and limit["participant"] in (None, award["participant"]) else None
            lamination["limit"], words = limit and limit["limit"], limit_words(limit)
        price = award["price"] if disclosure.has_uniform_price(period) else None
        lamination["explanation"] = loss_sentence(
            lamination, price, period, words, caps[award["period"], award["zone"]]
        )
        statements[award["participant"]]["laminations"].append(lamination)


def _add_refusals(statements: Mapping[str, Record], result: Result) -> None:
    problems = defaultdict(list)
    for problem in records(result.rejected):
        problems[problem["participant"], problem["period"], problem["offer_id"]].append(problem)
    for (participant, period, offer_id), of_offer in problems.items():
        if participant in statements:
            replaced = [each for each in of_offer if each["message"].startswith("A later submission")]
            for part in filter(None, (replaced, [each for each in of_offer if each not in replaced])):
                refusal = {"period": period, "offer_id": offer_id, "explanation": refusal_sentence(part)}
                statements[participant]["refused"].append(refusal)


def _sums_by_period(awards: Sequence[Record], terms: Mapping[str, Record]) -> list[Record]:
    by_period = defaultdict(list)
    for award in awards:
        by_period[award["period"]].append(award)
    return [
        terms[name] | {key: round(math.fsum(award.get(key) or 0 for award in in_period), _DECIMALS) for key in _SUMMED}
        for name, in_period in by_period.items()
    ]
