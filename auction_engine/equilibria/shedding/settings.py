"""The keys of a load-shedding case. Prices and costs are per MWh."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from auction_engine.capacity.settings import Contracts
from auction_engine.inputs.case import AboveZero, NotNegative, Real
from auction_engine.inputs.series.settings import Hourly
from auction_engine.inputs.tables.options import Section
from auction_engine.market.settings import Name
from auction_engine.power_system.settings import CaseOnSystem

Hour = Annotated[StrictInt, Field(ge=1, le=100_000)]


class Generator(Section):
    marginal_cost: Real
    capacity_mw: NotNegative
    price_maker: StrictBool = False


class Auxiliary(Section):
    marginal_cost: NotNegative
    capacity_mw: NotNegative
    fuel_mwh: NotNegative


class Group(Section):
    """Shedding x MW costs x × (cost_intercept + cost_slope × x). A group with `auxiliary` is an active one."""

    demand_mw: Hourly
    max_shed_mw: Hourly | None = None
    cost_intercept: Hourly = 0.0
    cost_slope: Hourly = 0.0
    auxiliary: Auxiliary | None = None


class LogNormal(Section):
    location: Annotated[float, Field(strict=True, ge=-5, le=10)]
    scale: Annotated[float, Field(strict=True, ge=0.05, le=10)]
    longest_h: Annotated[StrictInt, Field(ge=1, le=1000)] = 48


class Outage(Section):
    """`probabilities[i]` is the chance that it lasts i + 1 hours. By default the largest unit is out."""

    generator: Name | list[Name] | None = None
    mw: NotNegative | None = Field(default=None, description="The MW that are out, from the largest units down.")
    probabilities: Annotated[list[NotNegative], Field(min_length=1, max_length=1000)] | None = None
    log_normal: LogNormal | None = None

    @property
    def generators(self) -> list[str]:
        return [self.generator] if isinstance(self.generator, str) else self.generator or []


class Restriction(Section):
    """Applies to the groups named, or to all of a kind, from the first hour to the last, and again after `every`."""

    groups: list[Name] | Literal["passive", "active"]
    hours: tuple[Hour, Hour] | None = None
    every: Hour | None = None
    max_shed_mw: NotNegative | None = None
    max_auxiliary_mw: NotNegative | None = None


class Policy(Section):
    market_power: StrictBool = True
    auxiliary_to_market: StrictBool = False
    restrictions: list[Restriction] = Field(default_factory=list)


class Tiers(Section):
    """Consumer groups from the menu and the subscriptions of a capacity case."""

    case: Name
    part_of: Name | None = None
    exchange_rate: AboveZero | None = None


class SheddingSettings(CaseOnSystem):
    """The keys of a load-shedding case's TOML file."""

    price_slope: Literal["derived", "printed"] = "derived"
    rolls: Annotated[StrictInt, Field(ge=1, le=1000)] = 48
    horizon_h: Annotated[StrictInt, Field(ge=1, le=168)] = 24
    run: Annotated[list[Name], Field(min_length=1)] | None = None
    value_of_information: StrictBool = True
    first_hour: Hour | None = Field(default=None, description="The hour of a system's load in which the outage starts.")
    generators: Annotated[dict[Name, Generator], Field(max_length=500)] = Field(default_factory=dict)
    price_makers: list[Name] = Field(default_factory=list)
    groups: Annotated[dict[Name, Group], Field(max_length=500)] = Field(default_factory=dict)
    outage: Outage
    policies: dict[Name, Policy] = Field(default_factory=dict)
    tiers: Tiers | None = None
    auction: Contracts = Field(default_factory=Contracts)


_NO_PASSIVE = Restriction(groups="passive", max_shed_mw=0)
_NO_ACTIVE = Restriction(groups="active", max_shed_mw=0, max_auxiliary_mw=0)

POLICIES = {
    "base": Policy(),
    "apu_to_market": Policy(auxiliary_to_market=True),
    "no_passive": Policy(restrictions=[_NO_PASSIVE]),
    "no_active": Policy(restrictions=[_NO_ACTIVE]),
    "rotational": Policy(
        restrictions=[
            _NO_ACTIVE.model_copy(update={"hours": (1, 24), "every": 48}),
            _NO_PASSIVE.model_copy(update={"hours": (25, 48), "every": 48}),
        ]
    ),
    "no_market_power": Policy(market_power=False),
}
