"""The routes that do work, and the types that describe what each takes and gives. Workers check the bodies."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from auction_engine.api.offer_row import offer_row_model
from auction_engine.audit.verification import Verification
from auction_engine.capacity.settings import CapacitySettings
from auction_engine.clearing.explanation import Explanation
from auction_engine.equilibria.markets.settings import MarketsSettings
from auction_engine.equilibria.shedding.settings import SheddingSettings
from auction_engine.market.settings import FileSettings, PeriodSettings
from auction_engine.operations.auctions import Validation
from auction_engine.results.schema import IN_EACH_PERIOD, SCHEMAS
from auction_engine.studies.settings import StudySettings
from auction_engine.support.errors import Problem

MAX_SCENARIOS = 500


class Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class TimeQuery(Closed):
    time_limit_s: Annotated[float | None, Field(ge=0, allow_inf_nan=False, description="The server caps it.")] = None


class ViewQuery(TimeQuery):
    format: Annotated[
        Literal["json", "csv", "xlsx", "html"] | None, Field(description="By default, Accept decides.")
    ] = None
    table: Annotated[Literal["awards", "laminations", "prices"], Field(description="For CSV.")] = "awards"
    public: Annotated[bool, Field(description="For HTML: the summary with no offer prices.")] = False
    participant: Annotated[str | None, Field(description="For HTML: this bidder's statement.")] = None
    period: Annotated[str | None, Field(description="For HTML: only this period.")] = None


Lamination: Any = offer_row_model()


class AuctionSettings(PeriodSettings, FileSettings):
    """The keys of an auction's TOML file."""

    periods: dict[str, PeriodSettings] = Field(default_factory=dict)  # type: ignore[assignment]


Offers = Annotated[
    list[Lamination] | str, Field(description="The rows, or a CSV or .xlsx file. Several files may be sent.")
]
Config = Annotated[AuctionSettings | str, Field(description="The settings, or a TOML file.")]
Set = Annotated[list[str] | dict[str, Any], Field(description="Overrides of single keys, such as market.max_mw=80.")]

Attached = Annotated[dict[str, str], Field(description="The files that the settings name, by name.")]

_EXAMPLE: dict[str, Any] = {
    "offers": [
        {"offer_id": "A", "quantity_mw": 50, "price": 100, "flag": "full"},
        {"offer_id": "B", "quantity_mw": 30, "price": 250.3},
    ],
    "config": {"demand": {"points": [[0, 500], [40, 500], [90, 0]]}},
}


def _row_model(name: str, table: str, **more: Any) -> type[BaseModel]:
    kinds: dict[str, Any] = {"string": str, "double": float, "int64": int, "bool": bool}
    columns: dict[str, Any] = {
        field.name: (kinds[str(field.type)] | None if field.nullable else kinds[str(field.type)], ...)
        for field in SCHEMAS[table]
        if field.name != "period" or table not in IN_EACH_PERIOD
    }
    return create_model(name, **columns, **more)


_LISTS: dict[str, Any] = {table: (list[_row_model(f"{table.title()}Row", table)], ...) for table in IN_EACH_PERIOD}  # type: ignore[misc]
PeriodResult: Any = _row_model("PeriodResult", "periods", **_LISTS)
RejectedRow: Any = _row_model("RejectedRow", "rejected")


class Proof(BaseModel):
    """What proved the optimum, its bound on `welfare`, and whether the tie rules were proven too."""

    method: str
    bound: float
    ties_settled: bool


class ClearingResult(BaseModel):
    """The document that `clear --json` prints."""

    format: int
    kind: Literal["clearing"]
    title: str
    status: Literal["optimal", "time_limit"]
    welfare: float
    gap: float
    proof: Proof | None = None
    engine: dict[str, str]
    inputs: dict[str, str | list[str] | None]
    notes: list[str]
    rejected: list[RejectedRow]
    periods: list[PeriodResult]


Stored = Annotated[ClearingResult | str, Field(description="A result, or its JSON file.")]


class AuctionBody(Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    offers: Offers
    config: Config
    set: Set = []
    files: Attached = {}


class ExplainBody(AuctionBody):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE | {"offer_id": "B"}]})

    offer_id: str
    period: str | None = None


class VerifyBody(AuctionBody):
    model_config = ConfigDict(json_schema_extra={})

    result: Stored
    optimal: Annotated[bool, Field(description="Also solve the audit's own model to the end.")] = False


class ReportBody(Closed):
    result: Stored


class PreviewBody(Closed):
    offers: Offers
    config: Config = ""
    set: Set = []
    files: Attached = {}


