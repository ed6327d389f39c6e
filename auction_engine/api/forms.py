"""The fields of a request's body, whether it is multipart or JSON. What they hold is content, and never a path."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartState, parse_options_header

from auction_engine.api.answers import JSON, RefusalError
from auction_engine.inputs.document import ConfigSource, Overrides, Sent
from auction_engine.inputs.tables.reader import TableSource
from auction_engine.inputs.tables.typed import Records
from auction_engine.results.loading import ResultSource
from auction_engine.support.errors import InputError, Problem, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import nearest, quoted

MULTIPART = "multipart/form-data"
MAX_PARTS = 2_000


def _malformed(detail: str) -> RefusalError:
    return RefusalError(HTTPStatus.BAD_REQUEST, "malformed-body", detail)


@dataclass(frozen=True)
class Form:
    """A multipart field is a list of files. A JSON field is whatever the body holds under that key."""

    fields: Mapping[str, Any]

    @classmethod
    def parse(cls, content_type: str, body: bytes) -> "Form":
        kind, options = parse_options_header(content_type)
        if kind.lower() == MULTIPART.encode():
            return cls(_parts(body, options.get(b"boundary", b"")))
        if kind.lower() != JSON.encode():
            raise RefusalError(
                HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "unsupported-media-type", f"Send {MULTIPART} or {JSON}."
            )
        try:
            document = json.loads(body)
        except (ValueError, RecursionError) as error:
            place = f" at line {error.lineno}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
            raise _malformed(f"The body is not valid JSON{place}.") from None
        if not isinstance(document, dict):
            raise _malformed("The body must be a JSON object.")
        return cls({name: value for name, value in document.items() if value is not None})

    def check(self, required: tuple[str, ...], optional: tuple[str, ...]) -> None:
        known = (*required, *optional)
        problems = [
            Problem(f"The request has no {name}.", "Add it.", "request") for name in required if name not in self.fields
        ]
        for name in list(self.fields.keys() - set(known))[:20]:
            guess = nearest(name, known)
            fix = f"Did you mean {quoted(guess)}?" if guess else f"Send only {', '.join(known)}."
            problems.append(Problem(f"The field {quoted(name)} is not known.", fix, "request"))
        if problems:
            raise InputError(problems)

    def _files(self, name: str) -> list[File] | None:
        value = self.fields.get(name)
        if isinstance(value, str):
            return [File(name, value.encode(errors="replace"))]
        return value if isinstance(value, list) and value and isinstance(value[0], File) else None

    def _file(self, name: str) -> File | None:
        files = self._files(name)
        if files and len(files) > 1:
            raise _wrong(name, "sent once")
        return files[0] if files else None

    def table(self, name: str) -> TableSource:
        rows = self.fields[name]
        if files := self._files(name):
            return files
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise _wrong(name, "a list of objects, or the text of a CSV file")
        return Records(name, rows)

    def settings(self, name: str = "config") -> ConfigSource:
        value = self._file(name) or self.fields.get(name, {})
        if not isinstance(value, File | dict):
            raise _wrong(name, "an object, or the text of a TOML file")
        files = self.fields.get("files", {})
        if isinstance(files, dict) and all(isinstance(text, str) for text in files.values()):
            return Sent(
                value,
                {
                    key: File(key[:200].encode(errors="replace").decode(), text.encode(errors="replace"))
                    for key, text in files.items()
                },
            )
        if isinstance(files, list) and all(isinstance(file, File) for file in files):
            return Sent(value, {file.name: file for file in files})
        raise _wrong("files", "an object of file names and their texts")

    def document(self, name: str) -> ResultSource | None:
        """A stored JSON document, or None if it was not sent."""
        return self.result(name) if name in self.fields else None

    def result(self, name: str = "result") -> ResultSource:
        value = self._file(name) or self.fields[name]
        if not isinstance(value, File | dict):
            raise _wrong(name, "a document that this service answers with")
        return value

    def overrides(self) -> Overrides:
        value = self.fields.get("set", [])
        if files := self._files("set"):
            return [file.data.decode(errors="replace") for file in files]
        if not isinstance(value, dict) and not (
            isinstance(value, list) and all(isinstance(item, str) for item in value)
        ):
            raise _wrong("set", "a list of KEY=VALUE texts, or an object of keys and values")
        return value

    def text(self, name: str) -> str | None:
        file = self._file(name)
        if file is None and name in self.fields:
            raise _wrong(name, "text")
        return file.data.decode(errors="replace") if file else None

    def flag(self, name: str) -> bool:
        value = self.fields.get(name, False)
        value = (
            {"true": True, "false": False}.get(file.data.decode(errors="replace").lower())
            if (file := self._file(name))
            else value
        )
        if not isinstance(value, bool):
            raise _wrong(name, "true or false")
        return value


def _wrong(name: str, wanted: str) -> InputError:
    return bad_input(f"The field {name} is not what it should be.", f"It must be {wanted}.", file="request")


def _parts(body: bytes, boundary: bytes) -> dict[str, list[File]]:
    parts: list[tuple[list[bytearray], bytearray]] = []

    def begin_part() -> None:
        if len(parts) == MAX_PARTS:
            raise _malformed(f"The body has more than {MAX_PARTS:,} parts.")
        parts.append(([bytearray()], bytearray()))

    def add_to_header(data: bytes, start: int, end: int) -> None:
        parts[-1][0][-1] += data[start:end]

    try:
        parser = MultipartParser(
            boundary,
            {
                "on_part_begin": begin_part,
                "on_header_field": add_to_header,
                "on_header_value": add_to_header,
                "on_header_end": lambda: parts[-1][0].append(bytearray()),
                "on_part_data": lambda data, start, end: parts[-1][1].extend(data[start:end]),
            },
        )
        parser.write(body)
    except FormParserError:
        raise _malformed("The body is not valid multipart data.") from None
    if parser.state != MultipartState.END:
        raise _malformed("The multipart body is cut short, or does not match its boundary.")
    fields = defaultdict(list)
    for headers, content in parts:
        disposition = next((line for line in headers if line.lower().startswith(b"content-disposition")), b"")
        options = parse_options_header(bytes(disposition))[1]
        name = options.get(b"name", b"").decode(errors="replace")
        file_name = options.get(b"filename", b"").decode(errors="replace").replace("\\", "/").rpartition("/")[2]
        fields[name].append(File(file_name[:200] or name, bytes(content)))
    return dict(fields)
