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
from auction_engine.support.errors import InputError, bad_input
from auction_engine.support.files import File

MULTIPART = "multipart/form-data"
MAX_PARTS = 2_000


def _malformed(detail: str) -> RefusalError:
    return RefusalError(HTTPStatus.BAD_REQUEST, "malformed-body", detail)


@dataclass(frozen=True)
class Form:
    """A request's body by field. A multipart field is a list of files, and a JSON field is whatever its key holds.

    A JSON null counts as a field that was left out.

    >>> Form.parse("application/json", b'{"zone": "East", "period": null}').fields
    {'zone': 'East'}
    """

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

    def files(self, name: str) -> list[File] | None:
        """The field as files, or None if it is absent or is JSON other than text. A JSON text counts as one file.

        >>> Form({"offers": "mw,price"}).files("offers")
        [File(name='offers', data=b'mw,price')]
        """
        value = self.fields.get(name)
        if isinstance(value, str):
            return [File(name, value.encode(errors="replace"))]
        return value if isinstance(value, list) and value and isinstance(value[0], File) else None

    def file(self, name: str) -> File | None:
        """The field as one file, or None if it is absent or is JSON other than text. A repeated part is bad input.

        >>> Form({"zone": "East"}).file("zone").data
        b'East'
        """
        files = self.files(name)
        if files and len(files) > 1:
            raise wrong_field(name, "sent once")
        return files[0] if files else None


def wrong_field(name: str, wanted: str) -> InputError:
    """The error for a field that holds the wrong kind of value.

    >>> print(wrong_field("zone", "text"))
    request: The field zone is not what it should be. Fix: It must be text.
    """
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
