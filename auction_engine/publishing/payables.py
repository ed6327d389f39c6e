"""What each participant is owed, in whole cents that add up."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, Literal

from auction_engine.market.calendar import shares_by_month
from auction_engine.market.config import Config

Rounding = Literal["nearest", "down"]

RULES: dict[Rounding, str] = {
    "nearest": "A participant's total is rounded once, to the nearest cent, with half a cent going away from zero.",
    "down": "A participant's total is rounded once, down to the cent, so that no budget is exceeded.",
}
MONTHS_RULE = "A month's amount is the rounded running total at its end, less that at the end of the month before."

_MILLIONTHS = 10**6
_CENTS = 100


def exact(number: float) -> Fraction:
    """The decimal that a result's number stands for, without the last bit or two of binary noise."""
    return Fraction(_decimal(number))


def _decimal(number: float) -> Decimal:
    return Decimal(f"{number:.15g}" if abs(number) < 1e11 else repr(number))


class Payables:
    """Applies the rounding rule of one auction. It needs only the public settings, so a bidder can apply it too."""

    def __init__(self, config: Config, currencies: Mapping[str, str]) -> None:
        """`currencies` has that of each period."""
        self._currencies = currencies
        self._shares = cache(lambda period: shares_by_month(period, config.for_period(period).market))
        has_budget = any(config.for_period(period).market.budget is not None for period in currencies)
        self.rounding: Rounding = "down" if has_budget else "nearest"
        self.has_months = any(map(self._shares, currencies))

    @property
    def rule(self) -> str:
        return f"{RULES[self.rounding]} {MONTHS_RULE}" if self.has_months else RULES[self.rounding]

    def of(self, awards: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """One participant's payable in each currency: its `amount`, its `months`, and the `expected_use` left out.

        Use is paid as it happens, so what the payments hold for expected use is not payable now.
        """
        owed: dict[str, Decimal] = defaultdict(Decimal)
        for_use: dict[str, Decimal] = defaultdict(Decimal)
        for award in awards:
            use = _decimal(award.get("use_payment") or 0)
            owed[award["period"]] += _decimal(award["payment"]) + _decimal(award["make_whole"]) - use
            for_use[self._currencies[award["period"]]] += use
        payables = []
        for currency in sorted(for_use):
            periods = {name: Fraction(amount) for name, amount in owed.items() if self._currencies[name] == currency}
            payables.append(
                {
                    "currency": currency,
                    "amount": self._cents(sum(periods.values(), Fraction(0))) / _CENTS,
                    "expected_use": self._cents(Fraction(for_use[currency])) / _CENTS,
                    "months": self._months(periods) if self.has_months else [],
                }
            )
        return payables

    def _months(self, periods: Mapping[str, Fraction]) -> list[dict[str, Any]]:
        """Periods without dates come last, as a month of None."""
        owed: dict[str | None, Fraction] = defaultdict(Fraction)
        for period, amount in periods.items():
            for month, share in self._shares(period).items() or [(None, Fraction(1))]:
                owed[month] += amount * share
        months, running, paid = [], Fraction(0), 0
        for month in sorted(owed, key=lambda month: (month is None, month)):
            running += owed[month]
            due = self._cents(running) - paid
            months.append({"month": month, "amount": due / _CENTS})
            paid += due
        return months

    def _cents(self, amount: Fraction) -> int:
        # A result holds a third as 0.333…, and three of those must not fall short of a whole.
        cents = Fraction(round(amount * _MILLIONTHS), _MILLIONTHS) * _CENTS
        if self.rounding == "down":
            return math.floor(cents)
        return math.floor(abs(cents) + Fraction(1, 2)) * (-1 if cents < 0 else 1)


def in_cents(amount: float) -> Decimal:
    """An amount of whole cents, as a decimal with two places."""
    return Decimal(f"{amount:.2f}")


def totals_by_currency(payables: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for payable in payables:
        totals[payable["currency"]] += in_cents(payable["amount"])
    return [{"currency": currency, "amount": float(totals[currency])} for currency in sorted(totals)]
