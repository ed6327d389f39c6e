"""A TOML document of settings: reading it, overriding keys, and placing a fault at its line."""

import os
import re
import tomllib
import typing
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.encoding import one_spelling, to_utf8
from auction_engine.support.errors import InputError, Problem, SettingProblem, bad_input
from auction_engine.support.files import File, PathLike, read_file
from auction_engine.support.messages import nearest, quoted

MAX_SETTINGS_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Sent:
    """Settings that came over the network. They can name only the files that came with them."""

    settings: File | Mapping[str, Any]
    files: Mapping[str, File] = field(default_factory=dict)


ConfigSource: TypeAlias = PathLike | File | Mapping[str, Any] | Sent
Overrides: TypeAlias = Mapping[str, Any] | Sequence[str]
Files: TypeAlias = Mapping[str, Any]
"""Content to use in place of the files of these names: a DataFrame or a `File` for each."""
KeyPath: TypeAlias = tuple[str | int, ...]
Fault: TypeAlias = tuple[KeyPath, str, str]
"""A key, what is wrong with it, and the fix."""

M = TypeVar("M", bound=BaseModel)

_PART = r""""(?:[^"\\]|\\.)*"|'[^']*'|[^\s.="'\[\]#]+(?: +[^\s.="'\[\]#]+)*"""
_KEY = rf"(?:{_PART})(?:\s*\.\s*(?:{_PART}))*"
_DEEPEST = 12


@dataclass(frozen=True)
class Document:
    """Settings as nested dictionaries, with the overrides applied.

    `included` has, by its key, each further settings file whose content stands in the place of its name.
    """

    name: str
    content: dict[str, Any]
    text: str = ""
    sha256: str | None = None
    overridden: tuple[KeyPath, ...] = ()
    folder: Path | None = None
    files: Files = field(default_factory=dict)
    opened: dict[str, str] = field(default_factory=dict)  # The SHA-256 of each file that was read through it.
    included: Mapping[str, "Document"] = field(default_factory=dict)

    def open(self, name: str, path: KeyPath, max_bytes: int) -> Any:
        """A file that the key at `path` names. Without a folder, it can only be one of those that were handed over."""
        if path and path[0] in self.included:
            found = self.included[str(path[0])].open(name, path[1:], max_bytes)
        elif name in self.files or self.folder is None:
            found = self.files.get(name, self.files.get(name.replace("\\", "/").rpartition("/")[2]))
            if found is None:
                message = f"No file {quoted(name)} came with these settings, and they cannot name one on the server."
                raise InputError([self.problem(path, message, "Send it in the field files.")])
        else:
            found = read_file((self.folder / name).absolute() if name == "-" else self.folder / name, max_bytes)
        if isinstance(found, File):
            self.opened[name] = found.sha256
        return found

    def other_case(self, name: str, path: KeyPath) -> "ConfigSource":
        """Another settings file that this one names. It can reach files in just the way that this one can."""
        if self.folder is not None and name not in self.files:
            return self.folder / name
        return Sent(self.open(name, path, MAX_SETTINGS_BYTES), self.files)

    def problem(self, path: KeyPath, message: str, fix: str) -> Problem:
        if any(
            path[: len(key)] == key or (path and key[: len(path)] == path and not self._is_written(path))
            for key in self.overridden
        ):
            return SettingProblem(message, fix, "override", None, key_text(path))
        if len(path) > 1 and path[0] in self.included:
            return self.included[str(path[0])].problem(path[1:], message, fix)
        line = next((self._lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self._lines), None)
        return SettingProblem(message, fix, self.name, line, key_text(path))

    def key_as_written(self, path: KeyPath) -> str:
        """A key as it stands in its own file."""
        return key_text(path[1:] if path[0] in self.included else path)

    def _is_written(self, path: KeyPath) -> bool:
        included = self.included.get(str(path[0]))
        return path in self._lines or (included is not None and path[1:] in included._lines)

    @cached_property
    def _lines(self) -> dict[KeyPath, int]:
        lines: dict[KeyPath, int] = {}
        entries: dict[KeyPath, int] = {}
        table: KeyPath = ()
        for number, line in enumerate(self.text.split("\n"), 1):
            if heading := re.match(rf"\s*(\[\[?)\s*({_KEY})\s*\]", line[:500]):
                table = path = split_key(heading[2])
                if heading[1] == "[[":
                    entries[table] = entries.get(table, -1) + 1
                    table = path = (*table, entries[table])
            elif entry := re.match(rf"\s*({_KEY})\s*=", line[:500]):
                path = (*table, *split_key(entry[1]))
            else:
                continue
            for length in range(1, len(path) + 1):
                lines.setdefault(path[:length], number)
        return lines


def read_document(
    source: ConfigSource, overrides: Overrides = (), files: Files | None = None, includes: Sequence[str] = ()
) -> Document:
    """A path in a file is relative to that file, and one in a dictionary to the working directory.

    A key among `includes` may name another settings file, whose keys an override can then change.
    """
    folder = (
        Path(source).parent
        if isinstance(source, str | os.PathLike)
        else Path()
        if isinstance(source, Mapping)
        else None
    )
    if isinstance(source, Sent):
        files = source.files
        source = source.settings
    if isinstance(source, Mapping):
        name, content, text, sha256 = "settings", dict(source), "", None
    elif isinstance(source, File | str | os.PathLike):
        file = source if isinstance(source, File) else read_file(source, MAX_SETTINGS_BYTES)
        text = to_utf8(file, None, "your editor", Remarks()).decode().replace("\r\n", "\n").replace("\r", "\n")
        name, content, sha256 = file.name, _parse(text, file.name), file.sha256
    else:
        raise bad_input("No settings were given.", "Give the path of a TOML file, or a dictionary with its keys.")
    content = _normalised(content, name)
    document = Document(name, content, text, sha256, folder=folder, files=files or {})
    changes, included = list(_changes(overrides)), {}
    for key in includes:
        named = dict(changes).get((key,), content.get(key))
        if isinstance(named, str):
            included[key] = read_document(document.other_case(named, (key,)), files=document.files)
            whole = included[key].content
            content[key] = whole[key] if list(whole) == [key] else whole  # It may stand under its own heading.
            document.opened[named] = included[key].sha256 or ""
    overridden = []
    for path, value in changes:
        if path[1:] or path[0] not in included:
            assign(content, _normalised(list(path), "override"), _normalised(value, "override"))
            overridden.append(path)
    return replace(document, overridden=tuple(overridden), included=included)


