"""A cleared period as the tables of a result, in MW and currency."""

from typing import Any

import numpy as np
import pyarrow as pa

from auction_engine.clearing.next_steps import UNBLOCKED
from auction_engine.clearing.periods import ClearedPeriod
from auction_engine.clearing.reasons import REASONS
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.results.schema import period_table
from auction_engine.support.arrays import Bools, sum_by


def tabulate(cleared: ClearedPeriod) -> dict[str, Any]:
    makers = {
        "periods": _summary,
        "demand": _demand,
        "zones": _zones,
        "limits": _limits,
        "awards": _awards,
        "laminations": _laminations,
    }
    return {name: period_table(name, cleared.period.name, make(cleared)) for name, make in makers.items()}  # type: ignore[arg-type]


def _summary(cleared: ClearedPeriod) -> list[dict[str, Any]]:
    market, solution, grid = cleared.period.market, cleared.solution, cleared.period.market.grid
    book = cleared.period.book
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
    return [
        {
            "limit": limit.name,
            "kind": limit.kind,
            "zone": limit.definition.zone,
            "participant": limit.participant,
            "min_mw": grid.mw(limit.min_steps or limit.soft_min_steps),
            "max_mw": None if limit.max_steps == NO_MAXIMUM else grid.mw(limit.max_steps),
            "firm_mw": grid.mw(total),
            "shortfall_mw": grid.mw(max(limit.soft_min_steps - total, 0)),
            "reached": price.binding,
            "minimum_binds": price.minimum_binds,
            "price": None if price.inside is None else grid.price(price.inside),
            "adder": None if price.adder is None else grid.price(price.adder),
        }
        for limit, total, price in zip(market.outside_in, totals, cleared.prices.limits, strict=True)
    ]


def _awards(cleared: ClearedPeriod) -> dict[str, Any]:
    book, market, settlement = cleared.period.book, cleared.period.market, cleared.settlement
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
        "derating": book.firm_per_step * book.divisions / market.fineness,
        "linked": book.linked,
    }


def _laminations(cleared: ClearedPeriod) -> dict[str, Any]:
    book, market, reasons = cleared.period.book, cleared.period.market, cleared.reasons
    taken = cleared.problem.model.taken(cleared.solution.awards)
    limit_names = pa.array([limit.name for limit in market.outside_in])
    return {
        "offer_id": book.offer_id.take(book.offer).array(),
        "lamination": book.number,
        "quantity_mw": market.offer_grid.all_mw(book.whole_steps(book.steps, book.offer)),
        "price": market.grid.all_prices(book.ticks),
        "flag": _either(book.full, "full", "partial"),
        "cleared_mw": market.offer_grid.all_mw(book.whole_steps(taken, book.offer)),
        "firm_mw": market.grid.all_mw(taken * book.firm_per_step[book.offer]),
        "reason": pa.array([reason.value for reason in REASONS]).take(reasons.code),
        "limit": limit_names.take(pa.array(reasons.limit, mask=reasons.limit == UNBLOCKED)),
        "rejected_below_price": reasons.rejected_below_price,
    }


def _either(flags: Bools, if_true: str, if_false: str) -> Any:
    return pa.array([if_false, if_true]).take(flags.astype(np.int8))
