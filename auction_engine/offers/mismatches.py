"""Ways in which the settings and the offers miss each other that are allowed, and that may still be slips."""

from dataclasses import dataclass
from typing import Literal, assert_never

from auction_engine.support.messages import listed


@dataclass(frozen=True)
class Mismatch:
    """Programs read `kind` and `names`, so that the wording of `note` is only for people.

    >>> Mismatch("period_without_offers", ("winter",)).note
    "There are no offers for 'winter'."
    """

    kind: Literal["period_without_offers", "period_without_settings", "limit_without_offers", "name_without_offers"]
    names: tuple[str, ...]

    @property
    def note(self) -> str:
        """The sentence that a result carries."""
        names = listed(self.names)
        match self.kind:
            case "period_without_offers":
                return f"There are no offers for {names}."
            case "period_without_settings":
                return f"The settings do not list {names} under [periods], so the base settings apply."
            case "limit_without_offers":
                return f"No offer meets the conditions of {names}."
            case "name_without_offers":
                return f"Limits name {names}, which no offer has."
            case _:
                assert_never(self.kind)

    @property
    def fix(self) -> str | None:
        """What to do about one that could change awards or prices, and so is a warning. The others are notes."""
        match self.kind:
            case "period_without_offers":
                return None
            case "period_without_settings":
                return "List it there, with no keys if it needs none, or spell it as the settings do."
            case "limit_without_offers" | "name_without_offers":
                return "Check the spelling, or remove the limit."
            case _:
                assert_never(self.kind)

    @property
    def is_idle_setting(self) -> bool:
        """Whether a setting applies to no offer, as it would if a name in it were misspelt."""
        match self.kind:
            case "period_without_offers" | "limit_without_offers" | "name_without_offers":
                return True
            case "period_without_settings":
                return False
            case _:
                assert_never(self.kind)
