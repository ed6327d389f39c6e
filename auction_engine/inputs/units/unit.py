"""A unit of measure, and the exact factor between two of them."""

from dataclasses import dataclass, replace
from fractions import Fraction

DAYS_A_YEAR = 365

_HOURS = {"second": Fraction(1, 3600), "minute": Fraction(1, 60), "hour": Fraction(1), "day": Fraction(24)}
PRICE_TIMES = ("hour", "day", "month", "year")
POWER_NAMES = {Fraction(10) ** (3 * at - 6): name for at, name in enumerate(("W", "kW", "MW", "GW", "TW"))}
_FAMILIES = {"$": {"USD", "CAD", "AUD", "NZD", "SGD"}, "kr": {"DKK", "NOK", "SEK"}, "¥": {"JPY", "CNY"}}


@dataclass(frozen=True)
class Unit:
    """What a heading, a cell or a setting says of a number's unit. Whatever it leaves unsaid is None or empty.

    Attributes:
        currency: A code or a sign. It is "" for money of no named currency, such as cents.
        scale: What one counts for: 1/100 for cents and for percent, and 1,000 for thousands.
        power_mw: The MW in its unit of power.
        times: The spans of time that it is multiplied by, as the hour in MWh is.
        per: The spans of time that it is divided by.
        is_share: It is a part of a whole, and has no dimension.

    >>> str(Unit("USD", power_mw=Fraction(1, 1000), times=("month",)))
    'USD/kW-month'
    """

    currency: str | None = None
    scale: Fraction = Fraction(1)
    power_mw: Fraction | None = None
    times: tuple[str, ...] = ()
    per: tuple[str, ...] = ()
    is_share: bool = False

    def __str__(self) -> str:
        if self.is_share:
            return {Fraction(1, 100): "%", Fraction(1, 1000): "‰"}.get(self.scale, "shares of 1")
        power = POWER_NAMES[self.power_mw] if self.power_mw else ""
        scale = "" if self.scale == 1 else f"{float(self.scale):,.10g} "
        if self.currency is None:
            amount = "-".join(filter(None, (power, *self.times))).replace("W-hour", "Wh")
            return " per ".join([scale + amount, *self.per]).strip()
        money = f"{self.currency} cents" if self.scale == Fraction(1, 100) else scale + self.currency
        basis = "-".join(filter(None, (power, *self.times, *self.per)))
        if not basis or not money:
            return money.strip() or f"per {basis}"
        return f"{money.strip()}/{basis}"

    def over(self, general: "Unit") -> "Unit":
        """This unit, with whatever it leaves unsaid taken from a more general one, as a cell's from its heading."""
        unit = self
        if self.currency is None and general.currency is not None:
            unit = replace(unit, currency=general.currency, scale=self.scale * general.scale)
        elif self.currency == "":
            unit = replace(unit, currency=general.currency or "")
        if self.power_mw is None:
            unit = replace(unit, power_mw=general.power_mw)
        if not self.times and not self.per and (unit.currency is not None or self.power_mw is None):
            unit = replace(unit, times=general.times, per=general.per)
        return unit


def hours_in(span: str, days_a_year: Fraction = Fraction(DAYS_A_YEAR)) -> Fraction:
    """The hours in a span of time. A month is a twelfth of a year.

    >>> int(hours_in("month"))
    730
    """
    return {**_HOURS, "week": Fraction(168), "month": 2 * days_a_year, "year": 24 * days_a_year}[span]


def same_currency(one: str | None, other: str | None) -> bool:
    """Whether two could be the same. A dollar sign may be any dollar, and money with no name any currency.

    >>> same_currency("$", "CAD"), same_currency("USD", "CAD")
    (True, False)
    """
    if not one or not other or one == other:
        return True
    return other in _FAMILIES.get(one, ()) or one in _FAMILIES.get(other, ())


def factor(source: Unit, target: Unit, days_a_year: Fraction = Fraction(DAYS_A_YEAR)) -> Fraction | None:
    """What a number in `source` is multiplied by to be in `target`, or None if the two measure different things.

    >>> kw_month = Unit("$", power_mw=Fraction(1, 1000), times=("month",))
    >>> factor(kw_month, Unit("", power_mw=Fraction(1), times=("year",)))
    Fraction(12000, 1)
    """
    if source.is_share != target.is_share or (source.currency is not None and target.currency is None):
        return None
    if target.currency is not None:
        return _price_factor(source, target, days_a_year)
    if source == Unit(scale=source.scale):  # Such as "thousands", of whatever the column holds.
        return source.scale
    if (source.power_mw is None) != (target.power_mw is None):
        return None
    if len(source.times) - len(source.per) != len(target.times) - len(target.per):
        return None
    return _size(source, days_a_year) / _size(target, days_a_year)


def _size(unit: Unit, days_a_year: Fraction) -> Fraction:
    size = unit.scale * (unit.power_mw or 1)
    for span in unit.times:
        size *= hours_in(span, days_a_year)
    for span in unit.per:
        size /= hours_in(span, days_a_year)
    return size


def _price_factor(source: Unit, target: Unit, days_a_year: Fraction) -> Fraction | None:
    """A price is for its power and its time however it is written: $/kW-month, $/kW/month or just kW-month."""
    spans, wanted = (*source.times, *source.per), (*target.times, *target.per)
    if not same_currency(source.currency, target.currency) or len(spans) > len(wanted):
        return None
    if any(span not in PRICE_TIMES for span in spans) or (source.power_mw and not target.power_mw):
        return None
    ratio = source.scale / target.scale
    if source.power_mw and target.power_mw:
        ratio *= target.power_mw / source.power_mw
    if spans:
        ratio *= hours_in(wanted[0], days_a_year) / hours_in(spans[0], days_a_year)
    return ratio
