"""Runs only the jobs whose result is not yet known."""

from collections.abc import Iterable, Iterator

from auction_engine.studies.jobs import Job, StageResult
from auction_engine.studies.plan import Plan
from auction_engine.studies.pool import Executor
from auction_engine.studies.scenarios import Scenario
from auction_engine.studies.settings import Stage
from auction_engine.studies.store import Store
from auction_engine.support.deadlines import Deadline, time_limit_reported
from auction_engine.support.errors import InputError
from auction_engine.support.progress import Progress, bar

Ticket = bytes | StageResult | None
"""A job's key, the result of one that could not be made, or nothing where an earlier stage failed."""


class Runner:
    def __init__(self, store: Store, executor: Executor, deadline: Deadline, progress: Progress) -> None:
        self._store, self._executor, self._deadline, self._progress = store, executor, deadline, progress
        self.ran: dict[str, int] = {}

    def run(self, label: str, jobs: Iterable[Job | StageResult | None], count: int) -> list[Ticket]:
        tickets: list[Ticket] = []
        running: set[bytes] = set()

        def unknown() -> Iterator[Job]:
            for job in jobs:
                self._deadline.check()
                self._progress(f"{bar((len(tickets) - len(running)) / count)} {label}")
                tickets.append(job.key if isinstance(job, Job) else job)
                if isinstance(job, Job) and job.key not in running and job.key not in self._store:
                    running.add(job.key)
                    yield job

        self.ran.setdefault(label, 0)
        with time_limit_reported("the last scenario", "run fewer"):
            for job, result in self._executor.run(unknown(), self._deadline):
                self._store[job.key] = result
                running.remove(job.key)
                self.ran[label] += 1
        return tickets

    def result_of(self, ticket: Ticket) -> StageResult | None:
        return self._store[ticket] if isinstance(ticket, bytes) else ticket

    def run_plan(self, plan: Plan) -> dict[Stage, list[Ticket]]:
        """A stage's key holds what the stage before handed over, so the same handover is worked on only once."""
        tickets: dict[Stage, list[Ticket]] = {}

        def job(stage: Stage, at: int, scenario: Scenario) -> Job | StageResult | None:
            try:
                handed = {}
                for before in plan.fed_by(stage, scenario.changes):
                    earlier = self.result_of(tickets[before][at])
                    if earlier is None or earlier.status != "ok":
                        return None
                    handed[before] = earlier.handover
                return plan.job(stage, scenario.changes, handed)
            except InputError as error:
                return StageResult(error.kind, " ".join(f"{each.column}: {each.message}" for each in error.problems))

        for stage in plan.sources:
            jobs = (job(stage, at, scenario) for at, scenario in enumerate(plan.scenarios))
            tickets[stage] = self.run(stage, jobs, plan.scenarios.count)
        return tickets
