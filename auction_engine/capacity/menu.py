"""Priority-pricing menus.

A tier's expected charge, its priority charge plus reliability × its service charge, rises from the tier below by
valuation × the gain in reliability. That valuation is the least at which the tier is worth choosing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from auction_engine.capacity.settings import CapacityCase, DesignSettings, TierSettings
from auction_engine.inputs.document import Fault
from auction_engine.market.curve import DemandCurve
from auction_engine.results.model_result import ModelResult
from auction_engine.support.arrays import Floats, Ints
from auction_engine.support.messages import quoted

_NOISE = 1e-9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Menu(ModelResult):
    """`tiers` runs from the least reliable up. `valuation_low` and `valuation_high` are what rounded charges allow."""

    KIND = "menu"

    incentive_compatible: bool
    billing_hours: float
    tiers: pd.DataFrame

    def best_tier(self, valuation: float) -> str | None:
        """The tier with the most surplus at this valuation per MWh, the more reliable of equals. None if all lose."""
        (position,) = best_tiers(self.tiers, [valuation])
        return None if position < 0 else str(self.tiers["tier"].iloc[position])


def best_tiers(tiers: pd.DataFrame, valuations: ArrayLike) -> Ints:
    """For each valuation, the position in `tiers` of the tier with the most surplus, or -1 if all of them lose."""
    chosen, thresholds = _chosen_tiers(tiers["reliability_pct"].to_numpy() / 100, tiers["expected_charge"].to_numpy())
    places = np.searchsorted(thresholds, np.asarray(valuations) * (1 + _NOISE), side="right")
    return np.asarray(np.array([-1, *chosen])[places])


def _chosen_tiers(reliability: Floats, charge: Floats) -> tuple[list[int], list[float]]:
    """The tiers that somebody would choose, and the valuation from which each is best.

    They are the lower convex hull of (reliability, expected charge), found by Andrew's monotone chain.
    """
    chosen: list[int] = []
    thresholds: list[float] = []
    for tier in range(len(charge)):
        while True:
            below = (reliability[chosen[-1]], charge[chosen[-1]]) if chosen else (0, 0)
            threshold = float((charge[tier] - below[1]) / (reliability[tier] - below[0]))
            if not chosen or threshold >= thresholds[-1] - _NOISE * abs(thresholds[-1]):
                break
            chosen.pop()
            thresholds.pop()
        chosen.append(tier)
        thresholds.append(threshold)
    return chosen, thresholds


def build_menu(case: CapacityCase) -> Menu:
    """Derives valuations from charges, or charges from valuations, and checks incentive compatibility."""
    menu = case.settings.menu
    case.check(_faults(case))
    given = sorted(_designed(menu.design) if menu.design else menu.tiers, key=lambda tier: tier.reliability_pct)
    reliability = np.array([tier.reliability_pct for tier in given]) / 100
    gain, service = np.diff(reliability, prepend=0), np.array([tier.service_charge or 0.0 for tier in given])
    if given[0].valuation is not None:
        valuation = np.array([tier.valuation for tier in given], dtype=np.float64)
        expected, error = np.cumsum(valuation * gain), 0 * gain
    else:
        expected = np.array([tier.priority_charge or 0.0 for tier in given]) + reliability * service
        valuation = np.diff(expected, prepend=0) / gain
        rounded = [
            (tier.priority_charge is not None) + share * (tier.service_charge is not None)
            for tier, share in zip(given, reliability, strict=True)
        ]
        error = np.array(rounded) * (_half_unit(given) if menu.charge_tolerance is None else menu.charge_tolerance)
    spread = (error + np.append(0, error[:-1])) / gain
    tiers = pd.DataFrame(
        {
            "tier": [tier.name for tier in given],
            "reliability_pct": [tier.reliability_pct for tier in given],
            "priority_charge": expected - reliability * service,
            "service_charge": service,
            "expected_charge": expected,
            "valuation": valuation,
            "valuation_low": valuation - spread,
            "valuation_high": valuation + spread,
        }
    ).round(9)
    unchosen = sorted(set(range(len(given))) - set(_chosen_tiers(reliability, expected)[0]))
    notes = [
        f"The menu is not incentive compatible: nobody's best tier is {quoted(given[at].name)}." for at in unchosen
    ]
    if unchosen and (np.maximum.accumulate(valuation - spread) <= valuation + spread).all():
        notes.append("Rounding of the charges could explain that.")
    return Menu(**case.heading(notes), incentive_compatible=not unchosen, billing_hours=menu.billing_hours, tiers=tiers)


def _half_unit(tiers: list[TierSettings]) -> float:
    """Half of the last decimal place that any charge is given to."""
    charges = [charge for tier in tiers for charge in (tier.priority_charge, tier.service_charge) if charge is not None]
    return 0.5 * 10.0 ** min(0, *(int(Decimal(f"{charge:.12g}").as_tuple().exponent) for charge in charges))


def _designed(design: DesignSettings) -> Iterator[TierSettings]:
    """Cuts the load, by falling valuation, into equal slices. A slice's reliability is the supply's mean across it."""
    demand, supply = (DemandCurve.through(points) for points in (design.demand, design.supply))  # type: ignore[arg-type]
    edges = [demand.end * number / design.tiers for number in range(design.tiers + 1)]
    slices = {
        float((supply.area(end) - supply.area(start)) / (end - start)): float(demand.price_at(end))
        for start, end in pairwise(edges)
    }  # Slices that are equally reliable become one.
    for number, (reliability, valuation) in enumerate(sorted(item for item in slices.items() if item[0]), 1):
        yield TierSettings(name=f"tier {number}", reliability_pct=reliability, valuation=valuation)


def _faults(case: CapacityCase) -> Iterator[Fault]:
    menu = case.settings.menu
    if bool(menu.tiers) == bool(menu.design):
        yield ("menu",), "A menu needs either tiers or a design.", "Add [[menu.tiers]] or [menu.design], and not both."
        return
    for name, points in (("demand", menu.design.demand), ("supply", menu.design.supply)) if menu.design else ():
        if (
            points[0][0]
            or not (points[-1][0] and points[0][1])
            or any(b[0] < a[0] or b[1] > a[1] for a, b in pairwise(points))
        ):
            yield (
                ("menu", "design", name),
                "This curve must start at 0 MW with a value above zero, and must never rise.",
                "Begin with a point at 0 MW, and list rising MW with falling values.",
            )
        if name == "supply" and points[0][1] > 100:
            yield ("menu", "design", name), "A reliability is above 100%.", "Write percentages from 0 to 100."
    for at, tier in enumerate(menu.tiers):
        path = ("menu", "tiers", at)
        if any(
            tier.name.casefold() == other.name.casefold() or tier.reliability_pct == other.reliability_pct
            for other in menu.tiers[:at]
        ):
            yield path, "An earlier tier has the same name or the same reliability.", "Make each tier differ in both."
        if (tier.valuation is None) != (menu.tiers[0].valuation is None):
            yield path, "Some tiers have a valuation and some have not.", "Give one to all of them, or to none."
        elif (tier.valuation is None) == (tier.priority_charge is None) and not (
            tier.valuation is None and tier.service_charge is not None
        ):
            yield path, "A tier needs charges or a valuation.", "Give priority_charge or valuation, and not both."
    if menu.tiers and max(tier.reliability_pct for tier in menu.tiers) <= 1:
        yield ("menu", "tiers"), "No tier is more than 1% reliable.", "Write percentages: 99.7, and not 0.997."
