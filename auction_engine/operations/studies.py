"""What-if studies, and comparing two results."""

import os
from contextlib import closing

from auction_engine.inputs.case import read_case
from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.results.loading import ResultSource, read_result
from auction_engine.studies.checks import check_plan
from auction_engine.studies.cluster import Cluster
from auction_engine.studies.comparison import Comparison, compare_results
from auction_engine.studies.plan import Plan
from auction_engine.studies.pool import Pool
from auction_engine.studies.result import Study, run_study
from auction_engine.studies.runner import Runner
from auction_engine.studies.settings import MAX_SCENARIOS, StudySettings
from auction_engine.studies.store import open_store
from auction_engine.support.deadlines import Deadline
from auction_engine.support.errors import bad_input
from auction_engine.support.files import PathLike
from auction_engine.support.messages import quoted
from auction_engine.support.progress import Progress, no_progress
from auction_engine.support.workers import usable_cores


def study(
    case: ConfigSource,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: PathLike | None = None,
    max_scenarios: int = MAX_SCENARIOS,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> Study:
    """Runs every scenario of a what-if study, and returns their results in one table, `scenarios`.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        workers: How many local processes to use. By default there is one for each core.
        scheduler: The address of a Dask scheduler, whose cluster runs the study in place of local workers.
        cache: A file that keeps each finished stage, so that the same call resumes a study or extends it.
        max_scenarios: A study with more scenarios than this is refused.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.
        time_limit_s: The seconds after which to stop and raise `TimeLimitError`.
        progress: A function that is called with a short text as each stage begins.

    >>> import tempfile, auction_engine
    >>> with tempfile.TemporaryDirectory() as place:
    ...     folder = auction_engine.write_example("ontario", place)
    ...     auction = {"offers": str(folder / "offers.csv"), "case": str(folder / "case.toml")}
    ...     result = study({"auction": auction, "variants": {"dearer": {"offers.price_scale": 1.1}}}, workers=1)
    >>> result.scenarios[["scenario", "status"]].to_numpy().tolist()
    [['base', 'ok'], ['dearer', 'ok']]
    """
    if workers is not None and (scheduler or type(workers) is not int or not 1 <= workers <= 1024):
        message = f"{quoted(workers)} workers are not possible here."
        raise bad_input(message, "Give from 1 to 1,024, or a scheduler, whose cluster has its own.")
    deadline = Deadline.after(time_limit_s)
    progress("checking the study")
    plan = Plan(read_case(StudySettings, case, overrides))
    if plan.scenarios.count > max_scenarios:
        message = f"This makes {plan.scenarios.count:,} scenarios, and the limit here is {max_scenarios:,}."
        raise plan.study.error((), message, "Run fewer, or use the command.")
    base = check_plan(plan)
    executor = Cluster(scheduler, deadline, progress) if scheduler else Pool(workers or usable_cores())
    with closing(executor), open_store(cache) as store:
        return run_study(plan, base, Runner(store, executor, deadline, progress))


def compare(a: ResultSource, b: ResultSource) -> Comparison:
    """Shows what changes from one auction result to another, for each period, zone, participant and offer.

    Args:
        a: The first result, as a `Result`, its `result.json` or the folder that holds that file.
        b: The second result. Each change is its figure less that of the first.

    >>> import pandas as pd, auction_engine
    >>> offers = pd.DataFrame({"participant": ["Acme"], "quantity_mw": [10], "price": [5]})
    >>> a, b = (auction_engine.clear(offers, {"demand": {"points": [[0, p], [20, p]]}}) for p in (8, 9))
    >>> compare(a, b).participants["revenue_change"].tolist()
    [10.0]
    """
    names = [os.fspath(each) if isinstance(each, str | os.PathLike) else "" for each in (a, b)]
    return compare_results(read_result(a), read_result(b), names)
