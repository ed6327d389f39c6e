"""From a scenario to the job of each stage."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, assert_never

from auction_engine.inputs.case import Case, suggestion
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.sources import tables_at
from auction_engine.studies.edits import ACTIONS, SELECTORS, OfferEdit
from auction_engine.studies.jobs import Job
from auction_engine.studies.scenarios import Change, Scenarios, is_number
from auction_engine.studies.settings import STAGES, Stage, StudySettings
from auction_engine.studies.sources import MISSING, Source, value_at
from auction_engine.support.errors import InputError
from auction_engine.support.messages import quoted

ADD = ("offers", "add")

_READ_BY_TIERS = ("currency", "menu", "subscriptions")


class Plan:
    def __init__(self, study: Case[StudySettings]) -> None:
        self.study, self.scenarios = study, Scenarios(study)
        self.warnings: list[str] = []
        self._listed: dict[str, list[str]] = {}
        self.sources = {stage: Source(study, stage) for stage in STAGES if getattr(study.settings, stage)}
        if not self.sources:
            raise study.error((), "The study has no model to run.", f"Add one of [{'], ['.join(STAGES)}].")

    def fed_by(self, stage: Stage, changes: Sequence[Change]) -> list[Stage]:
        """Those of the study's stages whose results this one starts from."""
        before: list[Stage]
        match stage:
            case "auction":
                before = []
            case "demand_curve":
                before = ["auction"]
            case "equilibrium":  # A curve brings the auction's DR with it.
                has_curve = "demand_curve" in self.sources
                before = ["demand_curve"] if has_curve else ["auction"] if self._has(stage, changes, "auction") else []
            case "shedding":  # It can use awards only if it has a price for calling on them.
                before = ["auction"] if self._has(stage, changes, "auction", "activation_price") else []
                before += [] if self._has(stage, changes, "generators") else ["equilibrium"]
            case _:
                assert_never(stage)
        return [each for each in before if each in self.sources]

    def _has(self, stage: Stage, changes: Sequence[Change], *path: str) -> bool:
        return value_at(self.sources[stage].settings(changes), path) is not MISSING

    def job(self, stage: Stage, changes: Sequence[Change], handed: Mapping[Stage, str] | None = None) -> Job:
        source = self.sources[stage]
        settings = source.settings(changes)
        offers = self.offers(changes) if stage == "auction" else ()
        others = self._other_cases(settings, changes) if stage == "shedding" else {}
        files = source.files_named_in(settings, [each for each in offers if isinstance(each, str)], others)
        job = Job(stage, settings, files, offers, handed=handed or {}, other_cases=others)
        if stage != "auction":
            return replace(job, hands_on=stage == "equilibrium" and "shedding" in self.sources)
        edits = (self.offer_edit(change) for change in changes if change.key[0] == "offers" and change.key != ADD)
        hands_on = len(self.sources) > 1
        return replace(job, edits=tuple(edit for edit in edits if edit), hands_on=hands_on)

    def offers(self, changes: Sequence[Change]) -> tuple[Any, ...]:
        assert self.study.settings.auction is not None
        named = self.study.settings.auction.offers
        files = [named] if isinstance(named, str) else named
        added = [change for change in changes if change.key == ADD]
        for change in added:
            are_rows = isinstance(change.value, list) and all(isinstance(row, dict) for row in change.value)
            if change.how != "set" or not (are_rows or isinstance(change.value, str)):
                raise self.study.error(change.place, "This is not a table of offers.", "Give a file's name, or rows.")
        sources = (*files, *(change.value for change in added if change.value))
        return tuple(
            each for source in sources for each in (self._files(source) if isinstance(source, str) else [source])
        )

    def _files(self, name: str) -> list[str]:
        """A folder stands for the tables in it, as it does for `clear`. It is listed once, so all scenarios agree."""
        if name not in self._listed:
            folder, remarks = self.study.document.folder, Remarks()
            self._listed[name] = [name]
            if folder is not None and name not in self.study.document.files and os.path.isdir(folder / name):  # noqa: PTH112 - unlike Path.is_dir, this never raises
                self._listed[name] = [
                    f"{name.rstrip('/')}/{Path(path).name}" for path in tables_at(folder / name, remarks)
                ]
            if remarks.warnings and self.study.settings.strict:
                raise InputError(remarks.warnings)
            self.warnings += map(str, remarks.warnings)
        return self._listed[name]

    def offer_edit(self, change: Change) -> OfferEdit | None:
        """The edit that a change to `offers` asks for, or None if it leaves the offers as they are."""
        *selector, word = map(str, change.key[1:] or ("",))
        action = ACTIONS.get(word)
        if action is None:
            fix = suggestion(word, ACTIONS if selector else [*ACTIONS, "add"])
            raise self.study.error(change.place, f"Offers cannot be changed by {quoted(word)}.", fix)
        if selector and (len(selector) != 2 or selector[0] not in SELECTORS):
            fix = f"Write it like offers.zone.East.{action}, with one of {', '.join(SELECTORS)}."
            raise self.study.error(change.place, "This does not say which offers.", fix)
        refusal = f"{quoted(change.value)} is not allowed."
        match action:
            case "drop" | "make_partial":
                if not isinstance(change.value, bool):
                    raise self.study.error(change.place, refusal, "Write true or false.")
                return OfferEdit(action, 1.0, *selector) if change.value else None
            case "price_scale" | "mw_scale":
                if not is_number(change.value) or not 0 <= change.value <= 1000:
                    raise self.study.error(change.place, refusal, "Write a number to 1,000.")
                return OfferEdit(action, float(change.value), *selector) if change.value != 1 else None
            case _:
                assert_never(action)

    def _other_cases(self, settings: dict[str, Any], changes: Sequence[Change]) -> dict[str, Any]:
        """Tiers that come from the demand curve's own case follow the changes to it."""
        name, curve = value_at(settings, ("tiers", "case")), self.sources.get("demand_curve")
        content = self.sources["shedding"].other_cases.get(name) if isinstance(name, str) else None
        if content is None:
            return {}
        content = curve.settings(changes) if curve and curve.document.content == content else content
        for_tiers = {key: value for key, value in content.items() if key in _READ_BY_TIERS}
        if (currency := value_at(content, ("system", "currency"))) is not MISSING:
            for_tiers.setdefault("currency", currency)
        scale = value_at(content, ("curve", "subscription_scale"))
        if scale is not MISSING:
            for_tiers["curve"] = {"subscription_scale": scale}
        return {name: for_tiers}
