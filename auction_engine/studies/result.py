"""Runs a study, and lays its scenarios out as one table."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.inputs.case import suggestion
from auction_engine.offers.book import Auction
from auction_engine.results.model_result import ModelResult
from auction_engine.studies.analyses import TABLES, Analyst
from auction_engine.studies.jobs import UNPROVEN
from auction_engine.studies.plan import Plan
from auction_engine.studies.runner import Runner, Ticket
from auction_engine.studies.scenarios import is_number
from auction_engine.studies.settings import Stage
from auction_engine.studies.total_cost import TOTAL, cost_curves, yearly_costs
from auction_engine.studies.units import StudyUnits
from auction_engine.support.arrays import Floats
from auction_engine.support.messages import listed, quoted

_MOST_PERIODS_DRAWN = 4
_HEADLINES = (
    TOTAL,
    "system_price",
    "cost",
    "total_welfare",
    "curve_dr_mw",
    "capacity_price",
    "consumer_cost",
    "expected_cost",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study(ModelResult):
    """`scenarios` has a row for each, with a column for each of `settings` and each measure. The base comes first.

    `stages_run` counts what this run had to work out. `cost_curve` has the total cost to consumers along each grid
    that varies the DR bought. The other tables are empty unless their analysis was asked for.

    `units` has each measure's unit and span of time, by its name up to any full stop. `currencies` has each stage's.
    """

    KIND = "study"
    ALSO_AS_PARQUET = ("scenarios",)

    failed: int
    settings: tuple[str, ...]
    measures: tuple[str, ...]
    stages_run: Mapping[str, int]
    scenarios: pd.DataFrame
    limit_values: pd.DataFrame
    concentration: pd.DataFrame
    market_power: pd.DataFrame
    best_responses: pd.DataFrame
    price_rules: pd.DataFrame
    vcg: pd.DataFrame
    cost_curve: pd.DataFrame = field(default_factory=pd.DataFrame)
    units: Mapping[str, str] = field(default_factory=dict)
    currencies: Mapping[str, str] = field(default_factory=dict)


def run_study(plan: Plan, base: Auction | None, runner: Runner) -> Study:
    study, wanted = plan.study, plan.study.settings.analyses
    is_analysed = wanted.limits or wanted.market_power or wanted.price_rules
    if is_analysed and not base:
        raise study.error(("analyses",), "These are analyses of an auction.", "Add [auction].")
    tickets = runner.run_plan(plan)
    labels, settings, measures, units, caveats = _columns(plan, runner, tickets)
    notes: list[str] = []
    warnings = list(plan.warnings)
    for stage_tickets in tickets.values():
        if base_result := runner.result_of(stage_tickets[0]):
            notes += base_result.notes
            warnings += base_result.warnings
    tables: dict[str, Any] = {name: pd.DataFrame() for name in TABLES}
    if base and is_analysed:
        analyst = Analyst(runner, plan.job("auction", ()), base)
        tables |= analyst.tables(wanted)
        notes += analyst.notes
    usual = [next((name for name in measures if name.partition(".")[0] == start), "") for start in _HEADLINES]
    prices = [name for name in measures if name.partition(".")[0] == "system_price"]
    if len(prices) <= _MOST_PERIODS_DRAWN:
        at = _HEADLINES.index("system_price")
        usual[at : at + 1] = prices
    elif not study.settings.measures:
        notes.append(f"Of the {len(prices):,} periods' prices, only the first is drawn. List others under measures.")
    if "curve_dr_mw" in usual and "auction" not in plan.sources:  # It would be zero throughout.
        usual = ["curve_highest_price", "curve_end_mw", *(name for name in usual if name != "curve_dr_mw")]
    chosen = study.settings.measures or [name for name in usual if name]
    notes += [
        f"There is no measure {quoted(n)}. {suggestion(n, measures)}" for n in chosen if measures and n not in measures
    ]
    warnings += units.warnings(chosen)
    for caveat, names in caveats.items():
        (warnings if caveat == UNPROVEN else notes).append(f"In {listed(names, most=3)}, {caveat}.")
    hashes = {source.name: source.document.sha256 or "" for source in plan.sources.values()}
    hashes |= {name: file.sha256 for source in plan.sources.values() for name, file in source.files.items()}
    scenarios = pd.concat([labels, pd.DataFrame(settings), pd.DataFrame(measures)], axis=1)
    tables["cost_curve"] = cost_curves(scenarios, list(settings), notes)
    if {"equilibrium", "shedding"} <= plan.sources.keys() and "equilibrium" not in plan.fed_by("shedding", ()):
        notes.append("Load shedding has generators of its own. Without them it would use the equilibrium's fleet.")
    if {"auction", "equilibrium"} <= plan.sources.keys() and not plan.fed_by("equilibrium", ()):
        notes.append(
            "There is no total cost, as the equilibrium takes the auction neither by a curve nor by [auction]."
        )
    markets = runner.result_of(tickets["equilibrium"][0]) if "equilibrium" in tickets else None
    heading = study.heading(notes)
    heading["currency"] = markets.accounts.get("currency", "") if markets else ""
    found = Study(
        **heading,
        failed=sum(status != "ok" for status in labels["status"]),
        settings=tuple(settings),
        measures=tuple(name for name in chosen if name in measures),
        stages_run=runner.ran,
        scenarios=scenarios,
        units=units.first,
        currencies=units.currencies,
        **tables,
    )
    return replace(found, warnings=tuple(dict.fromkeys(warnings)), inputs=MappingProxyType({**found.inputs, **hashes}))


def _columns(
    plan: Plan, runner: Runner, tickets: Mapping[Stage, list[Ticket]]
) -> tuple[pd.DataFrame, dict[str, Any], dict[str, Floats], StudyUnits, dict[str, list[str]]]:
    """A scenario that fails in one stage keeps the measures of the others. Last come each caveat's scenarios."""
    count, rows, units, caveats = plan.scenarios.count, [], StudyUnits(), defaultdict(list)
    settings: dict[str, list[Any]] = defaultdict(lambda: [None] * count)
    measures: dict[str, Floats] = defaultdict(lambda: np.full(count, np.nan))
    for at, scenario in enumerate(plan.scenarios):
        for change in scenario.changes:
            settings[change.column][at] = change.value
        results = {stage: result for stage in tickets if (result := runner.result_of(tickets[stage][at]))}
        units.add(scenario.name, results)
        for caveat in (each for result in results.values() for each in result.caveats):
            caveats[caveat].append(scenario.name)
        for found in (*(result.measures for result in results.values()), yearly_costs(results)):
            for name, value in found.items():
                measures[name][at] = value
        failures = [(each.status, f"{stage}: {each.cause}") for stage, each in results.items() if each.status != "ok"]
        status, cause = failures[0] if failures else ("ok", None)
        rows.append((scenario.name, scenario.kind, scenario.grid, status, cause))
    labels = pd.DataFrame(rows, columns=["scenario", "kind", "grid", "status", "cause"], dtype="string")
    return labels, {name: _one_type(values) for name, values in settings.items()}, measures, units, caveats


def _one_type(values: list[Any]) -> Any:
    """Numbers if all are, and otherwise text, since a column of Parquet has one type."""
    if all(value is None or (is_number(value) and abs(value) < 1e15) for value in values):
        return np.array(values, dtype=np.float64)
    texts = [value if value is None or isinstance(value, str) else json.dumps(value, default=str) for value in values]
    return pd.array(texts, dtype="string")
