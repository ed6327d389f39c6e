"""The rules that only some auctions have, in the sentences that every page and summary uses. None reveals an offer."""

from collections.abc import Mapping, Sequence
from typing import Any

from auction_engine.reports import names
from auction_engine.reports.formatting import in_currency, money_text, price_text, price_unit_text
from auction_engine.support.messages import plain

_RULES = {
    "system_rule": ("System price rule", names.SYSTEM_RULES),
    "zone_rule": ("Zonal price rule", names.ZONE_RULES),
    "tie_break": ("Tie rule", names.TIE_RULES),
}
_AWARD_RULES = {
    "net_welfare": "Offers clear in merit order, and net welfare decides on the one that crosses the demand curve.",
    "no_divisible_rejected": "No divisible offer is rejected for a dearer one, even if that buys more than is needed.",
}


def rule_names(periods: Sequence[Mapping[Any, Any]]) -> str:
    """The price rules and the tie rule, in words."""
    return " ".join(
        f"{title}: {', or '.join(sorted({names.in_a_sentence(each[key], words) for each in periods}))}."
        for key, (title, words) in _RULES.items()
    )


def rule_sentences(period: Mapping[Any, Any], with_spending: bool = True) -> list[str]:
    """`period` lacks the keys of the rules that it does not have. `with_spending` adds what is left of a budget."""
    sentences = []
    if "rule_set" in period:
        sentences.append(f"The rule set is {names.RULE_SETS.get(period['rule_set'], period['rule_set'])}.")
    if "award_rule" in period:
        sentences.append(
            _AWARD_RULES.get(period["award_rule"], f"The award rule is {names.words(period['award_rule'])}.")
        )
    if "price_run" in period:
        sentences.append(
            "Prices come from a run without locational minimums. Make-whole pays dearer awards what they offered."
        )
    if "price_floor" in period:
        sentences.append(f"The price floor is {price_text(period['price_floor'], period)} {price_unit_text(period)}.")
    if "budget" in period:
        unspent = in_currency(money_text(period["budget"] - period["cost"]), period) if with_spending else ""
        left = f", of which {unspent} is not spent" if unspent else ""
        sentences.append(f"The budget is {in_currency(money_text(period['budget']), period)}{left}.")
    if "expected_use_h" in period:
        sentences.append(f"Prices and payments include {plain(period['expected_use_h'])} hours of expected use.")
    return sentences
