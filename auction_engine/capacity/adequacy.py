"""How reliable a system is at each firm capacity, what a resource adds, and how much capacity pays."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from auction_engine.capacity.risk import HOURS_A_YEAR, FleetRisk, PointRisk, Risk, peak_hours
from auction_engine.capacity.settings import AdequacySettings, CapacityCase, OperatorSettings
from auction_engine.inputs.case import raise_faults, suggestion
from auction_engine.inputs.document import KeyPath
from auction_engine.inputs.series.reading import SeriesColumn, read_steps
from auction_engine.inputs.tables.schema import Field, Schema
from auction_engine.results.model_result import ModelResult
from auction_engine.support.messages import quoted

UNIT_SCHEMA = Schema(
    fields=(
        Field("capacity_mw", ("mw", "size"), True, "MW", fallbacks=("kw", "gw"), adds_up=True),
        Field("forced_outage_rate", ("outage rate", "for", "eford"), True, "share"),
        Field(
            "count",
            ("units", "number"),
            True,
            fallbacks=("number of units", "no of units", "n units", "num units", "unit count", "qty"),
        ),
    ),
    required=(("capacity_mw",), ("forced_outage_rate",)),
    multiplier="count",
)
LOAD = SeriesColumn(("load_mw", "demand", "mw"), may_be_negative=True)

_MOST_UNITS = 20_000
_CURVE_POINTS = 81


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Adequacy(ModelResult):
    """The reliability of a system or a zone.

    `firm_mw`, `lole_h` and `eeu_mwh` describe the fleet as it stands, and are None if LOLE was given as points.

    `economic_capacity_mw` is where Net CONE = LOLE × VOLL, and `implied_voll` puts that at the reliability standard.
    """

    KIND = "adequacy"

    firm_mw: float | None
    lole_h: float | None
    eeu_mwh: float | None
    standard_lole_h: float
    standard_capacity_mw: float
    implied_voll: float | None
    economic_lole_h: float | None
    economic_capacity_mw: float | None
    risk: pd.DataFrame
    resources: pd.DataFrame


@dataclass(frozen=True)
class Area:
    """The system, or one zone with settings of its own."""

    zone: str | None
    path: KeyPath
    adequacy: AdequacySettings
    operator: OperatorSettings

    @classmethod
    def of(cls, case: CapacityCase, zone: str | None) -> "Area":
        settings = case.settings
        if zone is None:
            return cls(None, (), settings.adequacy, settings.operator)
        if zone not in settings.zones:
            fix = suggestion(zone, settings.zones) if settings.zones else f"Add [zones.{zone}.adequacy]."
            raise case.error(("zones",), f"The case has no adequacy for the zone {quoted(zone)}.", fix)
        zone_case = settings.zones[zone]
        # The system's Net CONE and VOLL carry over to a zone, but its curve is in the system's MW and does not.
        operator = zone_case.operator or settings.operator.model_copy(update={"points": None})
        return cls(zone, ("zones", zone), zone_case.adequacy, operator)

    @property
    def implied_voll(self) -> float | None:
        """The value of lost load (VOLL) at which Net CONE = LOLE × VOLL holds at the reliability standard."""
        return self.operator.net_cone and 1000 * self.operator.net_cone / self.adequacy.standard_lole_h

    @property
    def voll(self) -> float | None:
        """The operator's VOLL: as stated, or its consumer classes' mean, or else the one that its Net CONE implies."""
        shares = sum(group.share for group in self.operator.consumers)
        mean = sum(group.share * group.voll for group in self.operator.consumers) / shares if shares else None
        return self.operator.voll or mean or self.implied_voll


def read_risk(case: CapacityCase, area: Area) -> tuple[Risk, list[str]]:
    """An area's risk of shortage, from given points or from its units and load, with notes on the files."""
    settings, path = area.adequacy, (*area.path, "adequacy")
    if settings.points and not settings.units and not settings.load:
        mw, hours = np.array(settings.points, dtype=np.float64).T
        case.check(
            (
                (*path, "points"),
                f"LOLE goes from {a[1]:g} h at {a[0]:g} MW to {b[1]:g} h at {b[0]:g} MW.",
                "List rising MW, with falling LOLE.",
            )
            for a, b in pairwise(settings.points)
            if b[0] < a[0] + 1e-6 or b[1] >= a[1] * (1 - 1e-9)
        )
        if hours[0] > HOURS_A_YEAR or hours[-1] < 1e-12:
            raise case.error(
                (*path, "points"), "A LOLE is 0, or more than a year.", "Give hours above 0 and up to 8,760."
            )
        return PointRisk(mw, hours), []
    if settings.points or not settings.units or not settings.load:
        raise case.error(path, "Adequacy needs either points, or units with a load.", "Give one of the two.")
    ranges = {"capacity_mw": (0, 1e7), "forced_outage_rate": (0, 1), "count": (0, _MOST_UNITS)}
    units, numbers = case.whole_table(settings.units, (*path, "units"), UNIT_SCHEMA, ranges)
    count = numbers.get("count", np.ones(len(units)))
    units.report("count", count % 1 > 0, lambda _: ("This is not a whole number.", "Count whole units."))
    units.report(
        "capacity_mw",
        np.abs(numbers["capacity_mw"] - numbers["capacity_mw"].round(3)) > 1e-9,
        lambda _: ("This is finer than a kW.", "Round it."),
    )
    raise_faults(units)
    load = read_steps(case, settings.load, (*path, "load"), LOAD, settings.years)
    count = np.where(numbers["capacity_mw"] > 0, count, 0)
    try:
        if count.sum() > _MOST_UNITS:
            raise OverflowError
        each = [np.repeat(numbers[name], count.astype(np.int64)) for name in ("capacity_mw", "forced_outage_rate")]
        fleet = FleetRisk.of(each[0], each[1], load.values, settings.years, load.step_h)
    except OverflowError:
        raise case.error(
            (*path, "units"), "The units have too many distinct totals.", "Round them to whole MW."
        ) from None
    notes = [*units.notes, *load.notes]
    hours = len(load.values) * load.step_h
    if abs(hours / settings.years - HOURS_A_YEAR) > 48:
        message = f"The load's {hours:,.10g} hours count as {settings.years:g} year{'s' * (settings.years != 1)}."
        if "years" in settings.model_fields_set:
            notes.append(message)
        else:
            fix = "Set years to how many they stand for, even if that is 1."
            case.new_remarks().warn(case.document.problem((*path, "years"), message, fix))
    return fleet, notes


