"""The documents that several routes share, as the OpenAPI document describes them.

These types only describe. The engine's readers check what is sent, so that a fault has the same message as in a file.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, create_model

from auction_engine.api.offer_row import offer_row_model
from auction_engine.market.settings import FileSettings, PeriodSettings
from auction_engine.results.reasons import Reason
from auction_engine.results.schema import IN_EACH_PERIOD, OPTIONAL, SCHEMAS
from auction_engine.support.errors import Problem

Lamination: Any = offer_row_model()


class AuctionSettings(PeriodSettings, FileSettings):
    """The keys of an auction's TOML file."""

    periods: dict[str, PeriodSettings] = Field(default_factory=dict)  # type: ignore[assignment]


def _row_model(name: str, table: str, **more: Any) -> type[BaseModel]:
    kinds: dict[str, Any] = {"string": str, "double": float, "int64": int, "bool": bool}
    columns: dict[str, Any] = {
        field.name: (kinds[str(field.type)] | None if field.nullable else kinds[str(field.type)], ...)
        for field in SCHEMAS[table]
        if field.name != "period" or table not in (*IN_EACH_PERIOD, "side_runs")
    }
    columns |= {column: (kinds[str(kind)] | None, None) for column, kind in OPTIONAL.get(table, {}).items()}
    if "reason" in columns:
        columns["reason"] = (str, Field(examples=[reason.value for reason in Reason]))
    return create_model(name, **columns, **more)


_LISTS: dict[str, Any] = {table: (list[_row_model(f"{table.title()}Row", table)], ...) for table in IN_EACH_PERIOD}  # type: ignore[misc]
_LISTS["side_runs"] = (list[_row_model("SideRunsRow", "side_runs")], [])  # type: ignore[misc]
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
    warnings: list[str] = []
    notes: list[str]
    rejected: list[RejectedRow]
    periods: list[PeriodResult]


class CurveAnswer(BaseModel):
    """The document that `demand-curve --json` prints, which has further keys."""

    points: Annotated[list[tuple[float, float]], Field(description="[MW, price per kW-year].")]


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
