"""Numbers as every page and summary writes them."""

import math
from collections.abc import Mapping
from typing import Any

from auction_engine.market.price_unit import length_label, price_digits, price_label
from auction_engine.reports.disclosure import has_unlisted_limits
from auction_engine.results.reasons import Reason
from auction_engine.results.result import Result, is_proven

_REASON_WORDS: dict[str, str] = {
    Reason.CLEARED: "Cleared",
    Reason.MARGINAL: "Marginal, cleared in part",
    Reason.ABOVE_PRICE: "Above the price",
    Reason.ABOVE_CAP: "Above a price cap",
    Reason.ABOVE_CURVE: "Dearer than the curve values more MW",
    Reason.BLOCKED: "Blocked by a limit",
    Reason.TOO_LARGE: "Too large to fit",
    Reason.BEHIND: "Behind an earlier lamination",
    Reason.LOST_TIE: "Lost a tie",
    Reason.LINKED: "Held back by a linked period",
    Reason.EXCLUDED: "Excluded by another of its group",
    Reason.BUNDLED: "Held back by its bundle",
    Reason.OVER_BUDGET: "Beyond the budget",
    Reason.BEHIND_IN_MERIT_ORDER: "Behind in the merit order",
    Reason.CONSTRAINED_OFF: "Constrained off",
    Reason.UNFINISHED: "Not tried within the time limit",
}


DEFAULT_TITLE = "Auction result"
FOR_USE = "Part for expected use"

TIES_UNPROVEN = (
    "So many derated offers tie that their combinations were not all searched. No other awards have a cent more "
    "welfare, but some may follow the tie rule more closely. With solver.prove_ties = true, all are searched."
)


BUDGET_UNPROVEN = (
    "The budget binds, and prices may differ by zone. The awards keep within it, and are the best that the search "
    "found. They are not proven best, since others might fit the budget by moving a zone's price."
)


def doubts_of_the_proof(result: Result) -> list[str]:
    """What a result falls short of proving, with no figure of welfare."""
    if result.status != "optimal":
        return ["The time limit stopped the search, so these awards are not proven best."]
    if not is_proven(result):
        return [BUDGET_UNPROVEN]
    return [TIES_UNPROVEN] if result.proof and not result.proof["ties_settled"] else []


def caveats(result: Result) -> list[str]:
    """What every bidder and the public are told to bear in mind. A warning itself could quote any bidder's file."""
    return [
        *["The inputs were read with warnings, which the full report lists."] * bool(result.warnings),
        *doubts_of_the_proof(result),
        *["The auction has further limits, which only the full report shows."] * has_unlisted_limits(result.limits),
    ]


def is_by_merit_order(result: Result) -> bool:
    """Whether the awards follow the net-welfare rule, which does not seek the most welfare."""
    return "award_rule" in result.periods and bool((result.periods["award_rule"] == "net_welfare").any())


def residual_sentence(residual: float) -> str:
    """
    >>> residual_sentence(3e-8)
    "Every player's optimality conditions hold to better than 1 part in 10,000,000."
    """
    parts = 10 ** min(math.floor(-math.log10(max(residual, 1e-12)) - 1e-9), 9)
    return f"Every player's optimality conditions hold to better than 1 part in {parts:,}."


def mw_text(mw: float) -> str:
    """At least one decimal, and as many as a finer step needs."""
    text = f"{mw:,.6f}".rstrip("0")
    return text + "0" if text.endswith(".") else text


def price_text(price: float, period: Mapping[Any, Any]) -> str:
    return price_digits(price, period["price_decimals"])


def in_currency(amount: str, period: Mapping[Any, Any]) -> str:
    return f"{amount} {period['currency']}".strip()


def is_derated(period: Mapping[Any, Any]) -> bool:
    return bool(period["firm_mw"] != period["cleared_mw"])


def money_text(amount: float) -> str:
    text = f"{amount:,.2f}"
    return "0.00" if text == "-0.00" else text


def length_text(period: Mapping[Any, Any]) -> str:
    return length_label(period["period_length"], period["price_unit"])


def cost_unit_text(period: Mapping[Any, Any]) -> str:
    return f"{period['currency']} over {length_text(period)}".strip()


def price_unit_text(period: Mapping[Any, Any]) -> str:
    return price_label(period["currency"], period["price_unit"])


def reason_text(reason: str, limit: object) -> str:
    words = _REASON_WORDS.get(reason, reason)
    return f"{words}: {limit}" if isinstance(limit, str) and limit else words
