"""The `[input]` settings, which decide whatever a file leaves open."""

import codecs
import zoneinfo
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, StrictInt


class Section(BaseModel):
    """A table of a settings file. It is frozen, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
        usable = codecs.lookup(name).name not in {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}
    except (LookupError, ValueError):
        usable = False
    if not usable:
        raise ValueError("This is not a known text encoding. | Name one such as utf-8, cp1252 or iso-8859-2.")
    return name


def _known_timezone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("This is not a known time zone. | Name one such as UTC or America/Toronto.") from None
    return name


class TableOptions(Section):
    """How to read a table. Everything left unset is worked out from the file."""

    columns: dict[str, str | list[str]] = Field(default_factory=dict, description="Our name = the file's heading(s).")
    values: dict[str, dict[str, str]] = Field(default_factory=dict, description="By column: the file's text = ours.")
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    timezone: Annotated[str, AfterValidator(_known_timezone)] | None = None
    header: StrictBool = Field(default=True, description="Without one, the columns are headed 1, 2, 3 and so on.")
    sheet: str | Annotated[StrictInt, Field(ge=1)] | None = None
