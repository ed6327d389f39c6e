"""Numbers as every page and summary writes them."""

from collections.abc import Mapping
from typing import Any


def mw_text(mw: float) -> str:
    """At least one decimal, and as many as a finer step needs."""
    text = f"{mw:,.6f}".rstrip("0")
    return text + "0" if text.endswith(".") else text


def price_text(price: float, period: Mapping[Any, Any]) -> str:
    return f"{price:,.{min(max(period['price_decimals'], 0), 6)}f}"


def in_currency(amount: str, period: Mapping[Any, Any]) -> str:
    return f"{amount} {period['currency']}".strip()
