"""The keys of a capacity case. Charges and valuations are per MWh, and capacity prices per kW-year."""

from typing import Annotated, Literal

from pydantic import Field, StrictInt

from auction_engine.capacity.outages import USUAL_REPAIR_H
from auction_engine.inputs.case import AboveZero, Case, NotNegative, Real, Share, TableFile
from auction_engine.inputs.series.settings import SeriesFile
from auction_engine.inputs.tables.options import Section
from auction_engine.market.settings import Name
from auction_engine.power_system.settings import CaseOnSystem, Efficiency, RepairHours

Percent = Annotated[float, Field(strict=True, ge=0, le=100)]
Points = Annotated[list[tuple[NotNegative, NotNegative]], Field(min_length=2, max_length=10_000)]


class TierSettings(Section):
    """A tier has charges, or the valuation to derive its priority charge from."""

    name: Name
    reliability_pct: Annotated[Percent, Field(ge=1e-6)]
    priority_charge: Real | None = None
    service_charge: Real | None = None
    valuation: NotNegative | None = None


class DesignSettings(Section):
    demand: Annotated[Points, Field(description="[MW, the valuation of the last of those MW], from 0 MW.")]
    supply: Annotated[Points, Field(description="[MW, the percent of the time that so much is there], from 0 MW.")]
    tiers: Annotated[StrictInt, Field(ge=1, le=200)] = 3


class MenuSettings(Section):
    tiers: Annotated[list[TierSettings], Field(max_length=200)] = Field(default_factory=list)
    design: DesignSettings | None = None
    charge_tolerance: NotNegative | None = None
    billing_hours: AboveZero = 720


class ResourceSettings(Section):
    name: Name
    capacity_mw: AboveZero
    forced_outage_rate: Share = 0
    max_hours_a_year: NotNegative | None = None
    max_hours_a_day: Annotated[StrictInt, Field(ge=0, le=24)] | None = None
    called: Literal["shortage", "peak_load"] = Field(default="shortage", description="What its limited hours go to.")
    energy_mwh: AboveZero | None = Field(default=None, description="Makes it storage.")
    efficiency: Efficiency = 1
    repair_h: RepairHours = USUAL_REPAIR_H

    @property
    def is_simulated(self) -> bool:
        """Whether what it can give depends on the shortages before."""
        has_limit = self.max_hours_a_year is not None or self.max_hours_a_day not in (None, 24)
        return self.energy_mwh is not None or (has_limit and self.called == "shortage")


class SimulationSettings(Section):
    samples: Annotated[StrictInt, Field(ge=2, le=1_000_000)] | None = None
    seed: Annotated[StrictInt, Field(ge=0)] = 0


class AdequacySettings(Section):
    points: Annotated[Points | None, Field(description="[firm MW, LOLE in hours a year].")] = None
    units: TableFile | None = None
    load: SeriesFile | None = None
    years: AboveZero = 1
    standard_lole_h: Annotated[AboveZero, Field(le=8760)] = 3
    resources: Annotated[list[ResourceSettings], Field(max_length=200)] = Field(default_factory=list)
    elcc_at: Literal["fleet", "standard"] | None = Field(default=None, description="The LOLE that ELCCs keep.")
    simulation: SimulationSettings | None = None


class ConsumerClass(Section):
    name: Name
    share: Share
    voll: NotNegative


class OperatorSettings(Section):
    """The operator's own curve, and what it assumes."""

    points: Annotated[Points | None, Field(description="[MW, price per kW-year].")] = None
    net_cone: AboveZero | None = None
    voll: AboveZero | None = None
    consumers: list[ConsumerClass] = Field(default_factory=list)


class CurveSettings(Section):
    method: Literal["breakpoints", "blended", "rationing", "voll"] = Field(
        default="rationing", description="Without a menu, the default is voll."
    )
    subscribed_share: Share | None = None
    subscription_scale: AboveZero = 1
    price_cap: AboveZero | None = None


class ZoneCase(Section):
    adequacy: AdequacySettings
    operator: OperatorSettings | None = None


class Awards(Section):
    """Which of an auction's awards are DR, and how much they count."""

    period: Name | None = None
    participants: list[Name] | None = None
    derating: Share = 1


class AuctionFeed(Awards):
    """How an auction's result enters the demand side."""

    mode: Literal["committed", "price_responsive"] = "committed"
    business_days: AboveZero | None = None
    exchange_rate: AboveZero | None = None


class Contracts(Awards):
    """How an auction's awards become contracted DR."""

    activation_price: NotNegative | None = None


class AggregatorBooksSettings(Section):
    hours: TableFile
    deliveries: TableFile | None = None
    capacity_mw: NotNegative = 0
    capacity_price: NotNegative = 0
    statement: Name | None = None
    statement_period: Name | None = None
    statement_hours: AboveZero | None = None
    retailer_imbalance_fee: Real = 0
    fixed_cost_a_year: NotNegative = 0
    activation_cost: NotNegative = 0
    consumer_payment: NotNegative = 0
    consumer_share: Share = 0


class CapacitySettings(CaseOnSystem):
    """The keys of a capacity case's TOML file."""

    menu: MenuSettings = Field(default_factory=MenuSettings)
    subscriptions: TableFile | None = None
    adequacy: AdequacySettings = Field(default_factory=AdequacySettings)
    operator: OperatorSettings = Field(default_factory=OperatorSettings)
    curve: CurveSettings = Field(default_factory=CurveSettings)
    zones: dict[Name, ZoneCase] = Field(default_factory=dict)
    auction: AuctionFeed = Field(default_factory=AuctionFeed)
    aggregator: AggregatorBooksSettings | None = None


CapacityCase = Case[CapacitySettings]
