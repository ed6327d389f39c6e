"""Moments as whole microseconds since 1970 in UTC, which every database stores and compares exactly."""

from datetime import UTC, datetime, timedelta

from auction_engine.support.errors import bad_input
from auction_engine.support.messages import quoted

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_YEARS = range(1971, 2200)


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def time_text(moment: int) -> str:
    """
    >>> time_text(parse_time("2027-01-15T12:00-05:00", "closes_at"))
    '2027-01-15T17:00:00.000000Z'
    """
    return (_EPOCH + moment * _MICROSECOND).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def parse_time(text: str, field: str) -> int:
    """A time without a zone is refused, since a close that is some hours off cannot be put right afterwards."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None or moment.year not in _YEARS:
        message = f"{quoted(text)} is not a date and time with a time zone."
        raise bad_input(message, "Write it as in 2027-01-15T17:00:00Z or 2027-01-15T12:00-05:00.", column=field)
    return microseconds(moment)
