"""Runs a job, and boils its result down to measures. All of this runs in a worker."""

import json
from collections.abc import Iterator
from functools import reduce
from typing import Any, assert_never

import numpy as np

from auction_engine.capacity.demand_curve import build_curve
from auction_engine.capacity.settings import CapacitySettings
from auction_engine.clearing.auction import clear_auction, solver_options
from auction_engine.inputs.case import read_case
from auction_engine.inputs.document import Sent
from auction_engine.inputs.tables.typed import Records
from auction_engine.market.stored_curve import exchange_rate, read_stored_curve
from auction_engine.offers.book import Auction
from auction_engine.offers.cross_checks import cross_check
from auction_engine.offers.loading import load_auction
from auction_engine.results.export_tables import laminations_with_owners
from auction_engine.results.loading import read_result
from auction_engine.results.result import Result, currency_of, is_proven, pays_as_bid, total_welfare
from auction_engine.studies import units
from auction_engine.studies.edits import edited
from auction_engine.studies.jobs import UNPROVEN, Job, StageResult
from auction_engine.studies.total_cost import DR_BOUGHT
from auction_engine.support.deadlines import Deadline, time_limit_reported
from auction_engine.support.errors import AuctionError, TimeLimitError
from auction_engine.support.progress import no_progress


def run_job(job: Job, seconds: float | None = None) -> StageResult:
    try:
        return _run_stage(job, Deadline.after(seconds))
    except AuctionError as error:
        return StageResult(error.kind, str(error)[:2000], is_final=not isinstance(error, TimeLimitError))
    except Exception as error:  # One scenario's fault must not cost the others.
        return StageResult("internal_error", repr(error)[:2000], is_final=False)


def _run_stage(job: Job, deadline: Deadline) -> StageResult:
    match job.stage:
        case "auction":
            return _auction(job, deadline)
        case "demand_curve":
            return _demand_curve(job, deadline)
        case "equilibrium":
            return _equilibrium(job, deadline)
        case "shedding":
            return _shedding(job, deadline)
        case _:
            assert_never(job.stage)


def _sent(job: Job) -> Sent:
    files: Any = {**job.files, **job.other_cases}
    return Sent(job.settings, files)


def unedited_auction(job: Job) -> Auction:
    sources: Any = [job.files[each] if isinstance(each, str) else Records("offers.add", each) for each in job.offers]
    return load_auction(sources, _sent(job))


def _auction(job: Job, deadline: Deadline) -> StageResult:
    truthful = reduce(edited, job.edits, unedited_auction(job))
    auction = edited(truthful, job.markup) if job.markup else truthful
    if job.edits or job.markup:
        cross_check(auction)
    result = clear_auction(auction, solver_options(auction, deadline, no_progress))
    periods, zones = result.periods, result.zones
    measures = {"welfare": result.welfare, "cost": round(float(periods["cost"].sum()), 6)}
    measures["total_welfare"] = total_welfare(result)
    suffix = {name: f".{name}" if len(periods) > 1 else "" for name in periods["period"]}
    for column in ("system_price", "cleared_mw"):
        measures |= {column + suffix[name]: value for name, value in zip(suffix, periods[column], strict=True)}
    for period, zone, price in zip(zones["period"], zones["zone"], zones["price"], strict=True):
        measures[f"zone_price{suffix[period]}.{zone}"] = price
    is_optimal = result.status == "optimal"
    return StageResult(
        status="ok" if is_optimal else result.status,
        cause=None if is_optimal else f"The time limit came at a gap of {result.gap:g}.",
        measures=measures,
        notes=result.notes,
        warnings=result.warnings,
        accounts=_accounts(result, truthful) if job.accounts else {},
        handover=json.dumps(result.to_dict() | {"inputs": {}, "notes": [], "warnings": []}) if job.hands_on else "",
        is_final=is_optimal,
        caveats=tuple(_caveats(result)),
        currency=currency_of(result),
        units=units.auction_units(result),
    )


def _caveats(result: Result) -> Iterator[str]:
    if result.status == "optimal" and not is_proven(result):
        yield UNPROVEN
    if pays_as_bid(result):
        yield "awards are paid as bid, so the system and zone prices are marginal prices, which most MW are not paid"


