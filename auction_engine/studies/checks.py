"""Finds a study's mistakes before anything runs, and on the way reads every file that its scenarios name."""

from collections.abc import Iterator, Sequence
from typing import Any, assert_never

from pydantic import BaseModel

from auction_engine.capacity.settings import CapacitySettings
from auction_engine.equilibria.markets.settings import MarketsSettings
from auction_engine.equilibria.shedding.settings import SheddingSettings
from auction_engine.inputs.case import suggestion
from auction_engine.inputs.document import Document, Fault, Sent, key_text, read_document, validated
from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.config import Config, read_config
from auction_engine.market.price_unit import PriceUnit, price_label
from auction_engine.market.rule_sets import names_a_file
from auction_engine.offers.book import Auction
from auction_engine.studies.plan import ADD, Plan
from auction_engine.studies.scenarios import Change
from auction_engine.studies.sources import MISSING, Source, file_names, value_at
from auction_engine.studies.stages import unedited_auction
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted

_OTHER_AREAS = "Welfare counts no area's curve, and the scenarios have different areas. Do not compare their welfare."


def check_plan(plan: Plan) -> Auction | None:
    """Raises every mistake that a sample of the scenarios shows. Returns the base case's auction, if it has one."""
    checker, problems = _Checker(plan), list[Problem]()
    for changes in plan.scenarios.samples():
        try:
            checker.check(changes)
        except InputError as error:
            if not changes:
                raise
            problems += [_placed(plan, problem, changes) for problem in error.problems]
    if problems:
        raise InputError(dict.fromkeys(problems))
    return checker.base


def _placed(plan: Plan, problem: Problem, changes: Sequence[Change]) -> Problem:
    """The base case is sound, so a fault in a stage's settings belongs at the change that is nearest to it."""
    if any(problem.column == key_text(change.place) for change in changes):
        return problem

    def likeness(change: Change) -> int:
        return len(set(map(str, change.key)) & set((problem.column or "").replace('"', "").split(".")))

    change = max(changes, key=likeness)
    is_its_key = problem.column in (key_text(change.key[1:]), key_text(change.key))
    where = ", ".join(str(part) for part in (problem.file, problem.row, problem.column) if part)
    message = f"{where}: {problem.message}" if where and not is_its_key else problem.message
    return plan.study.document.problem(change.place, message, problem.fix)


