"""A cleared period as the tables of a result, in MW and currency."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from auction_engine.clearing.next_steps import UNBLOCKED
from auction_engine.clearing.periods import ClearedPeriod
from auction_engine.clearing.reasons import REASONS
from auction_engine.market.grid import round_half_up
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.offers.columns import BUNDLE, UTILISATION_PRICE
from auction_engine.results.schema import period_table
from auction_engine.support.arrays import Bools, sum_by


def tabulate(cleared: ClearedPeriod, rule_set: str | None) -> dict[str, Any]:
    makers: dict[str, Callable[[ClearedPeriod], Any]] = {
        "periods": partial(_summary, rule_set=rule_set),
        "demand": _demand,
        "zones": _zones,
        "limits": _limits,
        "awards": _awards,
        "laminations": _laminations,
        "side_runs": _side_runs,
    }
    return {name: period_table(name, cleared.period.name, make(cleared)) for name, make in makers.items()}


def _summary(cleared: ClearedPeriod, rule_set: str | None) -> list[dict[str, Any]]:
    market, solution, grid = cleared.period.market, cleared.solution, cleared.period.market.grid
    book, stated, for_use = cleared.period.book, market.settings.market, cleared.settlement.for_use
    payment = int(cleared.settlement.payment.sum()) * cleared.settlement.length
    make_whole = int(cleared.settlement.make_whole.sum()) * cleared.settlement.length
    return [
        {
            "status": "optimal" if solution.finished else "time_limit",
            "cleared_mw": market.offer_grid.mw(int(book.whole_steps(solution.awards).sum())),
            "firm_mw": grid.mw(int(solution.awards @ book.firm_per_step)),
            "system_price": grid.price(cleared.prices.system),
            "welfare": grid.money(cleared.problem.welfare(solution.awards)),
            "gap": grid.money(solution.gap),
            "offered_mw": market.offer_grid.mw(int(book.whole_steps(book.offered).sum())),
            "payment": grid.money(payment),
            "make_whole": grid.money(make_whole),
            "cost": grid.money(payment + make_whole),
            "business_days": float(market.business_days),
            "currency": market.settings.market.currency,
            "price_decimals": grid.price_decimals,
            "system_rule": market.pricing.system,
            "zone_rule": market.pricing.zone,
            "tie_break": market.pricing.tie_break,
            "price_unit": cleared.period.price_unit,
            "period_length": float(market.period_length),
            "rule_set": rule_set and PurePath(rule_set).name,
            "award_rule": None if market.pricing.award_rule == "most_welfare" else market.pricing.award_rule,
            "price_run": "unconstrained" if market.pricing.unconstrained_price else None,
            "price_floor": None if market.price_floor is None else grid.price(market.price_floor),
            "budget": None if stated.budget is None else float(stated.budget),
            "expected_use_h": None if for_use is None else float(stated.expected_use_h or 0),
            "use_payment": None if for_use is None else grid.money(int(for_use.sum()) * cleared.settlement.length),
        }
    ]


def _demand(cleared: ClearedPeriod) -> list[dict[str, Any]]:
    market = cleared.period.market
    return [{"mw": market.grid.mw(steps), "price": market.grid.price(ticks)} for steps, ticks in market.curve.points]


def _zones(cleared: ClearedPeriod) -> list[dict[str, Any]]:
    book, market = cleared.period.book, cleared.period.market
    awards = cleared.solution.awards
    awarded, firm, offered = (
        dict(zip(book.zone.names, sum_by(book.zone.codes, steps, len(book.zone.names)).tolist(), strict=True))
        for steps in (book.whole_steps(awards), awards * book.firm_per_step, book.whole_steps(book.offered))
    )
    return [
        {
            "zone": zone,
            "cleared_mw": market.offer_grid.mw(awarded.get(zone, 0)),
            "firm_mw": market.grid.mw(firm.get(zone, 0)),
            "price": market.grid.price(price),
            "offered_mw": market.offer_grid.mw(offered.get(zone, 0)),
            "price_cap": market.grid.price(market.cap_in(zone)),
        }
        for zone, price in cleared.prices.zones.items()
    ]


def _limits(cleared: ClearedPeriod) -> list[dict[str, Any]]:
    market, grid = cleared.period.market, cleared.period.market.grid
    totals = cleared.problem.model.totals(cleared.solution.awards).tolist()
    rows = list(zip(market.outside_in, totals, cleared.prices.limits, strict=True))
    if any(limit.rank for limit in market.limits):  # The table lists limits by name, whatever they hold.
        rows.sort(key=lambda row: replace(row[0], rank=0).definition.depth)
    return [
        {
            "limit": limit.name,
            "kind": limit.kind,
            "zone": limit.definition.zone,
            "participant": limit.participant,
            "min_mw": grid.mw(max(limit.min_steps, limit.soft_min_steps)),
            "max_mw": None if limit.max_steps == NO_MAXIMUM else grid.mw(limit.max_steps),
            "firm_mw": grid.mw(total),
            "shortfall_mw": grid.mw(max(limit.soft_min_steps - total, 0)),
            "reached": price.binding,
            "minimum_binds": price.minimum_binds,
            "price": None if price.inside is None else grid.price(price.inside),
            "adder": None if price.adder is None else grid.price(price.adder),
            "offer_cap": None if limit.offer_cap is None else grid.price(limit.offer_cap),
            "import_limit_mw": float(limit.import_limit_mw) or None,
            "curve_price": limit.own_curve and grid.price(round_half_up(limit.own_curve.price_after(total))),
        }
        for limit, total, price in rows
    ]


def _awards(cleared: ClearedPeriod) -> dict[str, Any]:
    book, market, settlement = cleared.period.book, cleared.period.market, cleared.settlement
    for_use = settlement.for_use
    zone_prices = np.array([cleared.prices.zones.get(zone, 0) for zone in book.zone.names], dtype=np.int64)
    return {
        "offer_id": book.offer_id.array(),
        "participant": book.participant.array(),
        "zone": book.zone.array(),
        "resource_type": _either(book.virtual, "virtual", "physical"),
        "offered_mw": market.offer_grid.all_mw(book.whole_steps(book.offered)),
        "cleared_mw": market.offer_grid.all_mw(book.whole_steps(cleared.solution.awards)),
        "firm_mw": market.grid.all_mw(cleared.solution.awards * book.firm_per_step),
        "price": market.grid.all_prices(settlement.price),
        "adder": market.grid.all_prices(cleared.prices.offers - zone_prices[book.zone.codes]),
        "payment": market.grid.all_money(settlement.payment, settlement.length),
        "make_whole": market.grid.all_money(settlement.make_whole, settlement.length),
        "derating": book.derating(market.fineness),
        "linked": book.linked,
        "bundle": book.term(BUNDLE).array() if book.bundle.any() else None,
        "use_payment": None if for_use is None else market.grid.all_money(for_use, settlement.length),
    }


def _laminations(cleared: ClearedPeriod) -> dict[str, Any]:
    book, market, reasons = cleared.period.book, cleared.period.market, cleared.reasons
    taken = cleared.problem.model.taken(cleared.solution.awards)
    limit_names = pa.array([limit.name for limit in market.outside_in])
    return {
        "offer_id": book.offer_id.take(book.offer).array(),
        "lamination": book.number,
        "quantity_mw": market.offer_grid.all_mw(book.offered_steps(book.steps)),
        "price": market.grid.all_prices(book.ticks),
        "flag": _either(book.full, "full", "partial"),
        "cleared_mw": market.offer_grid.all_mw(book.offered_steps(taken)),
        "firm_mw": market.grid.all_mw(taken * book.firm_per_step[book.offer]),
        "reason": pa.array([reason.value for reason in REASONS]).take(reasons.code),
        "limit": limit_names.take(pa.array(reasons.limit, mask=reasons.limit == UNBLOCKED)),
        "rejected_below_price": reasons.rejected_below_price,
        "availability_price": None if book.use_ticks is None else market.grid.all_prices(book.ticks - book.use_ticks),
        "utilisation_price": None if book.use_ticks is None else np.ascontiguousarray(book.term(UTILISATION_PRICE)),
    }


def _side_runs(cleared: ClearedPeriod) -> list[dict[str, Any]]:
    """Only the awards that differ from the auction's own."""
    book, grid = cleared.period.book, cleared.period.market.grid
    rows = []
    for run in cleared.side_runs:
        differs = run.awards != cleared.solution.awards[run.offers]
        offers = run.offers[differs]
        firm_mw = grid.all_mw(run.awards[differs] * book.firm_per_step[offers]).tolist()
        names = book.offer_id.take(offers).tolist()
        rows += [{"run": run.name, "offer_id": name, "firm_mw": mw} for name, mw in zip(names, firm_mw, strict=True)]
    return rows


def _either(flags: Bools, if_true: str, if_false: str) -> Any:
    return pa.array([if_false, if_true]).take(flags.astype(np.int8))
