"""The keys of a study. A change is a stage's name, then a key of that stage's own settings."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, StrictBool, StrictInt

from auction_engine.inputs.case import Real
from auction_engine.inputs.tables.options import Section
from auction_engine.market.settings import Name

MAX_SCENARIOS = 200_000

Stage = Literal["auction", "demand_curve", "equilibrium", "shedding"]
STAGES: tuple[Stage, ...] = get_args(Stage)

Markup = Annotated[float, Field(strict=True, gt=0, le=100)]
Withheld = Annotated[float, Field(strict=True, gt=0, lt=1)]


class Model(Section):
    case: Name


class AuctionModel(Model):
    offers: Name | Annotated[list[Name], Field(min_length=1, max_length=1000)]


class MonteCarlo(Section):
    draws: Annotated[StrictInt, Field(ge=1, le=MAX_SCENARIOS)]
    seed: Annotated[StrictInt, Field(ge=0)]
    vary: Annotated[dict[str, Any], Field(min_length=1)]


class Range(Section):
    start: Real = Field(alias="from")
    to: Real
    points: Annotated[StrictInt, Field(ge=2, le=MAX_SCENARIOS)]


class Law(Section):
    """Exactly one of these. A log-normal law is given by the mean and the deviation of its logarithm."""

    uniform: tuple[Real, Real] | None = None
    normal: tuple[Real, Real] | None = None
    log_normal: tuple[Real, Real] | None = None
    triangular: tuple[Real, Real, Real] | None = None
    choice: Annotated[list[Any], Field(min_length=1, max_length=1000)] | None = None


class Analyses(Section):
    """Markups and withholding are shares: 0.1 adds a tenth to each price, or takes a tenth off each lamination."""

    limits: StrictBool = False
    price_rules: StrictBool = False
    market_power: StrictBool = False
    markups: Annotated[tuple[Markup, ...], Field(max_length=100)] = (0.1, 0.25, 0.5)
    withholding: Annotated[tuple[Withheld, ...], Field(max_length=100)] = (0.1, 0.25, 0.5)


class StudySettings(Section):
    """The keys of a study's TOML file. `measures` are the columns that the report draws."""

    title: str = ""
    strict: StrictBool = False
    measures: Annotated[list[Name], Field(min_length=1, max_length=20)] | None = None
    auction: AuctionModel | None = None
    demand_curve: Model | None = None
    equilibrium: Model | None = None
    shedding: Model | None = None
    variants: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    grids: dict[Name, Annotated[dict[str, Any], Field(min_length=1)]] = Field(default_factory=dict)
    monte_carlo: MonteCarlo | None = None
    analyses: Analyses = Field(default_factory=Analyses)
