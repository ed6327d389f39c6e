"""Rechecks a stored result against its inputs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from auction_engine.audit.improvements import better_awards
from auction_engine.audit.offers import Offer, limit_title, plain_offers
from auction_engine.audit.outcome import Outcome
from auction_engine.audit.reasons import ReasonCheck
from auction_engine.errors import TimeLimitError, listed, quoted
from auction_engine.offers.book import Auction, Period
from auction_engine.results.provenance import input_hashes
from auction_engine.results.result import Result
from auction_engine.waiting import Deadline, Progress

Row: TypeAlias = Mapping[str, Any]

_TABLES = ("periods", "demand", "zones", "limits", "awards", "laminations")


@dataclass(frozen=True)
class Verification:
    """What a check of a result found. It is true when nothing failed."""

    failures: tuple[str, ...]
    notes: tuple[str, ...]
    optimality_checked: bool

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        lists = {"failures": list(self.failures), "notes": list(self.notes)}
        return {"passed": self.passed, "optimality_checked": self.optimality_checked, **lists}


def verify_result(
    result: Result, auction: Auction, optimal: bool, deadline: Deadline, progress: Progress
) -> Verification:
    failures, notes = _check_inputs(result, auction)
    deadline = deadline.within(auction.config.shared.solver.time_limit_s)
    tables = {name: _by_period(getattr(result, name)) for name in _TABLES}
    failures += _check_names("period", result.periods["period"], [period.name for period in auction.periods])
    for period in auction.periods:
        if period.name in tables["periods"]:
            progress(f"checking {period.name}")
            check = _PeriodCheck(period, {name: table.get(period.name, _NO_ROWS) for name, table in tables.items()})
            found = list(check.run())
            if optimal and not found:
                progress(f"solving the stepwise model of {period.name}")
                found += check.against_stepwise(deadline)
            failures += [f"{period.name}: {failure}" for failure in found]
    finished = (result.periods["status"] == "optimal").all()
    totals = {name: math.fsum(result.periods[name]) for name in ("welfare", "gap")}
    failures += _compare("The result", vars(result), {"status": "optimal" if finished else "time_limit", **totals})
    if not finished:
        notes.append("The result stopped at its time limit, so it claims to keep the rules but not to be the best.")
    return Verification(tuple(failures), tuple(notes), optimal)


def _check_inputs(result: Result, auction: Auction) -> tuple[list[str], list[str]]:
    hashes = input_hashes(auction)
    differs = {key for key in hashes if hashes[key] != result.inputs.get(key)}
    failures, notes = [], []
    if "book_sha256" in differs:
        failures.append("These are not the offers that the result was cleared from.")
    elif "offers_sha256" in differs:
        notes.append("The offers are the same, though the file's hash is not the one that the result records.")
    if "rules_sha256" in differs:
        failures.append("These are not the settings that the result was cleared under. Was an override left out?")
    elif "config_sha256" in differs:
        notes.append("The rules are the same, though the file's hash is not the one that the result records.")
    left_out = {(offer.period, offer.offer_id) for offer in auction.rejected}
    if left_out != set(zip(result.rejected["period"], result.rejected["offer_id"], strict=True)):
        failures.append("The offers that the result lists as rejected are not those that the inputs reject.")
    return failures, notes


_NO_ROWS = pd.DataFrame()


def _by_period(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("period", sort=False)}


def _rows(table: pd.DataFrame) -> Iterator[Row]:
    """One at a time, with None for an empty cell."""
    for start in range(0, len(table), 50_000):
        columns = {name: cells.tolist() for name, cells in table.iloc[start : start + 50_000].items()}
        for values in zip(*columns.values(), strict=True):
            yield {str(name): value if value == value else None for name, value in zip(columns, values, strict=True)}


def _check_names(what: str, stated: Iterable[Any], expected: Iterable[Any]) -> list[str]:
    counts, due = Counter(stated), Counter(expected)
    found = {"lacks": due - counts, "has a stray or repeated entry for": counts - due}
    return [f"The result {fault} the {what} {listed(names)}." for fault, names in found.items() if names]


def _compare(what: str, row: Row, expected: Row) -> Iterator[str]:
    for key, due in expected.items():
        stated = row[key]
        if stated != due and not (
            isinstance(due, float)
            and isinstance(stated, float | int)
            and math.isclose(stated, due, rel_tol=1e-14, abs_tol=1e-8)
        ):
            yield f"{what} has {key} {stated!r}, and the rules give {due!r}."


class _PeriodCheck:
    """Takes the result's awards on trust, checks that they keep the rules, and derives everything else again."""

    def __init__(self, period: Period, tables: Mapping[str, pd.DataFrame]) -> None:
        self._period, self._market, self._grid, self._tables = period, period.market, period.market.grid, tables
        self._offers = {offer.offer_id: offer for offer in plain_offers(period)}
        self._summary = next(_rows(tables["periods"]))
        self._finished = self._summary["status"] == "optimal"
        self._outcome = Outcome(self._market, list(self._offers.values()), {})
        self._zone_prices: dict[str, int] = {}
        self._step, self._tick = float(self._grid.step_mw), float(self._grid.tick)

    def run(self) -> Iterator[str]:
        for stage in (self._check_shape, self._read_awards, self._check_limits_hold):
            if faults := list(stage()):
                yield from faults
                return
        self._zone_prices = {zone: self._outcome.zone_price(zone) for zone in self._zones()}
        yield from self._check_payments()
        yield from self._check_zones()
        yield from self._check_limit_rows()
        yield from self._check_laminations()
        if self._finished:
            yield from better_awards(self._outcome)

    def _zones(self) -> set[str]:
        return {*self._market.settings.zones, *(offer.zone for offer in self._offers.values())}

    def _check_shape(self) -> Iterator[str]:
        def stated(table: str, column: str) -> list[Any]:
            return list(self._tables[table][column].tolist()) if len(self._tables[table]) else []

        yield from _check_names("offer", stated("awards", "offer_id"), list(self._offers))
        yield from _check_names("zone", stated("zones", "zone"), self._zones())
        yield from _check_names("limit", stated("limits", "limit"), (limit.name for limit in self._market.limits))
        yield from _check_names(
            "lamination",
            zip(stated("laminations", "offer_id"), stated("laminations", "lamination"), strict=True),
            ((name, number + 1) for name, offer in self._offers.items() for number in range(len(offer.laminations))),
        )
        curve = [(self._grid.mw(steps), self._grid.price(ticks)) for steps, ticks in self._market.curve.points]
        if list(zip(stated("demand", "mw"), stated("demand", "price"), strict=True)) != curve:
            yield "The demand curve is not the one in the settings."

    def _read_awards(self) -> Iterator[str]:
        for row in _rows(self._tables["awards"]):
            offer, steps = self._offers[row["offer_id"]], row["cleared_mw"] / self._step
            self._outcome.awards[offer] = round(steps)
            on_grid = abs(steps - round(steps)) < 1e-6
            if fault := self._outcome.fault_in(offer, round(steps)) if on_grid else "is not a whole number of steps":
                yield f"The award of {row['cleared_mw']:.15g} MW to offer {quoted(offer.offer_id)} {fault}."

    def _check_limits_hold(self) -> Iterator[str]:
        for limit, total in zip(self._market.limits, self._outcome.totals, strict=True):
            if not limit.min_steps <= total <= limit.max_steps:
                side, bound = ("minimum", limit.min_steps) if total < limit.min_steps else ("maximum", limit.max_steps)
                cleared, allowed = self._grid.mw(total), self._grid.mw(bound)
                yield f"The awards give {limit_title(limit)} {cleared:.15g} MW, against a {side} of {allowed:.15g} MW."

    def _check_payments(self) -> Iterator[str]:
        outcome, market, grid = self._outcome, self._market, self._grid
        money = float(grid.tick * grid.step_mw * market.business_days)
        paid = made_whole = offered = 0
        for row in _rows(self._tables["awards"]):
            offer = self._offers[row["offer_id"]]
            price, payment, make_whole = outcome.payments(offer, self._zone_prices[offer.zone])
            paid, made_whole, offered = paid + payment, made_whole + make_whole, offered + _offered(offer)
            expected = {
                "participant": offer.participant,
                "zone": offer.zone,
                "resource_type": "virtual" if offer.virtual else "physical",
                "offered_mw": _offered(offer) * self._step,
                "price": _tidy(price * self._tick),
                "payment": _tidy(payment * money),
                "make_whole": _tidy(make_whole * money),
            }
            yield from _compare(f"Offer {quoted(offer.offer_id)}", row, expected)
        expected = {
            "cleared_mw": grid.mw(outcome.totals[0]),
            "system_price": grid.price(outcome.system_price),
            "welfare": grid.money(outcome.welfare),
            "offered_mw": grid.mw(offered),
            "payment": grid.money(paid * market.business_days),
            "make_whole": grid.money(made_whole * market.business_days),
            "cost": grid.money((paid + made_whole) * market.business_days),
            "business_days": float(market.business_days),
            "currency": market.settings.market.currency,
            "price_decimals": grid.price_decimals,
            "system_rule": market.pricing.system,
            "zone_rule": market.pricing.zone,
            "tie_break": market.pricing.tie_break,
        }
        ending = {"gap": 0.0} if self._finished else {"status": "time_limit", "gap": abs(self._summary["gap"])}
        yield from _compare("The period", self._summary, expected | ending)

    def _check_zones(self) -> Iterator[str]:
        cleared, offered = defaultdict[str, int](int), defaultdict[str, int](int)
        for offer, award in self._outcome.awards.items():
            cleared[offer.zone] += award
            offered[offer.zone] += _offered(offer)
        for row in _rows(self._tables["zones"]):
            zone = row["zone"]
            expected = {
                "cleared_mw": self._grid.mw(cleared[zone]),
                "offered_mw": self._grid.mw(offered[zone]),
                "price": self._grid.price(self._zone_prices[zone]),
                "price_cap": self._grid.price(self._market.cap_in(zone)),
            }
            yield from _compare(f"Zone {quoted(zone)}", row, expected)

    def _check_limit_rows(self) -> Iterator[str]:
        positions = {limit.name: position for position, limit in enumerate(self._market.limits)}
        for row in _rows(self._tables["limits"]):
            position = positions[row["limit"]]
            limit, price = self._market.limits[position], self._outcome.limit_price(position)
            expected = {
                "kind": limit.kind,
                "zone": None if limit.kind in ("system", "group") else min(limit.zones),
                "participant": limit.participant,
                "min_mw": self._grid.mw(limit.min_steps),
                "max_mw": self._grid.mw(limit.max_steps),
                "cleared_mw": self._grid.mw(self._outcome.totals[position]),
                "reached": price.reached,
                "price": self._grid.price(price.inside) if limit.sets_price else None,
            }
            yield from _compare(f"The limit on {limit_title(limit)}", row, expected)

    def _check_laminations(self) -> Iterator[str]:
        reasons = ReasonCheck(self._outcome, self._finished)
        for row in _rows(self._tables["laminations"]):
            offer, position = self._offers[row["offer_id"]], row["lamination"] - 1
            lamination, taken = offer.laminations[position], self._outcome.taken[offer][position]
            zone_price, what = self._zone_prices[offer.zone], f"Lamination {position + 1} of offer {offer.offer_id!r}"
            expected = {
                "quantity_mw": lamination.steps * self._step,
                "price": lamination.price * self._tick,
                "flag": "full" if lamination.full else "partial",
                "cleared_mw": taken * self._step,
                "rejected_below_price": taken < lamination.steps and lamination.price < zone_price,
            }
            yield from _compare(what, row, expected)
            if not reasons.holds(row["reason"], row["limit"], offer, position, zone_price):
                yield f"{what} has the reason {quoted(row['reason'])}, which is not true of it."

    def against_stepwise(self, deadline: Deadline) -> Iterator[str]:
        from auction_engine.audit.stepwise import solve_stepwise

        awards, finished, _ = solve_stepwise(self._period, deadline)
        if not finished:
            raise TimeLimitError("The time limit stopped the stepwise model. Fix: raise solver.time_limit_s.")
        if awards is None:
            yield "The stepwise model finds no awards at all."
            return
        offers = self._outcome.offers
        best = Outcome(self._market, offers, dict(zip(offers, awards, strict=True)))
        lost = best.welfare - self._outcome.welfare
        if self._grid.money(lost) >= self._summary["gap"] + 0.01:
            yield f"The stepwise model finds awards with {self._grid.money(lost):,.2f} more welfare a day."
        elif self._finished and not lost and best.totals[0] > self._outcome.totals[0]:
            yield "The stepwise model finds awards with the same welfare and more MW."


def _offered(offer: Offer) -> int:
    return sum(lamination.steps for lamination in offer.laminations)


def _tidy(value: float) -> float:
    """Without the noise of binary arithmetic, so that a message shows 250.3."""
    return float(f"{value:.15g}")
