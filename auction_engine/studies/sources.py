"""A stage's settings under a scenario's changes, and the files that they name. Each file is read once."""

import copy
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, assert_never

from auction_engine.inputs.case import Case, suggestion
from auction_engine.inputs.document import Document, KeyPath, assign, key_text, read_document
from auction_engine.inputs.tables import limits
from auction_engine.market.config import INCLUDES
from auction_engine.market.settings import DERATING_DECIMALS
from auction_engine.power_system.settings import CaseOnSystem
from auction_engine.studies.scenarios import Change, is_number
from auction_engine.studies.settings import Stage, StudySettings
from auction_engine.support.files import File
from auction_engine.support.messages import quoted

MISSING = object()


class Source:
    def __init__(self, study: Case[StudySettings], stage: Stage) -> None:
        self._study, self.stage = study, stage
        self.name: str = getattr(study.settings, stage).case
        includes = INCLUDES if stage == "auction" else CaseOnSystem.INCLUDES
        self.document = read_document(study.document.other_case(self.name, (stage, "case")), includes=includes)
        if study.settings.strict:
            self.document.content["strict"] = True
        self.files: dict[str, File] = {}
        self.other_cases: dict[str, dict[str, Any]] = {}
        self._opened: set[tuple[int, KeyPath, str]] = set()

    @property
    def has_system(self) -> bool:
        return self.stage != "auction" and "system" in self.document.content

    def settings(self, changes: Sequence[Change]) -> dict[str, Any]:
        """The stage's settings with those of the changes that are for it. The base case is left as it was read."""
        for_stage = [
            each for each in changes if each.key[0] == self.stage or (each.key[0] == "system" and self.has_system)
        ]
        if not for_stage:
            return self.document.content
        content = copy.deepcopy(self.document.content)
        for change in for_stage:
            self._apply(change, content)
        return content

    def _apply(self, change: Change, content: dict[str, Any]) -> None:
        path = change.key if change.key[0] == "system" else change.key[1:]
        match change.how:
            case "set":
                assign(content, path, copy.deepcopy(change.value))
            case "unset" | "times" if value_at(content, path) is MISSING:
                raise self._study.error(change.place, *self._not_there(content, path))
            case "unset":
                holder = value_at(content, path[:-1])
                del holder[int(path[-1]) if isinstance(holder, list) else path[-1]]
            case "times":
                assign(content, path, _as_stated(path, self._times(value_at(content, path), change)))
            case _:
                assert_never(change.how)

    def _not_there(self, content: dict[str, Any], path: KeyPath) -> tuple[str, str]:
        known = max(length for length in range(len(path)) if value_at(content, path[:length]) is not MISSING)
        holder = value_at(content, path[:known])
        fix = suggestion(str(path[known]), holder) if isinstance(holder, dict) and holder else "Give it a value."
        return f"{self.name} does not set {key_text(path)}.", fix

    def _times(self, old: Any, change: Change) -> Any:
        if isinstance(old, list) and all(map(is_number, old)):
            return [self._times(each, change) for each in old]
        if not is_number(old) or not is_number(change.value) or not abs(old) + abs(change.value) < 1e15:
            message = f"{quoted(old)} cannot be multiplied by {quoted(change.value)}."
            raise self._study.error(change.place, message, "Use times with numbers.")
        product = Decimal(str(old)) * Decimal(str(change.value))
        return int(product) if product == product.to_integral_value() else float(product)

    def open(self, name: str, document: Document, path: KeyPath = ()) -> None:
        if (id(document), path[:1], name) in self._opened:
            return
        self._opened.add((id(document), path[:1], name))
        file = document.open(name, path, limits.MAX_FILE_BYTES)
        if not isinstance(file, File):
            raise self._study.error((self.stage,), f"{quoted(name)} is not a file.", "Give the path of one.")
        # A message about it must not depend on the folder that the study was started from.
        if self.files.setdefault(name, File(name, file.data)).sha256 != file.sha256:
            raise self._study.error((self.stage,), f"Two different files are both named {quoted(name)}.", "Rename one.")

    def files_named_in(self, *values: Any) -> dict[str, File]:
        names = set(_texts(values)) if self.files else set()
        return {name: file for name, file in self.files.items() if name in names}


def value_at(content: Any, path: KeyPath) -> Any:
    for part in path:
        if isinstance(content, list) and str(part) in map(str, range(len(content))):
            content = content[int(part)]
        elif isinstance(content, dict) and part in content:
            content = content[part]
        else:
            return MISSING
    return content


def file_names(settings: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    """Each file that some settings name, with its key."""
    for key, value in settings.items() if isinstance(settings, dict) else enumerate(settings):
        if key == "file" and isinstance(value, str):
            yield (*path, key), value
        elif isinstance(value, dict) or (key == "profiles" and isinstance(value, list)):
            yield from file_names(value, (*path, key))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _as_stated(path: KeyPath, value: Any) -> Any:
    """A derating factor may have only so many decimals, and a product has more."""
    return round(value, DERATING_DECIMALS) if path[-2:-1] == ("derating",) and isinstance(value, float) else value