def _accounts(result: Result, truthful: Auction) -> dict[str, Any]:
    """Each participant's true cost and revenue, over the whole of each period."""
    lengths = result.periods.set_index("period")["period_length"]
    in_a_mw = truthful.periods[0].market.price_unit.in_a_mw
    rows = laminations_with_owners(result)
    true_prices = np.concatenate([period.market.grid.all_prices(period.book.ticks) for period in truthful.periods])
    rows = rows.assign(
        offered_firm_mw=rows["quantity_mw"] * rows["derating"],
        offer_cost=rows["firm_mw"] * true_prices * in_a_mw * rows["period"].map(lengths),
    )
    owner = ["period", "participant"]
    paid = result.awards.assign(revenue=result.awards["payment"] + result.awards["make_whole"])
    costs = rows.groupby(owner, sort=False)[["offered_firm_mw", "firm_mw", "offer_cost"]].sum()
    return {"participants": costs.join(paid.groupby(owner)["revenue"].sum()).reset_index().to_dict("list")}


def _handed_auction(job: Job) -> Result | None:
    return read_result(json.loads(job.handed["auction"])) if "auction" in job.handed else None


def _demand_curve(job: Job, deadline: Deadline) -> StageResult:
    with time_limit_reported("the curve", "allow more time"):
        curve = build_curve(read_case(CapacitySettings, _sent(job), (), deadline=deadline), _handed_auction(job), None)
    measures = {"curve_highest_price": curve.points[0][1], "curve_end_mw": curve.points[-1][0]}
    document = {"points": curve.points, "currency": curve.currency, "demand_side_mw": curve.demand_side_mw}
    # The auction's cost is added to the total later, so that auctions which differ only in it share one equilibrium.
    document |= {"auction_cost": 0, "net_load_mw": curve.net_load_mw, "lost_load": curve.lost_load.to_dict("records")}
    return StageResult(
        accounts={"auction_cost": curve.auction_cost},
        measures=measures | {"curve_dr_mw": curve.demand_side_mw},
        notes=curve.notes,
        warnings=curve.warnings,
        handover=json.dumps(document),
        currency=curve.currency,
        units=units.curve_units(curve.currency),
    )


def _equilibrium(job: Job, deadline: Deadline) -> StageResult:
    # The QP solver is slow to import, and many studies do without it.
    from auction_engine.equilibria.markets.result import find_equilibrium
    from auction_engine.equilibria.markets.settings import MarketsSettings
    from auction_engine.equilibria.shedding.fleet import FLEET_COLUMNS

    curve = read_stored_curve(json.loads(job.handed["demand_curve"])) if "demand_curve" in job.handed else None
    case = read_case(MarketsSettings, _sent(job), (), deadline=deadline)
    found = find_equilibrium(case, curve, _handed_auction(job), False, no_progress)
    measures: Any = found.cases.set_index("case").loc[found.participation].to_dict()
    rate = (
        exchange_rate(curve.currency, found.currency, case.settings.exchange_rates.get(curve.currency)) if curve else 1
    )
    fleet = {"plants": found.plants[list(FLEET_COLUMNS)].to_dict("list"), "currency": found.currency}
    return StageResult(
        measures=measures | {"unserved_mwh_a_year": found.unserved_mwh_a_year, DR_BOUGHT: found.dr_bought_mw},
        notes=found.notes,
        warnings=found.warnings,
        accounts={
            "cost_a_year": found.cost_a_year,
            "currency": found.currency,
            "curve_rate": rate,
            "has_auction": "auction" in job.handed,
        },
        handover=json.dumps(fleet) if job.hands_on else "",
        currency=found.currency,
        units=units.market_units(found.currency, found.hours, found.sells_firm_mw),
    )


def _shedding(job: Job, deadline: Deadline) -> StageResult:
    from auction_engine.equilibria.shedding.fleet import read_fleet
    from auction_engine.equilibria.shedding.result import run_policies
    from auction_engine.equilibria.shedding.settings import SheddingSettings

    fleet = read_fleet(json.loads(job.handed["equilibrium"])) if "equilibrium" in job.handed else None
    found = run_policies(
        read_case(SheddingSettings, _sent(job), (), deadline=deadline), _handed_auction(job), fleet, no_progress
    )
    measures = {}
    for policy, figures in found.policies.items():
        for name, value in figures.items():
            measures[f"{name}.{policy}"] = value
    return StageResult(
        measures=measures | found.information,
        notes=found.notes,
        warnings=found.warnings,
        currency=found.currency,
        units=units.shedding_units(found.currency, int(found.hourly["hour"].max()), found.horizon_h),
    )
