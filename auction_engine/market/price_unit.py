"""What an auction's prices are for: a MW or a kW, for an hour, a day, a month or a year."""

from dataclasses import dataclass
from fractions import Fraction

from auction_engine.inputs.units.parsing import as_price, parse_unit
from auction_engine.inputs.units.unit import POWER_NAMES, PRICE_TIMES, hours_in
from auction_engine.support.messages import plain, rate_unit

DEFAULT_PRICE_UNIT = "MW-day"

_MOST_BUSINESS_DAYS = 262
_POWERS = {mw: POWER_NAMES[mw] for mw in (Fraction(1), Fraction(1, 1000))}

PRICE_UNITS = tuple(f"{power}-{time}" for power in _POWERS.values() for time in PRICE_TIMES)


@dataclass(frozen=True)
class PriceUnit:
    """
    >>> unit = PriceUnit.parse("$/kW/mo")
    >>> str(unit), unit.in_a_mw
    ('kW-month', 1000)
    """

    power: str
    time: str

    def __str__(self) -> str:
        return f"{self.power}-{self.time}"

    @classmethod
    def parse(cls, text: str | None) -> "PriceUnit":
        """Raises ValueError, with a message and a fix, for a text that is no such unit. Without a text it is MW-day."""
        written = parse_unit(text or DEFAULT_PRICE_UNIT)
        unit = written and as_price(written)
        if not unit or unit.scale != 1 or unit.power_mw not in _POWERS or " ".join(unit.times) not in PRICE_TIMES:
            raise ValueError(
                'This is not a price unit. | Write MW or kW with hour, day, month or year, as in "kW-month".'
            )
        return cls(_POWERS[unit.power_mw], unit.times[0])

    @property
    def in_a_mw(self) -> int:
        """How many times the price is paid for one MW."""
        return 1000 if self.power == "kW" else 1

    def days(self, days_a_year: Fraction) -> Fraction:
        """The days that the price is for."""
        return hours_in(self.time, days_a_year) / 24

    def in_kw_year(self, times_a_year: float) -> float:
        """The price per kW-year that a price of 1 comes to, when it is paid so many times a year."""
        return times_a_year * self.in_a_mw / 1000

    @property
    def calendar_times_a_year(self) -> int | None:
        """A monthly or yearly price runs all year. An hourly or daily one is paid only for its period."""
        return {"month": 12, "year": 1}.get(self.time)


def price_digits(price: float, decimals: int) -> str:
    """
    >>> price_digits(1250, 2), price_digits(1250, -1)
    ('1,250.00', '1,250')
    """
    return f"{price:,.{min(max(decimals, 0), 6)}f}"


# A result names its price unit by a text, which is empty if the settings stated none and the offers named another.


def price_label(currency: str, price_unit: str) -> str:
    """What stands after a price.

    >>> price_label("EUR", "kW-year"), price_label("", "")
    ('EUR/kW-year', "in the offers' own unit")
    """
    return rate_unit(currency, price_unit) if price_unit else f"{currency} in the offers' own unit".strip()


def welfare_label(currency: str, price_unit: str) -> str:
    """What stands after a welfare, which is for the same time as a price is.

    >>> welfare_label("", "kW-year")
    'per year'
    """
    return rate_unit(currency, price_unit.partition("-")[2]) if price_unit else "in price × MW"


def welfare_phrase(price_unit: str) -> str:
    """What follows the word "welfare" in a sentence.

    >>> welfare_phrase("MW-day"), welfare_phrase("MW-hour")
    ('a day', 'an hour')
    """
    return welfare_label("", price_unit).replace("per hour", "an hour").replace("per ", "a ")


def length_label(length: float | Fraction, price_unit: str) -> str:
    """A period's length.

    >>> length_label(126, "MW-day"), length_label(1, "kW-year")
    ('126 business days', '1 year')

    A whole year's days cannot all be business days.

    >>> length_label(365, "MW-day")
    '365 days'
    """
    time = price_unit.partition("-")[2]
    time = "business day" if time == "day" and length <= _MOST_BUSINESS_DAYS else time
    return f"{plain(length)} {time}{'s' * (length != 1)}" if time else f"a period of length {plain(length)}"
