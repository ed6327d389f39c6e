"""Whether a capacity demand curve belongs to the system that it is used on."""

import numpy as np

from auction_engine.equilibria.markets.system import System
from auction_engine.market.stored_curve import StoredCurve
from auction_engine.power_system.system import PowerSystem

_SAME = 0.005
_A_LITTLE_MORE = 1.05
_FAR = 2


def doubt_about(curve: StoredCurve, system: System, power: PowerSystem | None) -> str | None:
    """A sentence that says why it does not, or None.

    A curve from a load says what net load that was. A system must have the same, and any other case may model only some
    of its hours. Of other curves, a system's own falls to half its top price within twice the peak load, and reaches
    half the peak net load.
    """
    net_load = power.net_load_mw if power else system.demand - system.existing_wind
    net_peak, peak = float(net_load.max()), max(system.peak_mw, float(power.load.values.max()) if power else 0)
    if curve.net_load_mw:
        its_peak, its_mean = curve.net_load_mw
        if power:  # The curve's load may be in shorter steps, whose peak is a little higher.
            fits = abs(net_load.mean() - its_mean) <= _SAME * peak and abs(net_peak - its_peak) <= 4 * _SAME * peak
        else:
            fits = net_peak <= _A_LITTLE_MORE * its_peak and its_peak <= _FAR * peak
        return (
            None
            if fits
            else (
                f"The curve is for a net load with a peak of {its_peak:,.0f} MW and a mean of {its_mean:,.0f} MW. "
                f"Here they are {net_peak:,.0f} and {net_load.mean():,.0f} MW."
            )
        )
    mw, prices = np.array(curve.curve.points, dtype=np.float64).T
    half_price_mw = float(np.interp(-prices[0] / 2, -prices, mw)) + curve.demand_side_mw
    if half_price_mw > _FAR * peak:
        return f"The demand curve is still high at {half_price_mw:,.0f} MW, and the load peaks at {peak:,.0f} MW."
    if mw[-1] + curve.demand_side_mw < net_peak / _FAR:
        return f"The demand curve ends at {mw[-1]:,.0f} MW, and the net load peaks at {net_peak:,.0f} MW."
    return None
