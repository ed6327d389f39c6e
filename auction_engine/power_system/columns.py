"""The columns of a power system's tables of units, storage and candidates, and the range of each number."""

from auction_engine.inputs.case import LARGEST
from auction_engine.inputs.tables.schema import Field, Schema

MOST_UNITS = 20_000
HEAT_RATE_POINTS = 6

_A_YEAR = "currency per MW-year"

REPAIR_TIME = Field("repair_h", ("mttr", "mttr h", "mttr hr", "mean time to repair"), True, "hours")

_SHARED = (
    Field("unit", ("name", "gen uid", "unit name", "unit id"), fallbacks=("generator", "plant", "candidate", "id")),
    Field("technology", ("unit type", "tech"), fallbacks=("type", "carrier", "fuel")),
    Field("firm", ("owner", "company")),
    Field("forced_outage_rate", ("outage rate", "for", "eford"), True, "share"),
    REPAIR_TIME,
    Field("marginal_cost", ("srmc", "running cost"), True, "currency per MWh"),
    Field("variable_cost", ("vom", "variable o&m"), True, "currency per MWh"),
    Field("fuel_price", ("fuel price mmbtu", "fuel price gj"), True),
    Field("heat_rate", ("hr avg 0",), True),
    *(Field(f"output_{point}", (f"output pct {point}",), True) for point in range(HEAT_RATE_POINTS)),
    *(Field(f"incremental_heat_rate_{point}", (f"hr incr {point}",), True) for point in range(1, HEAT_RATE_POINTS)),
    Field("maintenance_cost", ("fixed cost", "fom", "fixed o&m"), True, _A_YEAR),
    Field("duration_h", ("duration", "max hours"), True, "hours"),
    Field("efficiency", ("round trip efficiency", "storage roundtrip efficiency"), True, "share"),
    Field("firm_share", ("derating", "capacity credit"), True, "share"),
)
_EXISTING = (
    Field("capacity_mw", ("size", "pmax", "p nom"), True, "MW", fallbacks=("mw", "kw", "gw", "power"), adds_up=True),
    Field("count", (), True, fallbacks=("units", "number of units", "unit count")),
    Field("energy_mwh", ("max volume",), True, "MWh"),
)
_NEW = (
    Field("investment_cost", ("annualised capital cost", "annualized capital cost"), True, _A_YEAR, adds_up=True),
    Field("max_build_mw", ("build limit", "p nom max"), True, "MW"),
    Field("unit_mw", ("unit size",), True, "MW"),
)

UNITS = Schema((*_SHARED, *_EXISTING), (("capacity_mw",),), multiplier="count")
STORAGE = Schema((*_SHARED, *_EXISTING), (("energy_mwh", "duration_h"),), multiplier="count")
# Without its unit, unit_mw reads as unit. The later field wins such a heading.
CANDIDATES = Schema((*_NEW, *_SHARED), (("investment_cost",), ("unit", "technology")))

TEXTS = ("unit", "technology", "firm")
NUMBERS = tuple(field.name for field in (*_SHARED, *_EXISTING, *_NEW) if field.numeric)

RANGES: dict[str, tuple[float, float]] = {
    **dict.fromkeys(NUMBERS, (0, LARGEST)),
    **dict.fromkeys(("marginal_cost", "variable_cost", "fuel_price"), (-LARGEST, LARGEST)),
    **dict.fromkeys(("forced_outage_rate", "efficiency", "firm_share"), (0, 1)),
    "capacity_mw": (0, 1e7),
    "count": (0, MOST_UNITS),
    "repair_h": (0, 1e5),
    "investment_cost": (1e-9, LARGEST),
    "unit_mw": (1, 1e5),
}
