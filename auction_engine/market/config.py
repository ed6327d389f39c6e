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
from auction_engine.market.checks import check_demand, check_period
from auction_engine.market.curve_files import with_curve_files
from auction_engine.market.settings import DemandSettings, FileSettings, InputSettings, PeriodSettings
from auction_engine.support.errors import Problem

_CURVE_FORMS = (
    {"points"},
    {"target_mw", "reference_price", "cap_multiple"},
    {"file", "exchange_rate", "business_days"},
)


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

    def for_period(self, period: str) -> PeriodSettings:
        return self.periods.get(period, self.base)


def read_config(source: ConfigSource, overrides: Overrides = (), files: Files | None = None) -> Config:
    document = read_document(source, overrides, files)
    shared_keys = {key: value for key, value in document.content.items() if key in FileSettings.model_fields}
    base_keys = {key: value for key, value in document.content.items() if key not in shared_keys}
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
    can_read_offers = not any(_stops_reading(path) for path, _, _ in faults)
    problems = sorted((document.problem(*fault) for fault in faults), key=lambda problem: problem.row or 0)
    if problems:
        return Config(document, shared, base, periods, tuple(problems), can_read_offers)
    base, demand_side = with_curve_files(base, document)
    for name, settings in periods.items():
        periods[name], counted = with_curve_files(settings, document)
        demand_side |= counted
    return Config(document, shared, base, periods, (), True, demand_side)


def _stops_reading(path: KeyPath) -> bool:
    """Offers checked under the wrong columns or the wrong grid would show faults that they do not have."""
    return path[0] == "input" or path[-1] in ("step_mw", "min_award_mw", "price_decimals")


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
    return settings, [*faults, *check_demand(demand, ("demand",)), *check_period(settings)]


def _without(content: dict[str, Any], path: KeyPath) -> dict[str, Any]:
    """The content less the innermost table entry on the way to `path`."""
    key, inner = str(path[0]), content.get(str(path[0]))
    if len(path) > 1 and isinstance(inner, dict) and path[1] in inner:
        return {**content, key: _without(inner, path[1:])}
    return {name: value for name, value in content.items() if str(name) != key}


def _overridden(base: dict[str, Any], changes: dict[str, Any], name: str = "") -> dict[str, Any]:
    """Tables merge key by key. A list is replaced whole, and so is a curve that is given in another form."""
    merged = dict(base)
    if name == "demand":
        used = [form for form in _CURVE_FORMS if form & set(changes)]
        dropped = {key for form in _CURVE_FORMS if used and form not in used for key in form}
        merged = {key: value for key, value in base.items() if key not in dropped}
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _overridden(merged[key], value, key) if both_tables else value
    return merged
