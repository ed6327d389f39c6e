"""The routes that clear an auction and question its result."""

from typing import Any

from pydantic import BaseModel

from auction_engine.api import fields
from auction_engine.api.answers import Answer, json_answer
from auction_engine.api.bodies import Body
from auction_engine.api.contract import AuctionSettings, ClearingResult
from auction_engine.api.queries import ReportQuery, TimeQuery, ViewQuery
from auction_engine.api.routing import route
from auction_engine.api.views import check_view, result_answer
from auction_engine.audit.verification import Verification
from auction_engine.clearing.explanation import Explanation
from auction_engine.operations import auctions
from auction_engine.operations.preview import preview
from auction_engine.results.loading import read_result
from auction_engine.support.errors import Problem

_EXAMPLE: dict[str, Any] = {
    "offers": [
        {"offer_id": "A", "quantity_mw": 50, "price": 100, "flag": "full"},
        {"offer_id": "B", "quantity_mw": 30, "price": 250.3},
    ],
    "config": {"demand": {"points": [[0, 500], [40, 500], [90, 0]]}},
}


class AuctionBody(Body, example=_EXAMPLE):
    offers = fields.offers()
    config = fields.settings(AuctionSettings)
    set = fields.overrides()
    files = fields.attachments()


@route("clear", "Clear an auction", ClearingResult)
def _clear(body: AuctionBody, query: ViewQuery) -> Answer:
    check_view(query)
    result = auctions.clear(body.offers, body.config, overrides=body.set, time_limit_s=query.time_limit_s)
    return result_answer(result, query)


@route("validate", "Check the inputs without clearing", auctions.Validation)
def _validate(body: AuctionBody, query: TimeQuery) -> Answer:
    return json_answer(auctions.validate(body.offers, body.config, overrides=body.set).to_dict())


class VerifyBody(AuctionBody):
    result = fields.result()
    optimal = fields.flag("Also solve the audit's own model to the end.")
    published = fields.optional(fields.archive("The .zip file of a publication, to confirm too. Only as multipart."))


@route("verify", "Recheck a stored result against its inputs", Verification)
def _verify(body: VerifyBody, query: TimeQuery) -> Answer:
    verification = auctions.verify(
        body.result,
        body.offers,
        body.config,
        optimal=body.optimal,
        published=body.published,
        overrides=body.set,
        time_limit_s=query.time_limit_s,
    )
    return json_answer(verification.to_dict())


class ExplainBody(AuctionBody, example=_EXAMPLE | {"offer_id": "B"}):
    offer_id = fields.text()
    period = fields.optional(fields.text())
    result = fields.optional(fields.result())


class Explanations(BaseModel):
    explanations: list[Explanation]


@route("explain", "Say why an offer got its award", Explanations)
def _explain(body: ExplainBody, query: TimeQuery) -> Answer:
    explanations = auctions.explain(
        body.offer_id,
        body.offers,
        body.config,
        period=body.period,
        result=body.result,
        overrides=body.set,
        time_limit_s=query.time_limit_s,
    )
    return json_answer({"explanations": [explanation.to_dict() for explanation in explanations]})


class ReportBody(Body):
    result = fields.result()


@route("report", "Show a stored result in another form", ClearingResult)
def _report(body: ReportBody, query: ReportQuery) -> Answer:
    check_view(query)
    return result_answer(read_result(body.result), query)


class PreviewBody(Body):
    offers = fields.offers()
    config = fields.settings(AuctionSettings, required=False)
    set = fields.overrides()
    files = fields.attachments()


class Preview(BaseModel):
    """What the page at / needs to fill its form, and to show bad rows in place."""

    settings: dict[str, Any] | None
    periods: list[str]
    zones: list[str]
    offered_mw: float
    highest_price: float
    cap_multiple: float
    tables: list[dict[str, Any]]
    problems: list[Problem]


@route("preview", "Show how the inputs are read, faults included", Preview)
def _preview(body: PreviewBody, query: TimeQuery) -> Answer:
    return json_answer(preview(body.offers, body.config, body.set))
