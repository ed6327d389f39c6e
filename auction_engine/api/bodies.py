"""A route's fields, declared once for reading them, refusing others and describing them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Literal, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, create_model

from auction_engine.api.forms import Form
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import nearest, quoted

T = TypeVar("T")

Part: TypeAlias = Literal["file", "text", "texts"]
"""What a field is in a multipart body."""

_MOST_UNKNOWN_FIELDS = 20


@dataclass
class BodyField(Generic[T]):
    """One field of a body. A job that reads it gets what `read` returns, and the type checker knows that type.

    `json_type`, `part` and `default` are what the OpenAPI document says. A default of `...` makes the field required.

    >>> class CountBody(Body):
    ...     count = BodyField(lambda form, name: int(form.fields[name]), int, "text")
    >>> CountBody(Form({"count": "3"})).count
    3
    """

    read: Callable[[Form, str], T]
    json_type: Any
    part: Part
    default: Any = ...
    _name: str = ""

    def __set_name__(self, owner: type, name: str) -> None:
        if self._name:
            raise TypeError(f"{owner.__name__}.{name} needs a new field, since this one is already {self._name}.")
        self._name = name

    def __get__(self, body: "Body", owner: type) -> T:
        return self.read(body._form, self._name)


class Body:
    """The base of a route's body, whose class attributes are its fields. `example` is shown in the API's reference.

    Making one refuses a form that lacks a required field or has an unknown one. A field is read when a job uses it.

    >>> from auction_engine.api import fields
    >>> class ZoneBody(Body, example={"zone": "East"}):
    ...     zone = fields.optional(fields.text())
    >>> ZoneBody(Form({"zone": "East"})).zone
    'East'
    >>> ZoneBody(Form({"zoen": "East"}))
    Traceback (most recent call last):
    auction_engine.support.errors.InputError: request: The field 'zoen' is not known. Fix: Did you mean 'zone'?
    """

    declared: ClassVar[Mapping[str, BodyField[Any]]] = {}
    _required: ClassVar[tuple[str, ...]] = ()
    _example: ClassVar[dict[str, Any] | None] = None

    def __init_subclass__(cls, example: dict[str, Any] | None = None) -> None:
        added = {name: value for name, value in vars(cls).items() if isinstance(value, BodyField)}
        cls.declared = {
            name: field
            for base in reversed(cls.__mro__)
            for name, field in vars(base).items()
            if isinstance(field, BodyField)
        }
        # Messages name what is particular to a route before what it shares with others.
        cls._required = tuple(name for name, field in {**added, **cls.declared}.items() if field.default is ...)
        cls._example = example

    def __init__(self, form: Form) -> None:
        missing = [name for name in self._required if name not in form.fields]
        problems = [Problem(f"The request has no {name}.", "Add it.", "request") for name in missing]
        known = list(dict.fromkeys([*self._required, *self.declared]))
        unknown = [name for name in form.fields if name not in self.declared]
        for name in unknown[:_MOST_UNKNOWN_FIELDS]:
            guess = nearest(name, known)
            fix = f"Did you mean {quoted(guess)}?" if guess else f"Send only {', '.join(known)}."
            problems.append(Problem(f"The field {quoted(name)} is not known.", fix, "request"))
        if problems:
            raise InputError(problems)
        self._form = form

    @classmethod
    def json_model(cls) -> type[BaseModel]:
        """The body as a Pydantic model, from which the OpenAPI document takes its schema."""
        config = ConfigDict(extra="forbid", json_schema_extra={"examples": [cls._example]} if cls._example else None)
        described: dict[str, Any] = {name: (field.json_type, field.default) for name, field in cls.declared.items()}
        return create_model(cls.__name__, __config__=config, **described)
