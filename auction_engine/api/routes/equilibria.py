"""The routes of the two equilibrium models."""

from typing import Annotated

from pydantic import BaseModel, Field

from auction_engine.api import fields
from auction_engine.api.answers import Answer
from auction_engine.api.contract import CurveAnswer
from auction_engine.api.queries import ModelQuery
from auction_engine.api.routing import route
from auction_engine.api.views import model_result_answer
from auction_engine.equilibria.markets.settings import MarketsSettings
from auction_engine.equilibria.shedding.settings import SheddingSettings
from auction_engine.operations.equilibria import equilibrium, shedding


class EquilibriumBody(fields.CaseBody):
    case = fields.settings(MarketsSettings)
    demand_curve = fields.optional(fields.document(CurveAnswer))
    auction = fields.optional(fields.result())
    all_cases = fields.flag()


class EquilibriumAnswer(BaseModel):
    """The document that `equilibrium --json` prints, which has further keys."""

    capacity_price: float
    capacity_mw: float
    investment_mw: float
    exit_mw: float
    consumer_cost: float
    max_residual: float


@route("equilibrium", "Find the multi-market equilibrium", EquilibriumAnswer)
def _equilibrium(body: EquilibriumBody, query: ModelQuery) -> Answer:
    curve = body.demand_curve
    result = equilibrium(
        body.case,
        demand_curve=curve,
        auction=body.auction,
        all_cases=body.all_cases,
        overrides=body.set,
        time_limit_s=query.time_limit_s,
    )
    return model_result_answer(result, query)


class SheddingBody(fields.CaseBody):
    case = fields.settings(SheddingSettings)
    auction = fields.optional(fields.result())
    equilibrium = fields.optional(fields.document(EquilibriumAnswer))


class SheddingAnswer(BaseModel):
    """The document that `shedding --json` prints, which has further keys."""

    policies: Annotated[dict[str, dict[str, float]], Field(description="Each has expected_cost and expected_shed_mwh.")]


@route("shedding", "Compare load-shedding policies", SheddingAnswer)
def _shedding(body: SheddingBody, query: ModelQuery) -> Answer:
    result = shedding(
        body.case,
        auction=body.auction,
        equilibrium=body.equilibrium,
        overrides=body.set,
        time_limit_s=query.time_limit_s,
    )
    return model_result_answer(result, query)
