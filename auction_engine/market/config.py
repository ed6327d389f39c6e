"""An auction file, checked, with each period's overrides worked in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from auction_engine.inputs.document import (
    ConfigSource,
    Document,
    Fault,
    Files,
    KeyPath,
    Overrides,
    read_document,
    validated,
)
from auction_engine.market.checks import check_demand, check_length, check_period
from auction_engine.market.curve_files import with_curve_files
from auction_engine.market.price_unit import PriceUnit
from auction_engine.market.rule_sets import rule_set_of
from auction_engine.market.settings import (
    LENGTH_KEYS,
    DemandSettings,
    FileSettings,
    InputSettings,
    MarketSettings,
    PeriodSettings,
    period_length,
)
from auction_engine.support.errors import Problem
from auction_engine.support.messages import plain

_CURVE_FORMS = (
    {"points"},
    {"target_mw", "reference_price", "cap_multiple"},
    {"file", "exchange_rate", "business_days"},
)
SAME_IN_ALL_PERIODS = ("price_unit", "days_a_year", "round_firm_mw")
INCLUDES = ("derating",)
"""The keys that may name another settings file."""


@dataclass(frozen=True)
class Config:
    """The settings of every period. While `problems` has entries, the rest is only good for checking the offers."""

    document: Document
    shared: FileSettings
    base: PeriodSettings
    periods: Mapping[str, PeriodSettings]
    problems: tuple[Problem, ...]
    can_read_offers: bool
    demand_side: frozenset[tuple[str, str]] = frozenset()  # Offers, by participant and id, that a curve counts.

    @property
    def base_market(self) -> MarketSettings:
        """Market settings that have the auction's price unit, and its currency if all periods have the same."""
        markets = [settings.market for settings in self.periods.values()] or [self.base.market]
        is_mixed = len({market.currency for market in markets}) > 1
        return markets[0].model_copy(update={"currency": ""}) if is_mixed else markets[0]

    @property
    def warnings(self) -> list[Problem]:
        """Business days are often fewer than calendar days, so months or years counted from them may be too few."""
        paths = {("market",): self.base} | {("periods", name, "market"): each for name, each in self.periods.items()}
        for path, settings in paths.items():
            market, unit = settings.market, PriceUnit.parse(settings.market.price_unit)
            is_counted = {"business_days", "days_a_year"} & market.model_fields_set == {"business_days"}
            if is_counted and unit.time != "day" and market.business_days % market.days_a_year:
                message = (
                    f"{plain(market.business_days)} days count as {float(period_length(market)):,.6g} {unit.time}s."
                )
                fix = f"Give the {unit.time}s in market.period_length instead, or state market.days_a_year."
                return [self.document.problem((*path, "business_days"), message, fix)]
        return []

    def for_period(self, period: str) -> PeriodSettings:
        return self.periods.get(period, self.base)


def read_config(source: ConfigSource, overrides: Overrides = (), files: Files | None = None) -> Config:
    document = read_document(source, overrides, files, INCLUDES)
    content = _overridden(rule_set_of(document), document.content)
    shared_keys = {key: value for key, value in content.items() if key in FileSettings.model_fields}
    base_keys = {key: value for key, value in content.items() if key not in shared_keys}
    shared, faults = validated(FileSettings, shared_keys)
    if shared is None:
        shared = FileSettings(input=validated(InputSettings, shared_keys.get("input", {}))[0] or InputSettings())

    base, base_faults = _period_settings(base_keys)
    # The base need not be whole where every period completes it.
    faults += [fault for fault in base_faults if not shared.periods or _has(base_keys, fault[0])]
    periods = {}
    for name, changes in shared.periods.items():
        periods[name], period_faults = _period_settings(_overridden(base_keys, changes))
        faults += [
            (("periods", name, *path), message, fix)
            for path, message, fix in period_faults
            if (path, message, fix) not in faults
        ]
    faults += _units_that_differ(base, periods)
    can_read_offers = not any(_stops_reading(path) for path, _, _ in faults)
    problems = sorted((document.problem(*fault) for fault in faults), key=lambda problem: problem.row or 0)
    if problems:
        return Config(document, shared, base, periods, tuple(problems), can_read_offers)
    base, demand_side = with_curve_files(base, document)
    for name, settings in periods.items():
        periods[name], counted = with_curve_files(settings, document)
        demand_side |= counted
    return Config(document, shared, base, periods, (), True, demand_side)


def _units_that_differ(base: PeriodSettings, periods: Mapping[str, PeriodSettings]) -> list[Fault]:
    """Welfare is summed over the periods, and one offer file serves them all."""
    return [
        (("periods", name, "market", key), "This must be the same in all periods.", "Set it once, under [market].")
        for name, settings in periods.items()
        for key in SAME_IN_ALL_PERIODS
        if getattr(settings.market, key) != getattr(base.market, key)
    ]


def _stops_reading(path: KeyPath) -> bool:
    """Offers checked under the wrong columns or the wrong grid would show faults that they do not have."""
    return path[0] == "input" or path[-1] in ("step_mw", "min_award_mw", "price_decimals", "price_unit", "days_a_year")


def _has(content: Any, path: KeyPath) -> bool:
    for part in path:
        if isinstance(content, dict):
            if part not in content:
                return False
            content = content[part]
    return True


def _period_settings(content: dict[str, Any]) -> tuple[PeriodSettings, list[Fault]]:
    """A period's settings and their faults. Keys at fault are left out, so that the rest can still be checked."""
    settings, faults = validated(PeriodSettings, content, siblings=list(FileSettings.model_fields))
    demand_at_fault = any(path[0] == "demand" for path, _, _ in faults)
    remaining = faults
    while settings is None:
        for path, _, _ in remaining:
            content = _without(content, path)
        settings, remaining = validated(PeriodSettings, content)
    demand = DemandSettings() if demand_at_fault else settings.demand
    return settings, [
        *faults,
        *check_demand(demand, ("demand",)),
        *check_length(settings.market),
        *check_period(settings),
    ]


def _without(content: dict[str, Any], path: KeyPath) -> dict[str, Any]:
    """The content less the innermost table entry on the way to `path`."""
    key, inner = str(path[0]), content.get(str(path[0]))
    if len(path) > 1 and isinstance(inner, dict) and path[1] in inner:
        return {**content, key: _without(inner, path[1:])}
    return {name: value for name, value in content.items() if str(name) != key}


def _overridden(base: dict[str, Any], changes: dict[str, Any], name: str = "") -> dict[str, Any]:
    """Tables merge key by key. A list is replaced whole, and so is a curve or a length in another form."""
    merged = dict(base)
    if name == "demand":
        used = [form for form in _CURVE_FORMS if form & set(changes)]
        dropped = {key for form in _CURVE_FORMS if used and form not in used for key in form}
        merged = {key: value for key, value in base.items() if key not in dropped}
    if name == "market" and LENGTH_KEYS & set(changes):
        merged = {key: value for key, value in base.items() if key not in LENGTH_KEYS}
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _overridden(merged[key], value, key) if both_tables else value
    return merged
