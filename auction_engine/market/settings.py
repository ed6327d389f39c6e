"""The keys of an auction file, with their types and defaults."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, StrictBool, StrictInt, WithJsonSchema

from auction_engine.inputs.tables.options import Section, TableOptions
from auction_engine.inputs.units.unit import DAYS_A_YEAR
from auction_engine.market.price_unit import PriceUnit

DERATING_DECIMALS = 4

_LARGEST = 10**9
_MOST_MONEY = 10**15
_FINEST = Decimal("1e-15")


def _exact_number(value: Any, largest: int = _LARGEST) -> Any:
    """Reads 0.1 as one tenth, not as the nearest binary fraction."""
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:  # A NumPy scalar.
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        raise ValueError("This must be a number. | Write it without quotation marks, units or thousands marks.")
    number = Decimal(f"{value:.15g}") if isinstance(value, float) else Decimal(value)
    if not number.is_finite() or abs(number) > largest:
        raise ValueError(f"This must be a finite number of at most {largest:,}. | Correct it, or leave the key out.")
    if 0 < abs(number) < _FINEST:
        raise ValueError("This is too close to zero to count with. | Write 0, or a larger number.")
    return number


def _day(value: Any) -> Any:
    """Pydantic alone would read a number as seconds since 1970."""
    try:
        return value if type(value) is date else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("This must be a date. | Write it as in 2027-05-01.") from None


def _json_number(number: Decimal) -> float | int:
    return int(number) if number == number.to_integral_value() else float(number)


Number = Annotated[
    Decimal, BeforeValidator(_exact_number), PlainSerializer(_json_number), WithJsonSchema({"type": "number"})
]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Money = Annotated[
    Decimal,
    BeforeValidator(lambda value: _exact_number(value, _MOST_MONEY)),
    PlainSerializer(_json_number),
    WithJsonSchema({"type": "number"}),
    Field(ge=0),
]
Day = Annotated[date, BeforeValidator(_day)]
Name = Annotated[str, Field(min_length=1, max_length=500)]

SystemRule = Literal["curve_or_offer", "curve", "marginal_offer", "pay_as_bid"]
ZoneRule = Literal["next_offer", "last_accepted"]
TieBreak = Literal["timestamp", "pro_rata", "equal_share"]
CurveRule = Literal["adder", "higher"]
AwardRule = Literal["most_welfare", "net_welfare", "no_divisible_rejected"]

LENGTH_KEYS = frozenset({"business_days", "period_length"})
"""The two ways to give a period's length in `[market]`."""


class DemandSettings(Section):
    """The demand curve: `points`, or `target_mw` with `reference_price`, or the `file` of a capacity demand curve."""

    points: Annotated[list[tuple[Amount, Number]], Field(max_length=20_000)] | None = None
    target_mw: Positive | None = None
    reference_price: Positive | None = None
    cap_multiple: Annotated[Number, Field(gt=1)] | None = None
    file: Name | None = None
    exchange_rate: Positive | None = None
    business_days: Positive | None = None
    steps: Annotated[StrictInt, Field(ge=1, le=10_000)] | None = None


class MarketSettings(Section):
    """`period_length` counts the hours, days, months or years of `price_unit`. `business_days` gives it in days.

    `budget` caps the period's cost, in currency. `expected_use_h` is the hours of use that are expected in the period.
    `first_day` and `last_day` are the period's dates, which divide its payables into months.
    """

    price_unit: Annotated[str, AfterValidator(lambda text: str(PriceUnit.parse(text or "?")))] | None = None
    period_length: Annotated[Positive, Field(le=1_000_000)] | None = None
    days_a_year: Annotated[Number, Field(ge=1, le=366)] = Decimal(DAYS_A_YEAR)
    price_cap: Amount | None = None
    min_mw: Amount = Decimal(0)
    max_mw: Amount | None = None
    business_days: Annotated[Positive, Field(le=100_000)] = Decimal(1)
    step_mw: Annotated[Number, Field(ge=Decimal("0.000001"))] = Decimal("0.1")
    min_award_mw: Amount = Decimal(1)
    price_decimals: Annotated[StrictInt, Field(ge=0, le=6)] = 2
    currency: Annotated[str, Field(max_length=10)] = ""
    price_floor: Number | None = None
    budget: Money | None = None
    max_laminations: Annotated[StrictInt, Field(ge=1, le=_LARGEST)] | None = None
    round_firm_mw: StrictBool = False
    expected_use_h: Annotated[Amount, Field(le=1_000_000)] | None = None
    first_day: Day | None = None
    last_day: Day | None = None