def assess(case: CapacityCase, zone: str | None) -> Adequacy:
    """The LOLE and EEU of the system or a zone, the capacity that it needs, and the ELCC of each resource."""
    area = Area.of(case, zone)
    risk, notes = read_risk(case, area)
    fleet, settings = risk if isinstance(risk, FleetRisk) else None, area.adequacy
    elcc = []
    for resource in settings.resources:
        if fleet is None or not fleet.lole(fleet.firm_mw):
            message = "An ELCC needs units and an hourly load with some risk of shortage."
            raise case.error((*area.path, "adequacy", "resources"), message, "Give those, or remove the resources.")
        hours = None if resource.max_hours_a_year is None else resource.max_hours_a_year * settings.years
        output = resource.capacity_mw * peak_hours(fleet.load_mw, hours, resource.max_hours_a_day, fleet.step_h)
        elcc.append(fleet.elcc(output, resource.forced_outage_rate))
    resources = pd.DataFrame(
        [(resource.name, resource.capacity_mw) for resource in settings.resources], columns=["resource", "capacity_mw"]
    )
    economic = 1000 * area.operator.net_cone / area.voll if area.operator.net_cone and area.voll else None
    capacities = np.linspace(
        risk.capacity_for(100 * settings.standard_lole_h),
        risk.capacity_for(settings.standard_lole_h / 100),
        _CURVE_POINTS,
    )
    return Adequacy(
        **case.heading(notes),
        firm_mw=fleet.firm_mw if fleet else None,
        lole_h=fleet.lole(fleet.firm_mw) if fleet else None,
        eeu_mwh=fleet.eeu(fleet.firm_mw) if fleet else None,
        standard_lole_h=settings.standard_lole_h,
        standard_capacity_mw=risk.capacity_for(settings.standard_lole_h),
        implied_voll=area.implied_voll,
        economic_lole_h=economic,
        economic_capacity_mw=economic and risk.capacity_for(economic),
        risk=pd.DataFrame(
            [(mw, risk.lole(mw), risk.eeu(mw)) for mw in capacities], columns=["firm_mw", "lole_h", "eeu_mwh"]
        ),
        resources=resources.assign(
            elcc_mw=np.array(elcc, dtype=np.float64), elcc_pct=lambda rows: 100 * rows["elcc_mw"] / rows["capacity_mw"]
        ),
    )
