"""The two equilibrium models. A case is a TOML file or a dictionary, and `files` stands in for tables that it names."""

import os
from collections.abc import Mapping
from typing import Any

from auction_engine.capacity.demand_curve import CapacityCurve
from auction_engine.equilibria.markets.result import Equilibrium, find_equilibrium
from auction_engine.equilibria.markets.settings import MarketsSettings
from auction_engine.equilibria.shedding.fleet import read_fleet
from auction_engine.equilibria.shedding.result import Shedding, run_policies
from auction_engine.equilibria.shedding.settings import SheddingSettings
from auction_engine.inputs.case import read_case
from auction_engine.inputs.document import ConfigSource, Files, Overrides
from auction_engine.market.stored_curve import MAX_CURVE_BYTES, read_stored_curve
from auction_engine.results.loading import ResultSource, read_result, result_file
from auction_engine.support.deadlines import Deadline
from auction_engine.support.files import File, PathLike, read_file
from auction_engine.support.progress import Progress, no_progress


def equilibrium(
    case: ConfigSource,
    *,
    demand_curve: CapacityCurve | PathLike | File | Mapping[str, Any] | None = None,
    auction: ResultSource | None = None,
    all_cases: bool = False,
    files: Files | None = None,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> Equilibrium:
    """Finds the equilibrium of the energy, reserve and capacity markets, both with the case's DR and without it.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        demand_curve: A capacity demand curve, or its `curve.json`, in place of the fixed capacity target. The DR that
            the curve counts can be called in the energy market.
        auction: An auction's result, whose awards can be called in the energy market in place of the curve's DR.
        all_cases: Whether to solve all five ways in which DR can take part in the markets.
        files: DataFrames to use in place of tables that the case names, such as `{"load.csv": frame}`.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.
        time_limit_s: The seconds after which to stop and raise `TimeLimitError`.
        progress: A function that is called with a short text as each stage begins.

    >>> case = {"demand": [80, 100], "fixed_costs_per": "horizon", "technologies": {"gas": {"investment_cost": 50}}}
    >>> result = equilibrium(case | {"firms": {"A": {"gas": {"marginal_cost": 30, "capacity_mw": 90}}}})
    >>> result.investment_mw, result.capacity_price
    (30.0, 50.0)
    """
    deadline = Deadline.after(time_limit_s)
    if isinstance(demand_curve, CapacityCurve):
        demand_curve = demand_curve.to_dict()
    elif isinstance(demand_curve, str | os.PathLike):
        demand_curve = read_file(demand_curve, MAX_CURVE_BYTES)
    curve = None if demand_curve is None else read_stored_curve(demand_curve)
    result = None if auction is None else read_result(auction)
    return find_equilibrium(
        read_case(MarketsSettings, case, overrides, files, deadline), curve, result, all_cases, progress
    )


def shedding(
    case: ConfigSource,
    *,
    auction: ResultSource | None = None,
    equilibrium: Equilibrium | PathLike | File | Mapping[str, Any] | None = None,
    files: Files | None = None,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> Shedding:
    """Compares load-shedding policies while a generator is out for an uncertain time.

    The result has each policy's expected cost, prices and shed energy.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        auction: An auction's result, whose awards become contracted DR.
        equilibrium: An equilibrium, or its JSON file. The generators are then the fleet that it ends with.
        files: DataFrames to use in place of tables that the case names, such as `{"load.csv": frame}`.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.
        time_limit_s: The seconds after which to stop and raise `TimeLimitError`.
        progress: A function that is called with a short text as each stage begins.

    >>> generators = {"out": {"marginal_cost": 10, "capacity_mw": 50}, "in": {"marginal_cost": 20, "capacity_mw": 90}}
    >>> case = {"rolls": 1, "generators": generators, "outage": {"generator": "out", "probabilities": [1]}}
    >>> case |= {"run": ["base"], "groups": {"homes": {"demand_mw": 100, "cost_intercept": 200, "cost_slope": 5}}}
    >>> base = shedding(case).policies["base"]
    >>> base["expected_shed_mwh"], base["mean_price"]
    (10.0, 300.0)
    """
    deadline, result = Deadline.after(time_limit_s), None if auction is None else read_result(auction)
    if isinstance(equilibrium, Equilibrium):
        equilibrium = {key: getattr(equilibrium, key) for key in ("plants", "currency", "warnings")}
    elif isinstance(equilibrium, str | os.PathLike):
        equilibrium = result_file(equilibrium)
    fleet = None if equilibrium is None else read_fleet(equilibrium)
    return run_policies(read_case(SheddingSettings, case, overrides, files, deadline), result, fleet, progress)
