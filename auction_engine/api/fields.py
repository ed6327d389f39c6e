"""The kinds of field that a body can declare. Each gives a job content, and never a path on the server."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field

from auction_engine.api.bodies import Body, BodyField
from auction_engine.api.contract import ClearingResult, Lamination
from auction_engine.api.forms import Form, wrong_field
from auction_engine.inputs.document import Overrides, Sent
from auction_engine.inputs.tables.sources import TableSource
from auction_engine.inputs.tables.typed import Records
from auction_engine.support.files import File

T = TypeVar("T")


def offers() -> BodyField[TableSource]:
    """An offer book, as rows or as one or more files.

    >>> offers().read(Form({"offers": "mw,price"}), "offers")
    [File(name='offers', data=b'mw,price')]
    """

    def read(form: Form, name: str) -> TableSource:
        if files := form.files(name):
            return files
        rows = form.fields[name]
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise wrong_field(name, "a list of objects, or the text of a CSV file")
        return Records(name, rows)

    description = "The rows, or a CSV or .xlsx file. Several files may be sent."
    return BodyField(read, _described(list[Lamination] | str, description), "file")


def settings(
    model: type[BaseModel], description: str = "The settings, or a TOML file.", *, required: bool = True
) -> BodyField[Sent]:
    """Settings with the keys of `model`. The only files that they can name are those in the body's field `files`.

    >>> from auction_engine.api.contract import AuctionSettings
    >>> settings(AuctionSettings).read(Form({"config": {"title": "Winter"}}), "config").settings
    {'title': 'Winter'}
    """

    def read(form: Form, name: str) -> Sent:
        value = form.file(name) or form.fields.get(name, {})
        if not isinstance(value, File | dict):
            raise wrong_field(name, "an object, or the text of a TOML file")
        return Sent(value, _read_attachments(form, "files"))

    return BodyField(read, _described(model | str, description), "file", ... if required else "")


def attachments() -> BodyField[dict[str, File]]:
    """The files that settings name. Declare it as `files`, which is where a field of settings looks for them.

    >>> attachments().read(Form({"files": {"load.csv": "mw"}}), "files")
    {'load.csv': File(name='load.csv', data=b'mw')}
    """
    json_type = _described(dict[str, str], "The files that the settings name, by name.")
    return BodyField(_read_attachments, json_type, "file", {})


def _read_attachments(form: Form, name: str) -> dict[str, File]:
    files = form.fields.get(name, {})
    if isinstance(files, dict) and all(isinstance(content, str) for content in files.values()):
        # JSON can hold half of a surrogate pair, which UTF-8 cannot.
        return {
            key: File(key[:200].encode(errors="replace").decode(), content.encode(errors="replace"))
            for key, content in files.items()
        }
    if isinstance(files, list) and all(isinstance(file, File) for file in files):
        return {file.name: file for file in files}
    raise wrong_field(name, "an object of file names and their texts")


def overrides() -> BodyField[Overrides]:
    """Changes to single keys of the settings, as the commands' `--set` makes them.

    >>> overrides().read(Form({"set": "market.max_mw=80"}), "set")
    ['market.max_mw=80']
    """

    def read(form: Form, name: str) -> Overrides:
        if files := form.files(name):
            return [file.data.decode(errors="replace") for file in files]
        value = form.fields.get(name, [])
        if isinstance(value, dict) or (isinstance(value, list) and all(isinstance(item, str) for item in value)):
            return value
        raise wrong_field(name, "a list of KEY=VALUE texts, or an object of keys and values")

    description = "Overrides of single keys, such as market.max_mw=80."
    return BodyField(read, _described(list[str] | dict[str, Any], description), "texts", [])


def document(model: type[BaseModel], description: str | None = None) -> BodyField[File | Mapping[str, Any]]:
    """A JSON document that the engine wrote earlier, as an object or as its file. `model` describes it.

    >>> from auction_engine.api.contract import CurveAnswer
    >>> document(CurveAnswer).read(Form({"curve": {"points": [[0, 9]]}}), "curve")
    {'points': [[0, 9]]}
    """

    def read(form: Form, name: str) -> File | Mapping[str, Any]:
        value = form.file(name) or form.fields[name]
        if not isinstance(value, File | dict):
            raise wrong_field(name, "a document that this service answers with")
        return value

    return BodyField(read, _described(model | str, description), "file")


def result() -> BodyField[File | Mapping[str, Any]]:
    """An auction's stored result, as an object or as its file.

    >>> result().read(Form({"result": "{}"}), "result")
    File(name='result', data=b'{}')
    """
    return document(ClearingResult, "A result, or its JSON file.")


def archive(description: str) -> BodyField[File]:
    """A file that is not text.

    >>> archive("A .zip file.").read(Form({"published": [File("a.zip", b"PK")]}), "published").data
    b'PK'
    """

    def read(form: Form, name: str) -> File:
        if (file := form.file(name)) is None:
            raise wrong_field(name, "a file")
        return file

    return BodyField(read, _described(str, description), "file")


def text(description: str | None = None) -> BodyField[str]:
    """A short text, such as a name.

    >>> text().read(Form({"zone": "East"}), "zone")
    'East'
    """

    def read(form: Form, name: str) -> str:
        file = form.file(name)
        if file is None:
            raise wrong_field(name, "text")
        return file.data.decode(errors="replace")

    return BodyField(read, _described(str, description), "text")


def flag(description: str | None = None) -> BodyField[bool]:
    """A switch that is off unless it is sent. Multipart has only text, so the words true and false count too.

    >>> flag().read(Form({"optimal": "True"}), "optimal"), flag().read(Form({}), "optimal")
    (True, False)
    """

    def read(form: Form, name: str) -> bool:
        value = form.fields.get(name, False)
        if file := form.file(name):
            value = {"true": True, "false": False}.get(file.data.decode(errors="replace").lower())
        if not isinstance(value, bool):
            raise wrong_field(name, "true or false")
        return value

    return BodyField(read, _described(bool, description), "text", False)


def optional(field: BodyField[T]) -> BodyField[T | None]:
    """The same kind of field, which a request may leave out. The job then reads None.

    >>> print(optional(text()).read(Form({}), "zone"))
    None
    """

    def read(form: Form, name: str) -> T | None:
        return field.read(form, name) if name in form.fields else None

    return BodyField(read, field.json_type | None, field.part, None)


def _described(json_type: Any, description: str | None) -> Any:
    return Annotated[json_type, Field(description=description)] if description else json_type


class CaseBody(Body):
    """The fields that go with a model's case. The body of each such route adds `case`, with that model's settings.

    >>> from auction_engine.capacity.settings import CapacitySettings
    >>> class MenuBody(CaseBody):
    ...     case = settings(CapacitySettings)
    >>> list(MenuBody.declared)
    ['set', 'files', 'case']
    """

    set = overrides()
    files = attachments()
