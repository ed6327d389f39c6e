"""The settings and the figures that anyone may see. Each is chosen from an allow-list."""

from collections import defaultdict
from typing import Any

import pandas as pd

from auction_engine.market.config import Config
from auction_engine.market.settings import PeriodSettings
from auction_engine.reports import disclosure
from auction_engine.reports.statement_data import TERMS_OF_A_PERIOD, Record, records
from auction_engine.results.result import Result
from auction_engine.results.schema import period_records

WITHHELD = "(withheld)"
"""Stands in a named limit's condition for the participants or the offers that it picks out."""
NAMING_COLUMNS = frozenset({"participant", "offer_id"})

_SETTINGS = {"demand", "market", "zones", "groups", "limits", "derating", "pricing"}
PUBLIC_INPUT = {"resubmitted", "timezone", "flag_default"}
_FIGURES = ("status", "cleared_mw", "firm_mw", "system_price", "payment", "make_whole", "cost", "use_payment")
_RULES = ("rule_set", "award_rule", "price_run", "price_floor", "budget", "expected_use_h")
_COLUMNS = {
    "demand": ("mw", "price"),
    "zones": ("zone", "cleared_mw", "firm_mw", "price", "price_cap"),
    "limits": (
        *("limit", "kind", "zone", "min_mw", "max_mw", "firm_mw", "shortfall_mw", "reached", "minimum_binds"),
        *("price", "adder", "offer_cap", "import_limit_mw", "curve_price"),
    ),
}
_FEWEST_IN_A_TOTAL = 3
"""With fewer, one participant could take its own part from a total and have a rival's."""


def public_settings(config: Config) -> Record:
    """The settings with their rule set and their files filled in, and with nothing that names a bidder."""
    shared = config.shared.input.model_dump(mode="json", exclude_unset=True, exclude_none=True, include=PUBLIC_INPUT)
    periods = {name: _without_names(settings) for name, settings in config.periods.items()}
    return _without_names(config.base) | {"input": shared, "periods": periods}


def _without_names(settings: PeriodSettings) -> Record:
    """A key that is set to None stays, since in a period it lifts the one that all periods share."""
    content = settings.model_dump(mode="json", exclude_unset=True, include=_SETTINGS)
    for limit in content.get("limits", {}).values():
        for column in NAMING_COLUMNS.intersection(limit["where"]):
            limit["where"][column] = {"one_of": [WITHHELD]}
    return content


def public_periods(result: Result) -> list[Record]:
    """Each period with its curve, its zones and its shared limits. A figure that would give away an offer is None."""
    tables = {"demand": result.demand, "zones": result.zones, "limits": disclosure.public_limits(result.limits)}
    rows = {name: _by_period(table, _COLUMNS[name]) for name, table in tables.items()}
    awards = result.awards
    winners, made_whole = (
        awards[awards[column] != 0].groupby("period")["participant"].nunique().to_dict()
        for column in ("firm_mw", "make_whole")
    )
    periods = []
    for stored in period_records(result.periods):
        name = stored["period"]
        period = {key: stored[key] for key in (*TERMS_OF_A_PERIOD, *_FIGURES, *_RULES) if key in stored}
        period |= {table: of_table[name] for table, of_table in rows.items()}
        is_uniform, has_few_winners = disclosure.has_uniform_price(period), _is_few(winners.get(name, 0))
        if not is_uniform:
            for row in (period, *period["zones"], *period["limits"]):
                _withhold(row, "system_price", "price", "adder", "curve_price")
        if has_few_winners:
            _withhold(period, "use_payment", *(() if is_uniform else ("payment", "cost")))
        if _is_few(made_whole.get(name, 0)):
            _withhold(period, "make_whole", "cost")
        periods.append(period)
    return periods


def _is_few(participants: int) -> bool:
    return 0 < participants < _FEWEST_IN_A_TOTAL


def _withhold(row: Record, *keys: str) -> None:
    row.update({key: None for key in keys if key in row})


def _by_period(table: pd.DataFrame, columns: tuple[str, ...]) -> dict[str, list[Any]]:
    rows = defaultdict(list)
    for row in records(table[["period", *(column for column in columns if column in table)]]):
        rows[row.pop("period")].append(row)
    return rows
