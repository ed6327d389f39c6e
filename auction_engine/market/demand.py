"""From a demand curve's settings to the curve."""

from decimal import Decimal
from fractions import Fraction

from auction_engine.market.curve import DemandCurve
from auction_engine.market.grid import Grid
from auction_engine.market.settings import DemandSettings

DEFAULT_CAP_MULTIPLE = Decimal("1.25")


def curve_of(demand: DemandSettings) -> DemandCurve | None:
    """The curve as the settings give it, in MW and currency."""
    if demand.points:
        return DemandCurve.through(demand.points)
    if demand.target_mw and demand.reference_price:
        multiple = demand.cap_multiple or DEFAULT_CAP_MULTIPLE
        return DemandCurve.from_target(*map(Fraction, (demand.target_mw, demand.reference_price, multiple)))
    return None


def curve_on(grid: Grid, demand: DemandSettings | None) -> DemandCurve | None:
    """The curve in the grid's steps and ticks, cut into level blocks if the settings ask for that."""
    if demand is None or (given := curve_of(demand)) is None:
        return None
    curve = given.in_units(grid.step_mw, grid.tick)
    return curve.in_blocks(demand.steps) if demand.steps else curve
