"""What a shortage costs when load is cut from the lowest value of lost load (VOLL) up, and so what a MW is worth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from auction_engine.capacity.risk import HOURS_A_YEAR, Risk
from auction_engine.capacity.shifting import Points

_SAMPLES = 400
_COARSE_SAMPLES = 60
_NEGLIGIBLE_LOLE = 1e-3


@dataclass(frozen=True)
class Rationing:
    """Once `cut_before[i]` MW are cut, each further MWh costs `voll_rises[i]` more than the one before."""

    risk: Risk
    voll_rises: tuple[float, ...]
    cut_before: tuple[float, ...] = (0.0,)

    @classmethod
    def by_tiers(cls, risk: Risk, levels: pd.DataFrame, last_voll: float) -> "Rationing":
        """The subscribed tiers go first, and the load beyond them last, at `last_voll`."""
        tiers = levels[levels["voll"] < last_voll].sort_values("voll")
        rises, cuts = np.diff([0, *tiers["voll"], last_voll]), np.cumsum([0.0, *tiers["subscribed_mw"]])
        return cls(risk, tuple(rises.tolist()), tuple(cuts.tolist()))

    def price(self, mw: float) -> float:
        """One more MW is worth the VOLL of whichever tier is being cut. Summed by parts, and per kW-year, that is

        Σ_tier (its VOLL - the VOLL of the tier before) × LOLE(mw + the MW of the tiers before) / 1,000.
        """
        steps = zip(self.voll_rises, self.cut_before, strict=True)
        return float(sum(rise * self.risk.lole(mw + cut) for rise, cut in steps) / 1000)

    def cost(self, mw: float) -> float:
        """The expected cost of lost load a year, which is the area under the price from this capacity on."""
        steps = zip(self.voll_rises, self.cut_before, strict=True)
        return float(sum(rise * self.risk.eeu(mw + cut) for rise, cut in steps))

    def points(self, worst_lole_h: float) -> Points:
        """The curve from where even the last load is at this much risk, with every tier already cut."""
        start = max(self.risk.capacity_for(min(worst_lole_h, HOURS_A_YEAR / 2)) - self.cut_before[-1], 0)
        return self._at(np.linspace(start, self.risk.capacity_for(_NEGLIGIBLE_LOLE), _SAMPLES).tolist())

    def points_further_left(self, points: Points, worst_lole_h: float) -> Points:
        """The same curve, continued coarsely towards less capacity."""
        start = min(self.risk.capacity_for(min(worst_lole_h, HOURS_A_YEAR / 2)), points[0][0])
        return self._at(np.linspace(start, points[0][0], _COARSE_SAMPLES, endpoint=False).tolist()) + points

    def _at(self, capacities: list[float]) -> Points:
        return [(mw, self.price(mw)) for mw in capacities]

    def lost_load(self, standard_lole_h: float) -> pd.DataFrame:
        """The EEU and its cost at many capacities, closest together near the standard."""
        lole_h = (HOURS_A_YEAR / 2, min(30 * standard_lole_h, HOURS_A_YEAR / 2), _NEGLIGIBLE_LOLE / 100)
        far, near, safe = map(self.risk.capacity_for, lole_h)
        stretches = ((0, far, _COARSE_SAMPLES), (far, near, _COARSE_SAMPLES), (near, safe, _SAMPLES))
        capacities = np.unique(np.concatenate([np.linspace(*each) for each in stretches]).round(6)).tolist()
        rows = [(mw, self.risk.eeu(mw), self.cost(mw)) for mw in capacities]
        return pd.DataFrame(rows, columns=["firm_mw", "eeu_mwh", "cost"])
