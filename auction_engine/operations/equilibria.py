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
    """The equilibrium of the energy, reserve and capacity markets, with the case's DR and without.

    `demand_curve` replaces the fixed capacity target. With `all_cases`, all five ways for DR to take part are solved.
    The awards of `auction`, or else the DR that the curve counts, can be called in the energy market.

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
    """Expected costs, prices and shed load under each policy, while one generator is out for an uncertain time.

    With `auction`, its awards are contracted DR. With `equilibrium`, the generators are the fleet that it ends with.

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
