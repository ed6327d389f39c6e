"""The shapes of public.json and statement.json, as far as a check reads them. docs/publishing.md has every key."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from auction_engine.publishing.evidence import Hash

Number = Annotated[float, Field(gt=-1e30, lt=1e30)]
Signature = Annotated[str, Field(pattern="^[0-9a-f]{128}$")]
Factor = Annotated[float, Field(gt=0, le=1)]


class _Model(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)


class _Signed(_Model):
    format: Literal[1]
    result_id: str
    published: str
    signature: Signature | None


class PeriodTerms(_Model):
    period: str
    currency: str
    price_unit: str
    period_length: Number
    price_decimals: int
    system_rule: str
    zone_rule: str
    tie_break: str


class CurvePoint(_Model):
    mw: Number
    price: Number


class PublicZone(_Model):
    zone: str
    cleared_mw: Number
    firm_mw: Number
    price: Number | None
    price_cap: Number


class LimitFigures(_Model):
    limit: str
    zone: str | None
    min_mw: Number
    max_mw: Number | None
    firm_mw: Number
    shortfall_mw: Number
    reached: bool
    minimum_binds: bool
    price: Number | None
    adder: Number | None
    curve_price: Number | None = None


class PublicPeriod(PeriodTerms):
    status: str
    cleared_mw: Number
    firm_mw: Number
    system_price: Number | None
    payment: Number | None
    make_whole: Number | None
    cost: Number | None
    use_payment: Number | None = 0
    demand: list[CurvePoint]
    zones: list[PublicZone]
    limits: list[LimitFigures]


class Total(_Model):
    currency: str
    amount: Number


class PublicPayables(_Model):
    rounding: str
    totals: list[Total] | None


class Window(_Model):
    auction: str
    opens_at: str
    closes_at: str
    log_sha256: Hash


class PublicFile(_Signed):
    """public.json. A figure that would give away an offer is null."""

    kind: Literal["public"]
    status: str
    proven: bool
    caveats: list[str]
    payables: PublicPayables
    periods: list[PublicPeriod]
    settings: dict[str, Any]
    participants: int
    book_root: Hash
    statements_root: Hash
    public_key: Hash | None
    bidding: Window | None = None


class TreeProof(_Model):
    model_config = ConfigDict(extra="forbid")

    index: int
    path: list[Hash]


class OwnPeriod(PeriodTerms):
    hours: Number
    offered_mw: Number
    cleared_mw: Number
    firm_mw: Number
    payment: Number
    make_whole: Number
    use_payment: Number


class OwnAward(_Model):
    period: str
    offer_id: str
    participant: str
    zone: str
    resource_type: str
    offered_mw: Number
    cleared_mw: Number
    firm_mw: Number
    price: Number | None
    adder: Number | None
    payment: Number
    make_whole: Number
    use_payment: Number | None = None
    derating: Factor
    named_limits: list[str]


class OwnLamination(_Model):
    period: str
    offer_id: str
    lamination: int
    quantity_mw: Annotated[float, Field(gt=0, lt=1e30)]
    price: Number
    flag: str
    cleared_mw: Number
    firm_mw: Number
    reason: str
    limit: str | None
    explanation: str | None


class OwnLimit(LimitFigures):
    period: str


class Refusal(_Model):
    period: str
    offer_id: str
    explanation: str


class EnteredRow(_Model):
    """One row of a participant's offers. Further keys are terms that the check has no rule for."""

    period: str
    offer_id: str
    id_as_sent: str | None
    outcome: Literal["entered", "refused", "replaced", "empty"]
    timestamp: str | None
    zone: str
    resource_type: str
    lamination: Number | None
    quantity_mw: Number | None
    price: Number | None
    flag: str
    derating: Number | None = None
    min_award_mw: Number | None = None
    linked: bool = False
    exclusive_group: str = ""
    bundle: str = ""
    utilisation_price: Number | None = None
    attributes: dict[str, str | float] = {}


class Reading(_Model):
    file: str | None
    input: dict[str, Any]


class StatementFile(_Signed):
    """statement.json. Its `awards` are as in a result's period, with the period's name."""

    kind: Literal["statement"]
    participant: str
    payables: list[dict[str, Any]]
    periods: list[OwnPeriod]
    awards: list[OwnAward]
    laminations: list[OwnLamination]
    limits: list[OwnLimit]
    refused: list[Refusal]
    offers: list[EnteredRow]
    readings: list[Reading]
    salt: Hash
    book_proof: TreeProof
    public_sha256: Hash
    proof: TreeProof


class ReceiptFile(_Model):
    """Signed evidence that the service has stored these offers. That of a withdrawal has none."""

    format: Literal[1]
    kind: Literal["receipt"]
    auction: str
    title: str
    participant: str
    submission: int
    submitted_at: str
    files_sha256: list[str]
    warnings: list[str]
    notes: list[str]
    offers: list[dict[str, Any]]
    public_key: Hash
    signature: Signature
