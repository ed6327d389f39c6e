"""Why a lamination got what it got."""

from enum import StrEnum


class Reason(StrEnum):
    CLEARED = "cleared"
    MARGINAL = "marginal"
    ABOVE_PRICE = "above_price"
    ABOVE_CAP = "above_cap"
    ABOVE_CURVE = "above_curve"
    BLOCKED = "blocked_by_limit"
    TOO_LARGE = "too_large"
    BEHIND = "behind_earlier_lamination"
    LOST_TIE = "lost_tie"
    LINKED = "held_by_linked_period"
    EXCLUDED = "excluded"
    UNFINISHED = "search_stopped"


IN_WORDS = {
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
    Reason.UNFINISHED: "Not reached within the time limit",
}
