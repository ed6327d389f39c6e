"""Runs each policy of a load-shedding case, and takes expectations over the outage paths."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.equilibria.shedding.fleet import StoredFleet
from auction_engine.equilibria.shedding.paths import FirstHour, Rolls
from auction_engine.equilibria.shedding.settings import POLICIES, Policy, SheddingSettings
from auction_engine.equilibria.shedding.system import System, build_system
from auction_engine.equilibria.solver import Solver
from auction_engine.inputs.case import Case, suggestion
from auction_engine.results.case_names import INFORMATION, plan_unit, policy_name
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result
from auction_engine.support.deadlines import time_limit_reported
from auction_engine.support.errors import InfeasibleError
from auction_engine.support.messages import quoted
from auction_engine.support.progress import Progress, bar


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shedding(ModelResult):
    """Every figure is an expectation over the outage paths. `information` is for the first policy.

    Its `textbook_vss` is the value of the stochastic solution. Its `evpi` and `vss` are as Devine and Bertsch measure
    them, and can be negative. All three are for one plan, of `horizon_h` hours.
    """

    KIND = "shedding"

    price_slope: str
    policies: dict[str, dict[str, float]]
    information: dict[str, float]
    max_residual: float
    hourly: pd.DataFrame
    groups: pd.DataFrame
    generators: pd.DataFrame
    horizon_h: int = 24

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        unit = plan_unit(self.currency, self.horizon_h)
        return {
            "policies": pd.DataFrame([{"policy": name, **figures} for name, figures in self.policies.items()]),
            "information": pd.DataFrame(
                [(key, value, unit, INFORMATION[key]) for key, value in self.information.items()],
                columns=["figure", "value", "unit", "name"],
            ),
        }


def run_policies(
    case: Case[SheddingSettings],
    result: Result | None,
    fleet: StoredFleet | None,
    progress: Progress,
) -> Shedding:
    with time_limit_reported("the last roll", "run fewer policies or rolls"), closing(Solver(case.deadline)) as solver:
        return _run_policies(case, *build_system(case, result, fleet), solver, progress)


def _run_policies(
    case: Case[SheddingSettings], system: System, notes: list[str], solver: Solver, progress: Progress
) -> Shedding:
    policies = _chosen_policies(case, system)
    summaries, tables, information, residual = {}, [], dict[str, float](), 0.0
    for number, (name, policy) in enumerate(policies.items()):
        rolls, paths = Rolls(system.under(policy), solver), []
        try:
            for length in np.flatnonzero(system.outage_chances).tolist():
                progress(f"{bar((number + length / len(system.outage_chances)) / len(policies))} {policy_name(name)}")
                paths.append([happened for _, happened in rolls.along(length + 1)])
            if case.settings.value_of_information and not number:
                information = {key: round(value, 2) for key, value in rolls.information_values().items()}
                if (vss := rolls.stochastic_solution_value()) is None:
                    notes.append("The VSS has no bound, since a plan for the mean outage can leave too little fuel.")
                else:
                    information["textbook_vss"] = round(vss, 2)
        except InfeasibleError as error:
            others = " To go on without this policy, list the others in run." * (len(policies) > 1)
            raise InfeasibleError(
                f"Under the policy {quoted(name)}, {error}{others}", error.period, [name], error.shortfall_mw
            ) from None
        summaries[name], policy_tables = _expected(system, paths)
        tables.append([table.assign(policy=name)[["policy", *table.columns]].round(6) for table in policy_tables])
        residual = max(residual, rolls.residual)
    hourly, groups, generators = (pd.concat(parts, ignore_index=True) for parts in zip(*tables, strict=True))
    for name, hours in hourly[~hourly["prices_unique"]].groupby("policy", sort=False)["hour"]:
        notes.append(
            f"Under the policy {quoted(policy_name(str(name)))}, supply may just meet demand in {len(hours):,} "
            f"hour{'s' * (len(hours) > 1)}, from hour {hours.iloc[0]} on. The price there is not unique, and costs use "
            "one from inside its range."
        )
    return Shedding(
        **case.heading(notes),
        price_slope=case.settings.price_slope,
        horizon_h=system.horizon,
        policies=summaries,
        information=information,
        max_residual=float(f"{residual:.1e}"),
        hourly=hourly,
        groups=groups,
        generators=generators,
    )


def _chosen_policies(case: Case[SheddingSettings], system: System) -> dict[str, Policy]:
    settings = case.settings
    known = POLICIES | settings.policies
    case.check(
        (("run",), f"There is no policy {quoted(name)}.", suggestion(name, known))
        for name in settings.run or ()
        if name not in known
    )
    for name, policy in settings.policies.items():
        for at, rule in enumerate(policy.restrictions):
            path = ("policies", name, "restrictions", at)
            unknown = (
                [] if isinstance(rule.groups, str) else [group for group in rule.groups if group not in system.groups]
            )
            case.check(
                ((*path, "groups"), f"There is no group {quoted(group)}.", _fix_for_group(group, system))
                for group in unknown
            )
            if (rule.hours and rule.hours[0] > rule.hours[1]) or (
                rule.max_shed_mw is None and rule.max_auxiliary_mw is None
            ):
                raise case.error(
                    path, "This restricts nothing.", "Give hours as [first, last], and max_shed_mw or max_auxiliary_mw."
                )
    # A system's load alone has no active group and no price-maker, so the other usual policies would tell nothing.
    is_plain = settings.system and not settings.groups and not settings.price_makers
    return {name: known[name] for name in settings.run or (["base", *settings.policies] if is_plain else known)}


def _fix_for_group(group: str, system: System) -> str:
    if group in ("passive", "active"):
        return f'For all groups of that kind, write groups = "{group}", with no brackets.'
    return suggestion(group, system.groups)


def _expected(system: System, paths: list[list[FirstHour]]) -> tuple[dict[str, float], list[pd.DataFrame]]:
    """One policy's summary, and its tables by hour, group and generator, as means over the outage paths."""
    chances = system.outage_chances[system.outage_chances > 0]

    def on_paths(name: str) -> Any:
        return np.array([[getattr(happened, name) for happened in path] for path in paths])

    def mean(values: Any) -> Any:
        return np.tensordot(chances, values, 1)

    price, generation = on_paths("price"), on_paths("generation")
    reduced, burnt, energy = mean(on_paths("shed")), mean(on_paths("auxiliary")), mean(generation).sum(axis=0)
    profit = mean((price[:, :, None] - system.marginal_cost) * generation).sum(axis=0)
    is_contracted = np.array(system.kinds) == "contracted"
    shed = reduced[:, ~is_contracted].sum(axis=1)
    summary = {
        "expected_cost": mean(on_paths("consumer_cost")).sum(),
        "expected_shed_mwh": shed.sum(),
        "expected_auxiliary_mwh": burnt.sum(),
        "expected_dr_mwh": reduced[:, is_contracted].sum(),
        "mean_price": mean(price).mean(),
        "expected_profit": profit.sum(),
    }
    tables = [
        pd.DataFrame(
            {
                "hour": np.arange(system.rolls) + 1,
                "price": mean(price),
                "shed_mw": shed,
                "prices_unique": on_paths("is_price_unique").all(axis=0),
            }
        ),
        pd.DataFrame(
            {
                "group": system.groups,
                "kind": system.kinds,
                "shed_mwh": reduced.sum(axis=0),
                "auxiliary_mwh": burnt.sum(axis=0),
            }
        ),
        pd.DataFrame(
            {
                "generator": system.generators,
                "energy_mwh": energy,
                "profit": profit,
                "profit_a_mwh": profit / np.maximum(energy, 1e-3),
            }
        ),
    ]
    return {key: round(float(value), 4) + 0.0 for key, value in summary.items()}, tables
