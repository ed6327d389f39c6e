"""Ready analyses of the base auction. Each clears it again with one thing changed, and takes offers as true costs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from auction_engine.market.combinations import conflicts
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.market.settings import SystemRule, ZoneRule
from auction_engine.offers.book import Auction
from auction_engine.studies.edits import Edit, OfferEdit, PriceRules, Relaxation
from auction_engine.studies.jobs import Job, StageResult
from auction_engine.studies.runner import Runner
from auction_engine.studies.settings import Analyses

TABLES = ("limit_values", "concentration", "market_power", "best_responses", "price_rules", "vcg")


class Analyst:
    def __init__(self, runner: Runner, job: Job, auction: Auction) -> None:
        self._runner, self._auction = runner, auction
        self._job = replace(job, accounts=True, hands_on=False)
        self._names = sorted({name for period in auction.periods for name in period.book.participant.present()})
        self.notes: list[str] = []
        (self._base,) = self._clear([self._job])

    def tables(self, wanted: Analyses) -> dict[str, pd.DataFrame]:
        if self._base.status != "ok":
            self.notes.append("The base auction did not clear, so there are no analyses.")
            return {}
        tables = {}
        if wanted.limits and self._has_areas():
            self.notes.append("Welfare counts no area's curve, so the limits are given no values.")
        elif wanted.limits:
            tables["limit_values"] = self._limit_values()
        if wanted.market_power and self._names:
            tables |= self._structure() | {"best_responses": self._best_responses(wanted)}
        if wanted.price_rules and self._names:
            tables |= self._price_rules()
        return {name: table.round(6) for name, table in tables.items()}

    def _has_areas(self) -> bool:
        return any(period.market.has_areas for period in self._auction.periods)

    def _clear(self, jobs: Sequence[Job]) -> list[StageResult]:
        tickets = self._runner.run("analyses", jobs, len(jobs))
        results = [self._runner.result_of(ticket) or StageResult.lost() for ticket in tickets]
        self.notes += [
            f"A clearing for the analyses failed and is left out: {result.cause}"
            for result in results
            if result.status not in ("ok", "infeasible")
        ]
        return results

    def _with(self, edits: Sequence[Edit]) -> list[StageResult]:
        return self._clear([replace(self._job, edits=(edit,)) for edit in edits])

    def _gain(self, result: StageResult) -> float:
        gain = result.measures.get("total_welfare", math.nan) - self._base.measures["total_welfare"]
        return gain if result.status == "ok" else math.nan

    def _limit_values(self) -> pd.DataFrame:
        """Limits that are not binding are tried too, since one more MW may let a full lamination in."""
        edits, rows = list[Relaxation](), list[tuple[Any, ...]]()
        for period in self._auction.periods:
            market = period.market
            days, times_paid = float(market.business_days), float(market.times_paid)
            for limit in market.outside_in:
                is_stated = limit.kind != "system" or market.settings.market.max_mw is not None
                bounds: dict[Any, int] = {"minimum": limit.min_steps} if limit.min_steps else {}
                bounds |= {"maximum": limit.max_steps} if is_stated and limit.max_steps != NO_MAXIMUM else {}
                for bound, steps in bounds.items():
                    edits.append(Relaxation(period.name, limit.name, bound))
                    rows.append((period.name, limit.name, bound, market.grid.mw(steps), days, times_paid))
        table = pd.DataFrame(rows, columns=["period", "limit", "bound", "mw", "days", "times_paid"])
        gains = np.array([self._gain(result) for result in self._with(edits)])
        day, as_price = (gains / table.pop(column) for column in ("days", "times_paid"))
        return table.assign(value_a_day=day, value=gains, shadow_price=as_price)

    def _structure(self) -> dict[str, pd.DataFrame]:
        """The residual supply index is what all others offer, over what is bought. Below 1, a supplier is pivotal."""
        accounts = _accounts(self._base).sort_values(["period", "participant"], ignore_index=True)
        offered, bought = (accounts.groupby("period")[key].transform("sum") for key in ("offered_firm_mw", "firm_mw"))
        index = ((offered - accounts["offered_firm_mw"]) / bought.where(bought > 0)).round(9)
        power = accounts[["period", "participant"]].assign(
            offered_share_pct=100 * accounts["offered_firm_mw"] / offered,
            cleared_share_pct=100 * accounts["firm_mw"] / bought.where(bought > 0),
            residual_supply_index=index,
            pivotal=index < 1,
        )
        concentration = power.groupby("period", as_index=False).agg(
            offered_hhi=("offered_share_pct", lambda shares: (shares**2).sum()),
            cleared_hhi=("cleared_share_pct", lambda shares: (shares**2).sum(min_count=1)),
            largest_share_pct=("offered_share_pct", "max"),
            lowest_residual_supply_index=("residual_supply_index", "min"),
            pivotal_suppliers=("pivotal", "sum"),
        )
        return {"market_power": power, "concentration": concentration}

    def _best_responses(self, wanted: Analyses) -> pd.DataFrame:
        """Each participant deviates alone, in one way at a time. Doing nothing is always among its choices."""
        jobs = {}
        for name in self._names:
            for share in wanted.markups:
                markup = OfferEdit("price_scale", 1 + share, "participant", name)
                jobs[name, "markup", share] = replace(self._job, markup=markup)
            for share in wanted.withholding:
                withheld = OfferEdit("mw_scale", 1 - share, "participant", name)
                jobs[name, "withholding", share] = replace(self._job, edits=(withheld,))
        rows: dict[str, dict[str, Any]] = {
            name: {"participant": name, "profit": _profit(self._base, name)}
            | dict.fromkeys(("best_markup", "markup_gain", "best_withholding", "withholding_gain"), 0.0)
            for name in self._names
        }
        for (name, way, share), result in zip(jobs, self._clear(list(jobs.values())), strict=True):
            gain = round(_profit(result, name) - rows[name]["profit"], 4) if result.status == "ok" else 0
            if gain > rows[name][f"{way}_gain"]:
                rows[name] |= {f"best_{way}": share, f"{way}_gain": gain}
        return pd.DataFrame(rows.values())

    def _price_rules(self) -> dict[str, pd.DataFrame]:
        """The cost under each rule, with the firm MW that it buys where a budget makes those differ."""
        rules = [rule for rule in _all_price_rules() if self._can_combine(rule)]
        results, markets = self._with(rules), [period.market for period in self._auction.periods]
        rows = [
            (rule.system, None if rule.system == "pay_as_bid" else rule.zone, result.measures.get("cost", math.nan))
            for rule, result in zip(rules, results, strict=True)
        ]
        table = pd.DataFrame(rows, columns=["system_rule", "zone_rule", "cost"])
        if any(market.budget is not None for market in markets):
            table["firm_mw"] = [_accounts(each)["firm_mw"].sum() if each.accounts else math.nan for each in results]
            self.notes.append("Under a budget, each price rule buys its own MW, so their costs are for different MW.")
        if self._has_areas() or any(market.pricing.award_rule != "most_welfare" for market in markets):
            self.notes.append("These rules do not choose the awards by one welfare, so there are no VCG payments.")
            return {"price_rules": table}
        vcg = self._vcg()
        yardstick = float(vcg["vcg_payment"].sum(skipna=False))
        table = pd.concat([table, pd.DataFrame({"system_rule": ["vcg"], "cost": [yardstick]})], ignore_index=True)
        return {"price_rules": table.assign(over_vcg=table["cost"] - yardstick), "vcg": vcg}

    def _vcg(self) -> pd.DataFrame:
        """VCG pays a participant its offered cost plus the welfare that would be lost without it."""
        without = self._with([OfferEdit("drop", 1.0, "participant", name) for name in self._names])
        vcg = (
            _accounts(self._base).groupby("participant")[["offer_cost", "revenue"]].sum().loc[self._names].reset_index()
        )
        vcg["vcg_payment"] = vcg["offer_cost"] - np.array([self._gain(result) for result in without])
        if vcg["vcg_payment"].isna().any():
            self.notes.append("A participant without whom the auction does not clear has no VCG payment.")
        return vcg

    def _can_combine(self, rule: PriceRules) -> bool:
        return not any(any(conflicts(rule(period).market.settings)) for period in self._auction.periods)


def _all_price_rules() -> list[PriceRules]:
    """Every pair of rules that the settings allow. Pay as bid comes once, since no zone rule changes what it pays."""
    rules = []
    for system in get_args(SystemRule):
        zone_rules = get_args(ZoneRule)[:1] if system == "pay_as_bid" else get_args(ZoneRule)
        rules += [PriceRules(system, zone) for zone in zone_rules]
    return rules


def _accounts(result: StageResult) -> pd.DataFrame:
    return pd.DataFrame(result.accounts["participants"])


def _profit(result: StageResult, name: str) -> float:
    accounts = _accounts(result)
    profits = accounts["revenue"] - accounts["offer_cost"]
    return float(profits[accounts["participant"] == name].sum())
