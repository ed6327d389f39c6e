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
    BUNDLED = "held_by_bundle"
    OVER_BUDGET = "over_budget"
    BEHIND_IN_MERIT_ORDER = "behind_in_merit_order"
    CONSTRAINED_OFF = "constrained_off"
    UNFINISHED = "search_stopped"
