"""Which periods an auction has, from its settings and its offers."""

import re

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.config import Config


def period_names_as_listed(periods: Labels, config: Config) -> Labels:
    """A period that is a date and time is the settings' period of that date and time, however a program wrote it."""
    listed = {_moment(name): name for name in config.periods}
    if all(name in config.periods or _moment(name) not in listed for name in periods.names):
        return periods
    return periods.mapped(lambda name: name if name in config.periods else listed.get(_moment(name), name)).sorted()


def _moment(name: str) -> str:
    match = re.fullmatch(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:\.0+)?)?", name)
    return f"{match[1]}T{match[2] or '00:00'}{match[3] or ':00'}" if match else name
