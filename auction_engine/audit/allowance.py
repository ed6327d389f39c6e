"""Fixes the size of the searches in a large book, by freeing only so many laminations."""

from collections.abc import Iterable

from auction_engine.audit.coupled import Awards, Unit

LAMINATIONS_IN_ALL = 1500

_LAMINATIONS_A_SEARCH = 300
_LEAST_CHARGE = 30
"""What a search counts for against the total, in laminations, however small it is."""


class LaminationAllowance:
    """The laminations that one search may free, and that all of an auction's may. `scale` multiplies both."""

    def __init__(self, scale: int = 1) -> None:
        self._each, self._left = scale * _LAMINATIONS_A_SEARCH, scale * LAMINATIONS_IN_ALL

    def take(self, wanted: int) -> int:
        """How many laminations one search may free. It is charged for those of them that it wants."""
        allowed = min(self._left, self._each)
        if allowed < _LEAST_CHARGE:
            return 0
        self._left -= max(min(wanted, allowed), _LEAST_CHARGE)
        return allowed


def held_beyond(awards: Awards, units: Iterable[Unit], allowed: int) -> Awards:
    """The awards that stay as they are, once these units are freed in turn for as many laminations as are allowed."""
    held = dict(awards)
    for unit in units:
        if (size := sum(len(offer.laminations) for _, offer in unit)) <= allowed:
            allowed -= size
            for _, offer in unit:
                del held[offer]
    return held