def _parse(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        fix = "Write key = value, with text in quotation marks and a full stop as the decimal mark."
        problem = SettingProblem(f"This is not valid TOML: {cause}.", fix, name, int(line[1]) if line else None)
        raise InputError([problem]) from None


def _normalised(value: Any, name: str, depth: int = 0) -> Any:
    """A deep copy in which an accented name has one spelling, as it has in a table."""
    if depth > _DEEPEST:
        raise bad_input("The settings are nested too deeply.", "Remove the extra levels.", file=name)
    if isinstance(value, str):
        return one_spelling(value.encode(errors="replace").decode())
    if isinstance(value, Mapping):
        return {_normalised(key, name): _normalised(item, name, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_normalised(item, name, depth + 1) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _changes(overrides: Overrides) -> Iterator[tuple[KeyPath, Any]]:
    if isinstance(overrides, Mapping):
        yield from ((_override_key(key), value) for key, value in overrides.items())
        return
    for assignment in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise bad_input(f"The override {quoted(assignment)} has no value.", "Write it like market.max_mw=80.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            value = text.strip()  # A shell strips the quotation marks from text.
        yield _override_key(key), value


def _override_key(key: str) -> KeyPath:
    dotted = re.sub(r"\[(\d+)\]", r".\1", str(key).strip())
    if len(dotted) > 500 or not re.fullmatch(_KEY, dotted) or len(split_key(dotted)) > _DEEPEST:
        raise bad_input(f"The override's key {quoted(key)} cannot be read.", "Write it like zones.East.max_mw.")
    return split_key(dotted)


def split_key(key: str) -> KeyPath:
    return tuple(part[1:-1] if part[0] in "\"'" else part for part in re.findall(_PART, key))


def key_text(path: KeyPath) -> str:
    return ".".join(str(part) if re.fullmatch(r"[\w-]+", str(part)) else f'"{part}"' for part in path)


def assign(content: Any, path: Sequence[Any], value: Any) -> None:
    """Sets a nested key, making tables on the way. A number picks an entry of a list, from 0."""
    for depth, part in enumerate(path):
        if isinstance(content, list) and re.fullmatch(r"[0-9]{1,9}", str(part)) and int(part) < len(content):
            part = int(part)
        elif not isinstance(content, dict):
            message = f"{key_text(tuple(path[:depth]))} has no entry {quoted(part)}."
            raise InputError([SettingProblem(message, "Check the key.", "override", None, key_text(tuple(path)))])
        if depth == len(path) - 1:
            content[part] = value
        else:
            content = content[part] if isinstance(content, list) else content.setdefault(part, {})


def validated(model: type[M], content: Any, siblings: Sequence[str] = ()) -> tuple[M | None, list[Fault]]:
    """The typed settings, or every fault in them. `siblings` are further keys to suggest at the top level."""
    try:
        return model.model_validate(content), []
    except ValidationError as error:
        faults = {fault[0]: fault for fault in (_fault(model, details, siblings) for details in error.errors()[::-1])}
        # Where a key may take several forms, a fault inside the form that was meant says more than "not the others".
        outer = {path[:length] for path in faults for length in range(1, len(path))}
        return None, [fault for path, fault in faults.items() if path not in outer][::-1]


def _fault(model: type[BaseModel], details: ErrorDetails, siblings: Sequence[str]) -> Fault:
    # Pydantic names the branch of a union in the path, which the file knows nothing of.
    branch = re.compile(r"str|int|bool|float|constrained-.*|.*\[.*\]")
    path = tuple(part for part in details["loc"] if part not in ("SeriesSettings", "SummedColumns"))
    if details["type"] == "extra_forbidden":
        known = [*_keys_at(model, path[:-1]), *(siblings if len(path) == 1 else ())]
        guess = nearest(str(path[-1]), known)
        fix = f"Did you mean {quoted(guess)}?" if guess else f"Use one of {', '.join(known)}."
        return path, "This key is not known.", fix
    path = path[: next((i for i, part in enumerate(path) if i and branch.fullmatch(str(part))), len(path))]
    if details["type"] == "missing":
        return path, "This is missing.", "Add it."
    if details["type"] == "value_error":
        message, _, fix = str(details["ctx"]["error"]).partition(" | ")
        return path, message, fix or "Correct it."
    if details["type"] in ("model_type", "dict_type"):
        return path, "This must be a table of keys.", f"Start it with the line [{key_text(path)}]."
    should = re.sub(r"^\w+ should | after validation.*|valid ", "", details["msg"]).replace("tuple", "list")
    return path, f"{quoted(details['input'])} is not allowed here.", f"It should {should}."


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    skip = False
    for part in path:
        if skip or part not in model.model_fields:
            skip = False
            continue
        annotation = model.model_fields[str(part)].annotation
        skip = typing.get_origin(annotation) in (dict, list)
        model = next(_models_in(annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
