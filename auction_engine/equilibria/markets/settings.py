"""The keys of a multi-market case. Energy is priced per MWh, and reserve per MW for an hour."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from auction_engine.inputs.case import AboveZero, NotNegative, Real, Share
from auction_engine.inputs.series.settings import MAX_HOURS, Hourly
from auction_engine.inputs.tables.options import Section
from auction_engine.market.settings import Name

Participation = Literal["no_dr", "energy", "energy_reserve", "energy_capacity", "all"]


def sells_reserve(participation: Participation) -> bool:
    """Whether the aggregator takes part in the reserve market."""
    return participation in ("energy_reserve", "all")


class Technology(Section):
    """Costs are for a MW. Without `investment_cost` it cannot be built. The last two serve only the ELCC."""

    maintenance_cost: NotNegative = 0
    investment_cost: AboveZero | None = None
    unit_mw: Annotated[float, Field(strict=True, ge=1, le=1e5)] = 100
    forced_outage_rate: Share = 0.05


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


class MarketsSettings(Section):
    """The keys of a multi-market case's TOML file."""

    title: str = ""
    strict: StrictBool = False
    currency: Annotated[str, Field(max_length=10)] = ""
    hours: Annotated[StrictInt, Field(ge=1, le=MAX_HOURS)] | None = None
    demand: Hourly
    demand_slope: Annotated[Real, Field(le=0, description="MW for each unit of price.")] = 0
    wind: Hourly = 0.0
    reserve_mw: Hourly = 0.0
    fixed_costs_per: Literal["year", "horizon"] = "year"
    balance: Literal["conserving", "printed"] = "conserving"
    capacity: CapacityMarket = Field(default_factory=CapacityMarket)
    exchange_rates: dict[Name, AboveZero] = Field(default_factory=dict)
    technologies: Annotated[dict[Name, Technology], Field(min_length=1)]
    firms: Annotated[dict[Name, dict[Name, Plant]], Field(min_length=1)]
    aggregator: AggregatorPlayerSettings | None = None
