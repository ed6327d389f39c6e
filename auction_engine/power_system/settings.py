"""The keys of a power system. Running costs are per MWh, and fixed costs for a MW and a year."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from auction_engine.inputs.case import AboveZero, NotNegative, Real, Share, TableFile, named_file
from auction_engine.inputs.series.settings import SeriesFile, SeriesSettings
from auction_engine.inputs.tables.options import Section
from auction_engine.market.settings import Name

HeatRateUnit = Literal["Btu/kWh", "MMBtu/MWh", "kJ/kWh", "GJ/MWh"]
Efficiency = Annotated[float, Field(strict=True, ge=0.01, le=1)]
RepairHours = Annotated[float, Field(strict=True, gt=0, le=1e5)]
UnitSize = Annotated[float, Field(strict=True, ge=1, le=1e5)]


class ProfileSettings(SeriesSettings):
    """A series with a column for each unit or technology, under its name."""

    shares: StrictBool = Field(default=False, description="Whether the values are shares of capacity, and not MW.")
    ignore: list[str] = Field(default_factory=list, description="Headings to leave unread. * is any characters.")


ProfileFile = Annotated[ProfileSettings, BeforeValidator(named_file, json_schema_input_type=ProfileSettings | str)]


class TechnologySettings(Section):
    """Each value replaces that of the tables, for all units and candidates of one technology."""

    marginal_cost: Real | None = None
    maintenance_cost: NotNegative | None = None
    forced_outage_rate: Share | None = None
    repair_h: RepairHours | None = None
    duration_h: AboveZero | None = None
    efficiency: Efficiency | None = None
    firm_share: Share | None = None
    investment_cost: AboveZero | None = Field(default=None, description="Makes the technology a candidate.")
    max_build_mw: NotNegative | None = None
    unit_mw: UnitSize | None = None


class SystemSettings(Section):
    """The keys of a power system's TOML file."""

    currency: Annotated[str, Field(max_length=10)] = ""
    voll: AboveZero | None = Field(default=None, description="The value of lost load, per MWh.")
    load: SeriesFile
    load_scale: AboveZero = 1
    years: AboveZero = 1
    units: TableFile
    storage: TableFile | None = None
    candidates: TableFile | None = None
    profiles: Annotated[list[ProfileFile], Field(max_length=100)] = Field(default_factory=list)
    heat_rate_unit: HeatRateUnit = "Btu/kWh"
    technologies: dict[Name, TechnologySettings] = Field(default_factory=dict)


def _already_included(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError("A scenario cannot name another system's file. | Change its keys, such as system.load.file.")
    return value


class CaseOnSystem(Section):
    """The keys that every model's case starts with. `system` holds a power system, or names its file."""

    INCLUDES: ClassVar[tuple[str, ...]] = ("system",)

    title: str = ""
    strict: StrictBool = False
    currency: Annotated[str, Field(max_length=10)] = ""
    system: Annotated[
        SystemSettings | None, BeforeValidator(_already_included, json_schema_input_type=SystemSettings | str | None)
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _in_the_currency_of_the_system(cls, content: Any) -> Any:
        system = content.get("system") if isinstance(content, dict) else None
        return (
            {"currency": system["currency"], **content}
            if isinstance(system, dict) and "currency" in system
            else content
        )
