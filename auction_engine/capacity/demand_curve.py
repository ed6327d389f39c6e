"""The capacity demand curve, from priority-pricing contracts and from what an auction cleared."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from auction_engine.capacity.adequacy import Area, read_risk
from auction_engine.capacity.awards import ClearedResponse, cleared_response, inherited_warnings
from auction_engine.capacity.menu import Menu, build_menu
from auction_engine.capacity.risk import HOURS_A_YEAR, Risk
from auction_engine.capacity.settings import CapacityCase
from auction_engine.capacity.shifting import Points, tidy, without_response
from auction_engine.capacity.subscriptions import read_subscriptions
from auction_engine.market.curve import DemandCurve
from auction_engine.market.price_unit import PriceUnit, length_label
from auction_engine.market.stored_curve import (
    CURVE_KIND,
    exchange_rate,
    needs_rate,
    read_stored_curve,
)
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result
from auction_engine.support.arrays import Floats
from auction_engine.support.messages import quoted

_SAMPLES = 400
_NEGLIGIBLE_LOLE = 1e-3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CapacityCurve(ModelResult):
    """`points` are [MW, price per kW-year]. `demand_side` lists the offers whose MW the curve has already taken off."""

    KIND = CURVE_KIND
    FILE = "curve.json"

    method: str
    zone: str | None
    points: Points
    points_before_auction: Points
    operator_points: Points
    voll: float | None
    demand_side_mw: float
    levels: pd.DataFrame
    demand_side: pd.DataFrame

    @property
    def curve(self) -> DemandCurve:
        """The same type as an auction's curve, here in MW and price per kW-year."""
        return read_stored_curve({"points": self.points}).curve

    def price_at(self, mw: float) -> float:
        """The price per kW-year on reaching this many MW."""
        return float(self.curve.price_at(mw))  # type: ignore[arg-type]


def build_curve(case: CapacityCase, result: Result | None, zone: str | None) -> CapacityCurve:
    """The capacity demand curve of the system or a zone, less any DR that the auction `result` cleared."""
    settings, area = case.settings.curve, Area.of(case, zone)
    menu, (risk, notes) = build_menu(case), read_risk(case, area)
    levels = menu.tiers[["tier", "reliability_pct", "valuation"]].rename(columns={"valuation": "voll"})
    levels["voll"] = levels["voll"].clip(lower=0)
    levels["lole_h"] = np.minimum(
        area.adequacy.standard_lole_h + (1 - levels["reliability_pct"] / 100) * HOURS_A_YEAR, HOURS_A_YEAR
    )
    levels["firm_mw"] = [risk.capacity_for(hours) for hours in levels["lole_h"]]
    levels["price"] = levels["voll"] * levels["lole_h"] / 1000
    levels["subscribed_mw"] = _subscribed_mw(case, menu, zone) if case.settings.subscriptions else 0.0
    levels["share_pct"] = 100 * levels["subscribed_mw"] / (levels["subscribed_mw"].sum() or 1)
    notes += menu.notes

    voll = None
    if settings.method == "breakpoints":
        points = list(zip(levels["firm_mw"], np.maximum.accumulate(levels["price"][::-1])[::-1], strict=True))
        if [price for _, price in points] != list(levels["price"]):
            notes.append(
                "A level is worth less than a more reliable one, and is raised to it so that the curve does not rise."
            )
    elif settings.method == "blended":
        voll = _blended_voll(case, area, levels)
        points = _blended(case, area, levels, voll)
    else:
        points = _rationed(case, area, levels, risk)
    before = _capped([(0.0, points[0][1]), *points, (points[-1][0], 0.0)], settings.price_cap)
    after, demand_side = (
        _after_auction(case, before, result, zone, notes)
        if result
        else (before, pd.DataFrame(columns=["participant", "offer_id", "firm_mw"]))
    )
    if len(after) < 2 or not after[-1][0]:
        raise case.error(
            ("curve",), "No demand for capacity is left.", "Check the units of the adequacy and of the auction."
        )
    return CapacityCurve(
        **case.heading(notes),
        method=settings.method,
        zone=zone,
        points=after,
        points_before_auction=before,
        operator_points=list(area.operator.points or ()),
        voll=voll,
        demand_side_mw=round(float(demand_side["firm_mw"].sum()), 9),
        levels=levels.round(9),
        demand_side=demand_side,
    )


def _subscribed_mw(case: CapacityCase, menu: Menu, zone: str | None) -> Floats:
    by_zone = read_subscriptions(case, menu).by_zone
    subscribed = by_zone if zone is None else by_zone[by_zone["zone"] == zone]
    if subscribed.empty:
        raise case.error(
            ("subscriptions",), f"No subscription is in the zone {quoted(zone)}.", "Spell it the same in both files."
        )
    kw = subscribed.groupby("tier")["kw"].sum().reindex(menu.tiers["tier"]).to_numpy()
    return np.asarray(kw * case.settings.curve.subscription_scale / 1000)


