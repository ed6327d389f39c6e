"""The capacity demand curve, from priority-pricing contracts and from what an auction cleared."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import assert_never

import numpy as np
import pandas as pd

from auction_engine.capacity.areas import Area
from auction_engine.capacity.auction_feed import AfterAuction, after_auction
from auction_engine.capacity.fleets import read_risk
from auction_engine.capacity.menu import Menu, build_menu
from auction_engine.capacity.rationing import Rationing
from auction_engine.capacity.risk import HOURS_A_YEAR, Risk
from auction_engine.capacity.settings import CapacityCase
from auction_engine.capacity.shifting import Points, tidy
from auction_engine.capacity.subscriptions import read_subscriptions
from auction_engine.market.curve import DemandCurve
from auction_engine.market.stored_curve import CURVE_KIND, read_stored_curve
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result
from auction_engine.support.arrays import Floats
from auction_engine.support.messages import quoted

_LEVEL_COLUMNS = ["tier", "reliability_pct", "voll", "lole_h", "firm_mw", "price", "subscribed_mw", "share_pct"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CapacityCurve(ModelResult):
    """`points` are [MW, price per kW-year]. `demand_side` lists the offers whose MW the curve has already taken off.

    Attributes:
        points_without_contracts: The curve from the operator's VOLL alone, before any auction, if there is a menu.
        at_net_cone_mw: Where the curve falls to Net CONE, `with_contracts` and `without_contracts`, before any auction.
        auction_cost: What the DR on the demand side costs a year, or None if that is not known.
        net_load_mw: The `peak` and the `mean` of the net load that it is for, unless it came from points.
        net_cone: The operator's Net CONE per kW-year, if the case gives one.
        lost_load: The EEU and its cost a year at each firm capacity, on the same axis as `points`.
    """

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
    standard_capacity_mw: float | None = None
    points_without_contracts: Points = field(default_factory=list)
    at_net_cone_mw: dict[str, float] = field(default_factory=dict)
    auction_cost: float | None = None
    net_load_mw: dict[str, float] = field(default_factory=dict)
    lost_load: pd.DataFrame = field(default_factory=pd.DataFrame)
    net_cone: float | None = None

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        return {"points": pd.DataFrame(self.points, columns=["firm_mw", "price"])}

    @property
    def curve(self) -> DemandCurve:
        """The same type as an auction's curve, here in MW and price per kW-year."""
        return read_stored_curve({"points": self.points}).curve

    def price_at(self, mw: float) -> float:
        """The price per kW-year on reaching this many MW."""
        return float(self.curve.price_at(mw))  # type: ignore[arg-type]


