"""What each route does. All of this runs in a worker process."""

import logging
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from auction_engine.api.answers import INTERNAL_ERROR, MEDIA_TYPES, Answer, RefusalError, json_answer, refusal_for
from auction_engine.api.contract import MAX_SCENARIOS
from auction_engine.api.forms import Form
from auction_engine.inputs.tables.writer import csv_bytes
from auction_engine.operations.auctions import clear, explain, validate, verify
from auction_engine.operations.capacity import demand_curve
from auction_engine.operations.equilibria import equilibrium, shedding
from auction_engine.operations.preview import preview
from auction_engine.operations.studies import compare, study
from auction_engine.reports.saving import result_workbook
from auction_engine.results.export_tables import export_tables
from auction_engine.results.loading import read_result
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result, document_chunks
from auction_engine.support.errors import AuctionError, bad_input


@dataclass(frozen=True)
class Job:
    route: str
    request_id: str
    content_type: str
    body: bytes
    query: Mapping[str, Any]
    seconds: float


def prepare() -> None:
    """The multipart parser's log quotes the bytes that it trips over, which may be offer prices."""
    logging.disable()


def run(job: Job) -> tuple[Answer, str | None]:
    """The answer, and after a fault of our own, where it was. The fault's message could quote an offer."""
    try:
        return _ROUTES[job.route](Form.parse(job.content_type, job.body), job), None
    except RefusalError as refusal:
        return refusal.answer(job.request_id), None
    except AuctionError as error:
        return refusal_for(error).answer(job.request_id), None
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return INTERNAL_ERROR.answer(job.request_id), f"{type(error).__name__} in {frame.name}, line {frame.lineno}"


def _clear(form: Form, job: Job) -> Answer:
    form.check(("offers", "config"), ("set", "files"))
    _check_view(job.query)
    result = clear(form.table("offers"), form.settings(), overrides=form.overrides(), time_limit_s=job.seconds)
    return _shown(result, job.query)


def _report(form: Form, job: Job) -> Answer:
    form.check(("result",), ())
    _check_view(job.query)
    return _shown(read_result(form.result()), job.query)


def _check_view(query: Mapping[str, Any]) -> None:
    if query["format"] != "html" and (
        query["public"] or query["participant"] is not None or query["period"] is not None
    ):
        raise bad_input("Only the HTML report has a public, a participant's or a period's form.", "Add format=html.")


def _shown(result: Result, query: Mapping[str, Any]) -> Answer:
    form, headers = query["format"], {"Auction-Status": str(result.status)}
    if form == "json":
        body = b"".join(document_chunks(result))
    elif form == "html":
        body = result.to_html(public=query["public"], participant=query["participant"], period=query["period"]).encode()
    else:
        body = result_workbook(result) if form == "xlsx" else csv_bytes(export_tables(result)[query["table"]])
        headers["Content-Disposition"] = (
            f'attachment; filename="{"result" if form == "xlsx" else query["table"]}.{form}"'
        )
    return Answer(body, MEDIA_TYPES[form], headers=headers)


def _validate(form: Form, job: Job) -> Answer:
    form.check(("offers", "config"), ("set", "files"))
    return json_answer(validate(form.table("offers"), form.settings(), overrides=form.overrides()).to_dict())


def _verify(form: Form, job: Job) -> Answer:
    form.check(("result", "offers", "config"), ("set", "files", "optimal"))
    inputs = (form.result(), form.table("offers"), form.settings())
    found = verify(*inputs, optimal=form.flag("optimal"), overrides=form.overrides(), time_limit_s=job.seconds)
    return json_answer(found.to_dict())


def _explain(form: Form, job: Job) -> Answer:
    form.check(("offer_id", "offers", "config"), ("set", "files", "period"))
    inputs = (form.text("offer_id") or "", form.table("offers"), form.settings())
    found = explain(*inputs, period=form.text("period"), overrides=form.overrides(), time_limit_s=job.seconds)
    return json_answer({"explanations": [explanation.to_dict() for explanation in found]})


def _preview(form: Form, job: Job) -> Answer:
    form.check(("offers",), ("config", "set", "files"))
    return json_answer(preview(form.table("offers"), form.settings(), form.overrides()))


def _demand_curve(form: Form, job: Job) -> Answer:
    form.check(("case",), ("set", "files", "auction", "zone"))
    found = demand_curve(
        form.settings("case"), auction=form.document("auction"), zone=form.text("zone"), overrides=form.overrides()
    )
    return _findings(found, job)


def _equilibrium(form: Form, job: Job) -> Answer:
    form.check(("case",), ("set", "files", "demand_curve", "all_cases"))
    curve: Any = form.document("demand_curve")
    return _findings(
        equilibrium(
            form.settings("case"),
            demand_curve=curve,
            all_cases=form.flag("all_cases"),
            overrides=form.overrides(),
            time_limit_s=job.seconds,
        ),
        job,
    )


def _shedding(form: Form, job: Job) -> Answer:
    form.check(("case",), ("set", "files", "auction"))
    found = shedding(
        form.settings("case"), auction=form.document("auction"), overrides=form.overrides(), time_limit_s=job.seconds
    )
    return _findings(found, job)


def _study(form: Form, job: Job) -> Answer:
    """A request has one worker, so its scenarios run one after another."""
    form.check(("case",), ("set", "files"))
    limits: dict[str, Any] = {"workers": 1, "max_scenarios": MAX_SCENARIOS, "time_limit_s": job.seconds}
    return _findings(study(form.settings("case"), overrides=form.overrides(), **limits), job)


def _compare(form: Form, job: Job) -> Answer:
    form.check(("a", "b"), ())
    return _findings(compare(form.result("a"), form.result("b")), job)


def _findings(found: ModelResult, job: Job) -> Answer:
    form = job.query["format"]
    return Answer((found.to_html() if form == "html" else found.to_json()).encode(), MEDIA_TYPES[form])


_ROUTES: dict[str, Callable[[Form, Job], Answer]] = {
    "clear": _clear,
    "report": _report,
    "validate": _validate,
    "verify": _verify,
    "explain": _explain,
    "preview": _preview,
    "demand-curve": _demand_curve,
    "equilibrium": _equilibrium,
    "shedding": _shedding,
    "study": _study,
    "compare": _compare,
}