def _blended_voll(case: CapacityCase, area: Area, levels: pd.DataFrame) -> float:
    """The subscribers' mean VOLL for their share of the load, and the operator's for the rest."""
    share, classes = case.settings.curve.subscribed_share, area.operator.consumers
    if share is None or area.implied_voll is None or not area.operator.points:
        message = "The blended curve needs operator.points, operator.net_cone and curve.subscribed_share."
        raise case.error(("curve", "method"), message, "Add them, or choose another method.")
    if classes and abs(share + sum(group.share for group in classes) - 1) > 1e-6:
        message = "These shares and curve.subscribed_share do not add up to 1."
        raise case.error((*area.path, "operator", "consumers"), message, "Take the subscribers out of their class.")
    weights = levels["subscribed_mw"] if levels["subscribed_mw"].any() else None
    return float(share * np.average(levels["voll"], weights=weights) + (1 - share) * (area.voll or 0))


def _blended(case: CapacityCase, area: Area, levels: pd.DataFrame, voll: float) -> Points:
    """The operator's curve, repriced. Each level left of its slope adds a point at the blended VOLL × its LOLE."""
    given = area.operator.points or []
    if any(b[0] < a[0] or b[1] > a[1] for a, b in pairwise(given)):
        raise case.error(
            (*area.path, "operator", "points"), "The curve rises, or goes back.", "List rising MW with falling prices."
        )
    repriced = [(mw, price * voll / (area.implied_voll or 1)) for mw, price in given]
    repriced = repriced[sum(price == given[0][1] for _, price in given) - 1 :]
    lower = levels[levels["firm_mw"] < repriced[0][0]]
    return [*zip(lower["firm_mw"], np.maximum(voll * lower["lole_h"] / 1000, repriced[0][1]), strict=True), *repriced]


def _rationed(case: CapacityCase, area: Area, levels: pd.DataFrame, risk: Risk) -> Points:
    """The curve under efficient rationing, in which a shortage cuts the tiers from the lowest VOLL up.

    One more MW is worth the VOLL of whichever tier is being cut. Summed by parts, that is
    price(mw) = Σ_tier (its VOLL - the VOLL of the tier before) × LOLE(mw + the MW of the tiers before).
    """
    if not case.settings.subscriptions:
        raise case.error(
            ("curve", "method"), "Rationing needs each tier's MW.", "Add subscriptions, or choose another method."
        )
    # Load beyond the subscriptions is cut last, at the operator's VOLL.
    last_voll = area.voll or float(levels["voll"].max())
    tiers = levels[levels["voll"] < last_voll].sort_values("voll")
    voll_rises = np.diff([0, *tiers["voll"], last_voll])
    cut_before = np.cumsum([0, *tiers["subscribed_mw"]])

    def price(mw: float) -> float:
        return float(sum(rise * risk.lole(mw + cut) for rise, cut in zip(voll_rises, cut_before, strict=True)) / 1000)

    # The curve starts where even the last load is at real risk, with every tier already cut.
    worst_lole = min(float(levels["lole_h"].max()), HOURS_A_YEAR / 2)
    capacity = min(risk.capacity_for(worst_lole), risk.capacity_for(10 * area.adequacy.standard_lole_h))
    start = max(capacity - cut_before[-1], 0)
    return [(mw, price(mw)) for mw in np.linspace(start, risk.capacity_for(_NEGLIGIBLE_LOLE), _SAMPLES).tolist()]


def _capped(points: Points, cap: float | None) -> Points:
    """The curve with every price above the cap brought down to it."""
    points = [(float(mw), float(price)) for mw, price in points]
    above = sum(price > cap for _, price in points) if cap else 0
    if cap and above:
        (left, high), (right, low) = points[above - 1], points[above]
        points = [(0.0, cap), (left + (right - left) * (high - cap) / (high - low), cap), *points[above:]]
    return tidy(points)


def _after_auction(
    case: CapacityCase, points: Points, result: Result, zone: str | None, notes: list[str]
) -> tuple[Points, pd.DataFrame]:
    feed = case.settings.auction
    response = cleared_response(
        result, feed.period, feed.participants, zone, lambda key, *words: case.error(("auction", key), *words)
    )
    rows = response.laminations.assign(firm_mw=response.laminations["firm_mw"] * feed.derating)
    notes.append(f"{rows['firm_mw'].sum():,.1f} firm MW of the period {quoted(response.period)} enter as {feed.mode}.")
    above = np.full(len(rows), -1.0)
    if feed.mode == "price_responsive":
        rate = exchange_rate(response.currency, case.settings.currency, feed.exchange_rate)
        if rate is None:
            raise case.error(("auction", "exchange_rate"), *needs_rate(response.currency, case.settings.currency))
        above = rows["price"].to_numpy() * _kw_year_per_price(case, response, notes) * rate
    case.adopt(inherited_warnings(result))
    if result.status != "optimal":
        notes.append("The auction stopped at its time limit.")
    by_offer = rows.groupby(["participant", "offer_id"], as_index=False)[["firm_mw"]].sum().round(9)
    return without_response(points, rows["firm_mw"].to_numpy(), above), by_offer


def _kw_year_per_price(case: CapacityCase, response: ClearedResponse, notes: list[str]) -> float:
    """What a price of 1 in the auction comes to for a kW over a year."""
    if not response.price_unit:
        message = "The auction's prices cannot be converted, since its settings state no price unit."
        raise case.error(("auction", "mode"), message, "Clear it again with market.price_unit.")
    unit, days = PriceUnit.parse(response.price_unit), case.settings.auction.business_days
    times = unit.calendar_times_a_year or response.period_length
    if days:
        times = days if unit.time == "day" else days * response.period_length / response.business_days
    notes.append(f"Their prices count for {length_label(times, str(unit))} a year. auction.business_days changes that.")
    return unit.in_kw_year(times)
