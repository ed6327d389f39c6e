"""Why a lamination lost, or an offer was refused, in a sentence for its bidder. None holds a rival's offer."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from auction_engine.reports.formatting import mw_text, price_text, price_unit_text
from auction_engine.results.reasons import Reason
from auction_engine.support.messages import quoted

Row = Mapping[Any, Any]

_TIE_RULES = {
    "timestamp": "the earlier time stamp wins, or else the first offer id",
    "pro_rata": "they share pro rata, and what cannot be divided goes by time stamp and offer id",
    "equal_share": "they share equally, and what cannot be divided goes by time stamp and offer id",
}

_BECAUSE: dict[str, str] = {
    Reason.MARGINAL: "it is marginal: the auction took no more from it at {offered}",
    Reason.ABOVE_PRICE: "its offer price of {offered} is above {clearing}",
    Reason.ABOVE_CAP: "its offer price of {offered}, or a price that its minimum award needs, is above a price cap",
    Reason.ABOVE_CURVE: "the demand curve values further MW at less than its offer price of {offered}",
    Reason.BLOCKED: "{limit} had no room left for it beside {chosen}",
    Reason.TOO_LARGE: "the least that it could be awarded would cost more than the demand curve values those MW at",
    Reason.BEHIND: "an earlier lamination of its offer did not clear in full",
    Reason.LOST_TIE: "more MW were offered at {offered} than there was room for, and among such offers {tie_rule}",
    Reason.LINKED: "its offer must clear the same MW in all its periods, and another period held it back",
    Reason.EXCLUDED: "another of your offers in its exclusive group cleared",
    Reason.BUNDLED: "its bundle clears only as a whole, and the whole did not",
    Reason.OVER_BUDGET: "the auction's budget could not pay for it",
    Reason.BEHIND_IN_MERIT_ORDER: "the merit order had ended before it, and the net-welfare rule skips no offer",
    Reason.CONSTRAINED_OFF: "it was constrained off: locational minimums or curves needed MW elsewhere instead",
    Reason.UNFINISHED: "the time limit stopped the search before it was taken",
}
_BECAUSE_OF_A_LIMIT: dict[str, str] = {
    Reason.MARGINAL: "it is marginal, and {limit} had no more room",
    Reason.TOO_LARGE: "the least that it could be awarded does not fit under {limit}",
}
_ABOVE_BY_LATER_MW = "the least that its offer could be awarded includes dearer MW, and costs more than {clearing}"
_ACROSS_THE_CURVE = "it crosses the demand curve, and the net-welfare rule did not take it whole"

_QUOTED = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")""")
_OTHER_ROW = re.compile(r"\brow \d+(?: of .*)?\.$")  # Its number and its file are the operator's, not the bidder's.
_MAY_JOIN_RIVALS_ROWS = ("The cell is empty", "Another offer gets this id")


def loss_sentence(
    lamination: Row, clearing_price: float | None, period: Row, limit: str | None, zone_cap: float
) -> str | None:
    """None for a lamination that cleared in full. `limit` words the limit that its reason names, if it names one."""
    reason = lamination["reason"]
    if reason == Reason.CLEARED:
        return None
    because = (limit and _BECAUSE_OF_A_LIMIT.get(reason)) or _BECAUSE.get(reason, "of the rule {reason}")
    if reason == Reason.ABOVE_PRICE and clearing_price is not None and lamination["price"] <= clearing_price:
        because = _ABOVE_BY_LATER_MW
    if reason == Reason.ABOVE_CAP and lamination["price"] > zone_cap:
        because = "its offer price of {offered} is above its zone's price cap of {cap}"
    is_by_merit = period.get("award_rule") == "net_welfare"
    if reason == Reason.TOO_LARGE and not limit and is_by_merit:
        because = _ACROSS_THE_CURVE
    unit, clearing = price_unit_text(period), "the price up to which offers like it were accepted"
    if clearing_price is not None:
        clearing = f"the clearing price of {price_text(clearing_price, period)} {unit}"
    because = because.format(
        offered=f"{price_text(lamination['price'], period)} {unit}",
        clearing=clearing,
        cap=f"{price_text(zone_cap, period)} {unit}",
        limit=limit or "a limit",
        tie_rule=_TIE_RULES.get(period["tie_break"], f"the rule {period['tie_break']} decides"),
        chosen="the offers before it" if is_by_merit else "the best combination of offers",
        reason=reason,
    )
    if not lamination["cleared_mw"]:
        return f"It did not clear, because {because}."
    part, whole = mw_text(lamination["cleared_mw"]), mw_text(lamination["quantity_mw"])
    return f"It cleared {part} of its {whole} MW and no more, because {because}."


def limit_words(limit: Row | None) -> str:
    """A limit's maximum as a sentence names it. None stands for one that the bidder may not see."""
    if limit is None:
        return "a confidential limit"
    name = "the system" if limit["kind"] == "system" else limit["limit"].removeprefix("limit ")
    return f"the maximum for {name}" + ("" if limit["max_mw"] is None else f" ({mw_text(limit['max_mw'])} MW)")


def refusal_sentence(problems: Sequence[Row]) -> str:
    """Why one offer took no part, from the rows that a result's `rejected` has for it.

    A row with an empty key cell may be anybody's, and the other problems of its offer could then quote a rival.
    """
    own_rows_only = [each for each in problems if each["message"].startswith(_MAY_JOIN_RIVALS_ROWS)] or problems
    return " ".join(["It took no part in the auction.", *dict.fromkeys(map(_fault, own_rows_only))])


def _fault(problem: Row) -> str:
    """A message about one cell quotes that cell. If it quotes a second, that may be a rival's in the same file."""
    message = _OTHER_ROW.sub("another row.", problem["message"]).replace(" here, and ", " in one row, and ")
    is_about_the_offer = f"ffer {quoted(problem['offer_id'])}" in message
    if not is_about_the_offer and len(_QUOTED.findall(message)) > 1:
        message = "A cell is written otherwise than others in its file."
    is_about_a_cell = problem["column"] and not message.startswith(("A later submission", "It is "))
    return f"In the column {quoted(problem['column'])}: {message}" if is_about_a_cell else message
