"""Names and numbers as messages write them."""

import difflib
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a slip for, or None if none is close.

    >>> nearest("Max_MV", ["min_mw", "max_mw"])
    'max_mw'
    """
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def quoted(text: object) -> str:
    """A user's text, cut short and quoted, so that it can neither flood a message nor pass for a part of it.

    >>> print(quoted("East "), len(quoted("x" * 1000)))
    'East ' 62
    """
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def listed(names: Iterable[object], most: int = 12) -> str:
    """Quoted names for a message, with a count for those beyond the first few.

    >>> print(listed(["East", "West", "North"], most=2))
    'East', 'West' and 1 more
    """
    shown = list(names)
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(quoted(name) for name in shown[:most]) + more


def plain(value: float | Decimal | Fraction) -> str:
    """A number for a message: no exponent, and no trailing zeros.

    >>> plain(1250.50), plain(1e-7)
    ('1,250.5', '0.0000001')
    """
    number = float(value)
    return f"{number:,.9f}".rstrip("0").rstrip(".") if abs(number) < 1e6 else f"{number:,.15g}"


def rate_unit(currency: str, per: str) -> str:
    """The unit of a price or a rate: "USD/MW-day", or "per MW-day" where no currency is set.

    >>> rate_unit("EUR", "MWh")
    'EUR/MWh'
    """
    return f"{currency}/{per}" if currency else f"per {per}"