def period_length(market: MarketSettings) -> Fraction:
    """How many times the price is paid in a period. With no length stated, that is once."""
    if market.period_length is not None or "business_days" not in market.model_fields_set:
        return Fraction(market.period_length or 1)
    return Fraction(market.business_days) / PriceUnit.parse(market.price_unit).days(Fraction(market.days_a_year))


class Bounds(Section):
    """With `shortfall_price`, the minimum may be missed at that price."""

    min_mw: Amount = Decimal(0)
    max_mw: Amount | None = None
    shortfall_price: Amount | None = None


class PlaceSettings(Bounds):
    """`demand` is read at the cleared MW + `import_limit_mw`. `curve_rule` is that of `[pricing]` unless stated."""

    demand: DemandSettings | None = None
    curve_rule: CurveRule | None = None
    import_limit_mw: Amount = Decimal(0)


class ZoneSettings(PlaceSettings):
    virtual_max_mw: Amount | None = None
    price_cap: Amount | None = None


class GroupSettings(PlaceSettings):
    zones: Annotated[list[Name], Field(min_length=1)]


class Condition(Section):
    """What a column must hold: one of some texts, or a number within bounds. A text or a list stands for `one_of`."""

    one_of: Annotated[list[Name], Field(min_length=1)] | None = None
    min: Number | None = None
    max: Number | None = None


def _condition(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return {"min": value, "max": value}
    return {"one_of": [value] if isinstance(value, str) else value} if isinstance(value, str | list) else value


Where = Annotated[Condition, BeforeValidator(_condition, json_schema_input_type=Condition | str | list[str] | float)]


class NamedLimit(Bounds):
    """A limit on the offers that meet every condition of `where`. They may not clear above `offer_cap`."""

    where: Annotated[dict[Name, Where], Field(min_length=1)]
    sets_price: StrictBool = True
    offer_cap: Number | None = None


class ParticipantLimit(Section):
    participant: Name
    zone: Name
    max_mw: Amount


class PricingSettings(Section):
    system: SystemRule = "curve_or_offer"
    zone: ZoneRule = "next_offer"
    tie_break: TieBreak = "timestamp"
    curve_rule: CurveRule = "adder"
    unconstrained_price: StrictBool = False
    net_welfare: StrictBool = False
    reject_divisible_below_price: StrictBool = True

    @property
    def award_rule(self) -> AwardRule:
        """How the awards are chosen. The settings cannot ask for two of these."""
        if self.net_welfare:
            return "net_welfare"
        return "most_welfare" if self.reject_divisible_below_price else "no_divisible_rejected"


class SolverSettings(Section):
    time_limit_s: Amount | None = None
    dynamic_programme: StrictBool = True
    prove_ties: StrictBool = False


class OfferFileSettings(TableOptions):
    """How to read an offer file."""

    wide_mw: Literal["own", "cumulative"] | None = None
    flag_one: Literal["full", "partial"] | None = None
    flag_default: Literal["full", "partial"] = "partial"


class InputSettings(OfferFileSettings):
    """`files` has, by a file's name, the settings in which it differs from the others."""

    files: dict[Name, OfferFileSettings] = Field(default_factory=dict)
    resubmitted: Literal["error", "latest"] = "error"
    reject_invalid: StrictBool = False


class PeriodSettings(Section):
    """Everything that may differ from one period to another."""

    demand: DemandSettings = Field(default_factory=DemandSettings)
    market: MarketSettings = Field(default_factory=MarketSettings)
    zones: dict[Name, ZoneSettings] = Field(default_factory=dict)
    groups: dict[Name, GroupSettings] = Field(default_factory=dict)
    participant_limits: list[ParticipantLimit] = Field(default_factory=list)
    limits: Annotated[dict[Name, NamedLimit], Field(max_length=50)] = Field(default_factory=dict)
    derating: dict[Name, Annotated[Positive, Field(le=1)]] = Field(default_factory=dict)
    pricing: PricingSettings = Field(default_factory=PricingSettings)

    @property
    def places(self) -> dict[tuple[str, str], PlaceSettings]:
        """The groups and the zones, by their keys."""
        return {(key, name): place for key in ("groups", "zones") for name, place in getattr(self, key).items()}


class FileSettings(Section):
    """What holds for the whole file. `rules` is the name of a bundled rule set, or of a TOML file that holds one."""

    title: str = ""
    rules: Name | None = None
    strict: StrictBool = False
    input: InputSettings = Field(default_factory=InputSettings)
    solver: SolverSettings = Field(default_factory=SolverSettings)
    periods: dict[Name, dict[str, Any]] = Field(default_factory=dict)
