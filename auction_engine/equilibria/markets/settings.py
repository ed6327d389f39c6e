"""The keys of a multi-market case. Energy is priced per MWh, and reserve per MW for an hour."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from auction_engine.capacity.settings import Contracts
from auction_engine.inputs.case import AboveZero, NotNegative, Real, Share
from auction_engine.inputs.series.settings import MAX_HOURS, Hourly
from auction_engine.inputs.tables.options import Section
from auction_engine.market.settings import Name
from auction_engine.power_system.settings import CaseOnSystem, UnitSize

Participation = Literal["no_dr", "energy", "energy_reserve", "energy_capacity", "all"]

USUAL_OUTAGE_RATE = 0.05


def sells_reserve(participation: Participation) -> bool:
    """Whether the aggregator takes part in the reserve market."""
    return participation in ("energy_reserve", "all")


class Technology(Section):
    """Costs are for a MW. Without `investment_cost` it cannot be built. `unit_mw` serves only the ELCC."""

    maintenance_cost: NotNegative = 0
    investment_cost: AboveZero | None = None
    unit_mw: UnitSize = 100
    forced_outage_rate: Share = USUAL_OUTAGE_RATE


class Plant(Section):
    """A firm can own or build only the technologies that it has an entry for."""

    marginal_cost: Real
    capacity_mw: NotNegative = 0


class AggregatorPlayerSettings(Section):
    reference: Hourly
    max_mw: NotNegative
    recovery_hours: Annotated[StrictInt, Field(ge=1, le=MAX_HOURS)] = 24
    participation: Participation = "all"
    capacity_bid: Literal["peak_reduction", "smallest", "largest"] = "peak_reduction"
    apart_from_auction: StrictBool = False


class CapacityMarket(Section):
    target_mw: NotNegative | None = None
    target_multiple: NotNegative = 1.2
    firm: StrictBool = Field(default=False, description="Whether the target is in firm MW, as a curve always is.")


class CalledContracts(Contracts):
    """How an auction's awards are called in the energy market."""

    max_hours_a_year: NotNegative | None = None
    business_days: AboveZero | None = None


class MarketsSettings(CaseOnSystem):
    """The keys of a multi-market case's TOML file. It has a `system`, or else `demand`, `technologies` and `firms`."""

    hours: Annotated[StrictInt, Field(ge=1, le=MAX_HOURS)] | None = None
    skip_hours: Annotated[StrictInt, Field(ge=0, le=MAX_HOURS, description="Of the system's load and profiles.")] = 0
    demand: Hourly | None = None
    demand_slope: Annotated[Real, Field(le=0, description="MW for each unit of price.")] = 0
    voll: AboveZero | None = None
    wind: Hourly = 0.0
    reserve_mw: Hourly = 0.0
    fixed_costs_per: Literal["year", "horizon"] = "year"
    new_plant_pays_maintenance: StrictBool = False
    balance: Literal["conserving", "printed"] = "conserving"
    capacity: CapacityMarket = Field(default_factory=CapacityMarket)
    exchange_rates: dict[Name, AboveZero] = Field(default_factory=dict)
    technologies: dict[Name, Technology] = Field(default_factory=dict)
    firms: dict[Name, dict[Name, Plant]] = Field(default_factory=dict)
    aggregator: AggregatorPlayerSettings | None = None
    auction: CalledContracts = Field(default_factory=CalledContracts)
