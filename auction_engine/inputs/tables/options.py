"""The `[input]` settings, which decide whatever a file leaves open."""

import codecs
import datetime
import zoneinfo
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, StrictInt

from auction_engine.inputs.units.parsing import parse_unit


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


def _known_unit(text: str) -> str:
    if parse_unit(text) is None:
        raise ValueError('This is not a known unit. | Write one such as "kW", "%", "share" or "cents/kW-month".')
    return text


class SummedColumns(Section):
    """A number that is the sum of some columns, less some others."""

    sum: Annotated[list[str], Field(min_length=1)]
    minus: list[str] = Field(default_factory=list)


def _texts(value: Any) -> Any:
    """TOML has numbers and dates of its own, and a filter compares texts."""
    scalars = str | int | float | datetime.date
    values = [value] if isinstance(value, scalars) else value
    if not isinstance(values, list):
        return values
    return [
        str(each).replace(" ", "T", isinstance(each, datetime.date)) if isinstance(each, scalars) else each
        for each in values
    ]


_Cell = str | float | bool
_Texts = Annotated[list[str], BeforeValidator(_texts, json_schema_input_type=_Cell | list[_Cell])]


class RowTest(Section):
    """What a cell must hold for its row to be read. In a text, * stands for any characters."""

    one_of: _Texts | None = None
    none_of: _Texts | None = None
    min: Annotated[float, Field(strict=True)] | None = None
    max: Annotated[float, Field(strict=True)] | None = None


_Where = Annotated[
    RowTest,
    BeforeValidator(
        lambda value: value if isinstance(value, dict | RowTest) else {"one_of": value},
        json_schema_input_type=RowTest | _Cell | list[_Cell],
    ),
]


class TableOptions(Section):
    """How to read a table. Everything left unset is worked out from the file."""

    columns: dict[str, str | list[str] | SummedColumns] = Field(
        default_factory=dict, description="Our name = the file's heading(s)."
    )
    values: dict[str, dict[str, str]] = Field(default_factory=dict, description="By column: the file's text = ours.")
    units: dict[str, Annotated[str, AfterValidator(_known_unit)]] = Field(
        default_factory=dict, description="By column: the unit that the file has it in."
    )
    where: dict[str, _Where] = Field(default_factory=dict, description="By heading: what a row must hold to be read.")
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    timezone: Annotated[str, AfterValidator(_known_timezone)] | None = None
    header: StrictBool = Field(default=True, description="Without one, the columns are headed 1, 2, 3 and so on.")
    footer_rows: Annotated[StrictInt, Field(ge=0)] | None = Field(
        default=None, description="The last rows that are no data. Once this is set, no row is taken for a total."
    )
    sheet: str | Annotated[StrictInt, Field(ge=1)] | None = None
    member: str | None = Field(default=None, description="The file to read from a .zip archive.")

    def headings_of(self, name: str) -> list[str]:
        """The headings that `columns` gives for one of our names."""
        mapped = self.columns[name]
        if isinstance(mapped, SummedColumns):
            return [*mapped.sum, *mapped.minus]
        return [heading for heading in ([mapped] if isinstance(mapped, str) else mapped) if heading]
