"""The route of the capacity demand curve."""

from auction_engine.api import fields
from auction_engine.api.answers import Answer
from auction_engine.api.contract import CurveAnswer
from auction_engine.api.queries import ModelQuery
from auction_engine.api.routing import route
from auction_engine.api.views import model_result_answer
from auction_engine.capacity.settings import CapacitySettings
from auction_engine.operations.capacity import demand_curve


class CurveBody(fields.CaseBody):
    case = fields.settings(CapacitySettings)
    auction = fields.optional(fields.result())
    zone = fields.optional(fields.text())


@route("demand-curve", "Build a capacity demand curve", CurveAnswer)
def _demand_curve(body: CurveBody, query: ModelQuery) -> Answer:
    curve = demand_curve(
        body.case, auction=body.auction, zone=body.zone, overrides=body.set, time_limit_s=query.time_limit_s
    )
    return model_result_answer(curve, query)
