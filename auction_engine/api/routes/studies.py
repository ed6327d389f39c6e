"""The routes for what-if questions."""

from pydantic import BaseModel

from auction_engine.api import fields
from auction_engine.api.answers import Answer
from auction_engine.api.bodies import Body
from auction_engine.api.queries import ModelQuery
from auction_engine.api.routing import route
from auction_engine.api.views import model_result_answer
from auction_engine.operations.studies import compare, study
from auction_engine.studies.settings import StudySettings

MAX_SCENARIOS = 500


class StudyBody(fields.CaseBody):
    case = fields.settings(StudySettings, "The settings, or a TOML file. `files` has all it names.")


class StudyAnswer(BaseModel):
    """The document that `study --json` prints, which has further keys."""

    failed: int
    scenarios: list[dict[str, float | str | None]]


@route("study", f"Run a study of up to {MAX_SCENARIOS} scenarios", StudyAnswer)
def _study(body: StudyBody, query: ModelQuery) -> Answer:
    """A request has one worker, so its scenarios run one after another."""
    result = study(
        body.case, overrides=body.set, workers=1, max_scenarios=MAX_SCENARIOS, time_limit_s=query.time_limit_s
    )
    return model_result_answer(result, query)


class CompareBody(Body):
    a = fields.result()
    b = fields.result()


class CompareAnswer(BaseModel):
    """The document that `compare --json` prints, which has further keys."""

    welfare_change: float
    cost_change: float
    participants: list[dict[str, float | str]]


@route("compare", "Compare two results", CompareAnswer)
def _compare(body: CompareBody, query: ModelQuery) -> Answer:
    return model_result_answer(compare(body.a, body.b), query)