class CaseQuery(TimeQuery):
    format: Annotated[Literal["json", "html"] | None, Field(description="By default, Accept decides.")] = None


class CaseBody(Closed):
    set: Set = []
    files: Attached = {}


class CurveBody(CaseBody):
    case: Annotated[CapacitySettings | str, Field(description="The settings, or a TOML file.")]
    auction: Stored | None = None
    zone: str | None = None


class CurveAnswer(BaseModel):
    """The document that `demand-curve --json` prints, which has further keys."""

    points: Annotated[list[tuple[float, float]], Field(description="[MW, price a kW-year].")]


class EquilibriumBody(CaseBody):
    case: Annotated[MarketsSettings | str, Field(description="The settings, or a TOML file.")]
    demand_curve: CurveAnswer | str | None = None
    all_cases: bool = False


class EquilibriumAnswer(BaseModel):
    """The document that `equilibrium --json` prints, which has further keys."""

    capacity_price: float
    capacity_mw: float
    investment_mw: float
    exit_mw: float
    consumer_cost: float
    max_residual: float


class SheddingBody(CaseBody):
    case: Annotated[SheddingSettings | str, Field(description="The settings, or a TOML file.")]
    auction: Stored | None = None


class SheddingAnswer(BaseModel):
    """The document that `shedding --json` prints, which has further keys."""

    policies: Annotated[dict[str, dict[str, float]], Field(description="Each has expected_cost and expected_shed_mwh.")]


class StudyBody(CaseBody):
    case: Annotated[StudySettings | str, Field(description="The settings, or a TOML file. `files` has all it names.")]


class StudyAnswer(BaseModel):
    """The document that `study --json` prints, which has further keys."""

    failed: int
    scenarios: list[dict[str, float | str | None]]


class CompareBody(Closed):
    a: Stored
    b: Stored


class CompareAnswer(BaseModel):
    """The document that `compare --json` prints, which has further keys."""

    welfare_change: float
    cost_change: float
    participants: list[dict[str, float | str]]


class Explanations(BaseModel):
    explanations: list[Explanation]


class Preview(BaseModel):
    """What the page at / needs to fill its form, and to show bad rows in place."""

    settings: dict[str, Any] | None
    periods: list[str]
    zones: list[str]
    offered_mw: float
    highest_price: float
    tables: list[dict[str, Any]]
    problems: list[Problem]


class ProblemDocument(BaseModel):
    """RFC 9457. `problems` lists every fault of bad input, and the last three keys describe an infeasible auction."""

    type: str
    title: str
    status: int
    detail: str
    instance: str
    problems: list[Problem] = []
    period: str | None = None
    limits: list[str] = []
    shortfall_mw: float | None = None


@dataclass(frozen=True)
class Route:
    """`files` names the fields that a multipart body sends as files. The first of `formats` is the default."""

    name: str
    summary: str
    body: type[BaseModel]
    answer: type
    files: tuple[str, ...] = ("offers", "config", "result", "case", "files", "auction", "demand_curve", "a", "b")
    query: type[TimeQuery] = TimeQuery
    formats: tuple[str, ...] = ("json",)


_AS_RESULT: dict[str, Any] = {"query": ViewQuery, "formats": ("json", "csv", "xlsx", "html")}
_AS_FINDINGS: dict[str, Any] = {"query": CaseQuery, "formats": ("json", "html")}

ROUTES = (
    Route("clear", "Clear an auction", AuctionBody, ClearingResult, **_AS_RESULT),
    Route("validate", "Check the inputs without clearing", AuctionBody, Validation),
    Route("verify", "Recheck a stored result against its inputs", VerifyBody, Verification),
    Route("explain", "Say why an offer got its award", ExplainBody, Explanations),
    Route(
        "report",
        "Show a stored result in another form",
        ReportBody,
        ClearingResult,
        query=ViewQuery,
        formats=("html", "csv", "xlsx", "json"),
    ),
    Route("preview", "Show how the inputs are read, faults included", PreviewBody, Preview),
    Route("demand-curve", "Build a capacity demand curve", CurveBody, CurveAnswer, **_AS_FINDINGS),
    Route("equilibrium", "Find the multi-market equilibrium", EquilibriumBody, EquilibriumAnswer, **_AS_FINDINGS),
    Route("shedding", "Compare load-shedding policies", SheddingBody, SheddingAnswer, **_AS_FINDINGS),
    Route("study", f"Run a study of up to {MAX_SCENARIOS} scenarios", StudyBody, StudyAnswer, **_AS_FINDINGS),
    Route("compare", "Compare two results", CompareBody, CompareAnswer, **_AS_FINDINGS),
)
