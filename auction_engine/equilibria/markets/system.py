"""A multi-market case as arrays. Fixed costs and capacity prices are for a MW over the modelled hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from auction_engine.capacity.risk import HOURS_A_YEAR
from auction_engine.equilibria.markets.settings import Participation
from auction_engine.equilibria.quadratic_programme import usual_size
from auction_engine.market.curve import DemandCurve
from auction_engine.power_system.system import Kind
from auction_engine.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class CalledResponse:
    """Auctioned DR in the energy market: up to `mw` in an hour and `most_mwh` in all, at `price` for a MWh."""

    mw: float = 0
    price: float = 0
    most_mwh: float = np.inf


@dataclass(frozen=True)
class System:
    """`plants` has a row for each plant that exists or could be built.

    Attributes:
        plants: `firm_share` is the part of a MW that counts in the capacity market. `investment_cost` is all the fixed
            cost of a new MW, and `max_build_mw` is 0 where none can be built.
        profiles: For each variable plant, in order, the share of its capacity that is there in each hour.
        wind: Free output that belongs to no plant.
        voll: The price at which load is shed. It is infinite where none may be.
        fixed_share: The share of a year's fixed costs, and of a year's capacity price, that the modelled hours bear.
    """

    plants: pd.DataFrame
    profiles: Floats
    demand: Floats
    demand_slope: float
    wind: Floats
    reserve: Floats
    reference: Floats
    response_mw: float
    window: Ints
    conserves_energy: bool
    target_mw: float
    curve: DemandCurve | None
    most_bid_mw: float
    called: CalledResponse
    voll: float
    fixed_share: float

    @property
    def hours(self) -> int:
        return len(self.demand)

    @property
    def share_of_year(self) -> float:
        return self.hours / HOURS_A_YEAR

    @cached_property
    def peak_mw(self) -> float:
        """The size of the system, by which MW are scaled."""
        return max(float(self.demand.max()), 1)

    @cached_property
    def usual_price(self) -> float:
        """The size of an hour's price, by which money is scaled."""
        return usual_size(self.column("marginal_cost"))

    @property
    def least_wind(self) -> Floats:
        """A net load below zero is a surplus that can be spilt as wind is, which counts as wind below zero.

        There is room to spill it twice over, so that the energy price is 0 and not any number below.
        """
        return 2 * np.minimum(self.demand, 0)

    @cached_property
    def existing_wind(self) -> Floats:
        """All the free output in each hour before anything is built."""
        return self.wind_with(self.column("capacity_mw"))

    def wind_with(self, size: Floats) -> Floats:
        """All the free output in each hour, with plants of these sizes."""
        return np.asarray(self.wind + size[self.of_kind("variable")] @ self.profiles)

    def column(self, name: str) -> Floats:
        return self.plants[name].to_numpy(np.float64)

    def is_kind(self, kind: Kind) -> Bools:
        return (self.plants["kind"] == kind).to_numpy(bool)

    def of_kind(self, kind: Kind) -> Ints:
        return np.flatnonzero(self.is_kind(kind))

    def fixed_load(self, participation: Participation) -> Floats:
        """The load before prices and shifting move it. The printed balance drops the aggregator's load."""
        return self.demand if self.conserves_energy or participation == "no_dr" else self.demand - self.reference

    def response(self, participation: Participation, price: Floats) -> Floats:
        """The load that consumers give up at these prices, which broadcast with the hours."""
        return np.asarray(np.minimum(-self.demand_slope * price, np.maximum(self.fixed_load(participation), 0)))