def build_curve(case: CapacityCase, result: Result | None, zone: str | None) -> CapacityCurve:
    """The capacity demand curve of the system or a zone, less any DR that the auction `result` cleared."""
    settings, area, notes = case.settings.curve, Area.of(case, zone), list[str]()
    has_menu = bool(case.settings.menu.tiers or case.settings.menu.design or case.settings.subscriptions)
    method = settings.method if has_menu or "method" in settings.model_fields_set else "voll"
    menu = None if method == "voll" else build_menu(case)
    risk, fleet = read_risk(case, area, notes)
    levels = _levels(case, area, menu, risk) if menu else pd.DataFrame(columns=_LEVEL_COLUMNS)
    notes += menu.notes if menu else ()

    standard, voll = area.adequacy.standard_lole_h, None
    rationing = Rationing(risk, (area.voll or float(levels["voll"].max()),))
    plain = rationing.points_further_left(rationing.points(10 * standard), 100 * standard) if area.voll else []
    match method:
        case "voll":
            if not area.voll:
                message = "The curve needs a value of lost load, or a menu."
                raise case.error(("operator",), message, "Set operator.voll or operator.net_cone, or add [menu].")
            voll, points = area.voll, plain
        case "breakpoints":
            points = _breakpoints(levels, notes)
        case "blended":
            voll = _blended_voll(case, area, levels)
            points, rationing = _blended(case, area, levels, voll), Rationing(risk, (voll,))
            plain = _blended(case, area, levels, area.voll) if area.voll else []  # Only then do the two compare.
        case "rationing":
            if not case.settings.subscriptions:
                message = "Rationing needs each tier's MW."
                raise case.error(("curve", "method"), message, "Add subscriptions, or choose another method.")
            rationing = Rationing.by_tiers(risk, levels, rationing.voll_rises[0])
            points = rationing.points(max(float(levels["lole_h"].max()), 10 * standard))
        case _:
            assert_never(method)
    before, plain = (_whole_curve(each, settings.price_cap) for each in (points, plain if menu else []))
    after = after_auction(case, before, result, zone, notes) if result else AfterAuction(before)
    if len(after.points) < 2 or not after.points[-1][0]:
        raise case.error(
            ("curve",), "No demand for capacity is left.", "Check the units of the adequacy and of the auction."
        )
    curves, net_cone = {"with_contracts": before, "without_contracts": plain}, area.operator.net_cone
    lost_load, load = rationing.lost_load(standard), fleet.risk.load_mw if fleet else None
    return CapacityCurve(
        **case.heading(notes),
        method=method,
        zone=zone,
        points=after.points,
        points_before_auction=before,
        operator_points=list(area.operator.points or ()),
        voll=voll,
        net_cone=net_cone,
        demand_side_mw=after.mw,
        levels=levels.round(9),
        demand_side=after.demand_side,
        standard_capacity_mw=risk.capacity_for(standard),
        points_without_contracts=plain,
        at_net_cone_mw={name: mw_at(each, net_cone) for name, each in curves.items()} if net_cone and plain else {},
        auction_cost=after.cost and round(after.cost, 6),
        net_load_mw={"peak": round(float(load.max()), 3), "mean": round(float(load.mean()), 3)}
        if load is not None
        else {},
        lost_load=lost_load.assign(firm_mw=lost_load["firm_mw"] - after.mw).round(6),
    )


def _levels(case: CapacityCase, area: Area, menu: Menu, risk: Risk) -> pd.DataFrame:
    """Each tier's VOLL, the LOLE and the capacity at which it stands, and its subscribed MW."""
    levels = menu.tiers[["tier", "reliability_pct", "valuation"]].rename(columns={"valuation": "voll"})
    levels["voll"] = levels["voll"].clip(lower=0)
    levels["lole_h"] = np.minimum(
        area.adequacy.standard_lole_h + (1 - levels["reliability_pct"] / 100) * HOURS_A_YEAR, HOURS_A_YEAR
    )
    levels["firm_mw"] = [risk.capacity_for(hours) for hours in levels["lole_h"]]
    levels["price"] = levels["voll"] * levels["lole_h"] / 1000
    levels["subscribed_mw"] = _subscribed_mw(case, menu, area.zone) if case.settings.subscriptions else 0.0
    levels["share_pct"] = 100 * levels["subscribed_mw"] / (levels["subscribed_mw"].sum() or 1)
    return levels


def _breakpoints(levels: pd.DataFrame, notes: list[str]) -> Points:
    points = list(zip(levels["firm_mw"], np.maximum.accumulate(levels["price"][::-1])[::-1], strict=True))
    if [price for _, price in points] != list(levels["price"]):
        notes.append(
            "A level is worth less than a more reliable one, and is raised to it so that the curve does not rise."
        )
    return points


def mw_at(points: Points, price: float) -> float:
    """The capacity at which the curve falls to this price, or 0 if it starts below it."""
    mw, prices = np.array(points).T
    return round(float(np.interp(-price, -prices, mw)), 6)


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


def _whole_curve(points: Points, cap: float | None) -> Points:
    """The points with a level start from 0 MW and a last drop to zero, and with no price above the cap."""
    if not points:
        return []
    points = [(float(mw), float(price)) for mw, price in [(0, points[0][1]), *points, (points[-1][0], 0)]]
    above = sum(price > cap for _, price in points) if cap else 0
    if cap and above:
        (left, high), (right, low) = points[above - 1], points[above]
        points = [(0.0, cap), (left + (right - left) * (high - cap) / (high - low), cap), *points[above:]]
    return tidy(points)
