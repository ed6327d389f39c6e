"""The days that a period covers, and how its payments fall into months."""

import calendar
import re
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction

from auction_engine.market.price_unit import PriceUnit
from auction_engine.market.settings import MarketSettings, period_length

_DATED_NAME = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d)(?:[T ].*)?)?")


def days_paid(market: MarketSettings) -> Fraction:
    """The period's length in days."""
    return period_length(market) * PriceUnit.parse(market.price_unit).days(Fraction(market.days_a_year))


def dates_of(name: str, market: MarketSettings) -> tuple[date, date] | None:
    """A period's first and last day: as its settings state them, or as a name such as 2027-01 or 2027-01-15 does.

    A name counts only if the period's length fits in it, since 2011-12 may as well be a delivery year.
    """
    if market.first_day and market.last_day:
        return market.first_day, market.last_day
    if not (match := _DATED_NAME.fullmatch(name)):
        return None
    try:
        first = date(int(match[1]), int(match[2]), int(match[3] or 1))
    except ValueError:
        return None
    if days_paid(market) > (1 if match[3] else 31):
        return None
    return first, first if match[3] else first.replace(day=_days_in_month(first))


def hours_of(name: str, market: MarketSettings) -> Fraction:
    """The hours from a period's start to its end. Without dates that span days, they are those that it is paid for."""
    dates = dates_of(name, market)
    return 24 * (Fraction((dates[1] - dates[0]).days + 1) if dates and dates[0] < dates[1] else days_paid(market))


def shares_by_month(name: str, market: MarketSettings) -> dict[str, Fraction]:
    """The part of a period's payments that falls in each month. It is empty for a period without dates.

    A monthly or yearly price pays the same for each whole month. Any other is spread over the days, or over Monday to
    Friday alone if the period is paid for business days that fit in those.
    """
    if (dates := dates_of(name, market)) is None:
        return {}
    days = [dates[0] + timedelta(count) for count in range((dates[1] - dates[0]).days + 1)]
    is_monthly = bool(PriceUnit.parse(market.price_unit).calendar_times_a_year)
    weekdays = [day for day in days if day.weekday() < calendar.SATURDAY]
    if not is_monthly and "business_days" in market.model_fields_set and market.business_days <= len(weekdays):
        days = weekdays
    counts = Counter(day.replace(day=1) for day in days)
    weights = {month: Fraction(count, _days_in_month(month) if is_monthly else 1) for month, count in counts.items()}
    total = sum(weights.values())
    return {month.isoformat()[:7]: weight / total for month, weight in weights.items()}


def _days_in_month(day: date) -> int:
    return calendar.monthrange(day.year, day.month)[1]