class _Checker:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._documents = plan, dict[str, Document]()
        self.base: Auction | None = None

    def check(self, changes: Sequence[Change]) -> None:
        plan = self._plan
        known = [*plan.sources, *(["offers"] if "auction" in plan.sources else [])]
        known += ["system"] * any(source.has_system for source in plan.sources.values())
        plan.study.check(
            (change.place, "A change starts with the stage that it is for.", suggestion(str(change.key[0]), known))
            for change in changes
            if change.key[0] not in known or len(change.key) < 2
        )
        for stage, source in plan.sources.items():
            match stage:
                case "auction":
                    self._auction(source, changes)
                case "demand_curve":
                    self._model(source, CapacitySettings, changes)
                case "equilibrium":
                    self._model(source, MarketsSettings, changes)
                case "shedding":
                    self._model(source, SheddingSettings, changes)
                case _:
                    assert_never(stage)

    def _model(self, source: Source, model: type[BaseModel], changes: Sequence[Change]) -> None:
        settings = self._read_files(source, model, source.settings(changes), source.document)
        if isinstance(settings, SheddingSettings) and settings.tiers:
            name = settings.tiers.case
            if name not in self._documents:
                self._documents[name] = read_document(
                    source.document.other_case(name, ("tiers", "case")), includes=CapacitySettings.INCLUDES
                )
            source.other_cases[name] = self._documents[name].content
            content = self._plan.job("shedding", changes).other_cases[name]
            self._read_files(source, CapacitySettings, content, self._documents[name])
        if isinstance(settings, MarketsSettings):
            in_use = {
                *source.document.content.get("technologies", ()),
                *(t for firm in settings.firms.values() for t in firm),
            }
            self._plan.study.check(
                (change.place, "No firm has this technology.", suggestion(str(change.key[2]), sorted(in_use)))
                for change in changes
                if change.key[:2] == ("equilibrium", "technologies") and change.key[2:] and change.key[2] not in in_use
            )

    def _read_files(self, source: Source, model: type[BaseModel], content: Any, document: Document) -> BaseModel:
        settings, faults = validated(model, content)
        if settings is None:
            raise InputError(document.problem(*fault) for fault in faults)
        for path, name in file_names(settings.model_dump(warnings=False)):
            source.open(name, document, path)
        return settings

    def _auction(self, source: Source, changes: Sequence[Change]) -> None:
        plan, content = self._plan, source.settings(changes)
        for path, name in file_names({key: value for key, value in content.items() if key != "input"}):
            source.open(name, source.document, path)
        if names_a_file(content.get("rules")):
            source.open(content["rules"], source.document, ("rules",))
        for name in plan.offers(changes):
            if isinstance(name, str):
                source.open(name, plan.study.document, ("auction", "offers"))
        job = plan.job("auction", changes)
        as_written = content if changes else plan.study.document.other_case(source.name, ("auction", "case"))
        config = read_config(Sent(content, job.files) if changes else as_written)
        if config.problems:
            raise InputError(config.problems)
        if self.base and any(change.key == ("auction", "rules") for change in changes):
            plan.warnings += _other_units(self.base.config, config)
        if self.base and _areas(config) != _areas(self.base.config) and _OTHER_AREAS not in plan.warnings:
            plan.warnings.append(_OTHER_AREAS)
        is_new = any(
            change.key == ADD
            or (change.key[0] == "auction" and value_at(source.document.content, change.key[1:]) is MISSING)
            for change in changes
        )
        auction = unedited_auction(job) if is_new or not self.base else self.base
        self.base = self.base or auction
        for mismatch in auction.mismatches:
            # The base case may have idle settings on purpose. One that a change brings in would only repeat the base.
            if mismatch.is_idle_setting and mismatch not in self.base.mismatches:
                raise InputError([Problem(mismatch.note, "Spell it as the offers do.")])
        plan.study.check(self._unknown_names(auction, changes))

    def _unknown_names(self, auction: Auction, changes: Sequence[Change]) -> Iterator[Fault]:
        """A limit on a misspelt zone would do nothing, and say nothing."""
        base = self._plan.sources["auction"].document.content
        for change in changes:
            key = change.key[3:] if change.key[1] == "periods" else change.key[1:]
            is_new_zone = key[1:] and key[0] == "zones" and value_at(base, key[:2]) is MISSING
            if is_new_zone or (change.key[0] == "offers" and len(key) == 3):
                column, name = "zone" if is_new_zone else str(key[0]), str(key[1])
                labels = [period.book.column(column) for period in auction.periods]
                known = sorted({text for each in labels if isinstance(each, Labels) for text in each.present()})
                if name not in known:
                    yield change.place, f"No offer has the {column} {quoted(name)}.", suggestion(name, known)


def _areas(config: Config) -> set[str]:
    """The zones and groups whose curves are left out of welfare."""
    return {
        name
        for settings in config.periods.values() or [config.base]
        for name, place in [*settings.zones.items(), *settings.groups.items()]
        if (place.curve_rule or settings.pricing.curve_rule) == "higher" and (place.demand or place.shortfall_price)
    }


def _other_units(base: Config, scenario: Config) -> list[str]:
    """A rule set brings its own units, in which the book's and the curve's bare numbers would be other prices."""
    ours, theirs = (
        price_label(market.currency, str(PriceUnit.parse(market.price_unit)))
        for market in (base.base_market, scenario.base_market)
    )
    message = (
        f"Under the rule set {quoted(scenario.shared.rules)} the same numbers are prices in {theirs}, and in the base "
        f"case {ours}. Fix: state market.price_unit and market.currency in the auction's settings."
    )
    return [message] if ours != theirs else []
