"""The query parameters that a route can take, and the formats that it can answer in."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from auction_engine.api.answers import Format

_ACCEPT_DECIDES = Field(description="By default, Accept decides.")


class TimeQuery(BaseModel):
    """The query of a route that answers only in JSON, and the base of the others. The first format is the default.

    >>> TimeQuery(time_limit_s=600).decided("json", 60.0)
    TimeQuery(time_limit_s=60.0)
    """

    model_config = ConfigDict(extra="forbid")
    formats: ClassVar[tuple[Format, ...]] = ("json",)

    time_limit_s: Annotated[float | None, Field(ge=0, allow_inf_nan=False, description="The server caps it.")] = None

    def decided(self, answer_format: Format, seconds: float) -> Self:
        """The query as a job gets it, with the format that was negotiated and the time limit that the server allows."""
        chosen = {"format": answer_format} if "format" in type(self).model_fields else {}
        return self.model_copy(update={"time_limit_s": seconds, **chosen})


class ModelQuery(TimeQuery):
    """The query of a route that answers with a `ModelResult`.

    >>> ModelQuery().decided("html", 60.0).format
    'html'
    """

    formats: ClassVar[tuple[Format, ...]] = ("json", "html")

    format: Annotated[Literal["json", "html"] | None, _ACCEPT_DECIDES] = None


class ArchiveQuery(TimeQuery):
    """The query of a route that answers with a .zip file.

    >>> ArchiveQuery.formats
    ('zip',)
    """

    formats: ClassVar[tuple[Format, ...]] = ("zip",)


class ViewQuery(TimeQuery):
    """The query of a route that answers with an auction's result, or with a part of it.

    >>> ViewQuery(format="csv").table
    'awards'
    """

    formats: ClassVar[tuple[Format, ...]] = ("json", "csv", "xlsx", "html")

    format: Annotated[Literal["json", "csv", "xlsx", "html"] | None, _ACCEPT_DECIDES] = None
    table: Annotated[Literal["awards", "laminations", "prices"], Field(description="For CSV.")] = "awards"
    excel: Annotated[bool, Field(description="For CSV: with the byte-order mark that Excel needs for accents.")] = False
    public: Annotated[bool, Field(description="For HTML: the summary with no offer prices.")] = False
    participant: Annotated[str | None, Field(description="For HTML: this bidder's statement.")] = None
    period: Annotated[str | None, Field(description="For HTML: only this period.")] = None


class ReportQuery(ViewQuery):
    """The query for showing a stored result. Its sender already has the JSON, so HTML is the default.

    >>> ReportQuery.formats[0]
    'html'
    """

    formats: ClassVar[tuple[Format, ...]] = ("html", "csv", "xlsx", "json")
